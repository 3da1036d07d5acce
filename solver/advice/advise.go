package advice

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/solver/internal/memory"
	"sinkscope/solver/internal/progress"
	"sinkscope/solver/internal/vec"
)

// adviser is one call of Advise.
type adviser struct {
	Advice
	settings Settings
	batch    *model.Batch

	wide      Recipe         // the user's, in float64
	replay    *solver.Replay // of that, which every method shares
	plain     *search        // for AsItIs
	unrelaxed *search        // the same, unless the user relaxes
	norm      float64        // of the exact gradient
	loops     []model.Loop   // the formats left to try, the user's own first and float64 last
	spoilers  []int          // the items that some ω did not bring within the tolerance

	stage  string
	trials int
	spent  float64 // the work of this stage
}

// Advise measures the user's gradient, and weighs the ways to bring it within the tolerance: more
// iterations, another method, over-relaxation, a shorter backward pass, and a larger ε. Every option is run
// before it is offered, unless it is marked as Predicted. For one problem, give it model.BatchOf.
func Advise(ctx context.Context, b *model.Batch, settings Settings) (*Advice, error) {
	a, err := newAdviser(b, settings)
	if err != nil {
		return nil, err
	}
	for _, step := range []struct {
		stage  string
		run    func(context.Context) error
		always bool
	}{
		{"finding the exact gradient", a.findExact, true},
		{"running your loop", a.measurePresent, true},
		{"trying more iterations", a.weighIters, false},
		{"trying your number format", a.measurePrecision, true},
		{"trying other methods", a.weighMethods, false},
		{"trying over-relaxation", a.weighOmega, false},
		{"trying shorter backward passes", a.weighBackprop, false},
		{"trying a larger ε", a.weighEps, true},
	} {
		if a.Obstacle == NoLimit || a.Obstacle != "" && !step.always {
			continue
		}
		a.stage, a.trials, a.spent = step.stage, 0, 0
		if err := step.run(ctx); err != nil {
			return nil, err
		}
		a.publish()
	}
	if best := a.Best(); a.Obstacle == "" && (best == nil || best.Change == ChangeEps) {
		a.Obstacle = OutOfReach
	}
	a.Done = true
	return &a.Advice, nil
}

func newAdviser(b *model.Batch, settings Settings) (a *adviser, err error) {
	if !(settings.Tol >= 0 && settings.Tol < 1) {
		return nil, &model.InputError{Field: "tol", Reason: fmt.Sprintf("it is %v; give a relative error between 0 and 1, such as 0.01", settings.Tol)}
	}
	g := &settings.Grad
	if len(g.Wrt) > 1 {
		return nil, &model.InputError{Field: "wrt", Reason: "advice is for one parameter at a time; give one"}
	}
	if len(g.Wrt) == 0 {
		g.Wrt = []model.Param{b.Problem.Data()}
	}
	if g.Method == "" || g.Method == solver.AtLimit {
		g.Method = solver.Unrolled
	}
	a = &adviser{settings: settings, batch: b}
	a.Tol, a.Wrt = cmp.Or(settings.Tol, 0.01), g.Wrt[0]
	a.Given = Recipe{Eps: b.Problem.Eps, Loop: b.Problem.Loop, Method: g.Method, Iters: g.Iters, Backprop: g.Backprop}
	if a.wide = a.Given; a.wide.Loop.Dtype.LowPrecision() {
		if _, err := solver.NewReplay(b); err != nil { // refuses now a format that would not fit later
			return nil, err
		}
		a.wide.Loop.Dtype = model.Float64
	}
	if a.replay, err = solver.NewReplay(a.batchOf(a.wide)); err != nil {
		return nil, err
	}
	// A trial may take a few seconds.
	const mostWork, leastReach, mostReach = 1e10, 2000, 100_000
	a.Reach = cmp.Or(max(settings.MaxIters, 0), int(min(max(mostWork/a.work(1000)*1000, leastReach), mostReach)))
	return a, nil
}

// work is about how many entries a trial of k iterations reads, with an allowance for what else a pass costs.
func (a *adviser) work(k int) float64 {
	n, m := a.batch.Item(0).Dims()
	return float64(a.batch.Size) * (float64(n)*float64(m) + 1500) * (4*float64(k) + 60)
}

func (a *adviser) batchOf(r Recipe) *model.Batch {
	b := *a.batch
	b.Problem.Eps, b.Problem.Loop = r.Eps, r.Loop
	return &b
}

func (a *adviser) gradSettings(r Recipe) solver.GradSettings {
	g := a.settings.Grad
	g.Method, g.Iters, g.Backprop, g.Stop = r.Method, r.Iters, r.Backprop, ""
	return g
}

// quiet reports one more trial, and returns a context in which the trial itself reports nothing.
func (a *adviser) quiet(ctx context.Context) context.Context {
	a.trials++
	_ = progress.Report(ctx, a.stage, a.trials, 0) // the trial sees the same error
	return progress.With(ctx, nil)
}

func (a *adviser) publish() {
	if a.plain != nil {
		a.AsItIs = a.plain.Curve
	}
	if a.settings.Publish != nil {
		a.settings.Publish(a.Advice)
	}
}

