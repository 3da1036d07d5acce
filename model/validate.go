package model

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// largestCoordinate keeps squared distances finite.
	largestCoordinate = 1e150
	// largestValue leaves room to add a few costs, or to divide by ε.
	largestValue = 1e300
)

// Validate returns an *InputError for the first fault in p, or nil.
func (p *Problem) Validate() error {
	if err := p.validateGeometry(); err != nil {
		return err
	}
	n, m := p.dataDims()
	if err := cmp.Or(p.Loop.validate(), p.validateMass(), validateWeights("a", p.A, n, "sources"), validateWeights("b", p.B, m, "targets")); err != nil {
		return err
	}
	if err := cmp.Or(p.validateStart("x0", p.X0), p.validatePenalties()); err != nil {
		return err
	}
	switch {
	case !(p.Eps > 0):
		return invalid("eps", "ε is %v; give a positive number, such as 0.01", p.Eps)
	case p.Eps > largestValue || p.Eps < 1/largestValue:
		return invalid("eps", "ε is %v; give a number between 1e-300 and 1e300", p.Eps)
	}
	return nil
}

func (p *Problem) validateGeometry() error {
	if p.Metric != "" && !slices.Contains(Metrics(), p.Metric) {
		return invalid("metric", "%q is not a metric; use sqeuclidean, euclidean or cosine", p.Metric)
	}
	hasPoints := p.Source != nil || p.Target != nil
	switch table := cmp.Or(p.Cost, p.Scores, p.Kernel); {
	case p.Cost != nil && p.Scores != nil || p.Kernel != nil && (p.Cost != nil || p.Scores != nil):
		return invalid("cost", "a cost, scores and a kernel each give the whole problem; keep one of them")
	case table != nil && hasPoints:
		return invalid("cost", "both a cost matrix and points are given; keep one of them")
	case p.Cost != nil:
		return validateTable("cost", table, -largestValue, math.Inf(1), "the cost is %v; give a number from -1e300 up, or inf to forbid the pair")
	case p.Scores != nil:
		return validateTable("scores", table, math.Inf(-1), largestValue, "the score is %v; give a number up to 1e300, or -inf to forbid the pair")
	case p.Kernel != nil:
		return validateTable("kernel", table, 0, math.MaxFloat64, "the entry is %v; give a finite number, 0 or more")
	case !hasPoints:
		return invalid("cost", "there is no cost; give a cost matrix, or source and target points")
	}
	if err := validatePoints("source", p.Source, p.Metric); err != nil {
		return err
	}
	if err := validatePoints("target", p.Target, p.Metric); err != nil {
		return err
	}
	_, sourceDim := p.Source.Dims()
	if _, targetDim := p.Target.Dims(); targetDim != sourceDim {
		return invalid("target", "its points have %d coordinates and the source's have %d; give both the same columns", targetDim, sourceDim)
	}
	return nil
}

func validateTable(field string, table *mat.Dense, low, high float64, complaint string) error {
	if table.IsEmpty() {
		return invalid(field, "the matrix is empty; give at least one row and one column")
	}
	entries := table.RawMatrix().Data
	if norm := math.Sqrt(floats.Dot(entries, entries)); -norm >= low && norm <= high { // the quick test
		return nil
	}
	for i := range table.RawMatrix().Rows {
		for j, entry := range table.RawRowView(i) {
			if !(entry >= low && entry <= high) {
				return invalid(field, complaint, entry).at(i, j)
			}
		}
	}
	return nil
}

// validateStart checks a vector over the side that the loop reads first.
func (p *Problem) validateStart(field string, values []float64) error {
	n, m := p.Dims()
	if !p.Loop.Order.RowsFirst() {
		return validateVector(field, values, n, "sources")
	}
	if values != nil && len(values) != m {
		const targets = "targets, which a loop that begins with the rows reads first"
		return invalid(field, "there are %d values for %d %s; give one for each", len(values), m, targets).involving("order")
	}
	return validateVector(field, values, m, "targets")
}

