package laplace

import "math"

// forest is a maximum spanning forest, kept as the merges of Kruskal's method.
type forest struct {
	links   []link
	merges  []merge
	weakest float64 // no bottleneck is less
}

// merge says under which node a set's root was put, by a link of what weight, and how early. It is zero for a root.
type merge struct {
	parent, early int32
	weight        float64
}

func newForest(nodes int, links []link) *forest {
	f := &forest{merges: make([]merge, nodes), weakest: math.Inf(1)}
	sizes := make([]int32, nodes) // less one
	root := func(node int32) int32 {
		for f.merges[node].weight > 0 {
			node = f.merges[node].parent
		}
		return node
	}
	for _, l := range heaviestFirst(links) {
		small, large := root(l.from), root(l.to)
		if small == large {
			continue
		}
		if sizes[small] > sizes[large] {
			small, large = large, small
		}
		sizes[large] += sizes[small] + 1
		f.merges[small], f.links, f.weakest = merge{large, int32(nodes - len(f.links)), coarse(l.weight)}, append(f.links, l), coarse(l.weight)
	}
	if len(f.links) < nodes-1 {
		f.weakest = 0
	}
	return f
}

// mantissaBits are those below the exponent of a float64.
const mantissaBits = 52

// coarse returns the power of two just above a weight, which is all that the forest tells apart.
func coarse(weight float64) float64 {
	return math.Float64frombits((math.Float64bits(weight)>>mantissaBits + 1) << mantissaBits)
}

// heaviestFirst is a counting sort by exponent.
func heaviestFirst(links []link) []link {
	const exponents = 2048
	rank := func(l link) uint64 { return exponents - 1 - math.Float64bits(l.weight)>>mantissaBits }
	var starts [exponents + 1]int32
	for _, l := range links {
		starts[rank(l)+1]++
	}
	for r := range exponents {
		starts[r+1] += starts[r]
	}
	sorted := make([]link, len(links))
	for _, l := range links {
		sorted[starts[rank(l)]] = l
		starts[rank(l)]++
	}
	return sorted
}

// bottleneck returns the weakest link on the forest's path between two nodes, or 0 if there is none.
func (f *forest) bottleneck(a, b int32) (weight float64) {
	for weight = math.Inf(1); a != b && weight > 0; {
		if f.merges[a].early < f.merges[b].early {
			a, b = b, a
		}
		a, weight = f.merges[a].parent, f.merges[a].weight
	}
	return weight
}
