package advice

import (
	"context"
	"slices"

	"sinkscope/model"
	"sinkscope/solver"
)

// measurePrecision runs the user's number format beside float64, and lists the formats in which to try the options.
func (a *adviser) measurePrecision(ctx context.Context) error {
	r, own := a.Given, a.Given.Loop
	if a.loops = []model.Loop{own}; !own.Dtype.LowPrecision() {
		r.Loop.Dtype = a.settings.Format
	}
	if !r.Loop.Dtype.LowPrecision() {
		return nil
	}
	if a.Now == nil {
		const someIters = 100
		if r.Iters = someIters; a.plain.settled {
			r.Iters = a.plain.count()
		}
	}
	narrow, err := solver.GradBatch(ctx, a.batchOf(r), a.gradSettings(r))
	if err != nil {
		return err
	}
	wide, err := a.plain.gradient(ctx, r.Iters)
	if err != nil {
		return err
	}
	if wide.Breakdown == nil && a.Obstacle != Vanished || narrow.Breakdown != nil {
		a.Precision = &Precision{Dtype: r.Loop.Dtype, Iters: r.Iters, Breakdown: narrow.Breakdown}
		if narrow.Breakdown == nil {
			a.Precision.Error = narrow.Compare(wide, a.Wrt).Absolute / a.norm
		}
	}
	if !own.Dtype.LowPrecision() {
		return nil
	}
	logs, single := own, own
	logs.Domain, single.Domain, single.Dtype = model.LogDomain, model.LogDomain, model.Float32
	if own.Domain != model.ExpDomain {
		logs, single.Domain = own, own.Domain
	}
	a.loops = slices.Compact([]model.Loop{own, logs, single, a.wide.Loop})
	if p := a.Precision; p != nil && p.Breakdown != nil {
		a.loops = a.loops[1:]
	} else if p != nil && p.Error > a.Tol {
		a.loops = slices.DeleteFunc(a.loops, func(l model.Loop) bool { return l.Dtype == own.Dtype })
	}
	return nil
}

// inFormat settles a search that was made in float64 again, in the narrowest format that leaves its count much the same.
func (a *adviser) inFormat(ctx context.Context, wide *search) (*search, error) {
	for _, l := range a.loops {
		if !l.Dtype.LowPrecision() || !wide.settled {
			break
		}
		r := wide.recipe
		r.Loop.Dtype, r.Loop.Domain = l.Dtype, l.Domain
		replay, err := solver.NewReplay(a.batchOf(r))
		if err != nil {
			return nil, err
		}
		s, k := a.newSearch(replay, r, a.Exact), wide.count()
		if _, err := s.at(ctx, max(k-1, 0)); err != nil {
			return nil, err
		}
		if err := s.settle(ctx, k, k+k/2+5); err != nil || s.settled {
			return s, err
		}
	}
	return wide, nil
}
