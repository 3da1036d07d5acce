package solver

import "sinkscope/solver/internal/engine"

// Sample holds the residuals and the errors of one iterate.
type Sample struct {
	// K is the number of steps taken.
	K int

	// Residual and ResidualL2 are the 1-norm and the 2-norm of P_k 1 − a, the row sums minus the row weights. For a
	// loop other than the paper's plain loop, they measure how far the row sums and the column sums together are from
	// satisfying the optimality conditions.
	Residual, ResidualL2 float64

	// PlanError and DerivativeError are the Frobenius distances ‖P_k − P*‖ and ‖dP_k/dθ − dP*/dθ‖.
	// They are 0 if no limit is tracked.
	PlanError, DerivativeError float64

	// Stalled is true for a low-precision iterate that has stopped improving. Its errors are then as small as rounding
	// in that number format allows.
	Stalled bool

	untracked bool // untracked is true if PlanError and DerivativeError were not measured.
	lookahead engine.Lookahead
}

func newSample(s engine.Sample) Sample {
	return Sample{
		K: s.K, Residual: s.Residual, ResidualL2: s.ResidualL2,
		PlanError: s.PlanError, DerivativeError: s.DerivativeError,
		Stalled: s.Stalled, untracked: s.Untracked, lookahead: s.Lookahead,
	}
}

func (s *Sample) toEngine() engine.Sample {
	return engine.Sample{
		K: s.K, Residual: s.Residual, ResidualL2: s.ResidualL2,
		PlanError: s.PlanError, DerivativeError: s.DerivativeError,
		Stalled: s.Stalled, Untracked: s.untracked, Lookahead: s.lookahead,
	}
}

func newSamples(samples engine.SampleList) []Sample {
	if samples == nil {
		return nil
	}
	converted := make([]Sample, len(samples))
	for i, sample := range samples {
		converted[i] = newSample(sample)
	}
	return converted
}

// sampleView lets the engine read a slice of samples without copying it.
type sampleView []Sample

func (v sampleView) Len() int { return len(v) }

func (v sampleView) At(i int) engine.Sample { return v[i].toEngine() }
