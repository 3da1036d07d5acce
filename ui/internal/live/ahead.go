package live

import (
	"context"
	"errors"

	"sinkscope/solver"
)

var errNoLimit = errors.New("the search for the limit did not converge")

// lookAhead does three jobs in the background, in order. It computes the limit (the converged plan). It then finds
// the iteration at which the user's stopping rule ends the loop. Last, it forecasts the errors of later iterations.
func (p *player) lookAhead() {
	r, sol, rule := p.run, p.now.Solver, p.now.Setup.Grad.Stop
	ctx := r.contextWithProgress()
	r.runner.mu.Lock()
	defer r.runner.mu.Unlock()
	r.spawn(func() {
		limit, err := sol.Limit(ctx)
		if ctx.Err() != nil {
			return
		}
		p.findings <- func() { p.track(limit, err) }
		if err != nil || limit.Status == solver.LimitNotFound {
			return
		}
		if rule != "" {
			// An error here means that the loop breaks down before the stopping rule is met. The error is ignored, because
			// the displayed run reports the breakdown when it reaches that iteration.
			if k, _, err := sol.StopsAt(ctx, rule); err == nil {
				p.findings <- func() { p.now.UserLoop = UserK{K: k, Known: true} }
			}
		}
		// The forecast continues until only rounding error is left, so the same forecast serves for every tolerance.
		forecast, failure := limit.Forecast(ctx, solver.ForecastSettings{})
		if ctx.Err() == nil {
			p.findings <- func() {
				p.now.Forecast, p.now.ForecastErr = forecast, failure
				p.publish()
			}
		}
	})
}

// track records the outcome of the search for the limit (the converged plan). If the limit was found, the iterator
// measures its errors against that limit from now on.
func (p *player) track(limit *solver.Limit, err error) {
	p.now.LimitErr = err
	if err != nil {
		return
	}
	p.now.LimitStatus = limit.Status
	p.now.Caveat = limit.Caveat
	if limit.Status == solver.LimitNotFound {
		p.now.LimitErr = errNoLimit
		return
	}
	p.now.Limit = limit
	p.it.Track(limit)
}

// contextWithProgress returns the run's context, set up to copy the solver's progress reports into the snapshots.
func (r *Run) contextWithProgress() context.Context {
	return solver.WithProgress(r.ctx, func(progress solver.Progress) {
		r.runner.mu.Lock()
		defer r.runner.mu.Unlock()
		r.progress = progress
		notify(r.runner.changed)
	})
}
