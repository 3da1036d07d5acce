package loop

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// Distance holds the Frobenius distances between two states, and the norm of the second's plan.
type Distance struct{ Plan, Derivative, PlanNorm float64 }

// squares holds sums of squares over entries of P and of Ṗ.
type squares struct{ plan, derivative float64 }

// outline returns the entries of the plan that matter.
func (st *State) outline() geometry.Outline {
	return geometry.NewOutline(st.Problem.Logits, vec.Pair{st.Halves[rows].Potential, st.Halves[cols].Potential})
}

// drift returns the range of f − α plus that of g − β, over the bins where they are finite.
func (st *State) drift(absorbed vec.Pair) (drift float64) {
	for side, half := range st.Halves {
		low, high := math.Inf(1), math.Inf(-1)
		for i, potential := range half.Potential {
			if log := potential - absorbed[side][i]; !math.IsInf(log, 0) && !math.IsNaN(log) {
				low, high = min(low, log), max(high, log)
			}
		}
		drift += max(high-low, 0)
	}
	return drift
}

// Kernel builds the one that the state scales, with all that the sums of either side need.
func (st *State) Kernel() (geometry.Kernel, error) {
	logits := st.Problem.Logits
	k, err := geometry.NewKernel(logits.Cost, nil)
	if err == nil {
		logits.Depth = min(st.drift(st.Absorbed), -kernel.Flush)
		k.Absorb(logits, st.Absorbed)
	}
	return k, err
}

// read returns the span's entries of P and Ṗ, in two of its extra rows from first on. Without a tangent Ṗ is nil.
func (st *State) read(s *geometry.Span, first int) (plan, dplan []float64) {
	if plan = s.Extra(first); st.Problem.Tangent != nil {
		dplan = s.Extra(first + 1)
	}
	st.Entries(plan, dplan, s)
	return plan, dplan
}

// lackedBy sums over the entries of the state's own outline that another leaves out.
func (st *State) lackedBy(other, own geometry.Outline) squares {
	total := own.SumSpans(2, func(s *geometry.Span, total []float64) {
		lacks := s.Extra(2)
		if other.Lacks(lacks, s); kernel.Dot(lacks, lacks) == 0 {
			return
		}
		plan, dplan := st.read(s, 0)
		for which, entries := range [...][]float64{plan, dplan} {
			kernel.MulNonzero(entries, lacks, entries)
			total[which] += kernel.Dot(entries, entries)
		}
	})
	return squares{total[0], total[1]}
}

// DistanceTo forms the entries of both states again, which needs no kernel.
func (st *State) DistanceTo(to *State) Distance {
	outline := to.outline()
	total := outline.SumSpans(3, func(s *geometry.Span, total []float64) {
		plan, dplan := st.read(s, 0)
		limit, dlimit := to.read(s, 2)
		if kernel.Axpy(plan, -1, limit); dplan == nil {
			dplan = dlimit
		} else if dlimit != nil {
			kernel.Axpy(dplan, -1, dlimit)
		}
		for which, entries := range [...][]float64{plan, dplan, limit} {
			total[which] += kernel.Dot(entries, entries)
		}
	})
	if outline.Drops() {
		lacked := st.lackedBy(outline, st.outline())
		floats.Add(total[:2], []float64{lacked.plan, lacked.derivative})
	}
	plan, derivative := st.Problem.norms(total[0], total[1])
	return Distance{plan, derivative, to.Problem.Mass * math.Sqrt(total[2])}
}
