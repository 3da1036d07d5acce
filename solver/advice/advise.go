package advice

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/solver/internal/memory"
	"sinkscope/solver/internal/progress"
)

// adviser holds the state of one call of Advise.
type adviser struct {
	Advice
	settings  Settings
	batch     *model.Batch
	exactNorm float64 // exactNorm is the norm of the exact gradient.

	// baseRecipe is the user's way of taking the gradient, but in float64. Each option is a variation of this recipe.
	baseRecipe Recipe
	replay     *solver.Replay // replay holds the forward run of baseRecipe, which all the gradient methods share.
	// baseline is the search for the iteration count that baseRecipe needs. Its error curve is published as
	// Advice.AsItIs.
	baseline *search
	// unrelaxed is the search for the iteration count that baseRecipe needs without over-relaxation (ω = 1). If the
	// user's ω is already 1, the fields unrelaxed and baseline point to the same search.
	unrelaxed *search

	// sample is an adviser for a subset of a large batch, on which the searches run faster. If the batch is not large,
	// this field points back to the adviser itself.
	sample *adviser
	// whole is the adviser for the full batch, if this adviser handles only a sample of the items. Otherwise it is
	// nil.
	whole *adviser
	// roughCount is the number of iterations that a preliminary sample needed, or 0 if no sample was drawn.
	roughCount int
	// present is the gradient that the user's current setting gives. It is kept only until the effect of low precision
	// has been measured.
	present *solver.Gradient

	// sharper holds the sampled items with their logits scaled up, for testing the safety margin of recommendations.
	// It may be nil.
	sharper *testBatch

	// loopsToTry holds copies of the user's loop, one for each combination of dtype and domain that an option may use.
	// The narrowest dtype comes first, and float64 comes last.
	loopsToTry []model.Loop
	// failedItems lists the items of the batch that have failed to converge with some ω.
	failedItems []int

	stageName   string // stageName names the running stage in progress reports.
	stageTrials int    // stageTrials counts the gradients that the running stage has taken.
	// stageWork is the total estimated cost of the gradients that the running stage has taken, in matrix entries read.
	stageWork float64
}

// stage is one part of the work of Advise.
type stage struct {
	name string
	run  func(context.Context) error
	// despiteObstacle marks a stage that runs even if the exact gradient is zero to within rounding, or the tolerance
	// is unreachable.
	despiteObstacle bool
}

// Advise measures the user's gradient, and compares the ways to bring it within the tolerance: more iterations,
// another method, over-relaxation, a shorter backward pass, and a larger ε. Every option is run before it is
// offered, unless it is marked as Predicted. Each comes with a [Recommendation], which leaves a margin for other data.
// To advise on a single problem, wrap it with [model.BatchOf].
func Advise(ctx context.Context, b *model.Batch, settings Settings) (*Advice, error) {
	a, err := newAdviser(b, settings)
	if err != nil {
		return nil, err
	}
	for _, stage := range a.stages() {
		if a.Obstacle == NoLimit {
			break
		}
		if a.Obstacle != "" && !stage.despiteObstacle {
			continue
		}
		a.beginStage(stage.name)
		a.sample.beginStage(stage.name)
		if err := stage.run(ctx); err != nil {
			return nil, err
		}
		a.publish()
	}
	a.Options = a.ranked(a.Options)
	if a.Obstacle == "" && !a.hasOptionAtGivenEps() {
		a.Obstacle = OutOfReach
	}
	a.Done = true
	return &a.Advice, nil
}

func (a *adviser) beginStage(name string) {
	a.stageName = name
	a.stageTrials = 0
	a.stageWork = 0
}

