package laplace

import (
	"context"
	"math/rand/v2"
	"slices"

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

// sample appends links whose expected weights are the row's, and returns the heaviest that it was not sure to keep.
// It is systematic sampling by each link's share of its lighter end. Shares from the threshold up are kept as they are.
func (g Graph) sample(links []link, row Links) (_ []link, heaviestLeft float64) {
	n, degree, shares := int32(len(g.Degree[rows])), g.Degree[rows][row.Row], row.Scratch
	var total, largest float64
	for k, weight := range row.Weights {
		share, lighter := 0.0, g.Degree[cols][row.column(k)]
		if degree < lighter {
			lighter = degree
		}
		if weight > unfelt*lighter && lighter > 0 {
			share = weight / lighter
		}
		if shares[k], total = share, total+share; share > largest {
			largest = share
		}
	}
	threshold := min(total, 1) / rowLinks
	if largest >= threshold {
		threshold = lowerThreshold(shares, threshold)
	}
	source := rand.NewPCG(uint64(row.Row), 1)
	due := threshold * float64(source.Uint64()>>11) / (1 << 53)
	for k, share := range shares {
		weight := row.Weights[k]
		if share == 0 {
			continue
		}
		if share < threshold {
			if weight > heaviestLeft {
				heaviestLeft = weight
			}
			if due -= share; due >= 0 {
				continue
			}
			due, weight = due+threshold, weight*(threshold/share)
		}
		links = append(links, link{int32(row.Row), n + row.column(k), weight})
	}
	return links, heaviestLeft
}

// lowerThreshold lowers t until Σ min(1, share/t) reaches rowLinks, so that a row with one strong link keeps its weak ones too.
func lowerThreshold(shares []float64, t float64) float64 {
	for {
		kept, rest := 0, 0.0
		for _, share := range shares {
			if share >= t {
				kept++
			} else {
				rest += share
			}
		}
		next := rest / float64(rowLinks-kept)
		if kept >= rowLinks || rest == 0 || next > 0.8*t {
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
