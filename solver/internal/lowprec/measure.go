package lowprec

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// Readers is a function that creates a row reader. The reader returns row i of a plan and row i of the plan's
// derivative. Each goroutine needs its own reader.
type Readers func() func(i int) (plan, dplan []float64)

// These are the indices of the plan P and of its derivative Ṗ in the arrays PlanMeasures.Norms and
// PlanMeasures.Distances.
const ofPlan, ofDerivative = 0, 1

// PlanMeasures holds measures of a state's plan P and derivative Ṗ, computed in float64. All norms are Frobenius norms.
type PlanMeasures struct {
	Sums  vec.Pair   // Sums holds the row and column sums of P.
	Norms [2]float64 // Norms holds the norm of P, and then the norm of Ṗ.
	// Distances holds the distance of P from a reference plan, and then the distance of Ṗ from that plan's derivative.
	// It is set only if a reference plan was given.
	Distances [2]float64
	OtherNorm float64 // OtherNorm is the norm of the reference plan from which the distances are measured.
}

// partialSums is what one chunk of rows contributes to the measures of a plan.
type partialSums struct {
	columns          []float64
	squaredNorms     [2]float64
	squaredDistances [2]float64
	squaredOtherNorm float64
}

// MeasurePlan computes the plan's marginals, and the norms of the plan and of its derivative, in O(nm) time.
// `other`, unless it is nil, supplies a reference plan. MeasurePlan then also computes the distances from the
// reference plan and from its derivative.
func (st *State) MeasurePlan(other Readers) PlanMeasures {
	team := st.data.borrowTeam()
	defer st.data.teams.Put(team)
	parts := make([]partialSums, team.Chunks())
	rowSums := make([]float64, st.data.n)
	team.Each(func(chunk, lo, hi int) { parts[chunk] = st.measureRows(lo, hi, other, rowSums) })

	total := PlanMeasures{Sums: vec.Pair{rowSums, make([]float64, st.data.m)}}
	for _, part := range parts {
		floats.Add(total.Sums[cols], part.columns)
		floats.Add(total.Norms[:], part.squaredNorms[:])
		floats.Add(total.Distances[:], part.squaredDistances[:])
		total.OtherNorm += part.squaredOtherNorm
	}
	total.OtherNorm = math.Sqrt(total.OtherNorm)
	for which := range total.Norms {
		total.Norms[which] = math.Sqrt(total.Norms[which])
		total.Distances[which] = math.Sqrt(total.Distances[which])
	}
	return total
}

// measureRows computes the column sums and squared norms over rows lo to hi − 1 of the plan, and stores each row's
// sum in rowSums. If `other` is not nil, it supplies a reference plan, and measureRows also computes the squared
// distances from that plan.
func (st *State) measureRows(lo, hi int, other Readers, rowSums []float64) partialSums {
	part := partialSums{columns: make([]float64, st.data.m)}
	difference := make([]float64, st.data.m)
	squaredDistance := func(x, y []float64) float64 {
		floats.SubTo(difference, x, y)
		return kernel.Dot(difference, difference)
	}
	read := st.Reader()
	var readOther func(int) (plan, dplan []float64)
	if other != nil {
		readOther = other()
	}
	for i := lo; i < hi; i++ {
		plan, dplan := read(i)
		rowSums[i] = floats.Sum(plan)
		floats.Add(part.columns, plan)
		part.squaredNorms[ofPlan] += kernel.Dot(plan, plan)
		part.squaredNorms[ofDerivative] += kernel.Dot(dplan, dplan)
		if other != nil {
			otherPlan, otherDPlan := readOther(i)
			part.squaredOtherNorm += kernel.Dot(otherPlan, otherPlan)
			part.squaredDistances[ofPlan] += squaredDistance(plan, otherPlan)
			part.squaredDistances[ofDerivative] += squaredDistance(dplan, otherDPlan)
		}
	}
	return part
}

// borrowTeam takes an idle team of workers from the pool, or makes a new team. The caller must return the team to
// d.teams.
func (d *loopData) borrowTeam() *kernel.Team {
	if team, ok := d.teams.Get().(*kernel.Team); ok {
		return team
	}
	return kernel.NewTeam(d.n, d.m)
}
