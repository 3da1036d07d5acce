package geometry

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"sinkscope/solver/internal/kernel"
)

// leafTiles is the most tiles that are quicker to compare than to split.
const leafTiles = 8

// tree holds a cloud in tiles, with a bounding box for each range that nearOrder splits.
type tree struct {
	order  []int32
	size   int       // the floats in a tile
	points []float64 // as kernel.TileMaxima takes them; the last point fills the last tile
	nodes  []node    // a parent, then all under its first child, then all under its second
}

type node struct {
	lo, hi int // tiles
	second int // child, or 0 for a leaf
	box    []interval
}

func newTree(points *mat.Dense, order []int32) *tree {
	_, dimension := points.Dims()
	t := &tree{order: order, size: dimension * tile, points: make([]float64, tiles(len(order))*dimension*tile)}
	for k := range tiles(len(order)) * tile {
		for d, x := range points.RawRowView(int(order[min(k, len(order)-1)])) {
			t.points[k/tile*t.size+d*tile+k%tile] = x
		}
	}
	t.grow(0, tiles(len(order)))
	return t
}

func (t *tree) grow(lo, hi int) {
	at, box := len(t.nodes), make([]interval, t.size/tile)
	if t.nodes = append(t.nodes, node{lo: lo, hi: hi, box: box}); hi-lo <= leafTiles {
		t.bound(box, lo, hi)
		return
	}
	t.grow(lo, lo+(hi-lo)/2)
	t.nodes[at].second = len(t.nodes)
	t.grow(lo+(hi-lo)/2, hi)
	for d, first := range t.nodes[at+1].box {
		second := t.nodes[t.nodes[at].second].box[d]
		box[d] = interval{min(first.low, second.low), max(first.high, second.high)}
	}
}

// bound sets the box of some tiles.
func (t *tree) bound(box []interval, lo, hi int) {
	for d := range box {
		low, high := math.Inf(1), math.Inf(-1)
		for k := lo; k < hi; k++ {
			for _, x := range t.points[k*t.size+d*tile:][:tile] {
				if x < low {
					low = x
				}
				if x > high {
					high = x
				}
			}
		}
		box[d] = interval{low, high}
	}
}

// scored is a tree whose points y have the scores q + scale·D(x, y), for any x. D is as in kernel.TileMaxima.
type scored struct {
	*tree
	scale float64
	root  bool
	q     []float64 // in the tree's order
	tops  []float64 // the largest in each node
}

func (t *tree) score(q []float64, scale float64, root bool) *scored {
	s := &scored{tree: t, scale: scale, root: root, q: t.inOrder(q), tops: make([]float64, len(t.nodes))}
	for at, n := range slices.Backward(t.nodes) {
		if n.second == 0 {
			s.tops[at] = kernel.MaxSum(s.q[n.lo*tile:n.hi*tile], noShift[:])
		} else {
			s.tops[at] = max(s.tops[at+1], s.tops[n.second])
		}
	}
	return s
}

var noShift [leafTiles * tile]float64

// inOrder returns values in the tree's order, with −Inf to fill the last tile.
func (t *tree) inOrder(values []float64) []float64 {
	ordered := make([]float64, tiles(len(values))*tile)
	kernel.Pick(ordered, values, t.order)
	for k := len(values); k < len(ordered); k++ {
		ordered[k] = math.Inf(-1)
	}
	return ordered
}

// probe searches a scored tree from the eight x of one tile, and skips the nodes whose boxes rule them out.
type probe struct {
	*scored
	x      []float64
	box    []interval
	maxima [leafTiles * tile]float64
	best   [tile]float64
	least  float64 // of best
}

func (p *probe) moveTo(from *tree, k int) {
	p.x, p.box = from.points[k*from.size:][:from.size], slices.Grow(p.box[:0], from.size/tile)[:from.size/tile]
	from.bound(p.box, k, k+1)
}

// ceiling bounds the scores in a node.
func (p *probe) ceiling(at int) float64 {
	var distance float64
	for d, y := range p.nodes[at].box {
		x := p.box[d]
		above, below := y.low-x.high, x.low-y.high
		if p.scale > 0 { // the farthest scores most
			above, below = -above, -below
		}
		if below > above {
			above = below
		}
		if above > 0 {
			distance += above * above
		}
	}
	if p.root {
		distance = math.Sqrt(distance)
	}
	return p.tops[at] + p.scale*distance
}

// compare returns the largest score for each x in each tile of a leaf.
func (p *probe) compare(leaf *node) []float64 {
	maxima := p.maxima[:(leaf.hi-leaf.lo)*tile]
	kernel.TileMaxima(maxima, p.x, p.points[leaf.lo*p.size:], p.q[leaf.lo*tile:], p.scale, p.root)
	return maxima
}

// largest returns the largest score for each x.
func (p *probe) largest() []float64 {
	for r := range p.best {
		p.best[r] = math.Inf(-1)
	}
	p.least = math.Inf(-1)
	p.raise(0)
	return p.best[:]
}

// raise is branch and bound, with the more promising child first.
func (p *probe) raise(at int) {
	n := &p.nodes[at]
	if n.second == 0 {
		for k, score := range p.compare(n) {
			if score > p.best[k%tile] {
				p.best[k%tile] = score
			}
		}
		p.least = slices.Min(p.best[:])
		return
	}
	first, second := at+1, n.second
	high, low := p.ceiling(first), p.ceiling(second)
	if low > high {
		first, second, high, low = second, first, low, high
	}
	if high > p.least {
		p.raise(first)
	}
	if low > p.least {
		p.raise(second)
	}
}

// reaching appends the tiles under a node in which some x has a score that is at least its bar.
func (p *probe) reaching(runs []kernel.Run, at int, bars *[tile]float64, lowest float64) []kernel.Run {
	n := &p.nodes[at]
	if !(p.ceiling(at) >= lowest) {
		return runs
	}
	if n.second != 0 {
		return p.reaching(p.reaching(runs, at+1, bars, lowest), n.second, bars, lowest)
	}
	for k, maxima := n.lo, p.compare(n); k < n.hi; k, maxima = k+1, maxima[tile:] {
		for r, score := range (*[tile]float64)(maxima) {
			if score >= bars[r] {
				runs = withTile(runs, k)
				break
			}
		}
	}
	return runs
}

// withTile appends a tile that comes after all of the runs.
func withTile(runs []kernel.Run, k int) []kernel.Run {
	if last := len(runs) - 1; last >= 0 && int(runs[last][0]+runs[last][1]) == k {
		runs[last][1]++
		return runs
	}
	return append(runs, kernel.Run{int32(k), 1})
}

// largestScores returns, for each point of one tree, its largest score in the other.
func largestScores(ctx context.Context, team *kernel.Team, from *tree, in *scored) []float64 {
	out, count := make([]float64, len(from.order)), tiles(len(from.order))
	team.Each(func(chunk, _, _ int) {
		p := &probe{scored: in}
		for k := chunk * count / team.Chunks(); k < (chunk+1)*count/team.Chunks() && ctx.Err() == nil; k++ {
			p.moveTo(from, k)
			best := p.largest()
			for r, i := range from.order[k*tile : min((k+1)*tile, len(out))] {
				out[i] = best[r]
			}
		}
	})
	return out
}
