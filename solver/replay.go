package solver

import (
	"context"

	"sinkscope/model"
	"sinkscope/solver/internal/engine"
)

// Replay gives a batch's gradient at many K, and by any method, from one forward run of each item.
// Only the backward pass is repeated. A Replay is for one goroutine at a time.
type Replay struct {
	engine *engine.Replay
}

// NewReplay returns a Replay of the batch. The batch's data must not change while the Replay is in use.
func NewReplay(b *model.Batch) (*Replay, error) {
	r, err := engine.NewReplay(b)
	if err != nil {
		return nil, err
	}
	return &Replay{engine: r}, nil
}

// Relaxed returns a Replay of the same batch, over-relaxed by a valid ω after the given number of plain
// iterations. The two Replays share their prepared problems, so use them from the same goroutine.
func (r *Replay) Relaxed(omega float64, after int) *Replay {
	return &Replay{engine: r.engine.Relaxed(omega, after)}
}

// Varied returns a Replay of the same data with another ε, start X0 and loop. It needs less memory than a new Replay,
// because the two share their costs. Use them from the same goroutine.
func (r *Replay) Varied(eps float64, x0 []float64, loop model.Loop) (*Replay, error) {
	varied, err := r.engine.Varied(eps, x0, loop)
	if err != nil {
		return nil, err
	}
	return &Replay{engine: varied}, nil
}

// Grad returns what [GradBatch] does, to within rounding. It does not search for remedies after a Breakdown.
// It has the notes on the items' problems only for the method AtLimit.
func (r *Replay) Grad(ctx context.Context, settings GradSettings) (*Gradient, error) {
	return newGradient(r.engine.Grad(ctx, settings.toEngine()))
}

// ItemGrad returns item i among the Items of Grad's result, without running the other items.
func (r *Replay) ItemGrad(ctx context.Context, i int, settings GradSettings) (*Gradient, error) {
	return newGradient(r.engine.ItemGrad(ctx, i, settings.toEngine()))
}
