package model

import (
	"fmt"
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
	n, m := p.Dims()
	if err := validateWeights("a", p.A, n, "sources"); err != nil {
		return err
	}
	if err := validateWeights("b", p.B, m, "targets"); err != nil {
		return err
	}
	if err := validateVector("x0", p.X0, n, "sources"); err != nil {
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
	switch {
	case p.Cost != nil && hasPoints:
		return invalid("cost", "both a cost matrix and points are given; keep one of them")
	case p.Cost != nil:
		return validateCost(p.Cost)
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

func validateCost(cost *mat.Dense) error {
	if cost.IsEmpty() {
		return invalid("cost", "the matrix is empty; give at least one row and one column")
	}
	if i, j, found := find(cost, func(c float64) bool { return !(c >= -largestValue) }); found {
		return invalid("cost", "the cost is %v; give a number from -1e300 up, or inf to forbid the pair", cost.At(i, j)).at(i, j)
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

// InputError reports input that cannot be solved as given.
type InputError struct {
	// Field is the part at fault, named as its command-line flag is ("cost",
	// "a", "eps", "direction", …), or "size" or "pattern" for the whole problem.
	Field string

	// Row and Col locate the fault, counting from 1. Zero means no one place.
	Row, Col int

	// Reason gives the cause and the remedy.
	Reason string
}

func (e *InputError) Error() string {
	switch {
	case e.Field == "size" || e.Field == "pattern":
		return e.Reason
	case e.Row > 0 && e.Col > 0:
		return fmt.Sprintf("%s, row %d, column %d: %s", e.Field, e.Row, e.Col, e.Reason)
	case e.Row > 0:
		return fmt.Sprintf("%s, entry %d: %s", e.Field, e.Row, e.Reason)
	}
	return e.Field + ": " + e.Reason
}

func invalid(field, format string, args ...any) *InputError {
	return &InputError{Field: field, Reason: fmt.Sprintf(format, args...)}
}

// at locates the error by indices that count from 0; −1 leaves one out.
func (e *InputError) at(row, col int) *InputError {
	e.Row, e.Col = row+1, col+1
	return e
}