func (a *adviser) stages() []stage {
	return []stage{
		{name: "finding the exact gradient", run: a.findExact, despiteObstacle: true},
		{name: "running your loop", run: a.measurePresent, despiteObstacle: true},
		{name: "drawing a sample", run: a.drawSample},
		{name: "trying more iterations", run: a.tryMoreIters},
		{name: "trying your number format", run: a.tryLowPrecision, despiteObstacle: true},
		{name: "sharpening the logits", run: a.prepareSharper},
		{name: "trying other methods", run: a.tryMethods},
		{name: "checking your margin", run: a.judgePresentMargin},
		{name: "trying over-relaxation", run: a.tryRelaxation},
		{name: "trying shorter backward passes", run: a.tryShorterBackprop},
		{name: "trying the added constant", run: a.measureAddedConstant},
		{name: "trying the plan alone", run: a.countPlanAlone, despiteObstacle: true},
		{name: "trying a larger ε", run: a.tryLargerEps, despiteObstacle: true},
	}
}

func (s Settings) validate() error {
	if !(s.Tol >= 0 && s.Tol < 1) {
		reason := fmt.Sprintf("it is %v; give a relative error between 0 and 1, such as 0.01", s.Tol)
		return &model.InputError{Field: "tol", Reason: reason}
	}
	if len(s.Grad.Wrt) > 1 {
		return &model.InputError{Field: "wrt", Reason: "advice is for one parameter at a time; give one"}
	}
	return nil
}

func newAdviser(b *model.Batch, settings Settings) (*adviser, error) {
	const defaultTol = 0.01
	if err := settings.validate(); err != nil {
		return nil, err
	}
	grad := &settings.Grad
	if settings.PlanOnly {
		*grad = solver.GradSettings{Iters: grad.Iters, Stop: grad.Stop, Wrt: []model.Param{model.Eps}}
	}
	if len(grad.Wrt) == 0 {
		grad.Wrt = []model.Param{b.Problem.Data()}
	}
	if grad.Method == "" || grad.Method == solver.AtLimit {
		grad.Method = solver.Unrolled
	}
	a := &adviser{settings: settings, batch: b}
	a.sample = a
	a.Tol = cmp.Or(settings.Tol, defaultTol)
	a.Wrt = grad.Wrt[0]
	a.PlanOnly = settings.PlanOnly
	a.Like = settings.Like
	a.Given = Recipe{
		Eps: b.Problem.Eps, Loop: b.Problem.Loop, Method: grad.Method, Iters: grad.Iters, Backprop: grad.Backprop,
	}
	a.baseRecipe = a.Given
	if a.Given.Loop.Dtype.LowPrecision() {
		// NewReplay returns an error if the low-precision loop would not fit in memory. Check for that before starting
		// any long work.
		if _, err := solver.NewReplay(b); err != nil {
			return nil, err
		}
		a.baseRecipe.Loop.Dtype = model.Float64
	}
	replay, err := solver.NewReplay(a.batchFor(a.baseRecipe))
	if err != nil {
		return nil, err
	}
	a.replay = replay
	a.Reach = settings.MaxIters
	if a.Reach <= 0 {
		a.Reach = a.defaultReach()
	}
	return a, nil
}

// batchFor returns the user's batch with the recipe's ε and loop.
func (a *adviser) batchFor(r Recipe) *model.Batch {
	b := *a.batch
	b.Problem.Eps = r.Eps
	b.Problem.Loop = r.Loop
	return &b
}

// replayFor returns a new Replay (a forward run that several gradients can share) for the user's batch, with the
// recipe's ε and loop.
func (a *adviser) replayFor(r Recipe) (*solver.Replay, error) {
	return a.replay.Varied(r.Eps, a.batch.Problem.X0, r.Loop)
}

// gradSettings returns the user's settings with the recipe's method and iteration counts, and no stopping rule.
func (a *adviser) gradSettings(r Recipe) solver.GradSettings {
	if a.PlanOnly {
		return planSettings(r)
	}
	g := a.settings.Grad
	g.Method = r.Method
	g.Iters = r.Iters
	g.Backprop = r.Backprop
	g.Stop = ""
	return g
}

// beginTrial reports progress at the start of a trial, which is one gradient computation. It returns a context that
// suppresses the trial's own progress reports.
func (a *adviser) beginTrial(ctx context.Context) context.Context {
	a.stageTrials++
	memory.CollectIfGrown()
	// Report fails only if ctx has ended, and then the trial returns the same error.
	_ = progress.Report(ctx, a.stageName, a.stageTrials, 0)
	return progress.With(ctx, nil)
}

