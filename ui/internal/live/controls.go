package live

import "math"

// A speed is a number of iterations a second, or one of these special values.
const (
	AutoSpeed = 0 // AutoSpeed starts slowly enough for a person to follow, and ends the run within a few seconds.
	FullSpeed = math.MaxInt32
)

// farSeek is the number of steps still to go above which Toggle cancels a Seek.
const farSeek = 1000

// Controls is what the user wants the run to do. A key only changes the controls, and the run
// catches up with them. So a key that is held down never builds a queue of work.
type Controls struct {
	Goal    int // Goal is the iteration that the user wants to see.
	Playing bool
	Speed   int     // Speed is in iterations a second.
	Tol     float64 // Tol is the relative tolerance of the iteration counts. Zero means the rounding floor.

	restarts  int  // restarts counts the user's requests to start again.
	pastPause bool // pastPause is set once the user has chosen to go on beyond PauseK.
	pastTol   bool // pastTol is set once the user has chosen to go on beyond the tolerance.
}

// control changes the controls of the newest run, and wakes that run.
func (s *Runner) control(change func(c *Controls, now *Snapshot)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	r := s.newest()
	change(&r.controls, &r.published)
	r.controls.Goal = max(0, min(r.controls.Goal, MaxK))
	notify(r.wake)
}

// Toggle pauses or resumes the run. During a long Seek, it pauses at the iteration reached so far.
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

// SetSpeed sets the iterations a second, for this problem and the next.
func (s *Runner) SetSpeed(speed int) {
	s.setAll(func(c *Controls) { c.Speed = speed })
}

// SetTol sets the relative tolerance, for this problem and the next.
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
