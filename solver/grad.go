package solver

import (
	"context"
	"slices"

	"sinkscope/model"
	"sinkscope/solver/internal/gradient"
	"sinkscope/solver/internal/limit"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/memory"
	"sinkscope/solver/internal/vec"
)

// Grad returns a loss and its whole gradient, in reverse mode. It does not use
// the solver's tangent, and takes x₀ as fixed.
func (s *Solver) Grad(ctx context.Context, settings GradSettings) (*Gradient, error) {
	settings = settings.withDefaults()
	g, err := s.gradWithoutCures(ctx, settings)
	if err == nil {
		err = g.addCures(ctx, model.BatchOf(&s.problem), settings)
	}
	if err != nil {
		return nil, err
	}
	return g, nil
}

func (s *Solver) gradWithoutCures(ctx context.Context, settings GradSettings) (*Gradient, error) {
	if err := settings.validate(&s.problem); err != nil {
		return nil, err
	}
	if settings.wants(model.Cost) {
		if err := memory.Check(s.problem.Dims()); err != nil { // before the long work
			return nil, err
		}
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
	if settings.Loss == OTLoss && g.Breakdown == nil && (settings.wants(model.A) && slices.Contains(s.problem.A, 0) || settings.wants(model.B) && slices.Contains(s.problem.B, 0)) {
		g.Notes = append(g.Notes, "At a zero weight w the ot loss has the slope ε log w, which is −∞. "+
			"The gradient there is the finite rest; in the divergence that term cancels.")
	}
	return g.checked(settings)
}

// stop is the state at which a loss is taken, and the way there.
type stop struct {
	state *loop.State
	plan  *limit.Plan
	tape  *loop.Tape // nil unless unrolled
	relax loop.Relaxation
}

// grad differentiates any loss but the divergence.
func (s *Solver) grad(ctx context.Context, settings GradSettings) (_ *Gradient, err error) {
	var at stop
	if settings.Method == AtLimit {
		if at.state, at.plan, err = limit.Find(ctx, s.solved, nil); err != nil {
			return nil, err
		}
		return s.differentiate(ctx, at, settings)
	}
	if s.inFormat {
		return s.gradInFormat(ctx, settings)
	}
	if settings.Stop != "" {
		if settings.Iters, _, err = s.StopsAt(ctx, settings.Stop); err != nil {
			return nil, err
		}
	}
	it, err := s.start(ctx)
	if err != nil {
		return nil, err
	}
	if settings.Method != Unrolled {
		err = it.StepTo(ctx, settings.Iters, func() {})
	} else if at.tape, err = it.NewTape(settings.Iters, settings.TapeBytes); err == nil {
		err = at.tape.Record(ctx, settings.Iters)
	}
	if err != nil {
		return nil, err
	}
	at.state, at.plan, at.relax = it.State(), limit.PlanOf(it.State(), it.Kernel), it.Relax
	g, err := s.differentiate(ctx, at, settings)
	if err == nil && settings.Stop == POTRule {
		err = s.notePOTsRange(ctx, g, at)
	}
	return g, err
}

func (s *Solver) differentiate(ctx context.Context, at stop, settings GradSettings) (*Gradient, error) {
	g := &Gradient{Iters: max(at.state.K, 0)}
	if at.relax.Active() && at.state.BlownUp() {
		g.Iters = settings.Iters
		return g.broken(diverged(at.relax, at.state.K, "plan")), nil
	}
	loss, err := s.loss(at, settings)
	if err != nil {
		return nil, err
	}
	var bar gradient.Adjoint
	solved := true
	switch {
	case settings.Method == Envelope, settings.Method == AtLimit && settings.Loss.minimised():
		bar = loss.Envelope()
	case settings.Method == Unrolled:
		bar, err = loss.Unrolled(ctx, at.tape, settings.halfSteps(), s.through(settings.Wrt))
	default:
		bar, solved, err = loss.Implicit(ctx)
	}
	if err != nil {
		return nil, err
	}
	g.Value, g.state = loss.Value, at.state
	if g.parts, err = s.pullBack(loss, bar, settings.Wrt); err != nil {
		return nil, err
	}
	for _, part := range g.parts {
		if at.relax.Active() && !(vec.MaxAbs(part.Values.RawMatrix().Data) <= loop.Huge) {
			return g.broken(diverged(at.relax, g.Iters, "gradient")), nil
		}
	}
	return g, g.judge(ctx, at.plan, solved, settings)
}

func (s *Solver) loss(at stop, settings GradSettings) (*gradient.Loss, error) {
	var given vec.Pair
	if settings.Loss.minimised() {
		given[vec.Rows], given[vec.Cols] = s.problem.Weights()
	}
	switch {
	case settings.LogCotangent != nil:
		return gradient.Logarithmic(at.state, at.plan, settings.LogCotangent)
	case settings.Loss == OTLoss:
		return gradient.Entropic(at.state, at.plan, given), nil
	case settings.Loss == KLLoss:
		return gradient.KL(at.state, at.plan, given), nil
	}
	return gradient.Linear(at.state, at.plan, settings.Cotangent), nil
}

// through returns the parameters of the plain problem through which the given ones act.
func (s *Solver) through(wrt []model.Param) (through []model.Param) {
	for _, param := range wrt {
		through = append(through, s.form.Through(param))
	}
	return through
}

// pullBack carries an adjoint to the parameters in the form that the problem gave them.
func (s *Solver) pullBack(loss *gradient.Loss, bar gradient.Adjoint, wrt []model.Param) (map[model.Param]gradient.Part, error) {
	through := s.through(wrt)
	plain, err := loss.PullBack(bar, through)
	if err != nil {
		return nil, err
	}
	parts := map[model.Param]gradient.Part{}
	for i, param := range wrt {
		values, gain, err := s.form.Lift(param, plain[through[i]].Values)
		if err != nil {
			return nil, err
		}
		parts[param] = gradient.Part{Values: values, Floor: gain * plain[through[i]].Floor}
	}
	return parts, nil
}

// broken leaves of the gradient only what a breakdown has spared.
func (g *Gradient) broken(b *Breakdown) *Gradient {
	if g.Status, g.Breakdown, g.parts = b.Status, b, nil; !b.Backward {
		g.Value, g.state, g.inFormat = 0, nil, nil
	}
	return g
}

// judge sets the gradient's status, and the notes that go with it.
func (g *Gradient) judge(ctx context.Context, plan *limit.Plan, solved bool, settings GradSettings) (err error) {
	known := conditioning{ofWeights: settings.wants(model.A, model.B), solved: solved}
	if p := g.state.Problem; known.ofWeights && p.Blocks.Count > 1 && !p.Unbalanced() {
		g.Notes = append(g.Notes, fixedBlocksNote)
	}
	known.ofLogs = settings.LogCotangent != nil
	var caveat string
	if settings.Method != AtLimit {
		known.ofWeights, known.ofLogs = false, false
		g.Status, caveat = NotConverged, known.doubt(g.state)
	} else {
		if known.needsGap() {
			known.gap, known.gapSettled, err = plan.Gap(ctx)
		}
		g.Status, caveat = known.status(g.state), known.caveat(g.state)
	}
	if caveat != "" {
		g.Notes = append(g.Notes, caveat)
	}
	return err
}
