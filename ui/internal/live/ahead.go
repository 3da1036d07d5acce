package live

import (
	"context"
	"errors"

	"sinkscope/solver"
)

var errNoLimit = errors.New("the search for the limit did not converge")

// lookAhead finds three things in the background, in this order: the limit, the iteration at which
// the user's stopping rule ends the loop, and the forecast.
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
			// An error here means that the loop breaks down first. The run reports that when it gets there.
			if k, _, err := sol.StopsAt(ctx, rule); err == nil {
				p.findings <- func() { p.now.UserLoop = UserK{K: k, Known: true} }
			}
		}
		// One forecast to the rounding floor serves every tolerance.
		forecast, failure := limit.Forecast(ctx, solver.ForecastSettings{})
		if ctx.Err() == nil {
			p.findings <- func() {
				p.now.Forecast, p.now.ForecastErr = forecast, failure
				p.publish()
			}
		}
	})
}

// track takes the result of the search for the limit. If the limit was found, samples are measured against it.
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
