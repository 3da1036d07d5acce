package live

import (
	"context"
	"errors"

	"sinkscope/solver"
)

var errNoLimit = errors.New("the search for the limit did not converge")

// lookAhead finds the limit, the stop of the user's rule and then the forecast, in the background.
func (p *player) lookAhead() {
	r, sol, rule := p.run, p.now.Solver, p.now.Setup.Grad.Stop
	ctx := r.watched()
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
			// A loop that breaks down has no stop, and the run itself says why.
			if k, _, err := sol.StopsAt(ctx, rule); err == nil {
				p.findings <- func() { p.now.Own = OwnK{K: k, Known: true} }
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

func (p *player) track(limit *solver.Limit, err error) {
	if p.now.LimitErr = err; err != nil {
		return
	}
	if p.now.LimitStatus, p.now.Caveat = limit.Status, limit.Caveat; limit.Status == solver.LimitNotFound {
		p.now.LimitErr = errNoLimit
		return
	}
	p.now.Limit = limit
	p.it.Track(limit)
}

// watched returns the run's context, under which the solver's progress reaches the snapshots.
func (r *Run) watched() context.Context {
	return solver.WithProgress(r.ctx, func(progress solver.Progress) {
		r.runner.mu.Lock()
		defer r.runner.mu.Unlock()
		r.progress = progress
		notify(r.runner.changed)
	})
}
