package advice

import (
	"context"

	"sinkscope/model"
	"sinkscope/solver"
)

// testBatch is a batch with its exact gradient, on which any recipe can be tried. It keeps nothing between trials.
type testBatch struct {
	adviser *adviser
	batch   *model.Batch
	exact   *solver.Gradient
}

// trial is the result of one recipe on one batch.
type trial struct {
	Measurement
	gradient *solver.Gradient
}

// newTestBatch finds the exact gradient of a batch. The batch must have the shape of the user's, whose loss it takes.
func (a *adviser) newTestBatch(ctx context.Context, b *model.Batch) (*testBatch, error) {
	inFloat64 := *b
	inFloat64.Problem.Loop = a.baseRecipe.Loop
	exact, err := solver.GradBatch(a.beginTrial(ctx), &inFloat64, a.gradSettings(Recipe{Method: solver.AtLimit}))
	if err != nil {
		return nil, err
	}
	return &testBatch{adviser: a, batch: b, exact: exact}, nil
}

// try runs a recipe on the batch. It uses the batch's own ε, and not the recipe's.
func (t *testBatch) try(ctx context.Context, r Recipe) (trial, error) { return t.tryUntil(ctx, r, "") }

// tryUntil is like try, but ends the loop by a stopping rule if one is given.
func (t *testBatch) tryUntil(ctx context.Context, r Recipe, stop solver.Rule) (trial, error) {
	a := t.adviser
	b := *t.batch
	b.Problem.Loop = r.Loop
	settings := a.gradSettings(r)
	settings.Stop = stop
	g, err := gradOnce(a.beginTrial(ctx), &b, settings)
	if err != nil {
		return trial{}, err
	}
	return trial{Measurement: a.measure(g, t.exact), gradient: g}, nil
}

// gradOnce takes one gradient. A loop in low precision may break down, and then only a Replay skips the slow search
// for remedies.
func gradOnce(ctx context.Context, b *model.Batch, settings solver.GradSettings) (*solver.Gradient, error) {
	if !b.Problem.Loop.Dtype.LowPrecision() {
		return solver.GradBatch(ctx, b, settings)
	}
	replay, err := solver.NewReplay(b)
	if err != nil {
		return nil, err
	}
	return replay.Grad(ctx, settings)
}

// recommendation describes a recipe by its trial on this batch.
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
