package geometry

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

const (
	// Negligible is the largest fraction of a row sum or column sum that a sparse kernel may omit. It is well below
	// the unit roundoff, so that the sum's derivative also stays accurate. (In that derivative, each term is
	// multiplied by the derivative of its logit.)
	Negligible = 0x1p-58
	// Cutoff decides which entries a sparse kernel omits. An entry is omitted only if it is below exp(−Cutoff) times
	// the largest term of its row, and likewise of its column. Cutoff is larger than −log(Negligible), so that the
	// potentials can drift a little before the kernel must be rebuilt.
	Cutoff = 50
)

// cutoff returns the threshold c of a sparse kernel. An entry is omitted only if it is below exp(−c) times the
// largest term of its row, and also below exp(−c) times the largest term of its column. c is Cutoff + l.Depth, plus
// an allowance for weights that sum to more than 1.
func (l Logits) cutoff() float64 { return Cutoff + l.Depth + l.Cost.logTotalWeight }

// sparsityPattern is the set of entries that a sparse kernel keeps. The rows are stored in groups of eight, called
// panels. The pattern depends only on the logits and on the potentials absorbed into the kernel, and not on any
// earlier pattern.
type sparsityPattern struct {
	searcher
	layout     Layout
	panels     []kernel.Panel
	entryCount int // the number of entries kept, including the padding in tiles

	// Only the Tiled layout reorders the rows and columns. The other layouts have a nil order.
	order      [2][]int32 // order[side][k] is the row or column at position k
	position   [2][]int32 // position[side][i] is the position of row or column i
	mayRegroup bool       // if true, the method choose searches for a row order that needs fewer tiles

	// minAccurateSums holds a threshold for each row and each column. Once a row's or column's sum reaches its
	// threshold, the entries omitted from that sum are negligible. The row thresholds assume that no column potential
	// exceeds its absorbed value. The column thresholds assume the same of the row potentials.
	minAccurateSums vec.Pair

	spans         []*Span   // one span for each worker
	columnBuffers [][]int32 // for each worker, the columns of the panel that it is visiting
}

func newSparsityPattern(team *kernel.Team, c *Cost) *sparsityPattern {
	return &sparsityPattern{
		searcher:      searcher{team: team},
		panels:        make([]kernel.Panel, tileCount(c.N)),
		spans:         newSpans(team, c),
		columnBuffers: make([][]int32, team.Workers()),
	}
}

// choose finds the entries that a sparse kernel should keep, given its layout and the potentials absorbed into it.
// Call setLogits first.
func (p *sparsityPattern) choose(layout Layout, absorbed vec.Pair) {
	p.layout = layout
	p.order = [2][]int32{}
	p.minAccurateSums = vec.Pair{}
	switch layout {
	case Listed:
		p.keepEntries(p.panels, p.applyCutoff(absorbed))
	case Tiled:
		p.chooseTiles(p.applyCutoff(absorbed))
	default:
		allTiles := newRun(0, tileCount(p.logits.Cost.M))
		for k := range p.panels {
			p.panels[k].Runs = append(p.panels[k].Runs[:0], allTiles)
		}
	}
	p.entryCount = 0
	for k := range p.panels {
		panel := &p.panels[k]
		if layout != Listed {
			panel.Width = tile * countTiles(panel.Runs)
			for r := range panel.Starts {
				panel.Starts[r] = r * panel.Width
			}
		}
		p.entryCount += panelSize(panel)
	}
}

// panelSize returns the number of entries in a panel (a group of eight kernel rows), including any padding.
func panelSize(panel *kernel.Panel) int { return panel.Starts[tile] }

// listedColumns returns the columns that a sparse kernel keeps in row r of a panel (a group of eight rows). The
// panel must be in the Listed layout, which stores the column of each entry.
func listedColumns(panel *kernel.Panel, r int) []int32 {
	return panel.Columns[panel.Starts[r]:panel.Starts[r+1]]
}

// chooseTiles orders the rows and columns, and chooses the 8 × 8 tiles that the sparse kernel keeps. A tile is kept
// if one of its entries has L_ij + bias_i + bias_j ≥ 0, where L is the logits.
func (p *sparsityPattern) chooseTiles(bias vec.Pair) {
	arranged := p.logits.Cost.arranged()
	p.order, p.position = arranged.order, arranged.position
	p.keepTiles(p.panels, bias)
	if !p.mayRegroup {
		return
	}
	order := p.regroup(p.panels, bias)
	if order != nil {
		p.order[vec.Rows] = order
		p.position[vec.Rows] = inversePermutation(order)
	}
}

