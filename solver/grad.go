package solver

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/gradient"
	"sinkscope/solver/internal/limit"
	"sinkscope/solver/internal/loop"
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
	// Iters is K. AtLimit ignores it.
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

// Grad returns a loss and its whole gradient, in reverse mode. It does not use
// the solver's tangent, and takes x₀ as fixed.
func (s *Solver) Grad(ctx context.Context, settings GradSettings) (*Gradient, error) {
	settings.Method = cmp.Or(settings.Method, AtLimit)
	settings.TapeBytes = cmp.Or(settings.TapeBytes, 48<<20)
	if len(settings.Wrt) == 0 {
		settings.Wrt = []model.Param{model.Eps}
	}
	if settings.Cotangent == nil {
		settings.Loss = cmp.Or(settings.Loss, CostLoss)
	}
	if err := settings.validate(&s.problem); err != nil {
		return nil, err
	}
	plain, err := s.along(model.Tangent{})
	if err != nil {
		return nil, err
	}
	if settings.Loss == Divergence {
		return plain.divergence(ctx, settings)
	}
	g, err := plain.grad(ctx, settings)
	if err != nil {
		return nil, err
	}
	if settings.Loss == OTLoss && (settings.wants(model.A) && slices.Contains(s.problem.A, 0) || settings.wants(model.B) && slices.Contains(s.problem.B, 0)) {
		g.Notes = append(g.Notes, "At a zero weight w the ot loss has the slope ε log w, which is −∞. "+
			"The gradient there is the finite rest; in the divergence that term cancels.")
	}
	return g.checked(settings)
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
	switch {
	case g.Cotangent != nil && g.Loss != "":
		return invalid("cotangent", "it takes the place of the loss; give one of them")
	case g.Cotangent == nil && !slices.Contains(Losses(), g.Loss):
		return invalid("loss", "%q is not a loss; use cost, ot or divergence", g.Loss)
	case !slices.Contains(Methods(), g.Method):
		return invalid("method", "%q is not a method; use limit, unrolled, implicit or envelope", g.Method)
	case g.Cotangent == nil && !slices.Contains(LossesFor(p), g.Loss):
		return invalid("loss", "the divergence compares each cloud with itself, so it needs points; use cost or ot")
	case !slices.Contains(g.Loss.Methods(), g.Method):
		return invalid("method", "envelope holds only for the losses ot and divergence, which the plan minimises; use unrolled or implicit")
	}
	return cmp.Or(checkCount("iters", g.Iters), validateCotangent(g.Cotangent, p))
}

func validateCotangent(w *mat.Dense, p *model.Problem) error {
	if w == nil {
		return nil
	}
	n, m := p.Dims()
	if rows, cols := w.Dims(); rows != n || cols != m {
		return &model.InputError{Field: "cotangent", Reason: fmt.Sprintf("it is %d × %d but the plan is %d × %d; give it that shape", rows, cols, n, m)}
	}
	for i := range n {
		if j := slices.IndexFunc(w.RawRowView(i), func(x float64) bool { return !(math.Abs(x) <= 1e100) }); j >= 0 {
			reason := fmt.Sprintf("the value is %v; give a finite number of size at most 1e100", w.At(i, j))
			return &model.InputError{Field: "cotangent", Row: i + 1, Col: j + 1, Reason: reason}
		}
	}
	return nil
}

// grad differentiates any loss but the divergence.
func (s *Solver) grad(ctx context.Context, settings GradSettings) (*Gradient, error) {
	state, plan, tape, err := s.forward(ctx, settings)
	if err != nil {
		return nil, err
	}
	var loss *gradient.Loss
	if settings.Loss == OTLoss {
		loss = gradient.Entropic(state, plan, &s.problem)
	} else {
		loss = gradient.Linear(state, plan, settings.Cotangent)
	}
	var bar gradient.Adjoint
	solved := true
	switch {
	case settings.Method == Envelope, settings.Method == AtLimit && settings.Loss == OTLoss:
		bar = loss.Envelope()
	case settings.Method == Unrolled:
		bar, err = loss.Unrolled(ctx, tape)
	default:
		bar, solved, err = loss.Implicit(ctx)
	}
	if err != nil {
		return nil, err
	}
	g := &Gradient{Value: loss.Value, state: state}
	if g.parts, err = loss.PullBack(bar, settings.Wrt); err != nil {
		return nil, err
	}
	return g, g.judge(ctx, plan, solved, settings)
}

// forward returns the state at which the loss is taken and, for Unrolled, the way there.
func (s *Solver) forward(ctx context.Context, settings GradSettings) (state *loop.State, plan *limit.Plan, tape *loop.Tape, err error) {
	if settings.Method == AtLimit {
		state, plan, err = limit.Find(ctx, s.solved, nil)
		return state, plan, nil, err
	}
	it, err := s.iterated.NewIterator()
	if err != nil {
		return nil, nil, nil, err
	}
	if settings.Method == Unrolled {
		tape, err = it.Record(ctx, settings.Iters, settings.TapeBytes)
	} else {
		err = it.StepTo(ctx, settings.Iters, func() {})
	}
	return it.State(), limit.PlanOf(it.State(), it.Kernel), tape, err
}

// judge sets the gradient's status, and the notes that go with it.
func (g *Gradient) judge(ctx context.Context, plan *limit.Plan, solved bool, settings GradSettings) (err error) {
	known := conditioning{ofWeights: settings.wants(model.A, model.B), solved: solved}
	if known.ofWeights && g.state.Problem.Blocks.Count > 1 {
		g.Notes = append(g.Notes, fixedBlocksNote)
	}
	var caveat string
	if settings.Method != AtLimit {
		known.ofWeights = false
		g.Status, caveat = NotConverged, known.doubt(g.state)
	} else {
		if known.ofWeights {
			known.gap, known.gapSettled, err = plan.Gap(ctx)
		}
		g.Status, caveat = known.status(g.state), known.caveat(g.state)
	}
	if caveat != "" {
		g.Notes = append(g.Notes, caveat)
	}
	return err
}
