// Package advice says what a gradient needs: how many iterations each method
// takes to reach a tolerance, and the rates that the paper guarantees.
package advice

import (
	"cmp"
	"context"
	"slices"

	"sinkscope/model"
	"sinkscope/solver"
)

// MaxIters is the last iteration that a Study tries.
const MaxIters = 100_000

// Measurement is the error of a method's gradient after K iterations.
type Measurement struct {
	K int
	solver.Deviation
}

// meets reports whether the error is within the relative tolerance, or is only rounding.
func (m Measurement) meets(tol float64) bool {
	return m.Absolute <= m.Floor || m.RelativeKnown && m.Relative <= tol
}

// Curve is the error of one method, at those k where it has been measured.
type Curve struct {
	Method solver.Method
	Errors []Measurement // by ascending K
}

// crossing returns the last measurement that misses tol and the one after it. The
// first has K = −1 if none misses, and found is false if the last measurement does.
func (c Curve) crossing(tol float64) (misses, meets Measurement, found bool) {
	i := len(c.Errors)
	for i > 0 && c.Errors[i-1].meets(tol) {
		i--
	}
	switch i {
	case len(c.Errors):
		return Measurement{}, Measurement{}, false
	case 0:
		return Measurement{K: -1}, c.Errors[0], true
	}
	return c.Errors[i-1], c.Errors[i], true
}

// Needs returns the k from which every measurement meets tol. It is marked as
// predicted until the iteration just before it is known to miss.
func (c Curve) Needs(tol float64) solver.Count {
	misses, meets, found := c.crossing(tol)
	return solver.Count{K: meets.K, Known: found, Predicted: found && meets.K > misses.K+1}
}

// StopsAtFloor reports whether Needs counts to the rounding floor, which is above tol.
func (c Curve) StopsAtFloor(tol float64) bool {
	_, meets, found := c.crossing(tol)
	return found && meets.Relative > tol
}

// Study is what is known so far of the gradient of one loss for one parameter.
// Set Loss and Wrt, and call Extend for the rest.
type Study struct {
	Loss   solver.Loss // the default is solver.CostLoss
	Wrt    model.Param // the default is model.Eps
	Exact  *solver.Gradient
	Curves []Curve // one for each method that applies to the loss and stops after k iterations
}

// Extend measures until the counts for tol are exact, and calls publish with
// the study as it grows. It never changes a study that it has published, and
// such a study can be extended to another tolerance with the same solver.
// If the Status of Exact is solver.LimitNotFound, the curves stay empty.
func (s Study) Extend(ctx context.Context, sol *solver.Solver, tol float64, publish func(Study)) (err error) {
	if s.Exact == nil {
		s.Loss, s.Wrt, s.Curves = cmp.Or(s.Loss, solver.CostLoss), cmp.Or(s.Wrt, model.Eps), nil
		if s.Exact, err = sol.Grad(ctx, solver.GradSettings{Loss: s.Loss, Wrt: []model.Param{s.Wrt}}); err != nil {
			return err
		}
		for _, method := range s.Loss.Methods() {
			if method != solver.AtLimit {
				s.Curves = append(s.Curves, Curve{Method: method})
			}
		}
	}
	publish(s)
	if s.Exact.Status == solver.LimitNotFound {
		return nil
	}
	return (&search{study: s, sol: sol, tol: tol, publish: publish}).run(ctx)
}

// ErrorsAt returns the error after k iterations for each of the Curves.
func (s Study) ErrorsAt(ctx context.Context, sol *solver.Solver, k int) (errors []Measurement, err error) {
	errors = make([]Measurement, len(s.Curves))
	for i, curve := range s.Curves {
		if errors[i], err = s.measure(ctx, sol, curve.Method, k); err != nil {
			return nil, err
		}
	}
	return errors, nil
}

// Ranked returns the curves from the fewest iterations for tol to the most. Of
// two that tie, the method with less work after its iterations comes first.
func (s Study) Ranked(tol float64) []Curve {
	cheapest := []solver.Method{solver.Envelope, solver.Unrolled, solver.Implicit}
	count := func(c Curve) int {
		if needs := c.Needs(tol); needs.Known {
			return needs.K
		}
		return MaxIters + 1
	}
	return slices.SortedFunc(slices.Values(s.Curves), func(a, b Curve) int {
		return cmp.Or(count(a)-count(b), slices.Index(cheapest, a.Method)-slices.Index(cheapest, b.Method))
	})
}
