package tensor

// Mask marks the entries of a result that are not computed. Those entries hold Fill, and have no derivative.
// The zero Mask marks no entry.
type Mask struct {
	Marks []bool
	Fill  float64
}

// elementwise is one application of an Op, z = op(x, y).
type elementwise struct {
	grid
	op      *Op
	mask    Mask
	x, y, z *Tensor // For an operation on one tensor, y is the same as x.
	unary   bool
}

// Unary returns op(x).
func (g *Graph) Unary(op *Op, x *Tensor) *Tensor { return g.Masked(Mask{}, op, x, nil) }

// Apply returns op(x, y).
func (g *Graph) Apply(op *Op, x, y *Tensor) *Tensor { return g.Masked(Mask{}, op, x, y) }

// Masked returns op(x, y), or op(x) if y is nil. The entries that the mask marks are set to mask.Fill instead.
func (g *Graph) Masked(mask Mask, op *Op, x, y *Tensor) *Tensor {
	e := g.newElementwise(mask, op, x, y)
	if !e.unary {
		// y is pinned (kept in memory), because computeRow has no buffer in which to recompute a freed row of y.
		y.Pin()
	}
	z := g.evaluate(e)
	if z.Tracked {
		e.allowForgetting()
	}
	return g.record(z, func() { g.passBack(e, z) }, e.x, e.y)
}

// evaluate computes the result of an operation, and returns it.
func (g *Graph) evaluate(e *elementwise) *Tensor {
	z := g.newResult(e.z.Rows, e.z.Cols, e.x, e.y)
	e.z = z
	g.eachRow(e.grid, func(r *row) {
		e.computeRow(r, r.of(z, z.Value))
		if z.Tangent != nil {
			e.computeTangents(r)
		}
	})
	return z
}

// newElementwise returns a description of the operation z = op(x, y), without computing it. In the result, the
// tensor z has a shape but no values.
func (g *Graph) newElementwise(mask Mask, op *Op, x, y *Tensor) *elementwise {
	e := &elementwise{op: op, mask: mask, x: x, y: y}
	if y == nil {
		e.y = x
		e.unary = true
	}
	e.z = &Tensor{Rows: max(x.Rows, e.y.Rows), Cols: max(x.Cols, e.y.Cols)}
	e.grid = g.gridOf(e.z)
	// The rows of a column vector are too short for the vector routines, so the whole vector is treated as one row.
	if e.z.Cols == 1 {
		e.grid = grid{rows: 1, width: g.size(e.z)}
	}
	return e
}

// computeRow sets dst to row r of the operation's result. It uses r.spare as scratch space.
func (e *elementwise) computeRow(r *row, dst []float64) {
	x := r.values(dst, e.x)
	var y []float64
	if !e.unary {
		y = r.values(r.spare, e.y)
	}
	e.op.value(r.graph.Format, dst, x, y)
	e.fillMasked(r, dst, e.mask.Fill)
}

// fillMasked writes `value` to each masked entry of dst, which holds row r.
func (e *elementwise) fillMasked(r *row, dst []float64, value float64) {
	if e.mask.Marks == nil {
		return
	}
	for j, marked := range e.mask.Marks[r.index*r.width:][:r.width] {
		if marked {
			dst[j] = value
		}
	}
}

func (e *elementwise) computeTangents(r *row) {
	f := r.graph.Format
	at := operands{e, r}
	x, y, z := at.all()
	dx, dy := r.read(r.terms, e.x, e.x.Tangent), r.read(r.grad, e.y, e.y.Tangent)
	tangents := r.of(e.z, e.z.Tangent)
	for j := range tangents {
		if dx[j] != 0 || dy[j] != 0 {
			tangents[j] = e.op.tangent(f, dx[j], dy[j], x[j], y[j], z[j])
		}
	}
	f.RoundAll(tangents)
	e.fillMasked(r, tangents, 0)
}

