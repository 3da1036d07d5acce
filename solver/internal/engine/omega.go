package engine

import (
	"cmp"
	"context"
	"math"
	"math/cmplx"
	"sync/atomic"

	"sinkscope/model"
)

// sharedGap holds the spectral gap from which the relaxation factor ω is chosen automatically. Only the first value
// stored is kept, so that every run of a Solver uses exactly the same ω.
type sharedGap struct{ bits atomic.Uint64 }

func (g *sharedGap) setOnce(gap float64) { g.bits.CompareAndSwap(0, math.Float64bits(gap)) }

// get returns the gap, or 0 if it has not been found yet.
func (g *sharedGap) get() float64 { return math.Float64frombits(g.bits.Load()) }

// bestOmega returns 2/(1 + √gap), which is the over-relaxation factor ω that converges fastest near the limit. It
// returns 0 if the spectral gap is too small for float64 to tell from zero.
func bestOmega(gap float64) float64 {
	if !(gap >= ResolvedGap) {
		return 0
	}
	return 2 / (1 + math.Sqrt(gap))
}

// Omega returns the over-relaxation factor ω of the problem's loop. If ω is chosen automatically, the first call
// solves the problem to find its spectral gap.
func (s *Solver) Omega(ctx context.Context) (float64, error) {
	needsGap := s.problem.Loop.AutoOmega && s.autoGap.get() == 0
	// If the weights force some pairs to zero, convergence is not linear, so there is no best ω.
	if needsGap && s.limitProblem.ForcedZeros == 0 {
		gap, err := s.findGap(ctx)
		if err != nil {
			return 0, err
		}
		s.autoGap.setOnce(gap)
	}
	return s.omegaFromKnownGap()
}

// omegaFromKnownGap returns the loop's over-relaxation factor ω. An automatic ω needs the spectral gap, which this
// method does not compute. In that case, it returns an error unless a usable gap is already stored.
func (s *Solver) omegaFromKnownGap() (float64, error) {
	if !s.problem.Loop.AutoOmega {
		return cmp.Or(s.problem.Loop.Omega, 1), nil
	}
	omega := bestOmega(s.autoGap.get())
	if omega == 0 {
		return 0, &model.InputError{
			Field: "omega",
			Reason: "auto needs a spectral gap, and this problem has none that float64 can see; " +
				"give a number, or use a larger ε",
		}
	}
	return omega, nil
}

// safeTol returns how low the error must fall before the run can be trusted to stay within tol. That level is
// tol/10 for an over-relaxed loop, whose errors oscillate, and tol otherwise. The receiver may be nil.
func (l *Limit) safeTol(tol float64) float64 {
	if l != nil && l.Omega > 1 {
		return tol / 10
	}
	return tol
}

// RelaxedGap returns 1 − r, where r is the convergence rate of a loop with the over-relaxation factor ω. The input
// is the spectral gap at ω = 1.
//
// Each eigenvalue λ = 1 − gap gives two eigenvalues μ of the over-relaxed loop, by Young's relation (μ + ω − 1)² =
// ω² λ μ. Substituting μ = 1 − ν gives ν² − b ν + ω² gap = 0, where b = ω(2 − ω + ω gap). If the roots are complex,
// then |μ| = ω − 1.
func RelaxedGap(gap, omega float64) float64 {
	if omega == 1 {
		return gap
	}
	b := omega * (2 - omega + omega*gap)
	discriminant := b*b - 4*omega*omega*gap
	if discriminant > 0 {
		return min(2*omega*omega*gap/(b+math.Sqrt(discriminant)), 1-math.Abs(1-omega))
	}
	return 1 - math.Abs(1-omega)
}

// RelaxedEigenvalues returns the two eigenvalues μ of the over-relaxed iteration that correspond to the eigenvalue
// λ = 1 − gap of the plain iteration. They are the roots of Young's relation (μ + ω − 1)² = ω² λ μ. The larger root
// comes first.
func RelaxedEigenvalues(gap, omega float64) [2]complex128 {
	b := omega * (2 - omega + omega*gap)
	centre := complex(1-b/2, 0)
	halfWidth := cmplx.Sqrt(complex(b*b-4*omega*omega*gap, 0)) / 2
	roots := [2]complex128{centre + halfWidth, centre - halfWidth}
	if imag(halfWidth) == 0 && b < 2 {
		// Recompute the larger root with a formula that avoids cancellation when the gap is tiny.
		roots[0] = complex(1-omega*omega*gap/(b/2+real(halfWidth)), 0)
	}
	return roots
}
