package solver

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
)

// GradSettings chooses a gradient.
type GradSettings struct {
	// Loss defaults to CostLoss.
	Loss Loss
	// Cotangent, an n × m matrix W, replaces the loss by ⟨W, P⟩, whose gradient is
	// the vector–Jacobian product of Remark 3.6.
	Cotangent *mat.Dense
	// LogCotangent replaces it by ⟨W, log P⟩ likewise. W must be 0 where P is.
	LogCotangent *mat.Dense
	// Method defaults to AtLimit.
	Method Method
	// Iters is K. AtLimit ignores it, and the next two.
	Iters int
	// Stop, if set, ends the loop by that rule instead.
	Stop Rule
	// Backprop, if set, has Unrolled go back through the last 2 × Backprop half
	// steps only. The potentials before them are constants.
	Backprop *int
	// Wrt lists the parameters, which share one reverse sweep or one linear
	// solve. The default is ε alone.
	Wrt []model.Param
	// TapeBytes is the memory that Unrolled may fill with iterates before it keeps
	// checkpoints and computes them again. The default is 48 MB.
	TapeBytes int
}

func (g GradSettings) withDefaults() GradSettings {
	g.Method, g.TapeBytes = cmp.Or(g.Method, AtLimit), cmp.Or(g.TapeBytes, 48<<20)
	if len(g.Wrt) == 0 {
		g.Wrt = []model.Param{model.Eps}
	}
	if g.Cotangent == nil && g.LogCotangent == nil {
		g.Loss = cmp.Or(g.Loss, CostLoss)
	}
	return g
}

// halfSteps returns how many of them Unrolled may go back through.
func (g GradSettings) halfSteps() int {
	if g.Backprop == nil {
		return math.MaxInt
	}
	return 2 * min(*g.Backprop, math.MaxInt/2)
}

func (g GradSettings) wants(params ...model.Param) bool {
	return slices.ContainsFunc(g.Wrt, func(wrt model.Param) bool { return slices.Contains(params, wrt) })
}

func (g GradSettings) validate(p *model.Problem) error {
	invalid := func(field, format string, args ...any) error {
		return &model.InputError{Field: field, Reason: fmt.Sprintf(format, args...)}
	}
	for _, wrt := range g.Wrt {
		if err := p.ValidateParam(wrt); err != nil {
			return err
		}
	}
	switch given := g.Cotangent != nil || g.LogCotangent != nil; {
	case g.Cotangent != nil && g.LogCotangent != nil:
		return invalid("log-cotangent", "it and the cotangent are each a whole loss; give one of them")
	case g.Cotangent != nil && g.Loss != "":
		return invalid("cotangent", "it takes the place of the loss; give one of them")
	case given && g.Loss != "":
		return invalid("log-cotangent", "it takes the place of the loss; give one of them")
	case !given && !slices.Contains(AllLosses(), g.Loss):
		return invalid("loss", "%q is not a loss; use cost, ot, divergence or kl", g.Loss)
	case !slices.Contains(Methods(), g.Method):
		return invalid("method", "%q is not a method; use limit, unrolled, implicit or envelope", g.Method)
	case g.Loss.obstacle(p) != "":
		err := &model.InputError{Field: "loss", Reason: g.Loss.obstacle(p)}
		if !p.Unbalanced() && p.Source != nil {
			err.Involves = "dustbin"
		}
		return err
	case !slices.Contains(g.Loss.Methods(), g.Method):
		return invalid("method", "envelope holds only for the losses ot, divergence and kl, which the plan minimises; use unrolled or implicit")
	case g.Backprop != nil && (g.Method == Implicit || g.Method == Envelope):
		reason := fmt.Sprintf("the method %s has no backward pass through the steps; use unrolled, or leave it out", g.Method)
		return &model.InputError{Field: "backprop", Involves: "method", Reason: reason}
	case g.Backprop != nil && *g.Backprop < 0:
		return checkCount("backprop", *g.Backprop)
	}
	return cmp.Or(checkCount("iters", g.Iters), g.Stop.validate(), validateCotangent("cotangent", g.Cotangent, p), validateCotangent("log-cotangent", g.LogCotangent, p))
}

func validateCotangent(field string, w *mat.Dense, p *model.Problem) error {
	if w == nil {
		return nil
	}
	n, m := p.Dims()
	if rows, cols := w.Dims(); rows != n || cols != m {
		return &model.InputError{Field: field, Reason: fmt.Sprintf("it is %d × %d but the plan is %d × %d; give it that shape", rows, cols, n, m)}
	}
	for i := range n {
		if j := slices.IndexFunc(w.RawRowView(i), func(x float64) bool { return !(math.Abs(x) <= 1e100) }); j >= 0 {
			reason := fmt.Sprintf("the value is %v; give a finite number of size at most 1e100", w.At(i, j))
			return &model.InputError{Field: field, Row: i + 1, Col: j + 1, Reason: reason}
		}
	}
	return nil
}