// operands gives a gradient formula access to one row of an operation's inputs x and y and of its result z. Each
// row is fetched only on request, because a row whose values have been freed must be recomputed.
type operands struct {
	operation *elementwise
	row       *row
}

func (o operands) x() []float64 { return o.row.values(o.row.x, o.operation.x) }
func (o operands) y() []float64 { return o.row.values(o.row.y, o.operation.y) }
func (o operands) z() []float64 { return o.row.values(o.row.z, o.operation.z) }

func (o operands) all() (x, y, z []float64) { return o.x(), o.y(), o.z() }

// passBack is the backward pass of an elementwise operation: it adds to the gradients of the operation's inputs.
// upstream is the operation's result or, if the caller summed the result, that scalar sum. upstream.Grad holds the
// incoming gradient. Where possible, an input's gradient reuses the memory of upstream.Grad.
func (g *Graph) passBack(e *elementwise, upstream *Tensor) {
	grad := upstream.Grad
	var sinks []*gradSink
	if e.x.Tracked {
		sinks = append(sinks, &gradSink{tensor: e.x, formula: e.op.gradX})
	}
	if e.y.Tracked && !e.unary {
		sinks = append(sinks, &gradSink{tensor: e.y, formula: e.op.gradY})
	}
	for _, sink := range sinks {
		t := sink.tensor
		switch {
		case t.Rows != e.z.Rows || t.Cols != e.z.Cols:
			sink.sums = g.newAccumulator(t)
		case t.Grad == nil && len(upstream.Grad) == g.size(t) && !upstream.KeepsGrad:
			t.Grad = grad
			upstream.Grad = nil
			sink.isFirst = true
		case t.Grad == nil:
			t.Grad = g.store.take(g.size(t))
			sink.isFirst = true
		}
	}
	g.eachRow(e.grid, func(r *row) {
		// Copy the row first. An input's gradient may share memory with grad, and would then overwrite the row.
		copy(r.grad, r.read(r.grad, upstream, grad))
		for _, sink := range sinks {
			sink.addRow(e, r)
		}
	})
	for _, sink := range sinks {
		if sink.sums != nil {
			g.accumulate(sink.tensor, sink.sums.finish())
		}
	}
}

// gradSink accumulates the gradient with respect to one input of an elementwise operation, one row at a time.
type gradSink struct {
	tensor  *Tensor
	formula gradFormula
	sums    *accumulator // sums is nil unless the input is broadcast.
	// isFirst is true if the tensor's Grad holds nothing yet, so Grad must be overwritten instead of added to.
	isFirst bool
}

// addRow adds row r's contribution to the input's gradient. r.grad must hold that row of the gradient with respect
// to the operation's result.
func (s *gradSink) addRow(e *elementwise, r *row) {
	f := r.graph.Format
	terms := r.terms
	if s.isFirst {
		terms = r.of(s.tensor, s.tensor.Grad)
	}
	s.formula(f, terms, r.grad, operands{e, r})
	e.fillMasked(r, terms, 0)
	if s.sums != nil {
		s.sums.add(r, terms)
	} else if !s.isFirst {
		total := r.of(s.tensor, s.tensor.Grad)
		f.AddTo(total, total, terms)
	}
}

// Dot returns the sum of x ∘ y, leaving out the entries that `skip` marks. It rounds each product, and also the
// total. It stores no matrix of products, and computes no forward-mode tangent.
func (g *Graph) Dot(skip []bool, x, y *Tensor) *Tensor {
	products := g.newElementwise(Mask{Marks: skip}, Mul, x, y)
	z := g.newResult(1, 1, x, y)
	sum := g.newAccumulator(z)
	g.eachRow(products.grid, func(r *row) {
		at := operands{products, r}
		g.MulTo(r.terms, at.x(), at.y())
		products.fillMasked(r, r.terms, 0)
		sum.add(r, r.terms)
	})
	sum.finishRounded(z.Value)
	return g.record(z, func() { g.passBack(products, z) }, x, y)
}
