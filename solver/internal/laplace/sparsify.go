package laplace

import (
	"context"
	"math/rand/v2"
	"slices"
	"sync"

	"sinkscope/solver/internal/vec"
)

const (
	// rowLinks is how many links stand for a row, and about how many for a column.
	rowLinks = 10
	// unfelt is the fraction of a degree under which a link moves no eigenvalue that float64 resolves.
	unfelt = 1e-18
	// A link is needed if it is this many times the weakest on the best way round it, and idle under the other.
	needed, idle = 2, 1e-3
)

// link joins two nodes. The columns are numbered after the rows.
type link struct {
	from, to int32
	weight   float64
}

// sparsify returns a few links for each node, whose Laplacian is close to the whole graph's.
// It samples each row, and then adds the links across any cut that the samples have missed.
func (g Graph) sparsify(ctx context.Context) []link {
	const mostRepairs = 8
	n, m := g.Degree.Dims()
	room, byRow := make([]link, n*(rowLinks+2)), make([][]link, n)
	heaviestLeft := make([]float64, n)
	g.Weights.Links(func(row Links) {
		i := row.Row
		byRow[i], heaviestLeft[i] = g.sample(room[i*(rowLinks+2):][:0:rowLinks+2], row)
	})
	links := slices.Concat(byRow...)
	forest := newForest(n+m, links)
	for round := 0; round < mostRepairs && ctx.Err() == nil; round++ {
		if slices.Max(heaviestLeft) <= needed*forest.weakest {
			break
		}
		clear(byRow)
		g.Weights.Links(func(row Links) {
			if i := row.Row; heaviestLeft[i] > needed*forest.weakest {
				if byRow[i] = g.mostNeeded(room[i:i:i+1], row, forest, heaviestLeft[i]); len(byRow[i]) == 0 {
					heaviestLeft[i] = 0 // the forest only gets stronger
				}
			}
		})
		repairs := slices.Concat(byRow...)
		if len(repairs) == 0 {
			break
		}
		links, forest = append(links, repairs...), newForest(n+m, append(repairs, forest.links...))
	}
	return slices.DeleteFunc(links, func(l link) bool { return l.weight < idle*forest.bottleneck(l.from, l.to) })
}

// candidate is a link of a row, with its share of its lighter end.
type candidate struct {
	column        int32
	weight, share float64
}

var candidateLists = sync.Pool{New: func() any { return new([]candidate) }}

// felt appends the row's links that are not unfelt.
func (g Graph) felt(list []candidate, row Links) []candidate {
	degree := g.Degree[rows][row.Row]
	for k, weight := range row.Weights {
		j := row.column(k)
		lighter := g.Degree[cols][j]
		if degree < lighter {
			lighter = degree
		}
		if weight > unfelt*lighter && lighter > 0 {
			list = append(list, candidate{j, weight, weight / lighter})
		}
	}
	return list
}

// sample appends links whose expected weights are the row's, and returns the heaviest that it was not sure to keep.
// It is systematic sampling by share. Shares from the threshold up are kept as they are.
func (g Graph) sample(links []link, row Links) (_ []link, heaviestLeft float64) {
	list := candidateLists.Get().(*[]candidate)
	defer candidateLists.Put(list)
	*list = g.felt((*list)[:0], row)
	threshold, source := thresholdOf(*list), rand.NewPCG(uint64(row.Row), 1)
	due := threshold * float64(source.Uint64()>>11) / (1 << 53)
	for _, c := range *list {
		if c.share < threshold {
			if c.weight > heaviestLeft {
				heaviestLeft = c.weight
			}
			if due -= c.share; due >= 0 {
				continue
			}
			due, c.weight = due+threshold, c.weight*(threshold/c.share)
		}
		links = append(links, link{int32(row.Row), int32(len(g.Degree[rows])) + c.column, c.weight})
	}
	return links, heaviestLeft
}

// thresholdOf lowers t from 1/rowLinks until Σ min(1, share/t) reaches rowLinks, so that a row with one strong link keeps its weak ones too.
func thresholdOf(list []candidate) float64 {
	if len(list) <= rowLinks {
		return 0
	}
	for t := 1.0 / rowLinks; ; {
		kept, rest := 0, 0.0
		for _, c := range list {
			if c.share >= t {
				kept++
			} else {
				rest += c.share
			}
		}
		next := rest / float64(rowLinks-kept)
		if kept >= rowLinks || next > 0.8*t {
			return t
		}
		t = next
	}
}

// mostNeeded appends the row's link that most outweighs the way round it, if any is needed.
func (g Graph) mostNeeded(links []link, row Links, f *forest, heaviest float64) []link {
	n, degree := int32(len(g.Degree[rows])), g.Degree[rows][row.Row]
	best, gain := link{from: int32(row.Row)}, float64(needed)
	for k, weight := range row.Weights {
		if weight <= gain*f.weakest || weight > heaviest {
			continue
		}
		j := row.column(k)
		if least := unfelt * min(degree, g.Degree[cols][j]); weight > gain*least {
			if ratio := vec.Ratio(weight, max(least, f.bottleneck(best.from, n+j))); ratio > gain {
				best.to, best.weight, gain = n+j, weight, ratio
			}
		}
	}
	if best.weight == 0 {
		return links
	}
	return append(links, best)
}
