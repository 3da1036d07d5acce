package engine

// Sample holds the residuals and errors of a single iterate.
type Sample struct {
	K                          int
	Residual, ResidualL2       float64
	PlanError, DerivativeError float64
	Stalled                    bool

	// Untracked is true if there was no optimal plan to compare with. PlanError and DerivativeError are then zero, and
	// have no meaning.
	Untracked bool
	// Lookahead says which stopping rules would be met at the next iteration.
	Lookahead Lookahead
}

// Samples is a list of samples in order of the iteration k. It is an interface because package solver has its own
// sample type, and converting a long history would mean copying it.
type Samples interface {
	Len() int
	At(i int) Sample
}

// SampleList implements Samples with a slice.
type SampleList []Sample

// Len returns the number of samples.
func (l SampleList) Len() int { return len(l) }

// At returns sample i.
func (l SampleList) At(i int) Sample { return l[i] }

// lastOf returns the last of a list of samples, which must not be empty.
func lastOf(samples Samples) Sample { return samples.At(samples.Len() - 1) }

// Sizes holds a pair of magnitudes (norms, errors or tolerances): the first for the plan, and the second for its
// derivative.
type Sizes struct{ Plan, Derivative float64 }

// errorOf is a function that selects either the plan's error or the derivative's error from a sample.
type errorOf func(Sample) float64

func planError(s Sample) float64       { return s.PlanError }
func derivativeError(s Sample) float64 { return s.DerivativeError }
