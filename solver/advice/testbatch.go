package advice

import (
	"context"

	"sinkscope/model"
	"sinkscope/solver"
)

// testBatch is a batch with its exact gradient, on which any recipe can be tried.
type testBatch struct {
	adviser *adviser
	batch   *model.Batch
	exact   *solver.Gradient
	// replay holds the reusable forward run on this batch, made with the user's loop in float64.
	replay *solver.Replay
}

// trial is the result of one recipe on one batch.
type trial struct {
	Measurement
	gradient *solver.Gradient
}

// newTestBatch computes the exact gradient of b, and returns it with b as a testBatch. It uses the user's loss, so
// b must have the same shape as the user's batch.
func (a *adviser) newTestBatch(ctx context.Context, b *model.Batch) (*testBatch, error) {
	inFloat64 := *b
	inFloat64.Problem.Loop = a.baseRecipe.Loop
	replay, err := solver.NewReplay(&inFloat64)
	if err != nil {
		return nil, err
	}
	return a.withExactGradient(ctx, b, replay)
}

// newVariant computes the exact gradient of b, and returns a testBatch that holds the batch and its gradient. The
// batch b may differ from the user's batch only in ε, the starting point and the loop settings.
func (a *adviser) newVariant(ctx context.Context, b *model.Batch) (*testBatch, error) {
	replay, err := a.replay.Varied(b.Problem.Eps, b.Problem.X0, a.baseRecipe.Loop)
	if err != nil {
		return nil, err
	}
	return a.withExactGradient(ctx, b, replay)
}

func (a *adviser) withExactGradient(ctx context.Context, b *model.Batch, replay *solver.Replay) (*testBatch, error) {
	exact, err := replay.Grad(a.beginTrial(ctx), a.exactSettings())
	if err != nil {
		return nil, err
	}
	return &testBatch{adviser: a, batch: b, exact: exact, replay: replay}, nil
}

// try runs a recipe on the batch. It uses the batch's own ε, and not the recipe's.
func (t *testBatch) try(ctx context.Context, r Recipe) (trial, error) { return t.tryUntil(ctx, r, "") }

// tryOrRecall is like try, but it runs nothing if the curve of the option o already has the answer. The curve must
// have been measured on this batch, and r may differ from the option only in its iteration counts. A batch of several
// items is always run, because a curve does not have the error of each item.
func (t *testBatch) tryOrRecall(ctx context.Context, r Recipe, o Option) (trial, error) {
	i, known := o.Curve.find(r.Iters)
	if known && t.batch.Size == 1 && r.Loop == o.Loop && r.Backprop == o.Backprop {
		return trial{Measurement: o.Curve.Errors[i]}, nil
	}
	return t.try(ctx, r)
}

// tryUntil runs a recipe on the batch, and measures the error of its gradient. If stop is not empty, that stopping
// rule ends the loop. The batch's own ε is used, not the recipe's.
func (t *testBatch) tryUntil(ctx context.Context, r Recipe, stop solver.Rule) (trial, error) {
	a := t.adviser
	replay, err := t.replayOf(r.Loop)
	if err != nil {
		return trial{}, err
	}
	settings := a.gradSettings(r)
	settings.Stop = stop
	g, err := replay.Grad(a.beginTrial(ctx), settings)
	if err != nil {
		return trial{}, err
	}
	return trial{Measurement: a.measure(g, t.exact), gradient: g}, nil
}

// replayOf returns a Replay of the batch with the given loop. It reuses as much of t.replay as possible.
func (t *testBatch) replayOf(loop model.Loop) (*solver.Replay, error) {
	base := t.adviser.baseRecipe.Loop
	if loop == base {
		return t.replay, nil
	}
	if loop.OmegaAfter != nil && loop == relaxed(base, loop.Omega, loop.OmegaAfter) {
		return t.replay.Relaxed(loop.Omega, *loop.OmegaAfter), nil
	}
	return t.replay.Varied(t.batch.Problem.Eps, t.batch.Problem.X0, loop)
}

// recommendation builds a Recommendation from the recipe r and the result of running r on this batch.
func (t *testBatch) recommendation(r Recipe, result trial, hasMargin bool) Recommendation {
	recommended := Recommendation{Recipe: r, Error: result.Relative, HasMargin: hasMargin, Worst: -1}
	if t.batch.Size == 1 || result.gradient == nil {
		return recommended
	}
	items := t.adviser.measureItems(result.gradient, t.exact)
	recommended.Worst = worstItem(items)
	if recommended.Worst >= 0 {
		recommended.WorstError = items[recommended.Worst].Relative
	}
	return recommended
}
