package live

import "math"

// The speeds that are not a number of iterations a second.
const (
	AutoSpeed = 0 // so that a person sees the run converge, over a few seconds
	FullSpeed = math.MaxInt32
)

// farSeek is the distance beyond which Toggle gives up on a Seek.
const farSeek = 1000

// Controls is what the user wants of the run. Keys only change it and the run
// chases it, so a held key never queues work.
type Controls struct {
	Goal    int // the k to be at
	Playing bool
	Speed   int     // iterations a second
	Tol     float64 // relative, for the Outlook; 0 is the rounding floor

	restarts  int
	pastPause bool // go on past PauseK
}

// control changes the controls of the newest run, and wakes it.
func (s *Runner) control(change func(c *Controls, now *Snapshot)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	r := s.newest()
	change(&r.controls, &r.published)
	r.controls.Goal = max(0, min(r.controls.Goal, MaxK))
	notify(r.wake)
}

// Toggle pauses or resumes. It also ends a long Seek where it has got to.
func (s *Runner) Toggle() {
	s.control(func(c *Controls, now *Snapshot) {
		switch {
		case c.Goal > now.K+farSeek:
			c.Goal, c.Playing = now.K, false
		case now.Halt == AtPauseK && !c.pastPause:
			c.pastPause, c.Playing = true, true
		default:
			c.Playing = !c.Playing
		}
	})
}

// Step pauses, and moves by a number of iterations, back if it is negative.
func (s *Runner) Step(by int) {
	s.control(func(c *Controls, _ *Snapshot) { c.Goal, c.Playing = c.Goal+by, false })
}

// Seek pauses, and moves to iteration k.
func (s *Runner) Seek(k int) {
	s.control(func(c *Controls, _ *Snapshot) { c.Goal, c.Playing = k, false })
}

// Restart goes back to k = 0 and forgets the history. A paused run stays paused.
func (s *Runner) Restart() {
	s.control(func(c *Controls, _ *Snapshot) { c.Goal, c.pastPause, c.restarts = 0, false, c.restarts+1 })
}

// SetSpeed sets the iterations a second, for this problem and the next.
func (s *Runner) SetSpeed(speed int) {
	s.setAll(func(c *Controls) { c.Speed = speed })
}

// SetTol sets the relative tolerance, for this problem and the next.
func (s *Runner) SetTol(tol float64) {
	s.setAll(func(c *Controls) { c.Tol = tol })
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