// applyCutoff computes the row and column biases that decide which entries a sparse kernel omits. With L the
// logits, entry (i, j) is negligible if
//
//	L_ij + bias_i + bias_j < 0.
//
// Each bias starts as the potential absorbed into the kernel. The row biases also include p.logits.cutoff().
//
// A row or column with a small sum must keep smaller entries, so that the sum stays accurate. So if the sum's
// largest term t is below 1, the bias rises by |log t|.
//
// applyCutoff also sets p.minAccurateSums.
func (p *sparsityPattern) applyCutoff(absorbed vec.Pair) (bias vec.Pair) {
	for side, logWeights := range p.logits.Cost.logWeights {
		bias[side] = floats.AddTo(make([]float64, len(logWeights)), absorbed[side], logWeights)
	}
	maxima := p.maxima(bias)
	minUnraisedSum := math.Exp(-Cutoff-p.logits.Depth) / Negligible
	for side, potentials := range absorbed {
		// minSums aliases maxima[side]. This is safe, because each entry is read before it is overwritten.
		minSums := maxima[side]
		for i, potential := range potentials {
			logLargestTerm := potential + maxima[side][i]
			var raise float64
			if logLargestTerm < 0 {
				raise = min(-logLargestTerm, -kernel.Flush)
			}
			bias[side][i] = potential + raise
			minSums[i] = -raise
		}
		// This call sets each entry of minSums to minUnraisedSum·exp(−raise).
		kernel.Exp(minSums, minSums, make([]float64, len(potentials)), math.Log(minUnraisedSum))
		p.minAccurateSums[side] = minSums
	}
	floats.AddConst(p.logits.cutoff(), bias[vec.Rows])
	return bias
}

func (p *sparsityPattern) Drops() bool { return p.layout != Whole }

func (p *sparsityPattern) Shortfall(side vec.Side, sums []float64, gain float64) float64 {
	if !p.Drops() {
		return 0
	}
	return gain * kernel.MaxRatio(p.minAccurateSums[side], sums)
}

// visitPanel calls visit on each row of one panel (a group of eight rows), skipping rows that keep no entry. first
// is the position of the panel's first row. Each call receives a view s of the row, and the row's index r within
// the panel.
func (p *sparsityPattern) visitPanel(worker, first int, visit func(s *Span, r int)) {
	s := p.spans[worker]
	panel := &p.panels[first/tile]
	c := p.logits.Cost
	var columns []int32
	if p.layout == Tiled {
		columns = p.tiledColumns(worker, panel)
	}
	for r := range min(tile, c.N-first) {
		if p.layout == Listed {
			s.releaseColumns()
			columns = listedColumns(panel, r)
		}
		if panel.Starts[r] == panel.Starts[r+1] {
			continue
		}
		row := first + r
		if p.layout == Tiled {
			row = int(p.order[vec.Rows][row])
		}
		s.setColumns(columns, c.M)
		s.logits = p.logits
		s.K = nil
		s.MoveTo(row)
		visit(s, r)
	}
	s.releaseColumns()
}

// tiledColumns returns the columns of all the tiles that a panel (a group of eight rows) keeps in the Tiled layout.
// The result is stored in the worker's buffer.
func (p *sparsityPattern) tiledColumns(worker int, panel *kernel.Panel) []int32 {
	order := p.order[vec.Cols]
	columns := p.columnBuffers[worker][:0]
	for _, run := range panel.Runs {
		columns = append(columns, order[tile*runStart(run):min(tile*runEnd(run), len(order))]...)
	}
	p.columnBuffers[worker] = columns
	return columns
}

// SumSpans calls visit on the kept entries of each row, and returns the total of the accumulators. A sparsity
// pattern holds no kernel values, so s.K is nil in every call.
func (p *sparsityPattern) SumSpans(size int, visit func(s *Span, sums []float64)) []float64 {
	return sumChunks(p.team, size, func(worker, lo, hi int, sums []float64) {
		for first := lo; first < hi; first += tile {
			p.visitPanel(worker, first, func(s *Span, _ int) { visit(s, sums) })
		}
	})
}

func (p *sparsityPattern) Lacks(dst []float64, s *Span) {
	switch p.layout {
	case Listed:
		columns := listedColumns(&p.panels[s.Row/tile], s.Row%tile)
		for k := range dst {
			_, kept := slices.BinarySearch(columns, s.column(k))
			dst[k] = oneIf(!kept)
		}
	case Tiled:
		runs := p.panels[p.position[vec.Rows][s.Row]/tile].Runs
		positions := p.position[vec.Cols]
		// Neighbouring columns usually share a tile, so runs is searched again only when the tile changes.
		lastTile := int32(-1)
		var dropped float64
		for k := range dst {
			columnTile := positions[s.column(k)] / tile
			if columnTile != lastTile {
				lastTile = columnTile
				dropped = oneIf(!containsTile(runs, int(columnTile)))
			}
			dst[k] = dropped
		}
	default:
		clear(dst)
	}
}

// oneIf returns 1 if the condition is true, and 0 otherwise.
func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}
