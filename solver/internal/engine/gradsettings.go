package engine

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/kernel"
)

// Loss names a function of the plan. The empty Loss means that the loss is given by a cotangent matrix instead.
type Loss string

// These constants have the same values as the Loss constants of package solver, which documents them.
const (
	CostLoss   Loss = "cost"
	OTLoss     Loss = "ot"
	Divergence Loss = "divergence"
	KLLoss     Loss = "kl"
)

// Losses lists every loss, the default first.
func Losses() []Loss { return []Loss{CostLoss, OTLoss, Divergence, KLLoss} }

// Minimised reports whether the limit plan minimises this loss, in which case the envelope theorem applies.
func (l Loss) Minimised() bool { return l == OTLoss || l == Divergence || l == KLLoss }

// Allows reports whether the loss can be differentiated by a method.
func (l Loss) Allows(method Method) bool { return method != Envelope || l.Minimised() }

// CheckDefined returns an input error if the loss is not defined for a problem.
func (l Loss) CheckDefined(p *model.Problem) error {
	switch {
	case p.Unbalanced() && (l == OTLoss || l == Divergence):
		err := invalid("loss", "the loss %s is for balanced transport; with rho use cost or kl", l)
		err.Involves = "rho"
		return err
	case l == Divergence && p.Source == nil:
		return invalid("loss", "the divergence compares each cloud with itself, so it needs points; use cost or ot")
	case l == Divergence && p.Dustbin != nil:
		err := invalid("loss", "the divergence has no meaning with a dustbin; use cost, ot or kl")
		err.Involves = "dustbin"
		return err
	}
	return nil
}

// Method names a way to differentiate a loss.
type Method string

// These constants have the same values as the Method constants of package solver, which documents them.
const (
	AtLimit  Method = "limit"
	Unrolled Method = "unrolled"
	Implicit Method = "implicit"
	Envelope Method = "envelope"
)

// Methods lists every method, the default first.
func Methods() []Method { return []Method{AtLimit, Unrolled, Implicit, Envelope} }

// GradSettings says which loss to differentiate, with respect to which parameters, and by which method. Package
// solver documents the fields.
type GradSettings struct {
	Loss         Loss
	Cotangent    *mat.Dense
	LogCotangent *mat.Dense
	Method       Method
	Iters        int
	Stop         string // Stop is the name of a stopping rule, or "".
	Backprop     *int
	Wrt          []model.Param
	TapeBytes    int
}

func (g GradSettings) withDefaults() GradSettings {
	const defaultTapeBytes = 48 << 20
	g.Method = cmp.Or(g.Method, AtLimit)
	g.TapeBytes = cmp.Or(g.TapeBytes, defaultTapeBytes)
	if len(g.Wrt) == 0 {
		g.Wrt = []model.Param{model.Eps}
	}
	if !g.hasCotangent() {
		g.Loss = cmp.Or(g.Loss, CostLoss)
	}
	return g
}

func (g GradSettings) hasCotangent() bool { return g.Cotangent != nil || g.LogCotangent != nil }

// backwardHalfSteps returns the largest number of half steps through which the Unrolled method may backpropagate.
func (g GradSettings) backwardHalfSteps() int {
	if g.Backprop == nil {
		return math.MaxInt
	}
	return 2 * min(*g.Backprop, math.MaxInt/2)
}

// wants reports whether the settings ask for the gradient with respect to any of the given parameters.
func (g GradSettings) wants(params ...model.Param) bool {
	return slices.ContainsFunc(g.Wrt, func(wrt model.Param) bool { return slices.Contains(params, wrt) })
}

// validate checks that the settings are valid for the problem p. Their defaults must already be filled in.
func (g GradSettings) validate(p *model.Problem) error {
	for _, wrt := range g.Wrt {
		if err := p.ValidateParam(wrt); err != nil {
			return err
		}
	}
	if err := g.validateLossAndMethod(p); err != nil {
		return err
	}
	return cmp.Or(
		g.validateBackprop(),
		checkCount("iters", g.Iters),
		validateRule(g.Stop),
		validateCotangent("cotangent", g.Cotangent, p),
		validateCotangent("log-cotangent", g.LogCotangent, p),
	)
}

