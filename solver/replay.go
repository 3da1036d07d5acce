package solver

import (
	"context"

	"sinkscope/model"
	"sinkscope/solver/internal/engine"
)

// Replay computes a batch's gradient for many iteration counts K, and by any method, from a single forward run of
// each item. Only the backward pass is repeated. Only one goroutine at a time may use a Replay.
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

// Relaxed returns a Replay of the same batch, with a loop that is over-relaxed by the factor omega, which must be
// valid. `after` is the number of plain iterations that run before over-relaxation starts. The result shares
// internal state with r, so use both from the same goroutine.
func (r *Replay) Relaxed(omega float64, after int) *Replay {
	return &Replay{engine: r.engine.Relaxed(omega, after)}
}

// Varied returns a Replay of the same data, but with the given ε, starting point and loop. The result shares its
// costs with r, so it needs less memory than a Replay from NewReplay. Use the two Replays from the same goroutine.
func (r *Replay) Varied(eps float64, x0 []float64, loop model.Loop) (*Replay, error) {
	varied, err := r.engine.Varied(eps, x0, loop)
	if err != nil {
		return nil, err
	}
	return &Replay{engine: varied}, nil
}

// Grad computes the batch's gradient, reusing the stored forward run. The result matches [GradBatch] to within
// rounding, with two exceptions. First, if the loop breaks down (for example, overflows), Grad suggests no
// remedies. Second, notes about unusual inputs, such as zero weights, are included only if the method is AtLimit.
func (r *Replay) Grad(ctx context.Context, settings GradSettings) (*Gradient, error) {
	return newGradient(r.engine.Grad(ctx, settings.toEngine()))
}

// ItemGrad returns the gradient of item i alone, without running the other items. The result is the same as
// Items[i] in the result of Grad.
func (r *Replay) ItemGrad(ctx context.Context, i int, settings GradSettings) (*Gradient, error) {
	return newGradient(r.engine.ItemGrad(ctx, i, settings.toEngine()))
}

// ItemNotes returns what [Solver.Notes] would return for item i. It shares the item's set-up with Grad, unless the
// batch is too large to keep that.
func (r *Replay) ItemNotes(ctx context.Context, i int) ([]string, error) {
	notes, err := r.engine.ItemNotes(ctx, i)
	return noteTexts(notes), err
}
