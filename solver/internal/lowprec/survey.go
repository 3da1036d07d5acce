package lowprec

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
	Sums      vec.Pair   // of P
	Norms     [2]float64 // of P and Ṗ
	Distances [2]float64 // of P and Ṗ from the other's, if there was one
	OtherNorm float64    // of its plan
}

// Survey measures the state, and its distance from another plan unless that is nil, in O(nm).
func (st *State) Survey(other Readers) Survey {
	n, m := st.layer.n, st.layer.m
	team := st.layer.borrowTeam()
	defer st.layer.teams.Put(team)
	type part struct {
		columns          []float64
		norms, distances [2]float64
		otherNorm        float64
	}
	parts, ofRows := make([]part, team.Chunks()), make([]float64, n)
	team.Each(func(chunk, lo, hi int) {
		p, read, apart := &parts[chunk], st.Reader(), make([]float64, m)
		p.columns = make([]float64, m)
		var readOther func(int) (plan, dplan []float64)
		if other != nil {
			readOther = other()
		}
		for i := lo; i < hi; i++ {
			var own, others [2][]float64
			if own[0], own[1] = read(i); other != nil {
				others[0], others[1] = readOther(i)
				p.otherNorm += kernel.Dot(others[0], others[0])
			}
			ofRows[i] = floats.Sum(own[0])
			floats.Add(p.columns, own[0])
			for which, row := range own {
				if p.norms[which] += kernel.Dot(row, row); other != nil {
					p.distances[which] += kernel.Dot(floats.SubTo(apart, row, others[which]), apart)
				}
			}
		}
	})
	s := Survey{Sums: vec.Pair{ofRows, make([]float64, m)}}
	for _, p := range parts {
		floats.Add(s.Sums[cols], p.columns)
		floats.Add(s.Norms[:], p.norms[:])
		floats.Add(s.Distances[:], p.distances[:])
		s.OtherNorm += p.otherNorm
	}
	s.OtherNorm = math.Sqrt(s.OtherNorm)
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
