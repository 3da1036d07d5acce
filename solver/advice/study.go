package advice

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
)

// MaxIters is the last iteration that a Study tries.
const MaxIters = 100_000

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
		floor := math.Inf(1)
		if own := s.Exact.Compare(s.Exact, s.Wrt); !own.Vanished {
			floor = own.Floor / mat.Norm(s.Exact.Of(s.Wrt), 2)
		}
		for _, method := range s.Loss.Methods() {
			if method != solver.AtLimit {
				s.Curves = append(s.Curves, Curve{Method: method, Floor: floor})
			}
		}
	}
	publish(s)
	if s.Exact.Status == solver.LimitNotFound {
		return nil
	}
	return (&studySearch{study: s, sol: sol, tol: tol, publish: publish}).run(ctx)
}

// Vanished reports whether the exact gradient is zero to rounding. Its errors are then
// absolute, and an iterate's gradient may agree with it while the plan is still far off.
func (s Study) Vanished() bool { return len(s.Curves) > 0 && math.IsInf(s.Curves[0].Floor, 1) }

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

// studySearch finds where the curves cross a tolerance, by one run for each k that it probes.
type studySearch struct {
	study   Study
	sol     *solver.Solver
	tol     float64
	publish func(Study)
}

// run goes from coarse to fine, so that the counts come early and the curves are smooth in the end.
func (s *studySearch) run(ctx context.Context) error {
	for _, stage := range []func(context.Context) error{s.bracket, s.narrow, s.fill(8), s.narrow, s.fill(64), s.narrow} {
		if err := stage(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (s *studySearch) probe(ctx context.Context, curve, k int) (Measurement, error) {
	probes := s.study.Curves[curve].Errors
	at, known := slices.BinarySearchFunc(probes, k, func(p Measurement, k int) int { return cmp.Compare(p.K, k) })
	if known {
		return probes[at], nil
	}
	probe, err := s.study.measure(ctx, s.sol, s.study.Curves[curve].Method, k)
	if err != nil {
		return Measurement{}, err
	}
	s.study.Curves = slices.Clone(s.study.Curves)
	s.study.Curves[curve].Errors = slices.Concat(probes[:at], []Measurement{probe}, probes[at:])
	s.publish(s.study)
	return probe, nil
}

// bracket lets k grow until every method has met the tolerance twice running,
// since the error of one number can pass through zero by chance.
func (s *studySearch) bracket(ctx context.Context) error {
	const leastReach = 8
	for k, streak := 0, 0; ; k = min(k+max(k/2, 1), MaxIters) {
		streak++
		for curve := range s.study.Curves {
			probe, err := s.probe(ctx, curve, k)
			if err != nil {
				return err
			}
			if !probe.meets(s.tol) {
				streak = 0
			}
		}
		if k == MaxIters || streak >= 2 && k >= leastReach {
			return nil
		}
	}
}

// fill probes at even steps. A long curve gets fewer probes, since each costs more.
func (s *studySearch) fill(parts int) func(context.Context) error {
	return func(ctx context.Context) error {
		reach := s.study.reach()
		if reach == MaxIters {
			return nil // the growing steps already cover a plateau
		}
		parts := min(parts, max(8, 4*MaxIters/max(reach, 1)))
		for part := range parts {
			for curve := range s.study.Curves {
				if _, err := s.probe(ctx, curve, part*reach/parts); err != nil {
					return err
				}
			}
		}
		return nil
	}
}

// narrow finds each crossing by regula falsi on the log of the error, which is
// nearly linear in k, and falls back on bisection.
func (s *studySearch) narrow(ctx context.Context) error {
	const guesses = 4
	for curve := range s.study.Curves {
		for tries := 0; s.study.Curves[curve].Needs(s.tol).Predicted; tries++ {
			misses, meets, _ := s.study.Curves[curve].crossing(s.tol)
			part := math.Log(misses.Relative/s.tol) / math.Log(misses.Relative/meets.Relative)
			if tries >= guesses || !(part > 0 && part <= 1) {
				part = 0.5
			}
			k := misses.K + int(math.Ceil(part*float64(meets.K-misses.K)))
			if _, err := s.probe(ctx, curve, min(k, meets.K-1)); err != nil {
				return err
			}
		}
	}
	return nil
}

// reach returns the largest k probed.
func (s Study) reach() int {
	reach := 0
	for _, c := range s.Curves {
		if len(c.Errors) > 0 {
			reach = max(reach, c.Errors[len(c.Errors)-1].K)
		}
	}
	return reach
}

// measure returns the error of a method after k iterations. Exact must be set.
func (s Study) measure(ctx context.Context, sol *solver.Solver, method solver.Method, k int) (Measurement, error) {
	g, err := sol.Grad(ctx, solver.GradSettings{Loss: s.Loss, Method: method, Iters: k, Wrt: []model.Param{s.Wrt}})
	if err != nil {
		return Measurement{}, err
	}
	m := Measurement{K: k, Deviation: g.Compare(s.Exact, s.Wrt)}
	if !m.RelativeKnown {
		m.PlanError = g.PlanError(s.Exact)
	}
	return m, nil
}
