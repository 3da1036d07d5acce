package view

import (
	"context"

	"sinkscope/solver"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/setup"
)

// kept is what outlives a change of ω alone, so that the keys for it redraw at once.
type kept struct {
	key keptKey

	spectrum  *solver.Spectrum // at the limit
	gap, best float64          // of the plain loop, and ω*

	plain    plainRun
	job      live.Job[struct{}, plainRun] // finds it, if the user never ran it
	needs    [2]solver.Count
	needsFor countedFor
}

type keptKey struct {
	spec       setup.Spec // without its ω
	item       int
	rawWeights bool // which an ω can bring with it, and which rescales a derivative
}

// plainRun is the errors of the loop with ω = 1.
type plainRun struct {
	measured *live.History
	forecast *solver.Forecast
}

type countedFor struct {
	plainRun
	tol float64
}

// Remember takes from each snapshot what another ω could use.
func (s Scene) Remember() {
	k, key := &s.Spectra.kept, keptKey{s.Setup.Spec, s.Setup.Item, s.Setup.Problem.RawWeights}
	if key.spec.Omega, key.spec.OmegaAfter = "", ""; key != k.key {
		k.key, k.spectrum, k.gap, k.best, k.plain = key, nil, 0, 0, plainRun{}
	}
	if s.Limit == nil {
		return
	}
	k.gap, k.best = s.Limit.PlainPace, s.Limit.BestOmega
	if limit := s.LimitSpectrum(); limit.Has && !IsLarge(s.Setup.Problem) { // a spectrum keeps its problem in memory
		k.spectrum = limit.Value
	}
	if found := k.job.Result(s.Run); found.Has {
		k.plain = found.Value
	} else if !s.Relaxed() && s.Forecast != nil && s.Errors.Len() > 0 {
		errors := s.Errors
		k.plain = plainRun{&errors, s.Forecast}
	}
	if now := (countedFor{k.plain, s.Tol}); s.Relaxed() && k.plain.forecast != nil && now != k.needsFor {
		k.needsFor = now
		k.needs[0], k.needs[1] = s.Limit.Counts(k.plain.measured.Samples(), k.plain.forecast, s.Tol)
	}
}

// WantPlain starts to forecast the plain loop behind a relaxed one.
func (s Scene) WantPlain() {
	if !s.Relaxed() || s.Limit == nil || s.Forecasting() || s.Spectra.kept.plain.forecast != nil {
		return
	}
	problem, tangent := *s.Setup.Problem, s.Setup.Tangent
	problem.Loop.Omega, problem.Loop.AutoOmega, problem.Loop.OmegaAfter = 0, false, nil
	s.Spectra.kept.job.Want(s.Run, struct{}{}, live.Once(func(ctx context.Context) (plainRun, error) {
		sol, err := solver.New(&problem, tangent)
		if err != nil {
			return plainRun{}, err
		}
		start, err := sol.Run(ctx, solver.RunSettings{Fixed: true})
		if err != nil || len(start.History) == 0 {
			return plainRun{}, err
		}
		plain := plainRun{measured: new(live.History)}
		plain.measured.Append(start.History[0])
		plain.forecast, err = start.Limit.Forecast(ctx, solver.ForecastSettings{})
		return plain, err
	}))
}

// Plain returns the errors of the plain loop, if the run is relaxed and they are in.
func (s Scene) Plain() (t Trace, has bool) {
	k := &s.Spectra.kept
	if !s.Relaxed() || s.Limit == nil || k.plain.forecast == nil {
		return t, false
	}
	t = TraceOf(s.Snapshot)
	t.Measured, t.Needs = k.plain.measured, k.needs
	return t.followedBy(k.plain.forecast), true
}

// WithPlain extends a k axis to the plain loop's counts, unless that would squeeze the run itself out of sight.
func (s Scene) WithPlain(last int) int {
	const mostStretch = 10
	if s.Foreseen() != nil {
		return last
	}
	plain, _ := s.Plain()
	count := max(plain.Needs[0].K, plain.Needs[1].K)
	return max(last, min(count+count/8, mostStretch*last))
}
