package model

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// largestCoordinate bounds the coordinates of points, so that squared distances stay finite.
	largestCoordinate = 1e150
	// largestValue bounds the inputs, so that adding a few costs or dividing by ε does not overflow.
	largestValue = 1e300
	// A plan's mass is kept in this range, so that the squares of its entries stay well within float64.
	smallestMass, largestMass = 1e-30, 1e30
)

// Validate returns an *InputError for the first invalid input in p. It returns nil if p is valid.
func (p *Problem) Validate() error {
	if err := p.validateGeometry(); err != nil {
		return err
	}
	n, m := p.dataDims()
	err := cmp.Or(
		p.Loop.validate(),
		p.validateMass(),
		p.validateWeights("a", p.A, n, "sources"),
		p.validateWeights("b", p.B, m, "targets"),
	)
	if err != nil {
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
	table := cmp.Or(p.Cost, p.Scores, p.Kernel)
	switch {
	case p.Cost != nil && p.Scores != nil || p.Kernel != nil && (p.Cost != nil || p.Scores != nil):
		return invalid("cost", "a cost, scores and a kernel each give the whole problem; keep one of them")
	case table != nil && hasPoints:
		return invalid("cost", "both a cost matrix and points are given; keep one of them")
	case p.Cost != nil:
		return validateTable("cost", table, -largestValue, math.Inf(1),
			"the cost is %v; give a number from -1e300 up, or inf to forbid the pair")
	case p.Scores != nil:
		return validateTable("scores", table, math.Inf(-1), largestValue,
			"the score is %v; give a number up to 1e300, or -inf to forbid the pair")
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
		return invalid("target", "its points have %d coordinates and the source's have %d; give both the same columns",
			targetDim, sourceDim)
	}
	return nil
}

// validateTable checks that every entry is between low and high. complaint is the format string of the error for an
// entry outside that range.
func validateTable(field string, table *mat.Dense, low, high float64, complaint string) error {
	if table.IsEmpty() {
		return invalid(field, "the matrix is empty; give at least one row and one column")
	}
	entries := table.RawMatrix().Data
	// As a shortcut, test the Frobenius norm first. It bounds every entry, and takes only one vectorised pass.
	norm := math.Sqrt(floats.Dot(entries, entries))
	if -norm >= low && norm <= high {
		return nil
	}
	outOfRange := func(entry float64) bool { return !(entry >= low && entry <= high) }
	if i, j, found := find(table, outOfRange); found {
		return invalid(field, complaint, table.At(i, j)).at(i, j)
	}
	return nil
}

// validateStart checks a starting potential, or its derivative. The vector must have one value for each source, or
// one for each target if the loop begins by scaling the rows.
func (p *Problem) validateStart(field string, values []float64) error {
	n, m := p.Dims()
	if !p.Loop.Order.RowsFirst() {
		return validateVector(field, values, n, "sources")
	}
	if values != nil && len(values) != m {
		const targets = "targets, which a loop that begins with the rows reads first"
		return wrongLength(field, len(values), m, targets).involving("order")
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
	case p.MassOf != "" && p.MassOf != RowCount && p.MassOf != ColCount:
		return invalid("mass", "%q is not a count; use n or m", p.MassOf)
	}
	return nil
}

func inMassRange(mass float64) bool { return mass >= smallestMass && mass <= largestMass }

// validatePenalties checks ρ, the reference measure and the sums of the weights. The individual weights must
// already have been validated.
func (p *Problem) validatePenalties() error {
	for _, rho := range p.Rho {
		if !(rho == 0 || rho >= 1/largestValue) {
			return invalid("rho", "ρ is %v; give a positive number, or inf to keep a side exact", rho)
		}
	}
	switch {
	case p.Reference != "" && !slices.Contains(References(), p.Reference):
		return invalid("reference", "%q is not a reference; use %s", p.Reference, either(References()))
	case p.AllPadding():
		return nil // A problem that is all padding has zero weights and zero mass.
	case !inMassRange(p.TotalMass()):
		const reason = "its total of %.3g is the plan's mass; rescale it to between 1e-30 and 1e30, or give the mass"
		return invalid("a", reason, p.TotalMass())
	case p.Unbalanced():
		return cmp.Or(validateUnbalancedTotal("a", p.A), validateUnbalancedTotal("b", p.B))
	}
	return nil
}

func validateUnbalancedTotal(field string, weights []float64) error {
	total := floats.Sum(weights)
	if weights == nil || inMassRange(total) {
		return nil
	}
	const reason = "unbalanced weights are used as given, and these total %.3g; rescale them to between 1e-30 and 1e30"
	return invalid(field, reason, total)
}

func validatePoints(field string, points *mat.Dense, metric Metric) error {
	if points == nil || points.IsEmpty() {
		return invalid(field, "there are no points; give at least one")
	}
	const complaint = "the coordinate is %v; give a finite number of size at most 1e150"
	if err := validateTable(field, points, -largestCoordinate, largestCoordinate, complaint); err != nil {
		return err
	}
	for i := range points.RawMatrix().Rows {
		if metric == Cosine && floats.Norm(points.RawRowView(i), 2) < 1/largestCoordinate {
			const reason = "the point is at the origin, where the cosine is undefined; remove it or use another metric"
			return invalid(field, reason).atEntry(i)
		}
	}
	return nil
}

func (p *Problem) validateWeights(field string, weights []float64, size int, of string) error {
	if err := validateVector(field, weights, size, of); err != nil || weights == nil {
		return err
	}
	if i := slices.IndexFunc(weights, func(w float64) bool { return w < 0 }); i >= 0 {
		return invalid(field, "the weight is %v; weights must be zero or more", weights[i]).atEntry(i)
	}
	if floats.Max(weights) == 0 && !p.AllPadding() {
		return invalid(field, "every weight is zero; make at least one positive")
	}
	return nil
}

// validateVector checks that a vector is nil, or has the given size and finite values. The last argument is a noun
// for error messages, such as "sources", that says what the values belong to.
func validateVector(field string, values []float64, size int, of string) error {
	if values != nil && len(values) != size {
		return wrongLength(field, len(values), size, of)
	}
	if i := slices.IndexFunc(values, notFinite); i >= 0 {
		return invalid(field, "the value is %v; give a finite number", values[i]).atEntry(i)
	}
	return nil
}

func wrongLength(field string, given, wanted int, of string) *InputError {
	return invalid(field, "there are %d values for %d %s; give one for each", given, wanted, of)
}

func notFinite(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }

// find returns the row and column of the first entry for which bad returns true.
func find(a *mat.Dense, bad func(float64) bool) (row, col int, found bool) {
	for i := range a.RawMatrix().Rows {
		if j := slices.IndexFunc(a.RawRowView(i), bad); j >= 0 {
			return i, j, true
		}
	}
	return 0, 0, false
}
