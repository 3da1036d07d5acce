package lowprec

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// Readers makes a new reader of the rows of a plan and its derivative. Each goroutine needs its own reader.
type Readers func() func(i int) (plan, dplan []float64)

// These are the indices of the plan P and of its derivative Ṗ in Norms and Distances.
const ofPlan, ofDerivative = 0, 1

// PlanMeasures holds measures of a state's plan P and derivative Ṗ, computed in float64. All norms are Frobenius norms.
type PlanMeasures struct {
	Sums      vec.Pair   // Sums holds the row and column sums of P.
	Norms     [2]float64 // Norms holds the norm of P, and then the norm of Ṗ.
	Distances [2]float64 // Distances holds the distances of P and of Ṗ from the other plan, if one was given.
	OtherNorm float64    // OtherNorm is the norm of the other plan.
}

// partialSums is what one chunk of rows contributes to the measures of a plan.
type partialSums struct {
	columns          []float64
	squaredNorms     [2]float64
	squaredDistances [2]float64
	squaredOtherNorm float64
}

// MeasurePlan measures the state's plan and derivative in O(nm) time. If other is not nil, it also measures their
// distances from that other plan and its derivative.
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

// measureRows returns the partial sums over the rows from lo to hi − 1. It also writes their entries of rowSums.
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

// borrowTeam takes an idle team from the pool, or makes a new team. The caller must put it back in d.teams.
func (d *loopData) borrowTeam() *kernel.Team {
	if team, ok := d.teams.Get().(*kernel.Team); ok {
		return team
	}
	return kernel.NewTeam(d.n, d.m)
}
