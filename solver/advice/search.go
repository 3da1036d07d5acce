package advice

import (
	"cmp"
	"context"
	"math"
	"slices"

	"sinkscope/model"
	"sinkscope/solver"
)

// search finds where the curves cross a tolerance, by one run for each k that it probes.
type search struct {
	study   Study
	sol     *solver.Solver
	tol     float64
	publish func(Study)
}

// run goes from coarse to fine, so that the counts come early and the curves are smooth in the end.
func (s *search) run(ctx context.Context) error {
	for _, stage := range []func(context.Context) error{s.bracket, s.narrow, s.fill(8), s.narrow, s.fill(64), s.narrow} {
		if err := stage(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (s *search) probe(ctx context.Context, curve, k int) (Measurement, error) {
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
func (s *search) bracket(ctx context.Context) error {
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
func (s *search) fill(parts int) func(context.Context) error {
	return func(ctx context.Context) error {
		reach := s.study.Reach()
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
func (s *search) narrow(ctx context.Context) error {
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

// Reach returns the largest k measured on any curve.
func (s Study) Reach() (reach int) {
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
	return Measurement{k, g.Compare(s.Exact, s.Wrt)}, nil
}
