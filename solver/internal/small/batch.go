// Package small is a fast path for a batch of small matrices, such as those that a neural network's layer produces.
// It differentiates the batch's items one after another in a single workspace, with no set-up or allocation per
// item.
//
// It handles only the common case: a small balanced problem whose logits L are moderate, so that exp(L) can be used
// without absorbing any potentials. [Accepts] says which batches qualify. A worker may still decline a single item
// if it cannot guarantee an accurate result. The general solver handles whatever is declined.
//
// Two kinds of batch run groups of items side by side instead: tiny items (lockstep.go), and a loop in low precision
// (lowprecision.go).
package small

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/allow"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/memory"
	"sinkscope/solver/internal/vec"
)

const (
	// minSide and maxSide bound the number of rows or columns in an item.
	minSide, maxSide = 2, 128
	// maxIters is the largest number of iterations that this fast path accepts.
	maxIters = 5000
)

// knownFields lists the problem and loop settings that the fast path for small matrices supports or can safely
// ignore. For some of these settings, Accepts allows only certain values.
var knownFields = allow.Only(allow.Fields{
	Problem: []string{
		"Cost", "Scores", "Metric", "A", "B", "RawWeights",
		"Eps", "Mass", "MassOf", "NoPadding", "Dustbin", "Rho", "Reference",
	},
	Loop: []string{"Order", "Omega", "AutoOmega", "OmegaAfter", "Dtype", "Domain", "Form"},
})

// Request describes which gradient to compute for each problem in a batch.
type Request struct {
	// Cotangent is the matrix W in the loss ⟨W, P⟩. It is either a single matrix that all the items share, or the
	// items' matrices stacked vertically. If it is nil, the loss is ⟨C, P⟩.
	Cotangent *mat.Dense
	// LogCotangent, if it is not nil, is the W of the loss ⟨W, log P⟩. It is accepted only in low precision.
	LogCotangent *mat.Dense
	// Wrt is the parameter with respect to which the loss is differentiated.
	Wrt model.Param

	// AtLimit asks for the exact gradient at the limit. The remaining fields then do not matter.
	AtLimit bool
	// Implicit asks for implicit differentiation at the last iterate. If it is false, the gradient is backpropagated
	// through the unrolled loop.
	Implicit bool
	// Iters is the number of iterations.
	Iters int
	// BackwardHalfSteps is the largest number of half steps that the backward pass goes through.
	BackwardHalfSteps int
}

// Accepts reports whether this package's fast path can handle the request r on the batch b. The batch must be
// valid.
func Accepts(b *model.Batch, r Request) bool {
	p := b.Item(0)
	if b.Size == 1 || !knownFields.Allows(p) || p.Unbalanced() {
		return false
	}
	n, m := p.Dims()
	sizeFits := min(n, m) >= minSide && max(n, m) <= maxSide
	knownParam := r.Wrt == model.Eps || r.Wrt == p.Data() || r.Wrt == model.Dustbin
	switch {
	case !sizeFits || !knownParam:
		return false
	case r.inLowPrecision(p):
		return acceptsLowPrecision(p, r)
	}
	return r.LogCotangent == nil && (r.AtLimit || acceptsLoop(p.Loop, r.Iters))
}

// inLowPrecision reports whether the request runs a loop in low precision. The limit is always found in float64.
func (r Request) inLowPrecision(p *model.Problem) bool {
	return p.Loop.Dtype.LowPrecision() && !r.AtLimit
}

func relaxesAtOnce(l model.Loop) bool { return l.Relaxed() && l.PlainIters() == 0 }

// acceptsLoop reports whether this package can run the loop l for iters iterations. The package cannot over-relax
// the first iteration, because the side that is updated first has no previous scaling.
func acceptsLoop(l model.Loop, iters int) bool {
	return l.Stationary() && !l.AutoOmega && !relaxesAtOnce(l) && iters <= maxIters
}

// Batch holds a batch of small transport problems, and the memory for their results. The problems must have passed
// the check in Accepts.
type Batch struct {
	given   *model.Batch
	request Request
	task    task
	// padded is true if any item has padding rows or columns. The shared values task.weights and task.totalMass must
	// then not be used, even for an item without padding.
	padded bool

	plans, gradients *mat.Dense // Each of these matrices has one row for each item.
	gradientCols     int        // gradientCols is the number of columns in one item's gradient.

	// outcomes holds each item's loss and whether the item was solved. It is nil unless SolveAhead has solved the
	// whole batch in advance.
	outcomes []outcome
}

// NewBatch prepares to compute the gradients that r requests for the batch b. Accepts(b, r) must be true. NewBatch
// fails if the results do not fit in memory.
func NewBatch(b *model.Batch, r Request) (*Batch, error) {
	p := b.Item(0)
	n, m := p.Dims()
	plans, err := memory.Dense(b.Size, n*m)
	if err != nil {
		return nil, err
	}
	gradientRows, gradientCols := p.Shape(r.Wrt)
	gradients, err := memory.Dense(b.Size, gradientRows*gradientCols)
	if err != nil {
		return nil, err
	}
	return &Batch{
		given: b, request: r, task: newTask(p, r), padded: b.HasPadding(),
		plans: plans, gradients: gradients, gradientCols: gradientCols,
	}, nil
}

func newTask(p *model.Problem, r Request) task {
	t := task{
		logitScale:        1 / p.Eps,
		eps:               p.Eps,
		totalMass:         p.TotalMass(),
		wrtEps:            r.Wrt == model.Eps,
		atLimit:           r.AtLimit,
		implicit:          r.Implicit,
		halfSteps:         p.Loop.Order.HalfSteps(r.Iters),
		backwardHalfSteps: r.BackwardHalfSteps,
		relaxation:        loop.NewSettings(p.Loop),
	}
	if p.Scores == nil {
		t.logitScale *= -1
	}
	if !p.Loop.Order.RowsFirst() && !r.AtLimit {
		t.firstSide = cols
	}
	t.weights[rows], t.weights[cols] = p.Weights()
	return t
}

