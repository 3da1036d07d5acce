// Package model describes an entropic optimal transport problem and a
// direction in which to differentiate it. It holds plain data and its
// validation; package solver does the mathematics.
package model

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Metric names the cost between two points.
type Metric string

// The metrics. The empty Metric means SqEuclidean.
const (
	SqEuclidean Metric = "sqeuclidean" // ‖x − y‖²
	Euclidean   Metric = "euclidean"   // ‖x − y‖, with derivative 0 where x = y
	Cosine      Metric = "cosine"      // 1 − ⟨x, y⟩ / (‖x‖ ‖y‖)
)

// Metrics lists the metrics, the default first.
func Metrics() []Metric { return []Metric{SqEuclidean, Euclidean, Cosine} }

// Problem is the minimisation of ⟨C, P⟩ − ε Ent(P) over the n × m plans P whose
// rows sum to a and whose columns sum to b. Set either Cost, or Source and Target.
type Problem struct {
	// Cost is the n × m matrix C. An entry of +Inf forbids its pair.
	Cost *mat.Dense

	// Source (n × d) and Target (m × d) hold one point a row.
	Source, Target *mat.Dense

	// Metric turns Source and Target into C. The default is SqEuclidean.
	Metric Metric

	// A and B are weights or counts, each divided by its sum. Zeros are
	// allowed. The default is uniform.
	A, B []float64

	// Eps is ε > 0, in the units of the cost.
	Eps float64

	// X0 is the starting point x₀ = log u₀. The default is 0.
	X0 []float64
}

// Dims returns the numbers of sources and targets.
func (p *Problem) Dims() (n, m int) {
	if p.Cost != nil {
		return p.Cost.Dims()
	}
	n, _ = dims(p.Source)
	m, _ = dims(p.Target)
	return n, m
}

// Weights returns a and b of a valid problem as new slices that sum to 1.
func (p *Problem) Weights() (a, b []float64) {
	n, m := p.Dims()
	return normalised(p.A, n), normalised(p.B, m)
}

func normalised(weights []float64, size int) []float64 {
	out := make([]float64, size)
	if len(weights) == 0 {
		floats.AddConst(1/float64(size), out)
		return out
	}
	// Dividing by the largest first keeps the sum finite.
	largest := floats.Max(weights)
	for i, w := range weights {
		out[i] = w / largest
	}
	total := floats.SumCompensated(out)
	for i := range out {
		out[i] /= total
	}
	return out
}

func dims(a *mat.Dense) (rows, cols int) {
	if a == nil {
		return 0, 0
	}
	return a.Dims()
}
