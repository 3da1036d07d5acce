package engine

// Sample measures one iterate.
type Sample struct {
	K                          int
	Residual, ResidualL2       float64
	PlanError, DerivativeError float64
	Stalled                    bool

	// Untracked says that no limit was tracked, so the two errors are zeros that measure nothing.
	Untracked bool
	// Lookahead says which stopping rules would be met at the next iteration.
	Lookahead Lookahead
}

// Samples is a list of samples in order of k. It is an interface so that the engine can read a
// long history of package solver's samples without copying it.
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

// Sizes holds one norm, error or tolerance for the plan, and one for its derivative.
type Sizes struct{ Plan, Derivative float64 }

// errorOf picks one of a sample's two errors.
type errorOf func(Sample) float64

func planError(s Sample) float64       { return s.PlanError }
func derivativeError(s Sample) float64 { return s.DerivativeError }