// StackedGradients returns the entries of all the items' gradients, one item after another. If a worker declined to
// solve an item, that item's entries are meaningless, and the caller may overwrite them.
func (b *Batch) StackedGradients() []float64 { return b.gradients.RawMatrix().Data }

// Item is the result for one problem of a batch. To save memory, it refers to the data in its Batch instead of
// copying them, because a batch may have millions of items. The zero Item holds no result.
type Item struct {
	batch *Batch
	index int

	// Floor is the rounding floor of the gradient: the norm that the gradient could have from rounding errors alone.
	Floor float64
}

// Solved reports whether the Item holds a result.
func (it Item) Solved() bool { return it.batch != nil }

// Has reports whether the Item holds the gradient with respect to the parameter wrt.
func (it Item) Has(wrt model.Param) bool { return it.Solved() && it.batch.request.Wrt == wrt }

// Gradient returns the entries of the item's gradient, row by row.
func (it Item) Gradient() []float64 { return it.batch.gradients.RawRowView(it.index) }

// GradientMatrix returns the item's gradient in the shape of its parameter.
func (it Item) GradientMatrix() *mat.Dense {
	entries := it.Gradient()
	return mat.NewDense(len(entries)/it.batch.gradientCols, it.batch.gradientCols, entries)
}

// Plan returns the entries of the item's plan, row by row.
func (it Item) Plan() []float64 { return it.batch.plans.RawRowView(it.index) }

// Dims returns the numbers of rows and columns of the item's plan.
func (it Item) Dims() (n, m int) { return it.batch.task.weights.Dims() }

// Worker solves the items of one Batch. Only one goroutine at a time may use it.
type Worker interface {
	// Solve returns the loss of item i, and the item's plan and gradient. It reports false if it declines the item,
	// which the general solver must then handle.
	Solve(i int) (loss float64, item Item, ok bool)
}

// plainWorker solves the items of a batch that has no padding.
type plainWorker struct {
	batch     *Batch
	workspace *workspace
	// dustbin handles the extra row and column for unmatched points. It is nil if the problem has no dustbin.
	dustbin *dustbin

	table     *mat.Dense // table holds the costs or the scores of all the items.
	tableRows int        // tableRows is the number of rows of costs or scores that belong to each item.
	// stackedWeights holds the weights of all the items, one item after another. It is nil for a side on which all the
	// items share the same weights.
	stackedWeights vec.Pair
}

// NewWorker returns a worker with a workspace of its own.
func (b *Batch) NewWorker() Worker {
	if b.outcomes != nil {
		return outcomeReader{b}
	}
	if b.padded {
		return &paddedWorker{batch: b, cuts: map[[2]int]*cut{}}
	}
	return b.newPlainWorker(b.task)
}

func (b *Batch) newPlainWorker(t task) *plainWorker {
	p := &b.given.Problem
	w := &plainWorker{batch: b, workspace: newWorkspace(t), table: cmp.Or(p.Scores, p.Cost)}
	w.tableRows = len(b.task.weights[rows])
	if p.Dustbin != nil {
		// The dustbin is the extra row and column for unmatched points. Its value is given as a score, so negate it if
		// the table holds costs.
		sign := math.Copysign(1, b.task.logitScale)
		w.dustbin = newDustbin(w.workspace, sign, *p.Dustbin, b.request.Wrt == model.Dustbin)
		w.tableRows--
	}
	if b.given.Stacked.A {
		w.stackedWeights[rows] = p.A
	}
	if b.given.Stacked.B {
		w.stackedWeights[cols] = p.B
	}
	return w
}

func (w *plainWorker) Solve(i int) (loss float64, item Item, ok bool) {
	table, cotangent := w.turnTo(i)
	if w.dustbin != nil {
		ok = w.dustbin.grad(table, cotangent)
	} else {
		ok = w.workspace.grad(table, cotangent)
	}
	out := &w.workspace.result
	return out.value, Item{batch: w.batch, index: i, Floor: out.floor}, ok
}

// turnTo gives the workspace the weights of item i, and the memory for that item's results. It returns the item's table
// of costs or scores, and its cotangent.
func (w *plainWorker) turnTo(i int) (table, cotangent view) {
	for _, side := range vec.Sides {
		if stacked := w.stackedWeights[side]; len(stacked) > 0 {
			size := len(stacked) / w.batch.given.Size
			w.workspace.setWeights(side, stacked[i*size:][:size])
		}
	}
	item := Item{batch: w.batch, index: i}
	w.workspace.result.plan = item.Plan()
	w.workspace.result.gradient = item.Gradient()
	n, _ := item.Dims()
	return viewFrom(w.table, i*w.tableRows), viewFrom(w.batch.request.Cotangent, i*n)
}

// view reads the rows of one item's matrix. The zero view stands for no matrix.
type view struct {
	data   []float64
	stride int
}

// viewFrom returns a view of one batch item's matrix, which starts at row firstRow of `a`. Usually `a` holds all
// the items' matrices, stacked vertically. The row number is taken modulo the height of `a`, so `a` may also be a
// single matrix that all the items share. If `a` is nil, the result is the zero view.
func viewFrom(a *mat.Dense, firstRow int) view {
	if a == nil {
		return view{}
	}
	raw := a.RawMatrix()
	return view{data: raw.Data[firstRow%raw.Rows*raw.Stride:], stride: raw.Stride}
}

// row returns the first m entries of row i.
func (v view) row(i, m int) []float64 { return v.data[i*v.stride:][:m] }
