package laplace

import "math"

// mantissaBits is the number of bits below the exponent in a float64.
const mantissaBits = 52

// forest is a maximum spanning forest, built by Kruskal's algorithm. It keeps the algorithm's union-find tree,
// which can be used to find the weakest edge on the path between any two nodes. Weights are compared only by their
// binary exponents.
type forest struct {
	edges  []edge
	merges []merge // merges[node] records when the node stopped being a root in the union-find structure.
	// minBottleneck is a lower bound on f.bottleneck(a, b), the weight of the weakest edge on the path from a to b,
	// for all nodes a and b. It is 0 if the graph is not connected.
	minBottleneck float64
}

// merge records a union-find step, in which the root of one set was attached to the root of another set. For a node
// that is still a root, the merge has the zero value.
type merge struct {
	parent int32
	// earliness ranks the merges in time: an earlier merge has a larger value. It is positive for every merge.
	earliness int32
	weight    float64 // weight is the weight of the edge that joined the two sets, rounded up to a power of two.
}

func newForest(nodes int, edges []edge) *forest {
	f := &forest{merges: make([]merge, nodes), minBottleneck: math.Inf(1)}
	descendants := make([]int32, nodes)
	root := func(node int32) int32 {
		for f.merges[node].weight > 0 {
			node = f.merges[node].parent
		}
		return node
	}
	for _, e := range heaviestFirst(edges) {
		small, large := root(e.from), root(e.to)
		if small == large {
			continue
		}
		if descendants[small] > descendants[large] {
			small, large = large, small
		}
		descendants[large] += descendants[small] + 1
		weight := nextPowerOfTwo(e.weight)
		f.merges[small] = merge{parent: large, earliness: int32(nodes - len(f.edges)), weight: weight}
		f.edges = append(f.edges, e)
		f.minBottleneck = weight
	}
	if len(f.edges) < nodes-1 {
		f.minBottleneck = 0
	}
	return f
}

// nextPowerOfTwo returns the smallest power of two that is greater than a positive weight.
func nextPowerOfTwo(weight float64) float64 {
	exponent := math.Float64bits(weight) >> mantissaBits
	return math.Float64frombits((exponent + 1) << mantissaBits)
}

// heaviestFirst returns the edges in descending order of their weights' binary exponents. It is a counting sort.
func heaviestFirst(edges []edge) []edge {
	const exponents = 2048
	rank := func(e edge) uint64 { return exponents - 1 - math.Float64bits(e.weight)>>mantissaBits }
	var starts [exponents + 1]int32
	for _, e := range edges {
		starts[rank(e)+1]++
	}
	for r := range exponents {
		starts[r+1] += starts[r]
	}
	sorted := make([]edge, len(edges))
	for _, e := range edges {
		sorted[starts[rank(e)]] = e
		starts[rank(e)]++
	}
	return sorted
}

// bottleneck returns the weight of the weakest edge on the forest's path between two nodes, rounded up to a power of
// two. It returns 0 if there is no such path.
func (f *forest) bottleneck(a, b int32) float64 {
	// Replay the union-find merges in order, until the two nodes are in the same set. Edges were merged heaviest
	// first, so the last merge has the weakest edge.
	weight := math.Inf(1)
	for a != b && weight > 0 {
		if f.merges[a].earliness < f.merges[b].earliness {
			a, b = b, a
		}
		weight = f.merges[a].weight
		a = f.merges[a].parent
	}
	return weight
}
