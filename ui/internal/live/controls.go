package live

import "math"

// A playback speed is either a number of iterations per second or one of these special values.
const (
	AutoSpeed = 0 // AutoSpeed starts slowly enough for a person to follow, and ends the run within a few seconds.
	FullSpeed = math.MaxInt32
)

// farSeek is the distance, in iterations, beyond which a jump to another iteration counts as long. The pause key
// cancels a jump that still has more than this distance to go.
const farSeek = 1000

// Controls records what the user wants the run to do. A key press only updates these fields, and the run then
// catches up with their latest values. Holding a key down therefore never builds up a queue of work.
type Controls struct {
	Goal    int // Goal is the iteration that the user wants to see.
	Playing bool
	Speed   int // Speed is in iterations a second.
	// Tol is the relative error that the plan and its derivative must reach. Zero means "iterate until only rounding
	// error is left".
	Tol float64

	restarts int // restarts counts the user's requests to start again.
	// pastPause is set once the user has chosen to continue past the automatic pause at iteration PauseK.
	pastPause bool
	pastTol   bool // pastTol is set once the user has chosen to continue after the run reached the tolerance.
}

// control applies the given change to the playback controls of the most recently opened run, and then wakes that
// run's goroutine.
func (s *Runner) control(change func(c *Controls, now *Snapshot)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	r := s.newest()
	change(&r.controls, &r.published)
	r.controls.Goal = max(0, min(r.controls.Goal, MaxK))
	notify(r.wake)
}

// Toggle pauses or resumes the run. If the run is still making a long jump to a later iteration, Toggle cancels the
// jump and pauses at the iteration reached so far.
func (s *Runner) Toggle() {
	s.control(func(c *Controls, now *Snapshot) {
		switch {
		case c.Goal > now.K+farSeek:
			c.Goal, c.Playing = now.K, false
		case now.Halt == AtPauseK && !c.pastPause:
			c.pastPause, c.Playing = true, true
		case now.Halt == AtTol && !c.pastTol:
			c.pastTol, c.Playing = true, true
		default:
			c.Playing = !c.Playing
		}
	})
}

// Step pauses the run and moves it by a number of iterations. A negative number moves it back.
func (s *Runner) Step(by int) {
	s.control(func(c *Controls, _ *Snapshot) { c.Goal, c.Playing = c.Goal+by, false })
}

// Seek pauses, and moves to iteration k.
func (s *Runner) Seek(k int) {
	s.control(func(c *Controls, _ *Snapshot) { c.Goal, c.Playing = k, false })
}

// Restart goes back to k = 0 and forgets the history. A paused run stays paused.
func (s *Runner) Restart() {
	s.control(func(c *Controls, _ *Snapshot) {
		c.Goal = 0
		c.pastPause = false
		c.pastTol = false
		c.restarts++
	})
}

// SetSpeed sets the playback speed in iterations per second. It applies to the current run, and to any run that is
// being opened.
func (s *Runner) SetSpeed(speed int) {
	s.setAll(func(c *Controls) { c.Speed = speed })
}

// SetTol sets the relative tolerance. It applies to the current run, and to any run that is being opened.
func (s *Runner) SetTol(tol float64) {
	s.setAll(func(c *Controls) {
		c.Tol = tol
		c.pastTol = false
	})
}

func (s *Runner) setAll(change func(*Controls)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, r := range []*Run{s.current, s.pending} {
		if r != nil {
			change(&r.controls)
			notify(r.wake)
		}
	}
}
