package lesser

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// Readers makes readers of the rows of a plan and its derivative, one for each goroutine.
type Readers func() func(i int) (plan, dplan []float64)

// Survey is a state's plan and derivative, measured in float64.
type Survey struct {
	Sums, SumVelocities vec.Pair   // of P and Ṗ
	Norms               [2]float64 // of P and Ṗ
	Distances           [2]float64 // of P and Ṗ from the other's, if there was one
}

// Survey measures the state, and its distance from another plan unless that is nil, in O(nm).
func (st *State) Survey(other Readers) Survey { return st.survey(st.layer.Problem.TotalMass(), other) }

func (st *State) survey(mass float64, other Readers) Survey {
	n, m := st.layer.n, st.layer.m
	team := st.layer.borrowTeam()
	defer st.layer.teams.Put(team)
	type part struct {
		columns          [2][]float64
		norms, distances [2]float64
	}
	parts, ofRows := make([]part, team.Chunks()), vec.NewPair(n, n)
	team.Each(func(chunk, lo, hi int) {
		p, read, apart := &parts[chunk], st.reader(mass), make([]float64, m)
		p.columns = vec.NewPair(m, m)
		var readOther func(int) (plan, dplan []float64)
		if other != nil {
			readOther = other()
		}
		for i := lo; i < hi; i++ {
			var own, others [2][]float64
			if own[0], own[1] = read(i); other != nil {
				others[0], others[1] = readOther(i)
			}
			for which, row := range own {
				ofRows[which][i] = floats.Sum(row)
				floats.Add(p.columns[which], row)
				if p.norms[which] += kernel.Dot(row, row); other != nil {
					p.distances[which] += kernel.Dot(floats.SubTo(apart, row, others[which]), apart)
				}
			}
		}
	})
	s := Survey{Sums: vec.Pair{ofRows[0], make([]float64, m)}, SumVelocities: vec.Pair{ofRows[1], make([]float64, m)}}
	for _, p := range parts {
		floats.Add(s.Sums[cols], p.columns[0])
		floats.Add(s.SumVelocities[cols], p.columns[1])
		floats.Add(s.Norms[:], p.norms[:])
		floats.Add(s.Distances[:], p.distances[:])
	}
	for which := range s.Norms {
		s.Norms[which], s.Distances[which] = math.Sqrt(s.Norms[which]), math.Sqrt(s.Distances[which])
	}
	return s
}

func (l *layer) borrowTeam() *kernel.Team {
	if team, ok := l.teams.Get().(*kernel.Team); ok {
		return team
	}
	return kernel.NewTeam(l.n, l.m)
}
