// Package model describes an entropic optimal transport problem and a
// direction in which to differentiate it. It holds plain data and its
// validation; package solver does the mathematics.
package model

import (
	"cmp"
	"math"
	"slices"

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

// Reference names the reference measure r in the entropy term KL(P | r) of unbalanced transport.
type Reference string

// These are the reference measures for the entropy term of unbalanced transport. The empty Reference means Product.
const (
	Product Reference = "product" // r = a ⊗ b
	Ones    Reference = "ones"    // r = 1
)

// References lists the references, the default first.
func References() []Reference { return []Reference{Product, Ones} }

// Problem is the minimisation of ⟨C, P⟩ − ε Ent(P) over the n × m plans P whose
// rows sum to a and whose columns sum to b. Set one of Cost, Scores and Kernel,
// or else Source and Target.
type Problem struct {
	// Cost is the n × m matrix C. An entry of +Inf forbids its pair.
	Cost *mat.Dense
	// Scores is −C, so that ε is a temperature. An entry of −Inf forbids its pair.
	Scores *mat.Dense
	// Kernel is exp(−C), the matrix whose rows and columns are scaled. Its zero entries stay zero in the plan.
	Kernel *mat.Dense

	// Source (n × d) and Target (m × d) hold one point in each row.
	Source, Target *mat.Dense

	// Metric is the function that gives the cost between a source point and a target point. The default is
	// SqEuclidean.
	Metric Metric

	// A and B are the weights, or counts, of the rows and the columns. Zero weights are allowed. Each vector is
	// divided by its sum, unless the problem is unbalanced. By default, the weights are equal and sum to 1, and
	// [Padding] has zero weight.
	A, B []float64

	// RawWeights, if set, takes derivatives with respect to A and B before normalisation, as autograd does when it
	// differentiates through a/Σa. By default, derivatives are taken with respect to the normalised weights. The
	// default derivatives are Σa times as large as the raw ones.
	RawWeights bool

	// Eps is ε > 0, in the units of the cost.
	Eps float64

	// X0 is the initial potential: x₀ = log u₀ for the rows, or y₀ for the columns if the Loop scales the rows first.
	// The default is 0.
	X0 []float64

	// Mass is the total mass of the plan. It multiplies every plan and loss, and their derivatives. See TotalMass for
	// the default.
	Mass float64
	// MassOf, if set, makes the default mass equal to the number of rows or the number of columns. Padding is not
	// counted.
	MassOf Count

	// NoPadding treats a row or a column with no allowed pair as an ordinary point, and not as [Padding]. The point's
	// mass goes to the dustbin if there is one. The mass is dropped if the point's side is unbalanced (has a finite
	// ρ). Otherwise no plan exists.
	NoPadding bool

	// Dustbin, if set, adds an extra row and column that take the unmatched mass. Its value is the score of every
	// entry in that row and column. The row weights are then (1, …, 1, m) and the column weights are (1, …, 1, n),
	// where n and m are the numbers of rows and columns that are not padding.
	Dustbin *float64

	// Rho holds the penalties ρ₁ and ρ₂ of an unbalanced problem, which minimises
	//
	//	⟨C, P⟩ + ε KL(P | r) + ρ₁ KL(P1 | a) + ρ₂ KL(Pᵀ1 | b).
	//
	// If a side's ρ is 0 or +Inf, that side's marginal is a hard constraint.
	Rho [2]float64
	// Reference chooses the measure r in the entropy term KL(P | r) of an unbalanced problem.
	Reference Reference

	// Loop says how the iterates are computed. It does not change their limit.
	Loop Loop
}

// Dims returns the numbers of rows and columns of the plan, a dustbin included.
func (p *Problem) Dims() (n, m int) {
	n, m = p.dataDims()
	if p.Dustbin != nil {
		return n + 1, m + 1
	}
	return n, m
}

// dataDims returns the numbers of sources and targets, which leave out a dustbin.
func (p *Problem) dataDims() (n, m int) {
	if table := cmp.Or(p.Cost, p.Scores, p.Kernel); table != nil {
		return table.Dims()
	}
	n, _ = dims(p.Source)
	m, _ = dims(p.Target)
	return n, m
}

// Unbalanced reports whether the plan's row sums or column sums may differ from the weights.
func (p *Problem) Unbalanced() bool { return penalises(p.Rho[0]) || penalises(p.Rho[1]) }

// penalises reports whether ρ replaces a side's exact marginal constraint with a penalty. A ρ of 0 or +Inf keeps
// the constraint exact.
func penalises(rho float64) bool { return rho > 0 && !math.IsInf(rho, 1) }

// TotalMass returns the total mass of the plan. The first of these rules that applies gives the result:
//
//	Mass, if it is set
//	n or m (the number of rows or columns), if MassOf selects that count
//	n + m, for a problem with a dustbin
//	the sum of A, for a balanced Kernel problem
//	1 otherwise
//
// Padding does not count towards n and m.
func (p *Problem) TotalMass() float64 {
	switch {
	case p.Mass != 0:
		return p.Mass
	case p.MassOf == RowCount:
		n, _ := p.Counts()
		return float64(n)
	case p.MassOf == ColCount:
		_, m := p.Counts()
		return float64(m)
	case p.Dustbin != nil:
		n, m := p.Counts()
		return float64(n + m)
	case p.Kernel != nil && p.A != nil && !p.Unbalanced():
		return floats.SumCompensated(p.A)
	}
	return 1
}

// Weights returns the row weights a and the column weights b as new slices. The problem must be valid. Each slice
// sums to 1, unless the problem is unbalanced. Padding has zero weight, so both slices sum to 0 if the whole
// problem is padding.
func (p *Problem) Weights() (a, b []float64) {
	n, m := p.dataDims()
	padding := p.Padding()
	if p.Dustbin != nil {
		a = append(onesOutside(padding.Rows, n), float64(m-countMarks(padding.Cols)))
		b = append(onesOutside(padding.Cols, m), float64(n-countMarks(padding.Rows)))
		return normalised(a), normalised(b)
	}
	weights := func(given []float64, padded []bool, size int) []float64 {
		switch {
		case len(given) == 0:
			return normalised(onesOutside(padded, size))
		case p.Unbalanced():
			return slices.Clone(given)
		}
		return normalised(slices.Clone(given))
	}
	return weights(p.A, padding.Rows, n), weights(p.B, padding.Cols, m)
}

// onesOutside returns a vector that is 0 at the padding, and 1 elsewhere.
func onesOutside(padded []bool, size int) []float64 {
	ones := make([]float64, size)
	for i := range ones {
		if !marked(padded, i) {
			ones[i] = 1
		}
	}
	return ones
}

// WeightUnit returns the factor that turns a derivative with respect to the raw weights into a derivative with
// respect to the normalised weights. For a balanced problem with RawWeights set and wrt equal to A or B, the factor
// is the sum of those weights. Otherwise it is 1.
func (p *Problem) WeightUnit(wrt Param) float64 {
	switch {
	case !p.RawWeights || p.Unbalanced():
	case wrt == A && p.A != nil:
		return min(floats.Sum(p.A), math.MaxFloat64)
	case wrt == B && p.B != nil:
		return min(floats.Sum(p.B), math.MaxFloat64)
	}
	return 1
}

// normalised divides the weights by their sum in place, and returns them. Weights that are all zero stay zero.
func normalised(weights []float64) []float64 {
	if !slices.ContainsFunc(weights, func(w float64) bool { return w != 0 }) {
		return weights
	}
	// Divide by the largest weight first, so that the sum cannot overflow.
	largest := floats.Max(weights)
	for i := range weights {
		weights[i] /= largest
	}
	total := floats.SumCompensated(weights)
	for i := range weights {
		weights[i] /= total
	}
	return weights
}

func dims(a *mat.Dense) (rows, cols int) {
	if a == nil {
		return 0, 0
	}
	return a.Dims()
}
