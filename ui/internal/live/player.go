package live

import (
	"time"

	"sinkscope/solver"
)

// timeSlice is how long the player iterates before it checks the user's controls again.
const timeSlice = 20 * time.Millisecond

// player advances a run's Sinkhorn iterator. Only the player's goroutine may use the iterator. The iterate that the
// user sees is held in now.State. The iterator itself may be at a different iteration, for example while the player
// measures the errors of earlier steps.
type player struct {
	run  *Run
	it   *solver.Iterator
	kept checkpoints
	now  Snapshot
	// findings receives the results of background work, as functions for the player's goroutine to call.
	findings chan func()
	restarts int       // restarts counts the user's restarts that have been carried out.
	due      time.Time // due is when the next step should be taken, if playing at a set speed.
}

func newPlayer(r *Run) *player {
	r.runner.mu.Lock()
	defer r.runner.mu.Unlock()
	return &player{run: r, now: r.published, findings: make(chan func(), 3)}
}

// play drives the run until the run's context is cancelled. It returns an error only if the initial iterate could
// not be computed.
func (p *player) play() error {
	if !p.begin() {
		return p.now.Err
	}
	p.lookAhead()
	for p.run.ctx.Err() == nil {
		p.advance()
	}
	return nil
}

// begin starts the iterator and publishes iterate 0. If that fails, it publishes the reason and returns false.
func (p *player) begin() bool {
	defer p.publish()
	p.now.Notes = p.now.Solver.Notes()
	p.it, p.now.Err = p.now.Solver.Start()
	if p.now.Err != nil {
		return false
	}
	p.now.LastValid = -1
	p.now.Breakdown = p.breakdown()
	if p.now.Breakdown != nil {
		return false
	}
	p.kept = newCheckpoints(p.now.Setup.Problem)
	p.record()
	p.show()
	return true
}

// advance does one short piece of the run's work. It picks the most urgent task, such as restarting, seeking or
// playing on, and works on it for one time slice. If there is nothing to do, it waits for the user's controls to
// change or for a background result.
func (p *player) advance() {
	select {
	case take := <-p.findings:
		take()
	default:
	}
	want := p.controls()
	playing := want.Playing && p.halt(want) == NoHalt
	switch {
	case want.restarts != p.restarts:
		p.restart(want)
	case want.Goal != p.now.K:
		p.seek(want.Goal)
	case p.now.MeasuringEarlySteps():
		p.moveTo(max(p.now.Errors.Len()-1, 0))
		p.stepWhile(p.now.MeasuringEarlySteps)
	case p.now.MeasuringToUserK() && (!playing || p.userKIsNear()):
		p.moveTo(max(p.now.Errors.Len()-1, 0))
		p.stepWhile(p.now.MeasuringToUserK)
	case playing:
		p.playOn(want)
	default:
		p.publish()
		p.wait(nil)
		return
	}
	p.publish()
}

// userKIsNear reports whether the user's own Sinkhorn loop is short enough to run to its end without a visible
// delay.
func (p *player) userKIsNear() bool {
	const unnoticedCost = 2e8
	return float64(p.now.UserLoop.K)*solver.StepCost(p.now.Setup.Problem) <= unnoticedCost
}

// controls returns the user's current controls. If the requested iteration (Goal) lies beyond a numerical breakdown
// of the loop, Goal is first reset to the last valid iteration.
func (p *player) controls() Controls {
	p.run.runner.mu.Lock()
	defer p.run.runner.mu.Unlock()
	if !p.now.isValid(p.run.controls.Goal) {
		p.run.controls.Goal = max(p.now.LastValid, 0)
	}
	return p.run.controls
}

func (p *player) publish() {
	want := p.controls()
	p.now.Estimates = p.now.outlook(want.Tol)
	p.now.Halt = p.halt(want)
	s := p.run.runner
	s.mu.Lock()
	defer s.mu.Unlock()
	p.run.published = p.now
	if p.now.Err != nil && p.run == s.first {
		s.fatal = p.now.Err
	}
	notify(s.changed)
}

// wait blocks until the user's controls change, a background result arrives, the timer fires or the run is
// cancelled. It applies any background result that arrives.
func (p *player) wait(timer <-chan time.Time) {
	select {
	case take := <-p.findings:
		take()
	case <-p.run.wake:
	case <-timer:
	case <-p.run.ctx.Done():
	}
}

