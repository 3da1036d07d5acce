package view

import (
	"context"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/setup"
)

// The plain loop is the loop with ω = 1. The views compare an over-relaxed run with the plain loop.

// PlainLoopName follows the name of a curve of the plain loop in a legend.
const PlainLoopName = "at ω = 1"

// omegaFreeCache caches the results that do not depend on ω, so that the screen can be redrawn at once when a
// key changes ω.
type omegaFreeCache struct {
	key omegaFreeKey

	spectrum  *solver.Spectrum // the spectrum at the limit
	plainGap  float64          // the spectral gap of the plain loop
	bestOmega float64          // ω*, the best ω near the limit

	plain    plainRun
	plainJob live.Job[struct{}, plainRun] // computes plain, if the user has never run the plain loop

	needs    [2]solver.Count // the iterations that the plain loop needs, for the plan and for its derivative
	needsFor countInputs     // the inputs from which needs was computed
}

// omegaFreeKey identifies a problem and its loop, apart from ω.
type omegaFreeKey struct {
	spec setup.Spec // with Omega and OmegaAfter cleared
	item int

	// rawWeights is part of the key because giving --omega can turn raw weights on, and that rescales the derivative.
	rawWeights bool
}

// plainRun holds the measured and the forecast errors of the plain loop.
type plainRun struct {
	measured *live.History
	forecast *solver.Forecast
}

// countInputs holds what the plain loop's iteration counts depend on.
type countInputs struct {
	run plainRun
	tol float64
}

// Remember caches the results of the current snapshot that will still hold after a change of ω.
// It empties the cache if anything other than ω has changed.
func (s Scene) Remember() {
	cache := &s.Spectra.kept
	key := omegaFreeKey{spec: s.Setup.Spec, item: s.Setup.Item, rawWeights: s.Setup.Problem.RawWeights}
	key.spec.Omega = ""
	key.spec.OmegaAfter = ""
	if key != cache.key {
		cache.key = key
		cache.spectrum = nil
		cache.plainGap = 0
		cache.bestOmega = 0
		cache.plain = plainRun{}
	}
	if s.Limit == nil {
		return
	}
	cache.plainGap = s.Limit.PlainPace
	cache.bestOmega = s.Limit.BestOmega
	// The spectrum of a large problem is not cached, because a spectrum keeps its whole problem in memory.
	if spectrum := s.LimitSpectrum(); spectrum.Has && !IsLarge(s.Setup.Problem) {
		cache.spectrum = spectrum.Value
	}
	s.rememberPlainRun()
}

// rememberPlainRun caches the plain loop's errors, from the background job or from a run that is itself plain.
// While the run is over-relaxed, it also updates the plain loop's iteration counts. The limit must be known.
func (s Scene) rememberPlainRun() {
	cache := &s.Spectra.kept
	if result := cache.plainJob.Result(s.Run); result.Has {
		cache.plain = result.Value
	} else if !s.Relaxed() && s.Forecast != nil && s.Errors.Len() > 0 {
		measured := s.Errors
		cache.plain = plainRun{measured: &measured, forecast: s.Forecast}
	}
	plain := cache.plain
	inputs := countInputs{run: plain, tol: s.Tol}
	if s.Relaxed() && plain.forecast != nil && inputs != cache.needsFor {
		cache.needsFor = inputs
		cache.needs[0], cache.needs[1] = s.Limit.Counts(plain.measured.Samples(), plain.forecast, s.Tol)
	}
}

// WantPlain starts to forecast the plain loop in the background, if the run is over-relaxed and no forecast is cached.
// It waits until the run's own forecast is done.
func (s Scene) WantPlain() {
	cache := &s.Spectra.kept
	if !s.Relaxed() || s.Limit == nil || s.Forecasting() || cache.plain.forecast != nil {
		return
	}
	problem := *s.Setup.Problem
	problem.Loop.Omega = 0
	problem.Loop.AutoOmega = false
	problem.Loop.OmegaAfter = nil
	tangent := s.Setup.Tangent
	cache.plainJob.Want(s.Run, struct{}{}, live.Once(func(ctx context.Context) (plainRun, error) {
		return forecastRun(ctx, &problem, tangent)
	}))
}

// forecastRun measures the errors of iterate 0, and forecasts the errors of the later iterates.
func forecastRun(ctx context.Context, problem *model.Problem, tangent model.Tangent) (plainRun, error) {
	sol, err := solver.NewContext(ctx, problem, tangent)
	if err != nil {
		return plainRun{}, err
	}
	start, err := sol.Run(ctx, solver.RunSettings{Fixed: true})
	if err != nil || len(start.History) == 0 {
		return plainRun{}, err
	}
	run := plainRun{measured: new(live.History)}
	run.measured.Append(start.History[0])
	run.forecast, err = start.Limit.Forecast(ctx, solver.ForecastSettings{})
	return run, err
}

// Plain returns the errors of the plain loop. It reports false if the run is itself plain, or if they are not ready.
func (s Scene) Plain() (trace Trace, has bool) {
	cache := &s.Spectra.kept
	if !s.Relaxed() || s.Limit == nil || cache.plain.forecast == nil {
		return trace, false
	}
	trace = TraceOf(s.Snapshot)
	trace.Measured = cache.plain.measured
	trace.Needs = cache.needs
	return trace.followedBy(cache.plain.forecast), true
}

// ExtendForPlainLoop returns the last k of an axis that ends at last, after extending it to show where the
// plain loop converges. The axis grows at most tenfold, so that the run itself stays visible. It does not grow
// for a run that breaks down.
func (s Scene) ExtendForPlainLoop(last int) int {
	const maxStretch = 10
	if s.KnownBreakdown() != nil {
		return last
	}
	plain, _ := s.Plain()
	count := max(plain.Needs[0].K, plain.Needs[1].K)
	withMargin := count + count/8
	return max(last, min(withMargin, maxStretch*last))
}