func (g GradSettings) validateLossAndMethod(p *model.Problem) error {
	switch {
	case g.Cotangent != nil && g.LogCotangent != nil:
		return invalid("log-cotangent", "it and the cotangent are each a whole loss; give one of them")
	case g.Cotangent != nil && g.Loss != "":
		return invalid("cotangent", "it takes the place of the loss; give one of them")
	case g.LogCotangent != nil && g.Loss != "":
		return invalid("log-cotangent", "it takes the place of the loss; give one of them")
	case !g.hasCotangent() && !slices.Contains(Losses(), g.Loss):
		return invalid("loss", "%q is not a loss; use cost, ot, divergence or kl", g.Loss)
	case !slices.Contains(Methods(), g.Method):
		return invalid("method", "%q is not a method; use limit, unrolled, implicit or envelope", g.Method)
	}
	if err := g.Loss.CheckDefined(p); err != nil {
		return err
	}
	if !g.Loss.Allows(g.Method) {
		return invalid("method", "envelope holds only for the losses ot, divergence and kl, which the plan minimises; "+
			"use unrolled or implicit")
	}
	return nil
}

func (g GradSettings) validateBackprop() error {
	if g.Backprop == nil {
		return nil
	}
	if g.Method == Implicit || g.Method == Envelope {
		err := invalid("backprop",
			"the method %s has no backward pass through the steps; use unrolled, or leave it out", g.Method)
		err.Involves = "method"
		return err
	}
	return checkCount("backprop", *g.Backprop)
}

// validateCotangent checks that a cotangent has the plan's shape and entries of moderate size. It accepts nil.
func validateCotangent(field string, w *mat.Dense, p *model.Problem) error {
	const maxEntry = 1e100
	if w == nil {
		return nil
	}
	n, m := p.Dims()
	rows, cols := w.Dims()
	if rows != n || cols != m {
		return invalid(field, "it is %d × %d but the plan is %d × %d; give it that shape", rows, cols, n, m)
	}
	for i := range n {
		if least, largest := kernel.Range(w.RawRowView(i)); max(-least, largest) <= maxEntry {
			continue
		}
		for j, entry := range w.RawRowView(i) {
			if !(math.Abs(entry) <= maxEntry) {
				err := invalid(field, "the value is %v; give a finite number of size at most 1e100", entry)
				err.Row, err.Col = i+1, j+1
				return err
			}
		}
	}
	return nil
}

// validateStacking checks that each cotangent has the shape of one plan, or of all the batch's plans stacked.
func (g GradSettings) validateStacking(b *model.Batch) error {
	if b.Size == 1 {
		return nil
	}
	n, m := b.Item(0).Dims()
	check := func(field string, w *mat.Dense) error {
		if w == nil {
			return nil
		}
		rows, cols := w.Dims()
		if cols == m && (rows == n || rows == n*b.Size) {
			return nil
		}
		return invalid(field, "it is %d × %d but there are %d plans of %d × %d; give one of that shape, or one for each",
			rows, cols, b.Size, n, m)
	}
	return cmp.Or(check("cotangent", g.Cotangent), check("log-cotangent", g.LogCotangent))
}

// forItem returns the settings for item i of a batch. If a cotangent has separate rows for each item, the result
// holds only the rows of item i.
func (g GradSettings) forItem(b *model.Batch, i int) GradSettings {
	n, _ := b.Item(0).Dims()
	itemPart := func(w *mat.Dense) *mat.Dense {
		if w == nil || b.Size == 1 || w.RawMatrix().Rows != n*b.Size {
			return w
		}
		return w.Slice(i*n, (i+1)*n, 0, w.RawMatrix().Cols).(*mat.Dense)
	}
	g.Cotangent = itemPart(g.Cotangent)
	g.LogCotangent = itemPart(g.LogCotangent)
	return g
}