func (a *adviser) exactAt(ctx context.Context, eps float64) (*solver.Gradient, error) {
	r := Recipe{Eps: eps, Loop: a.wide.Loop, Method: solver.AtLimit}
	return solver.GradBatch(ctx, a.batchOf(r), a.gradSettings(r))
}

func (a *adviser) findExact(ctx context.Context) (err error) {
	if a.Exact, err = a.exactAt(ctx, a.Given.Eps); err != nil {
		return err
	}
	a.norm = vec.Norm(a.Exact.Of(a.Wrt).RawMatrix().Data)
	switch own := a.Exact.Compare(a.Exact, a.Wrt); {
	case a.Exact.Status == solver.LimitNotFound:
		a.Obstacle = NoLimit
	case own.Vanished:
		a.Obstacle = Vanished
	case a.Tol*a.norm < own.Floor:
		a.Obstacle = Unreachable
	}
	a.plain = a.newSearch(a.replay, a.wide, a.Exact)
	a.unrelaxed = a.plain
	return nil
}

func (a *adviser) measurePresent(ctx context.Context) error {
	if !a.settings.HasK {
		return nil
	}
	g, err := solver.GradBatch(ctx, a.batch, a.settings.Grad)
	if err != nil {
		return err
	}
	a.Given.Iters = g.Iters
	a.Now = &Present{Iters: g.Iters, Gradient: a.measure(g, a.Exact), PlanError: g.PlanError(a.Exact), Breakdown: g.Breakdown, Worst: -1}
	a.Now.Notes = slices.DeleteFunc(g.Notes, func(note string) bool { return slices.Contains(a.Exact.Notes, note) })
	if a.Reach = max(a.Reach, g.Iters); a.batch.Size == 1 {
		return nil
	}
	var errors []float64
	for i, item := range g.Items() {
		m := a.measure(item, a.Exact.Items()[i])
		if a.Now.Items = append(a.Now.Items, m); m.RelativeKnown {
			if errors = append(errors, m.Relative); a.Now.Worst < 0 || m.Relative > a.Now.Items[a.Now.Worst].Relative {
				a.Now.Worst = i
			}
		}
	}
	if slices.Sort(errors); errors != nil {
		a.Now.Median = (errors[(len(errors)-1)/2] + errors[len(errors)/2]) / 2
	}
	return nil
}

func (a *adviser) measure(g, exact *solver.Gradient) Measurement {
	m := Measurement{K: g.Iters, Deviation: g.Compare(exact, a.Wrt), Broken: g.Breakdown != nil}
	if !m.RelativeKnown && !m.Broken {
		m.PlanError = g.PlanError(exact)
	}
	return m
}

// offer adds an option, in a format in which it has been seen to work.
func (a *adviser) offer(ctx context.Context, change Change, found *search) error {
	found, err := a.inFormat(ctx, found)
	if err == nil {
		err = found.fill(ctx, a.settings.Points)
	}
	if err != nil || !found.settled {
		return err
	}
	_, at, _ := found.crossing(a.Tol)
	a.add(Option{Change: change, Recipe: found.recipe, Error: at.Relative, Curve: found.Curve}, at.K)
	return nil
}

func (a *adviser) add(o Option, k int) {
	o.Iters = k
	o.Passes = a.passes(o.Recipe)
	a.Options = append(slices.Clone(a.Options), o)
	slices.SortStableFunc(a.Options, func(x, y Option) int { return cmp.Compare(x.Passes, y.Passes) })
	a.publish()
}

func (a *adviser) passes(r Recipe) int {
	halfSteps := r.Loop.Order.HalfSteps(r.Iters)
	switch {
	case r.Method == solver.Envelope:
		return halfSteps + 1
	case r.Method == solver.Implicit:
		// Conjugate gradients gain a factor of e in 1/(2√gap) steps of two passes, and are taken to a hundredth of the tolerance.
		n, m := a.batch.Item(0).Dims()
		return halfSteps + 3 + 2*min(n, m, int(math.Ceil(math.Log(200/a.Tol)/(2*math.Sqrt(a.workingGap())))))
	case r.Backprop != nil:
		return halfSteps + 1 + 2*min(halfSteps, 2**r.Backprop)
	}
	return 3*halfSteps + 1
}

// workingGap is the gap at which the error would fall as it does without relaxing. It ignores modes that the loss hardly excites.
func (a *adviser) workingGap() float64 {
	k := a.Reach
	if a.unrelaxed.settled {
		k = a.unrelaxed.count()
	} else if a.unrelaxed.Stuck {
		k = int(float64(a.unrelaxed.last().K) * math.Log(a.Tol) / math.Log(convergedPlan))
	}
	return min(0.9, max(1, -math.Log(a.Tol))/float64(k+1))
}

// TypicalCotangent returns a seeded W of standard normal entries for each item of a valid
// batch, stacked. The loss ⟨W, P⟩ stands for one that is not known.
func TypicalCotangent(b *model.Batch, seed uint64) (*mat.Dense, error) {
	const stream = 0x7c // apart from those of the presets and of θ's direction
	n, m := b.Item(0).Dims()
	w, err := memory.Dense(b.Size*n, m)
	if err != nil {
		return nil, err
	}
	random, entries := rand.New(rand.NewPCG(seed, stream)), w.RawMatrix().Data
	for i := range entries {
		entries[i] = random.NormFloat64()
	}
	return w, nil
}
