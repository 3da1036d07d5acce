package laplace

import (
	"cmp"
	"math/rand/v2"
	"slices"
)

const (
	// eliminated is the value of elimination.degree for a node that has been removed.
	eliminated = -1
	// minPivot is the smallest pivot that is inverted. A node with a smaller pivot counts as isolated.
	minPivot = 1e-300
	// maxExactClique is the largest number of neighbours for which a node is eliminated exactly, by adding an edge
	// between every pair of its neighbours.
	maxExactClique = 3
)

// elimination is a sparse graph whose nodes are removed one at a time, to build an approximate Cholesky factor. The
// node with the fewest edges is removed first.
type elimination struct {
	// neighbours lists each node's edges. A list may repeat a neighbour, and may still hold eliminated nodes.
	neighbours [][]neighbour
	// degree counts each node's edges to the remaining nodes, including repeated edges.
	degree []int32
	leak   []float64

	// buckets is a priority queue. buckets[d] lists the nodes that had degree d when they were queued.
	// The last bucket also takes every higher degree.
	buckets [64][]int32
	// queuedIn[node] is the bucket that holds the node's latest entry in the queue.
	queuedIn []uint8
	// lowestBucket is where the search for a non-empty bucket starts. All buckets with a lower index are empty.
	lowestBucket int

	star []neighbour // star holds the distinct neighbours of the node that is being removed.
	// starIndex[node] is k + 1 if the node is at star[k], or 0 if the node is not a neighbour of the node being
	// removed.
	starIndex []int32
	// cumulative holds the running sums of the edge weights from the node being removed to its neighbours.
	cumulative []float64
	random     *rand.Rand
}

func newElimination(nodes int, edges []edge) *elimination {
	e := &elimination{
		neighbours: make([][]neighbour, nodes),
		degree:     make([]int32, nodes),
		leak:       make([]float64, nodes),
		queuedIn:   make([]uint8, nodes),
		starIndex:  make([]int32, nodes),
		random:     rand.New(rand.NewPCG(1, 1)),
	}
	for _, ed := range edges {
		e.degree[ed.from]++
		e.degree[ed.to]++
	}
	// All the lists share one allocation. Each has spare capacity for the edges that elimination will add.
	storage := make([]neighbour, 4*len(edges)+4*nodes)
	for node, degree := range e.degree {
		capacity := 2*degree + 4
		e.neighbours[node] = storage[:0:capacity]
		storage = storage[capacity:]
		e.enqueue(int32(node))
	}
	clear(e.degree) // Reset the degrees, because addEdge below counts the edges again.
	for _, ed := range edges {
		e.addEdge(ed.from, ed.to, ed.weight)
	}
	return e
}

func (e *elimination) addEdge(a, b int32, weight float64) {
	e.addNeighbour(a, neighbour{node: b, weight: weight})
	e.addNeighbour(b, neighbour{node: a, weight: weight})
}

// addNeighbour appends to a node's list of neighbours. If the list is full and more than a quarter of its nodes
// have been eliminated, it first drops those nodes, to avoid growing the list.
func (e *elimination) addNeighbour(node int32, to neighbour) {
	list := e.neighbours[node]
	if len(list) == cap(list) && 4*int(e.degree[node]) < 3*len(list) {
		list = slices.DeleteFunc(list, func(old neighbour) bool { return e.degree[old.node] == eliminated })
	}
	e.neighbours[node] = append(list, to)
	e.degree[node]++
}

// bucketOf returns the index of the priority-queue bucket for a node's current degree. The result is negative for
// an eliminated node.
func (e *elimination) bucketOf(node int32) int { return min(int(e.degree[node]), len(e.buckets)-1) }

func (e *elimination) enqueue(node int32) {
	bucket := e.bucketOf(node)
	e.buckets[bucket] = append(e.buckets[bucket], node)
	e.queuedIn[node] = uint8(bucket)
	e.lowestBucket = min(e.lowestBucket, bucket)
}

// popLowestDegree takes a remaining node of lowest degree from the queue.
//
// The queue is updated lazily, so it holds outdated entries. An entry is skipped if its node has been eliminated, or
// has been queued again in another bucket. An entry for a node whose degree has risen is moved to the right bucket.
func (e *elimination) popLowestDegree() int32 {
	for {
		queued := e.buckets[e.lowestBucket]
		if len(queued) == 0 {
			e.lowestBucket++
			continue
		}
		node := queued[len(queued)-1]
		e.buckets[e.lowestBucket] = queued[:len(queued)-1]
		bucket := e.bucketOf(node)
		switch {
		case bucket < 0 || int(e.queuedIn[node]) != e.lowestBucket:
			// The entry is outdated.
		case bucket > e.lowestBucket:
			e.enqueue(node)
		default:
			return node
		}
	}
}

// eliminate removes a node from the graph. It returns the node's distinct neighbours, in a slice that is valid
// until the next call, and the reciprocal of the node's pivot. The pivot is the sum of the node's edge weights,
// plus its extra diagonal term in e.leak.
func (e *elimination) eliminate(node int32) (star []neighbour, inverse float64) {
	star = e.star[:0]
	total := e.leak[node]
	for _, to := range e.neighbours[node] {
		if e.degree[to.node] == eliminated {
			continue
		}
		if e.starIndex[to.node] == 0 {
			star = append(star, neighbour{node: to.node})
			e.starIndex[to.node] = int32(len(star))
		}
		star[e.starIndex[to.node]-1].weight += to.weight
		e.degree[to.node]--
		total += to.weight
	}
	e.star = star
	e.degree[node] = eliminated
	if total > minPivot {
		inverse = 1 / total
	}
	e.connectNeighbours(star, inverse)
	for _, to := range star {
		e.starIndex[to.node] = 0
		e.leak[to.node] += to.weight * inverse * e.leak[node]
		if e.bucketOf(to.node) < int(e.queuedIn[to.node]) {
			e.enqueue(to.node)
		}
	}
	return star, inverse
}

// connectNeighbours adds the edges that replace an eliminated node. star lists the node's neighbours, and inverse
// is 1/pivot. Exact elimination joins each pair of neighbours a and b by an edge of weight w_a w_b / pivot. Here
// w_a and w_b are the weights of their edges to the node.
//
// With more than maxExactClique neighbours, a random tree with the same expected Laplacian is added instead. The
// tree joins each neighbour a to one neighbour b with a heavier edge. The probability of choosing b is proportional
// to w_b.
func (e *elimination) connectNeighbours(star []neighbour, inverse float64) {
	if len(star) <= maxExactClique {
		for k, a := range star {
			for _, b := range star[:k] {
				e.addEdge(a.node, b.node, a.weight*inverse*b.weight)
			}
		}
		return
	}
	slices.SortFunc(star, func(a, b neighbour) int { return cmp.Compare(b.weight, a.weight) })
	heavierTotal := star[0].weight
	e.cumulative = append(e.cumulative[:0], heavierTotal)
	for _, a := range star[1:] {
		chosen, _ := slices.BinarySearch(e.cumulative, e.random.Float64()*heavierTotal)
		e.addEdge(a.node, star[chosen].node, heavierTotal*inverse*a.weight)
		heavierTotal += a.weight
		e.cumulative = append(e.cumulative, heavierTotal)
	}
}