// publish copies the error curve of the user's own loop into a.AsItIs, and sends the advice so far to the Publish
// callback.
func (a *adviser) publish() {
	if a.baseline != nil {
		a.AsItIs = a.baseline.Curve
	}
	if a.settings.Publish != nil {
		a.settings.Publish(a.Advice)
	}
}

// exactSettings returns the settings of the gradient at the limit.
func (a *adviser) exactSettings() solver.GradSettings {
	return a.gradSettings(Recipe{Method: solver.AtLimit})
}

// findExact computes the exact gradient. It sets a.Obstacle if that gradient cannot serve as a reference for
// measuring errors.
func (a *adviser) findExact(ctx context.Context) error {
	if a.batch.Size == 1 && a.whole == nil {
		notes, err := a.replay.ItemNotes(ctx, 0)
		if err != nil {
			return err
		}
		a.ProblemNotes = notes
	}
	memory.CollectIfGrown()
	exact, err := a.replay.Grad(ctx, a.exactSettings())
	if err != nil {
		return err
	}
	a.Exact = exact
	a.exactNorm = a.norm(exact)
	rounding := a.rounding(exact)
	switch {
	case exact.Status == solver.LimitNotFound:
		a.Obstacle = NoLimit
	case rounding.Vanished:
		a.Obstacle = Vanished
	case a.Tol*a.exactNorm < rounding.Floor:
		a.Obstacle = Unreachable
	}
	a.baseline = a.newSearch(a.replay, a.baseRecipe, exact)
	a.unrelaxed = a.baseline
	return nil
}

// runPresent returns the gradient that the user's current setting gives. If the loop runs in float64 for a fixed
// number of iterations, the gradient's error is also added to the error curve in a.baseline.
func (a *adviser) runPresent(ctx context.Context, settings solver.GradSettings) (*solver.Gradient, error) {
	memory.CollectIfGrown()
	if settings.Stop != "" || a.Given.Loop.Dtype.LowPrecision() {
		return solver.GradBatch(ctx, a.batch, settings)
	}
	g, err := a.replay.Grad(ctx, settings)
	if err != nil {
		return nil, err
	}
	a.baseline.record(settings.Iters, g)
	if g.Breakdown != nil {
		// Rerun with GradBatch, which also looks for remedies for the breakdown.
		return solver.GradBatch(ctx, a.batch, settings)
	}
	return g, nil
}

// measurePresent runs the user's current setting exactly as given, and records its errors in a.Now.
func (a *adviser) measurePresent(ctx context.Context) error {
	if !a.settings.HasK {
		return nil
	}
	settings := a.gradSettings(a.Given)
	settings.Stop = a.settings.Grad.Stop
	g, err := a.runPresent(ctx, settings)
	if err != nil {
		return err
	}
	if settings.Stop == "" && g.Breakdown == nil {
		a.present = g
	}
	now := &Present{
		Iters:     g.Iters,
		Gradient:  a.measure(g, a.Exact),
		PlanError: g.PlanError(a.Exact),
		Breakdown: a.breakdown(g),
		Worst:     -1,
	}
	if !a.PlanOnly {
		now.Notes = slices.DeleteFunc(g.Notes, func(note string) bool { return slices.Contains(a.Exact.Notes, note) })
	}
	if a.batch.Size > 1 {
		now.Items = a.measureItems(g, a.Exact)
		now.Worst = worstItem(now.Items)
		now.Median = medianError(now.Items)
	}
	// Without a stopping rule, the user's code runs all its iterations even after a breakdown, so the cost includes
	// them all.
	asRun := a.Given
	if settings.Stop != "" {
		asRun.Iters = g.Iters
	}
	if settings.Stop == "" || now.Breakdown == nil {
		now.Cost = a.estimateCost(Option{Change: ChangeIters, Recipe: asRun})
	}
	a.Now = now
	a.Given.Iters = g.Iters
	a.Reach = max(a.Reach, g.Iters)
	return nil
}
