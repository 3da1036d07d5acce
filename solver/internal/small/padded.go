package small

import (
	"cmp"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
)

// paddedWorker solves the items of a batch that has padding. It cuts each item down to its real rows and columns,
// solves that smaller problem, and copies the results back. The results stay zero in the padding.
type paddedWorker struct {
	batch *Batch

	cuts     map[[2]int]*cut // cuts holds a cut for each shape that has been met, so that items can reuse its buffers.
	cutsSize int             // cutsSize estimates how many numbers all the cuts hold.

	// realRows and realCols list the indices in the plan of the current item's real rows and columns.
	// They end with the dustbin's, if there is one.
	realRows, realCols []int
}

// cut is a batch of one item without padding. Its arrays are overwritten for each item of its shape.
type cut struct {
	problem   *model.Problem
	cotangent *mat.Dense
	worker    Worker
}

func (w *paddedWorker) Solve(i int) (loss float64, item Item, ok bool) {
	p := w.batch.given.Item(i)
	padding := p.Padding()
	planRows, planCols := p.Dims()
	w.realRows = unmarked(w.realRows[:0], padding.Rows, planRows)
	w.realCols = unmarked(w.realCols[:0], padding.Cols, planCols)
	if min(len(w.realRows), len(w.realCols)) < minSide {
		return 0, Item{}, false
	}
	tableRows, tableCols := w.realRows, w.realCols
	if p.Dustbin != nil {
		tableRows = tableRows[:len(tableRows)-1]
		tableCols = tableCols[:len(tableCols)-1]
	}
	c, err := w.cutFor(p, len(tableRows), len(tableCols))
	if err != nil {
		return 0, Item{}, false
	}

	gather(cmp.Or(c.problem.Scores, c.problem.Cost), viewFrom(cmp.Or(p.Scores, p.Cost), 0), tableRows, tableCols)
	if c.cotangent != nil {
		gather(c.cotangent, viewFrom(w.batch.request.Cotangent, i*planRows), w.realRows, w.realCols)
	}
	gatherWeights(c.problem.A, p.A, tableRows)
	gatherWeights(c.problem.B, p.B, tableCols)
	loss, solved, ok := c.worker.Solve(0)
	if !ok {
		return 0, Item{}, false
	}

	item = Item{batch: w.batch, index: i, Floor: solved.Floor}
	scatter(view{data: item.Plan(), stride: planCols}, solved.Plan(), w.realRows, w.realCols)
	if w.batch.request.Wrt.Scalar() {
		copy(item.Gradient(), solved.Gradient())
	} else {
		scatter(view{data: item.Gradient(), stride: w.batch.gradientCols}, solved.Gradient(), tableRows, tableCols)
	}
	return loss, item, true
}

// cutFor returns the cut for an item whose table has n × m real entries.
func (w *paddedWorker) cutFor(p *model.Problem, n, m int) (*cut, error) {
	const maxCutsSize, matricesPerCut = 2 << 20, 10
	shape := [2]int{n, m}
	if c := w.cuts[shape]; c != nil {
		return c, nil
	}
	if w.cutsSize > maxCutsSize {
		clear(w.cuts)
		w.cutsSize = 0
	}
	c, err := newCut(p, w.batch.request, n, m)
	if err != nil {
		return nil, err
	}
	w.cuts[shape] = c
	w.cutsSize += matricesPerCut*n*m + w.batch.task.halfSteps*(n+m)
	return c, nil
}

// newCut returns a cut with the settings of p, and with empty arrays for n × m real entries.
func newCut(p *model.Problem, r Request, n, m int) (*cut, error) {
	b := model.BatchOf(p)
	c := &cut{problem: &b.Problem}
	if p.Scores != nil {
		c.problem.Scores = mat.NewDense(n, m, nil)
	} else {
		c.problem.Cost = mat.NewDense(n, m, nil)
	}
	// A worker reads stacked weights again for each item.
	b.Stacked = model.Stacked{A: p.A != nil, B: p.B != nil}
	if b.Stacked.A {
		c.problem.A = make([]float64, n)
	}
	if b.Stacked.B {
		c.problem.B = make([]float64, m)
	}
	if r.Cotangent != nil {
		planRows, planCols := c.problem.Dims()
		c.cotangent = mat.NewDense(planRows, planCols, nil)
		r.Cotangent = c.cotangent
	}
	batch, err := NewBatch(b, r)
	if err != nil {
		return nil, err
	}
	c.worker = batch.NewWorker()
	return c, nil
}

// unmarked appends the indices below size that have no mark.
func unmarked(indices []int, marks []bool, size int) []int {
	for i := range size {
		if i >= len(marks) || !marks[i] {
			indices = append(indices, i)
		}
	}
	return indices
}

// gather fills dst with the listed rows and columns of source.
func gather(dst *mat.Dense, source view, rowIndices, colIndices []int) {
	for i, sourceRow := range rowIndices {
		row := dst.RawRowView(i)
		for j, sourceCol := range colIndices {
			row[j] = source.data[sourceRow*source.stride+sourceCol]
		}
	}
}

// gatherWeights fills dst with the listed weights. It does nothing if dst is nil.
func gatherWeights(dst, weights []float64, indices []int) {
	for i := range dst {
		dst[i] = weights[indices[i]]
	}
}

// scatter is the inverse of gather. The source holds its entries row by row.
func scatter(dst view, source []float64, rowIndices, colIndices []int) {
	for i, dstRow := range rowIndices {
		for j, dstCol := range colIndices {
			dst.data[dstRow*dst.stride+dstCol] = source[i*len(colIndices)+j]
		}
	}
}
