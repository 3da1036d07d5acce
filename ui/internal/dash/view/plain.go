package view

import (
	"context"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/setup"
)

// The plain loop is the loop with ω = 1. The views compare an over-relaxed run with the plain loop.

// PlainLoopName is the suffix that a legend adds to a curve's name if the curve belongs to the loop without
// over-relaxation.
const PlainLoopName = "at ω = 1"

// omegaFreeCache caches the results that do not depend on the relaxation factor ω, so that the screen can be
// redrawn at once when the user changes ω. In this type, the plain loop means the loop with ω = 1.
type omegaFreeCache struct {
	key omegaFreeKey

	spectrum  *solver.Spectrum // the spectrum at the limit
	plainGap  float64          // the spectral gap of the loop with ω = 1
	bestOmega float64          // ω*, the best ω near the limit

	plain plainRun
	// plainJob computes the errors of the loop with ω = 1 in the background, if the user has never run that loop.
	plainJob live.Job[struct{}, plainRun]

	needs    [2]solver.Count // the number of iterations needed at ω = 1, for the plan and for its derivative
	needsFor countInputs     // needsFor holds the inputs from which the two iteration counts above were computed.
}

// omegaFreeKey is a cache key. It identifies a transport problem and its Sinkhorn settings, except for the
// relaxation factor ω.
type omegaFreeKey struct {
	spec setup.Spec // with Omega and OmegaAfter cleared
	item int

	// rawWeights is true if the marginal weights are not normalised. It is part of the key because the --omega flag
	// can turn normalisation off, and that changes the scale of the derivative.
	rawWeights bool
}

// plainRun holds the measured errors and the forecast errors of the loop without over-relaxation (ω = 1).
type plainRun struct {
	measured *live.History
	forecast *solver.Forecast
}

// countInputs holds the inputs from which the iteration counts of the loop with ω = 1 are computed.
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

// rememberPlainRun caches the errors of the plain loop, which has no over-relaxation (ω = 1). The errors come from
// a background job, or from the current run if that run is plain. For an over-relaxed run, the cache also gets the
// number of iterations that the plain loop needs. s.Limit must not be nil.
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

// WantPlain starts a background job that forecasts the errors of the loop with ω = 1, for comparison with an
// over-relaxed run. It does nothing unless the run is over-relaxed and the run's own forecast has finished. A
// cached forecast for ω = 1 is not computed again.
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

// Plain returns the errors of the loop with ω = 1, for comparison with an over-relaxed run. The boolean result is
// false if the current run is not over-relaxed, or if those errors are not ready yet.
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

// ExtendForPlainLoop extends a chart's iteration axis, so that the chart also shows where the loop with ω = 1
// converges. It takes the current end of the axis, and returns the new end. The axis grows at most tenfold, so that
// the over-relaxed run stays visible. The axis does not grow if the run breaks down.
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