// record saves the current iterate's measurements, and a checkpoint of the iterator's state if one is due. The
// measurements go in the history of errors, which requires a known limit, or failing that in the history of
// residuals. A history takes them only if it ends just before this iteration.
func (p *player) record() {
	now, k := &p.now, p.it.K()
	if now.Limit != nil && k == now.Errors.Len() {
		now.Errors.Append(p.it.Sample())
		if !now.MeasuringEarlySteps() {
			now.Residuals = now.Errors
		}
	} else if k == now.Residuals.Len() {
		now.Residuals.Append(p.it.Sample())
	}
	p.kept.offer(p.it)
}

// show makes the iterator's current state the state that the user sees.
func (p *player) show() {
	p.now.State = p.it.State()
	p.now.K = p.it.K()
}

// moveTo moves the iterator to the latest available state at or before iteration k. The candidates are the saved
// checkpoints, the displayed state and the iterator's current state.
func (p *player) moveTo(k int) {
	best := p.kept.before(k)
	if p.now.K <= k && p.now.K > best.K() {
		best = p.now.State
	}
	if at := p.it.K(); at > k || at < best.K() {
		p.it.Restore(best)
	}
	p.record()
}

// stepWhile advances the iterator for as long as more() returns true, but for at most one time slice. If the loop
// breaks down numerically, the iterator is put back at the last valid iterate.
func (p *player) stepWhile(more func() bool) {
	start := time.Now()
	for p.now.isValid(p.it.K()+1) && more() && time.Since(start) < timeSlice {
		last := p.it.K()
		p.it.Step()
		if breakdown := p.breakdown(); breakdown != nil {
			p.now.Breakdown = breakdown
			p.now.LastValid = last
			p.it.Restore(p.kept.before(last))
			for p.it.K() < last {
				p.it.Step()
			}
			return
		}
		p.record()
	}
}

// breakdown describes how the loop has failed numerically at the current iterate. It returns nil if the iterate is
// valid.
func (p *player) breakdown() *solver.Breakdown {
	// BreakdownContext fails only if the run has been cancelled, and then returns a breakdown without remedies. The
	// error can be ignored, because a cancelled run's breakdown is never shown.
	breakdown, _ := p.it.BreakdownContext(p.run.ctx)
	return breakdown
}

func (p *player) restart(want Controls) {
	p.restarts = want.restarts
	p.now.Errors, p.now.Residuals = History{}, History{}
	p.moveTo(0)
	p.kept = newCheckpoints(p.now.Setup.Problem)
	p.record()
	p.show()
}

// seek moves the iterator towards iteration `goal`, for one time slice. A forward seek shows the intermediate
// iterates to the user. A backward seek replays the steps from an earlier checkpoint, and shows nothing new until
// it reaches the goal.
func (p *player) seek(goal int) {
	p.moveTo(goal)
	p.stepWhile(func() bool { return p.it.K() < goal })
	if k := p.it.K(); k == goal || k > p.now.K {
		p.show()
	}
}

// playOn takes the Sinkhorn steps that are due at the playback speed. It shows the new iterate, unless the user has
// changed the controls in the meantime.
func (p *player) playOn(want Controls) {
	interval := p.now.stepInterval(want.Speed, p.now.K)
	if early := time.Until(p.due); early > 0 && early <= interval {
		p.wait(time.After(max(early, timeSlice)))
		return
	}
	if late := time.Since(p.due); late < 0 || late > 4*timeSlice {
		p.due = time.Now()
	}
	p.moveTo(p.now.K)
	p.stepWhile(func() bool {
		if p.due.After(time.Now()) || p.it.K() > want.Goal && p.haltAt(p.it.K(), want) != NoHalt {
			return false
		}
		p.due = p.due.Add(p.now.stepInterval(want.Speed, p.it.K()+1))
		return true
	})
	state, s := p.it.State(), p.run.runner
	s.mu.Lock()
	defer s.mu.Unlock()
	if p.run.controls == want {
		p.now.State = state
		p.now.K = state.K()
		p.run.controls.Goal = p.now.K
		p.run.published = p.now
	}
}

func (p *player) halt(want Controls) Halt { return p.haltAt(p.now.K, want) }

func (p *player) haltAt(k int, want Controls) Halt {
	switch {
	case !p.now.isValid(k + 1):
		return Broken
	case p.now.atRoundingFloor(k):
		return AtFloor
	case k >= MaxK:
		return AtMaxK
	case !want.pastTol && p.now.withinTol(k, want.Tol):
		return AtTol
	case k == PauseK && !want.pastPause && (!p.now.Horizon.Known || p.now.Horizon.K > MaxK):
		return AtPauseK
	}
	return NoHalt
}
