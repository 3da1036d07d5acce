package limit

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/vec"
)

// Size holds the norm and the rounding floor of the limit plan, or of its derivative.
type Size struct {
	Norm  float64 // the Frobenius norm of the limit
	Floor float64 // the rounding floor: the error that rounding alone can leave in an iterate
}

// Measure returns the norm and the rounding floor of the limit plan P, and of its derivative Ṗ. The floor is the
// error that rounding alone can leave in an iterate. st is the state from which p was made, gap is the spectral
// gap, and omega is the loop's over-relaxation factor.
//
// Let L = −C/ε, let x and y be the potentials, and let a dot mark a derivative. Rounding enters an iterate in three
// ways.
//
// First, the exponent of each kernel entry has an error of about roundoff·(1 + |L| + |x| + |y|). A cost that is
// computed from points adds its own rounding error.
//
// Second, the terms of Ṗ_ij = P_ij (ẋ_i + L̇_ij + ẏ_j) may cancel, but their rounding errors do not.
//
// Third, the iteration stalls once a step along its slowest eigenvector is below roundoff. That leaves an error of
// roundoff/gap in x, and of roundoff/√gap in the plan.
//
// Each error is weighted by the mass of its entry, so pairs that are forbidden by a huge cost add nothing.
//
// The floor also includes the entries that a sparse kernel omits. Those entries hold a bounded fraction of each
// row's mass, but their |L̇| may exceed the typical value by about geometry.Cutoff.
func (p *Plan) Measure(st *loop.State, gap, omega float64) (plan, derivative Size) {
	norms := p.measureNorms(st)
	stall := stallFactor(st.Problem, gap, omega)
	var dropped float64
	if p.Kernel.Drops() {
		dropped = geometry.Negligible * st.Problem.Mass * floats.Norm(p.Mass[rows], 2)
	}
	plan.Norm = norms.plan
	plan.Floor = vec.Roundoff*(6*norms.planTimesExponent+stall*norms.plan) + dropped

	tangent := st.Problem.Tangent
	if tangent == nil {
		return plan, Size{}
	}
	derivative.Norm = tangent.Unit * norms.derivative
	roundoffs := 8*norms.derivativeTimesExponent + 2*stall*norms.derivativeTerms + norms.plan
	derivative.Floor = tangent.Unit * vec.Roundoff * roundoffs
	derivative.Floor += tangent.Unit * dropped * (geometry.Cutoff + vec.Ratio(norms.derivativeTerms, norms.plan))
	// Damping multiplies a potential by η = ε/ρ, and so it multiplies the potential's rounding error too.
	derivative.Floor *= 1 + st.Problem.Eta(rows) + st.Problem.Eta(cols)
	return plan, derivative
}

// stallFactor returns the relative error of the plan at which rounding stops the iteration from improving, as a
// multiple of the unit roundoff.
func stallFactor(p *loop.Problem, gap, omega float64) float64 {
	// Treat any smaller spectral gap as minGap. With such a gap, no run lasts long enough for the slowest mode to
	// stall.
	const minGap = 1e-6
	n, m := p.Dims()
	unrelaxed := 12 + math.Sqrt(float64(n+m)) + 2/math.Sqrt(max(gap, minGap))
	// Over-relaxation makes each step's rounding error last for about 1/(1 − |1 − ω|) steps.
	return unrelaxed / math.Sqrt(1-math.Abs(1-omega))
}

// limitNorms holds the Frobenius norms that are used to estimate the rounding errors of the converged plan P and of
// its derivative Ṗ. Λ_ij is the total magnitude of the terms in the exponent of kernel entry (i, j).
type limitNorms struct {
	plan                    float64 // the norm of P
	planTimesExponent       float64 // the norm of P ∘ Λ
	derivative              float64 // the norm of Ṗ
	derivativeTimesExponent float64 // the norm of Ṗ ∘ Λ
	// derivativeTerms is the norm of |row term| + |column term| + |logit term|. Each entry of Ṗ is the sum of these
	// three terms, with their signs.
	derivativeTerms float64
}

// measureNorms computes, in one pass over the kernel, the norms needed to estimate the rounding errors of the plan
// and of its derivative. st must be the state from which p was made.
func (p *Plan) measureNorms(st *loop.State) limitNorms {
	// These constants index the sums of squares, one for each norm.
	const (
		planSum = iota
		planExponentSum
		derivativeSum
		derivativeExponentSum
		termsSum
		sumCount
	)
	const negligibleEntry = 1e-100
	tangent := st.Problem.Tangent
	eps := st.Problem.Logits.Eps
	rowSizes, colSizes := exponentSizes(st, rows), exponentSizes(st, cols)
	floats.AddScaled(colSizes, 1/eps, st.Problem.Logits.Cost.Rounding(eps))
	floats.AddConst(st.DampingTermSize(rows)+st.DampingTermSize(cols), colSizes)

	squares := p.Kernel.SumSpans(sumCount, func(s *geometry.Span, total []float64) {
		u, v := p.Scaling[rows][s.Row], s.Gather(p.Scaling[cols])
		logits := s.Logits()
		spanColSizes := s.Gather(colSizes)
		var du float64
		var dv, dlogits []float64
		if tangent != nil {
			du, dv = st.Halves[rows].ScalingTangent[s.Row], s.Gather(st.Halves[cols].ScalingTangent)
			dlogits = tangent.Logits.Logits(s)
		}
		var ofPlan, ofPlanExponent, ofDerivative, ofDerivativeExponent, ofTerms float64
		for j, entry := range s.K {
			if entry < negligibleEntry {
				continue
			}
			plan := entry * v[j] * u
			exponent := 1 + math.Abs(logits[j]) + rowSizes[s.Row] + spanColSizes[j]
			ofPlan += plan * plan
			ofPlanExponent += vec.Square(plan * exponent)
			if dv != nil {
				rowTerm := entry * v[j] * du
				colTerm := entry * u * dv[j]
				logitTerm := plan * dlogits[j]
				dplan := rowTerm + colTerm + logitTerm
				ofDerivative += vec.Square(dplan)
				ofDerivativeExponent += vec.Square(dplan * exponent)
				ofTerms += vec.Square(math.Abs(rowTerm) + math.Abs(colTerm) + math.Abs(logitTerm))
			}
		}
		total[planSum] += ofPlan
		total[planExponentSum] += ofPlanExponent
		total[derivativeSum] += ofDerivative
		total[derivativeExponentSum] += ofDerivativeExponent
		total[termsSum] += ofTerms
	})
	norm := func(index int) float64 { return st.Problem.Mass * math.Sqrt(squares[index]) }
	return limitNorms{
		plan:                    norm(planSum),
		planTimesExponent:       norm(planExponentSum),
		derivative:              norm(derivativeSum),
		derivativeTimesExponent: norm(derivativeExponentSum),
		derivativeTerms:         norm(termsSum),
	}
}

// exponentSizes bounds the size of the term that each row or column adds to log P, where P is the plan. The bound
// is |f| − log a for a row, and |g| − log b for a column, where f and g are the potentials and a and b are the
// weights. For a zero weight, the bound is just |f| or |g|.
func exponentSizes(st *loop.State, side vec.Side) []float64 {
	potential := st.Halves[side].Potential
	return vec.Tabulate(len(potential), func(i int) float64 {
		if st.Problem.Weights[side][i] == 0 {
			return math.Abs(potential[i])
		}
		return math.Abs(potential[i]) - st.Problem.LogWeights[side][i]
	})
}