func (p *Problem) validateMass() error {
	switch {
	case p.Dustbin != nil && !(math.Abs(*p.Dustbin) <= largestValue):
		return invalid("dustbin", "its score is %v; give a finite number, such as 1", *p.Dustbin)
	case p.Dustbin != nil && (p.A != nil || p.B != nil):
		return invalid("dustbin", "it sets the weights itself; leave out a and b, or the dustbin")
	case p.Dustbin != nil && p.Unbalanced():
		return invalid("dustbin", "it and rho are two ways to leave mass unmatched; keep one")
	case p.Mass != 0 && !inMassRange(p.Mass):
		return invalid("mass", "it is %v; give a number between 1e-30 and 1e30", p.Mass)
	}
	return nil
}

// inMassRange keeps the squares of a plan's entries well within float64.
func inMassRange(mass float64) bool { return mass >= 1e-30 && mass <= 1e30 }

// validatePenalties needs valid weights.
func (p *Problem) validatePenalties() error {
	for _, rho := range p.Rho {
		if !(rho == 0 || rho >= 1/largestValue) {
			return invalid("rho", "ρ is %v; give a positive number, or inf to keep a side exact", rho)
		}
	}
	switch {
	case p.Reference != "" && !slices.Contains(References(), p.Reference):
		return invalid("reference", "%q is not a reference; use %s", p.Reference, either(References()))
	case !inMassRange(p.TotalMass()):
		return invalid("a", "its total of %.3g is the plan's mass; rescale it to between 1e-30 and 1e30, or give the mass", p.TotalMass())
	}
	for i, weights := range [][]float64{p.A, p.B} {
		if p.Unbalanced() && weights != nil && !inMassRange(floats.Sum(weights)) {
			return invalid([]string{"a", "b"}[i], "unbalanced weights are used as given, and these total %.3g; rescale them to between 1e-30 and 1e30", floats.Sum(weights))
		}
	}
	return nil
}

func validatePoints(field string, points *mat.Dense, metric Metric) error {
	if points == nil || points.IsEmpty() {
		return invalid(field, "there are no points; give at least one")
	}
	if i, j, found := find(points, func(x float64) bool { return !(math.Abs(x) <= largestCoordinate) }); found {
		return invalid(field, "the coordinate is %v; give a finite number of size at most 1e150", points.At(i, j)).at(i, j)
	}
	for i := range points.RawMatrix().Rows {
		if metric == Cosine && floats.Norm(points.RawRowView(i), 2) < 1/largestCoordinate {
			return invalid(field, "the point is at the origin, where the cosine is undefined; remove it or use another metric").at(i, -1)
		}
	}
	return nil
}

func validateWeights(field string, weights []float64, size int, of string) error {
	if err := validateVector(field, weights, size, of); err != nil || weights == nil {
		return err
	}
	if i := slices.IndexFunc(weights, func(w float64) bool { return w < 0 }); i >= 0 {
		return invalid(field, "the weight is %v; weights must be zero or more", weights[i]).at(i, -1)
	}
	if floats.Max(weights) == 0 {
		return invalid(field, "every weight is zero; make at least one positive")
	}
	return nil
}

// validateVector accepts nil, or size finite values.
func validateVector(field string, values []float64, size int, of string) error {
	if values != nil && len(values) != size {
		return invalid(field, "there are %d values for %d %s; give one for each", len(values), size, of)
	}
	if i := slices.IndexFunc(values, notFinite); i >= 0 {
		return invalid(field, "the value is %v; give a finite number", values[i]).at(i, -1)
	}
	return nil
}

func notFinite(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }

// find returns the place of the first entry that is bad.
func find(a *mat.Dense, bad func(float64) bool) (row, col int, found bool) {
	for i := range a.RawMatrix().Rows {
		if j := slices.IndexFunc(a.RawRowView(i), bad); j >= 0 {
			return i, j, true
		}
	}
	return 0, 0, false
}
