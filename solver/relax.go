package solver

import (
	"cmp"
	"context"
	"math"
	"math/cmplx"
	"sync/atomic"

	"sinkscope/model"
	"sinkscope/solver/internal/limit"
	"sinkscope/solver/internal/loop"
)

// autoOmega keeps the gap that AutoOmega needs, as the bits of a float. The first to find it decides it.
type autoOmega struct{ gap atomic.Uint64 }

func (a *autoOmega) offer(gap float64) { a.gap.CompareAndSwap(0, math.Float64bits(gap)) }

// bestOmega is 2/(1 + √gap), or 0 if there is no gap.
func bestOmega(gap float64) float64 {
	if !(gap >= ResolvedGap) {
		return 0
	}
	return 2 / (1 + math.Sqrt(gap))
}

// Omega returns the ω of the problem's loop, which is 1 if it is plain. For AutoOmega it finds the limit, once.
func (s *Solver) Omega(ctx context.Context) (float64, error) {
	if s.problem.Loop.AutoOmega && s.auto.gap.Load() == 0 && s.solved.Starved == 0 {
		_, plan, err := limit.Find(ctx, s.solved, nil)
		if err != nil {
			return 0, err
		}
		gap, _, err := plan.Gap(ctx)
		if err != nil {
			return 0, err
		}
		s.auto.offer(gap)
	}
	return s.knownOmega()
}

// knownOmega is Omega once the gap has been offered.
func (s *Solver) knownOmega() (float64, error) {
	if !s.problem.Loop.AutoOmega {
		return cmp.Or(s.problem.Loop.Omega, 1), nil
	}
	if omega := bestOmega(math.Float64frombits(s.auto.gap.Load())); omega > 0 {
		return omega, nil
	}
	return 0, &model.InputError{Field: "omega", Reason: "auto needs a spectral gap, and this problem has none that float64 can see; give a number, or use a larger ε"}
}

// start returns the problem's loop at K = 0.
func (s *Solver) start(ctx context.Context) (*loop.Iterator, error) {
	omega, err := s.Omega(ctx)
	if err != nil {
		return nil, err
	}
	return s.iterated.NewIterator(loop.Relaxation{Omega: omega, After: s.problem.Loop.PlainIters()})
}

// safeTol returns the error at which a run can be taken to stay within tol. The limit may be nil.
func (l *Limit) safeTol(tol float64) float64 {
	if l != nil && l.Omega > 1 {
		return tol / 10
	}
	return tol
}

// RelaxedGap returns 1 − the rate near the limit of a loop relaxed by ω, given the plain loop's gap.
func RelaxedGap(gap, omega float64) float64 {
	if omega == 1 {
		return gap
	}
	// With μ = 1 − ν, Young's relation is ν² − b ν + ω² gap = 0. Complex roots have |μ| = ω − 1.
	b := omega * (2 - omega + omega*gap)
	if discriminant := b*b - 4*omega*omega*gap; discriminant > 0 {
		return min(2*omega*omega*gap/(b+math.Sqrt(discriminant)), 1-math.Abs(1-omega))
	}
	return 1 - math.Abs(1-omega)
}

// Relaxed returns, for each λ of Values, the two eigenvalues μ that it gives a loop relaxed by ω, the larger
// first. They are the roots of (μ + ω − 1)² = ω² λ μ (Young). That loop's other eigenvalues are 1 − ω.
func (sp *Spectrum) Relaxed(omega float64) [][2]complex128 {
	roots := make([][2]complex128, len(sp.Gaps))
	for k, gap := range sp.Gaps {
		b := omega * (2 - omega + omega*gap)
		half := cmplx.Sqrt(complex(b*b-4*omega*omega*gap, 0)) / 2
		if roots[k] = [2]complex128{complex(1-b/2, 0) + half, complex(1-b/2, 0) - half}; imag(half) == 0 && b < 2 {
			roots[k][0] = complex(1-omega*omega*gap/(b/2+real(half)), 0) // the same, with nothing to cancel
		}
	}
	return roots
}
