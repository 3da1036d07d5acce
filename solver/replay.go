package solver

import (
	"context"

	"sinkscope/model"
	"sinkscope/solver/internal/limit"
	"sinkscope/solver/internal/loop"
)

// Replay gives a batch's gradient at many K, and by any method, from one forward run of each item.
// Only the backward pass is made again. It is for one goroutine at a time.
type Replay struct {
	batch   model.Batch
	solvers []*Solver  // shared with the relaxed replays; nil if there are too many items to keep
	runs    []recorded // likewise one for each item, made when first needed
}

type recorded struct {
	it   *loop.Iterator
	tape *loop.Tape
}

// NewReplay returns one for the batch, whose data must not change meanwhile.
func NewReplay(b *model.Batch) (*Replay, error) {
	const mostItems = 1024
	if err := b.Validate(); err != nil {
		return nil, err
	}
	if err := checkFormatRoom(b.Item(0)); err != nil {
		return nil, err
	}
	r := &Replay{batch: *b}
	if n, m := b.Item(0).Dims(); b.Size == 1 || b.Size <= mostItems && model.CheckMemory("", 8*8*float64(b.Size)*float64(n)*float64(m)) == nil {
		r.solvers, r.runs = make([]*Solver, b.Size), make([]recorded, b.Size)
	}
	return r, nil
}

// Relaxed returns the replay of the same batch with another valid ω, which begins after that many
// iterations. The two share what they can, so they are for the same goroutine.
func (r *Replay) Relaxed(omega float64, after int) *Replay {
	relaxed := &Replay{batch: r.batch, solvers: r.solvers, runs: make([]recorded, len(r.runs))}
	l := &relaxed.batch.Problem.Loop
	l.Omega, l.AutoOmega, l.OmegaAfter = omega, false, &after
	return relaxed
}

// Grad is GradBatch, to within rounding. It looks for no cure for a Breakdown.
func (r *Replay) Grad(ctx context.Context, settings GradSettings) (*Gradient, error) {
	settings = settings.withDefaults()
	return gradItems(ctx, &r.batch, settings, func(ctx context.Context, i int) (*Gradient, error) { return r.ItemGrad(ctx, i, settings) })
}

// ItemGrad returns one of the Items of Grad, without running the others.
func (r *Replay) ItemGrad(ctx context.Context, i int, settings GradSettings) (*Gradient, error) {
	s, err := r.solver(i)
	if err != nil {
		return nil, err
	}
	own := settings.withDefaults().ofItem(&r.batch, i)
	if len(r.runs) == 0 || own.Method == AtLimit || own.Stop != "" || own.Loss == Divergence || s.inFormat {
		return s.gradWithoutCures(ctx, own)
	}
	if err := own.validate(&s.problem); err != nil {
		return nil, err
	}
	own.TapeBytes /= min(r.batch.Size, 16)
	return r.runs[i].grad(ctx, s, own)
}

func (r *Replay) solver(i int) (s *Solver, err error) {
	if r.solvers == nil {
		return New(r.batch.Item(i), model.Tangent{})
	}
	if r.solvers[i] == nil {
		if r.solvers[i], err = New(r.batch.Item(i), model.Tangent{}); err != nil {
			return nil, err
		}
	}
	own := *r.solvers[i]
	own.problem.Loop = r.batch.Problem.Loop
	return &own, nil
}

func (r *recorded) grad(ctx context.Context, s *Solver, settings GradSettings) (_ *Gradient, err error) {
	if r.tape == nil {
		const longRun = 10_000
		if r.it, err = s.start(ctx); err != nil {
			return nil, err
		}
		if r.tape, err = r.it.NewTape(longRun, settings.TapeBytes); err != nil {
			return nil, err
		}
	}
	state, err := r.tape.State(ctx, settings.Iters)
	if err != nil {
		return nil, err
	}
	g, err := s.differentiate(ctx, stop{state, limit.PlanOf(state, r.it.Kernel), r.tape, r.it.Relax}, settings)
	if err != nil {
		return nil, err
	}
	return g.checked(settings)
}
