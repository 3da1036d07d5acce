package small

import (
	"cmp"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
)

// paddedWorker solves the items of a batch that has padding. It removes each item's padding rows and columns,
// solves the smaller problem that remains, and copies the results back. The results stay zero in the padding.
type paddedWorker struct {
	batch *Batch

	// cuts holds the buffers for each unpadded shape seen so far, so that items of the same shape can reuse them.
	cuts     map[[2]int]*cut
	cutsSize int // cutsSize estimates the total number of floats in the cached buffers.

	// realRows and realCols list the rows and columns of the current item's plan that are not padding. If the problem
	// has a dustbin, each list ends with the dustbin's index.
	realRows, realCols []int
}

// cut holds one batch item with its padding removed, and a worker that solves the item as a batch of size 1. The
// arrays are reused for every item that has the same unpadded shape.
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

// cutFor returns the buffers and the worker for an item that is n × m without its padding. The result is cached for
// each shape.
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

// newCut returns the buffers and the worker for solving an item that is n × m once its padding is removed. The
// settings come from p, and the arrays start as zeros.
func newCut(p *model.Problem, r Request, n, m int) (*cut, error) {
	b := model.BatchOf(p)
	c := &cut{problem: &b.Problem}
	if p.Scores != nil {
		c.problem.Scores = mat.NewDense(n, m, nil)
	} else {
		c.problem.Cost = mat.NewDense(n, m, nil)
	}
	// The weights are marked as stacked (one vector per item), so that the worker reads them again on every call.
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

// unmarked appends to `indices` every unmarked index below size, and returns the extended slice. An index beyond
// the end of marks counts as unmarked.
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

// scatter copies `source`, a matrix in row-major order, into the listed rows and columns of dst.
func scatter(dst view, source []float64, rowIndices, colIndices []int) {
	for i, dstRow := range rowIndices {
		for j, dstCol := range colIndices {
			dst.data[dstRow*dst.stride+dstCol] = source[i*len(colIndices)+j]
		}
	}
}
