package engine

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/stopping"
	"sinkscope/solver/internal/vec"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

const testRows, testCols = 6, 5

func tabulate(rows, cols int, entry func(i, j float64) float64) *mat.Dense {
	a := mat.NewDense(rows, cols, nil)
	a.Apply(func(i, j int, _ float64) float64 { return entry(float64(i), float64(j)) }, a)
	return a
}

func testCost(i, j float64) float64 { return vec.Square(i/5-j/4) + 0.05*math.Sin(3*i+7*j) }

// baseProblem returns a problem that every shortcut accepts.
func baseProblem() *model.Problem {
	return &model.Problem{Cost: tabulate(testRows, testCols, testCost), Eps: 0.01}
}

func usePoints(p *model.Problem) {
	p.Cost = nil
	p.Source = tabulate(testRows, 2, func(i, d float64) float64 { return math.Sin(i + 2*d + 1) })
	p.Target = tabulate(testCols, 2, func(j, d float64) float64 { return math.Cos(2*j + d) })
	p.Eps = 0.1
}

func addPaddedRow(p *model.Problem) {
	p.Cost = tabulate(testRows+1, testCols, testCost)
	vec.Fill(p.Cost.RawRowView(testRows), math.Inf(1))
}

// change sets one field of a problem, and any others that the field needs in order to matter.
type change func(p *model.Problem)

// changes has cases for each field that some shortcut accepts.
var changes = map[string][]change{
	"Cost": {func(*model.Problem) {}},
	"Scores": {func(p *model.Problem) {
		p.Cost = nil
		p.Scores = tabulate(testRows, testCols, func(i, j float64) float64 { return -testCost(i, j) })
	}},
	"Kernel": {func(p *model.Problem) {
		p.Cost = nil
		p.Kernel = tabulate(testRows, testCols, func(i, j float64) float64 { return math.Exp(-testCost(i, j)) })
	}},
	"Source": {usePoints},
	"Target": {usePoints},
	"Metric": {
		func(p *model.Problem) { p.Metric = model.Euclidean },
		func(p *model.Problem) {
			usePoints(p)
			p.Metric = model.Cosine
		},
	},
	"A": {func(p *model.Problem) { p.A = []float64{1, 2, 3, 1, 2, 4} }},
	"B": {func(p *model.Problem) { p.B = []float64{3, 1, 2, 2, 3} }},
	"RawWeights": {func(p *model.Problem) {
		p.A = []float64{1, 2, 3, 1, 2, 4}
		p.RawWeights = true
	}},
	"Eps":  {func(p *model.Problem) { p.Eps = 0.02 }},
	"X0":   {func(p *model.Problem) { p.X0 = []float64{3, -1, 0, 2, -4, 1} }},
	"Mass": {func(p *model.Problem) { p.Mass = 7 }},
	"MassOf": {func(p *model.Problem) {
		addPaddedRow(p)
		p.MassOf = model.RowCount
	}},
	"NoPadding": {func(p *model.Problem) { p.NoPadding = true }},
	"Dustbin": {func(p *model.Problem) {
		p.Dustbin = new(-0.02)
		p.Eps = 0.04
	}},
	"Rho": {
		func(p *model.Problem) { p.Rho = [2]float64{1, 2} },
		func(p *model.Problem) { p.Rho = [2]float64{math.Inf(1), math.Inf(1)} },
	},
	"Reference": {
		func(p *model.Problem) { p.Reference = model.Ones },
		func(p *model.Problem) {
			p.Rho = [2]float64{1, 2}
			p.Reference = model.Ones
		},
	},
	"Loop.Order": {
		func(p *model.Problem) { p.Loop.Order = model.ColsRowsCols },
		func(p *model.Problem) { p.Loop.Order = model.ColsRows },
		func(p *model.Problem) { p.Loop.Order = model.RowsCols },
		func(p *model.Problem) { p.Loop.Order = model.RowsColsRows },
	},
	"Loop.Omega": {
		func(p *model.Problem) { p.Loop.Omega = 1 },
		func(p *model.Problem) { p.Loop.Omega = 1.2 },
	},
	"Loop.AutoOmega": {func(p *model.Problem) { p.Loop.AutoOmega = true }},
	"Loop.OmegaAfter": {
		func(p *model.Problem) { p.Loop.OmegaAfter = new(2) },
		func(p *model.Problem) { p.Loop = model.Loop{Omega: 1.05, OmegaAfter: new(0)} },
		func(p *model.Problem) { p.Loop = model.Loop{Omega: 1.2, OmegaAfter: new(2)} },
	},
	"Loop.Dtype": {
		func(p *model.Problem) { p.Loop.Dtype = model.Float64 },
		func(p *model.Problem) { p.Loop.Dtype = model.Float32 },
	},
	"Loop.Domain": {func(p *model.Problem) { p.Loop.Domain = model.ExpDomain }},
	"Loop.Form":   {func(p *model.Problem) { p.Loop.Form = model.InPlaceForm }},
}

// shortcut is a fast path, with a way to check it against the general path.
type shortcut struct {
	name    string
	accepts func(p *model.Problem) bool
	check   func(t *testing.T, p *model.Problem)
}

func shortcuts() []shortcut {
	list := []shortcut{
		{name: "strides", accepts: canStride, check: checkStrides},
		{name: "forecast in jumps", accepts: canJump, check: checkJumps},
		{name: "look-ahead", accepts: canLookAhead, check: checkLookahead},
		{name: "low precision", accepts: acceptsLowPrecision, check: checkLowPrecision},
		{name: "small batch in low precision", accepts: acceptsSideBySide, check: checkSideBySide},
	}
	for _, method := range []Method{AtLimit, Unrolled, Implicit} {
		settings := GradSettings{Method: method, Iters: 4}.withDefaults()
		list = append(list, shortcut{
			name:    "small batch, " + string(method),
			accepts: func(p *model.Problem) bool { return newSmallBatch(twice(p), settings) != nil },
			check:   func(t *testing.T, p *model.Problem) { checkSmallBatch(t, p, settings) },
		})
		if method != AtLimit {
			list = append(list, shortcut{
				name:    "replay, " + string(method),
				accepts: func(p *model.Problem) bool { return canReplay(p, settings) },
				check:   func(t *testing.T, p *model.Problem) { checkReplay(t, p, settings) },
			})
		}
	}
	return list
}

// fieldNames lists the fields of model.Problem and of its Loop, as package allow names them.
func fieldNames() []string {
	var names []string
	for _, field := range reflect.VisibleFields(reflect.TypeFor[model.Problem]()) {
		if field.Name != "Loop" {
			names = append(names, field.Name)
		}
	}
	for _, field := range reflect.VisibleFields(reflect.TypeFor[model.Loop]()) {
		names = append(names, "Loop."+field.Name)
	}
	return names
}

func fieldOf(p *model.Problem, name string) reflect.Value {
	value := reflect.ValueOf(p).Elem()
	for part := range strings.SplitSeq(name, ".") {
		value = value.FieldByName(part)
	}
	return value
}

// setNonzero gives a field of any ordinary type a value other than its zero value.
func setNonzero(value reflect.Value) {
	switch value.Kind() {
	case reflect.Bool:
		value.SetBool(true)
	case reflect.String:
		value.SetString("new")
	case reflect.Float32, reflect.Float64:
		value.SetFloat(0.5)
	case reflect.Pointer:
		value.Set(reflect.New(value.Type().Elem()))
	case reflect.Slice:
		value.Set(reflect.MakeSlice(value.Type(), 1, 1))
	case reflect.Array:
		setNonzero(value.Index(0))
	case reflect.Struct:
		setNonzero(value.Field(0))
	default:
		value.Set(reflect.ValueOf(1).Convert(value.Type()))
	}
}

// With any one field set, each shortcut must either decline or agree with the general path.
// A field that has no case in changes is new, and every shortcut must decline it.
func TestEveryShortcutDeclinesOrAgrees(t *testing.T) {
	for _, cut := range shortcuts() {
		if !cut.accepts(baseProblem()) {
			t.Errorf("%s declines the base problem, so it is not being tested", cut.name)
		}
		for _, name := range fieldNames() {
			if changes[name] == nil {
				p := baseProblem()
				setNonzero(fieldOf(p, name))
				if cut.accepts(p) {
					t.Errorf("%s accepts %s; add a case for that field to changes", cut.name, name)
				}
			}
			for i, apply := range changes[name] {
				t.Run(fmt.Sprintf("%s/%s/%d", cut.name, name, i), func(t *testing.T) {
					p := baseProblem()
					apply(p)
					if fieldOf(p, name).IsZero() {
						t.Fatal("the case does not set its field")
					}
					if cut.accepts(p) {
						cut.check(t, p)
					}
				})
			}
		}
	}
}

func TestALoopWithANewSettingIsOfNoKnownKind(t *testing.T) {
	for _, name := range fieldNames() {
		if changes[name] != nil || !strings.HasPrefix(name, "Loop.") {
			continue
		}
		p := baseProblem()
		setNonzero(fieldOf(p, name))
		if p.Loop.Plain() || p.Loop.Stationary() || p.Loop.Alternating() {
			t.Errorf("a loop with %s set claims a known kind; add a case for that field to changes", name)
		}
	}
}

func alongEps(ctx context.Context, p *model.Problem) *Solver {
	return must(New(ctx, p, model.Tangent{Eps: 1}))
}

// twice returns a batch of two copies of a problem.
func twice(p *model.Problem) *model.Batch { return &model.Batch{Problem: *p, Size: 2} }

func checkSameGradient(t *testing.T, got, want *Gradient, wrt model.Param) {
	t.Helper()
	deviation := got.Compare(want, wrt)
	if !deviation.RelativeKnown || !(deviation.Relative < 1e-8) || !(math.Abs(got.Value-want.Value) < 1e-11) {
		t.Errorf("the loss is %g and should be %g; the gradient deviates by %+v", got.Value, want.Value, deviation)
	}
}

func checkSmallBatch(t *testing.T, p *model.Problem, settings GradSettings) {
	got := must(GradBatch(t.Context(), twice(p), settings)).Items()[0]
	if !got.smallItem.Solved() {
		t.Error("the worker declined the item, so the case tests nothing")
	}
	checkSameGradient(t, got, must(alongEps(t.Context(), p).Grad(t.Context(), settings)), model.Eps)
}

func checkReplay(t *testing.T, p *model.Problem, settings GradSettings) {
	replay := must(NewReplay(model.BatchOf(p)))
	longer := settings
	longer.Iters += 5
	must(replay.Grad(t.Context(), longer))
	got := must(replay.Grad(t.Context(), settings))
	checkSameGradient(t, got, must(alongEps(t.Context(), p).Grad(t.Context(), settings)), model.Eps)
}

const testTol = 1e-8

// measuredRun returns a run that has measured every step.
func measuredRun(t *testing.T, p *model.Problem) *Report {
	return must(alongEps(t.Context(), p).Run(t.Context(), RunSettings{Tol: testTol}))
}

func checkStrides(t *testing.T, p *model.Problem) {
	settings := must(RunSettings{Tol: testTol}.withDefaults())
	got := must(must(alongEps(t.Context(), p).newRun(t.Context(), settings, nil)).countTo(t.Context(), settings.MaxIters))
	want := measuredRun(t, p)
	plan, derivative := got.Limit.Counts(got.History, SampleList{}, testTol)
	wantPlan, wantDerivative := want.Limit.Counts(want.History, SampleList{}, testTol)
	if !plan.Known || plan != wantPlan || derivative != wantDerivative {
		t.Errorf("the counts are %+v and %+v, want %+v and %+v", plan, derivative, wantPlan, wantDerivative)
	}
}

func checkJumps(t *testing.T, p *model.Problem) {
	p.Eps /= 4 // The run must be long enough for the forecast to jump.
	want := measuredRun(t, p)
	ahead := must(want.Limit.Forecast(t.Context(), ForecastSettings{Tol: testTol}))
	plan, derivative := want.Limit.Counts(want.History[:1], ahead.Samples, testTol)
	wantPlan, wantDerivative := want.Limit.Counts(want.History, SampleList{}, testTol)
	near := func(got, want Count) bool {
		return got.Known == want.Known && math.Abs(float64(got.K-want.K)) <= 1+0.05*float64(want.K)
	}
	if !near(plan, wantPlan) || !near(derivative, wantDerivative) {
		t.Errorf("the counts are %+v and %+v, want %+v and %+v", plan, derivative, wantPlan, wantDerivative)
	}
}

// checkLookahead compares the stops read from a history with those of the libraries' own order of half steps.
func checkLookahead(t *testing.T, p *model.Problem) {
	report := must(alongEps(t.Context(), p).Run(t.Context(), RunSettings{Fixed: true, Iters: 2000, NoLimit: true}))
	library := *p
	library.Loop.Order = model.ColsRows
	for i, got := range StopsInHistory(report.History) {
		k, met, err := alongEps(t.Context(), &library).StopsAt(t.Context(), stopping.Rules[i].Name)
		if err != nil || got.At.K != k || got.Met != met {
			t.Errorf("%s stops at %d (met: %v), want %d (met: %v); %v", got.Rule.Library, got.At.K, got.Met, k, met, err)
		}
	}
}

func acceptsLowPrecision(p *model.Problem) bool {
	low := *p
	low.Loop.Dtype = model.Float32
	_, err := arithmeticOf(&low)
	_, refused := errors.AsType[*model.InputError](err)
	return !refused
}

// checkLowPrecision compares an early iterate in float32 with the same iterate in float64.
func checkLowPrecision(t *testing.T, p *model.Problem) {
	p.Eps *= 4 // The kernel must not underflow in float32.
	planIn := func(dtype model.Dtype) []float64 {
		p.Loop.Dtype = dtype
		state := must(alongEps(t.Context(), p).iterate(t.Context(), 3))
		return must(Plan(state, Unchecked)).RawMatrix().Data
	}
	got, want := planIn(model.Float32), planIn(model.Float64)
	if distance := floats.Distance(got, want, 2); !(distance < 1e-4*floats.Norm(want, 2)) {
		t.Errorf("the plans differ by %g", distance)
	}
}

// In a plan that nearly splits into two blocks, the implicit formula divides rounding errors by a tiny pivot.
// The small-batch path must leave such an item to the general solver.
func TestANearlySplitItemGetsTheGeneralResult(t *testing.T) {
	const size = 6
	cost := tabulate(size, size, func(i, j float64) float64 {
		if (i < size/2) != (j < size/2) {
			return 70 + math.Sin(3*i+7*j)
		}
		return math.Sin(3*i + 7*j)
	})
	p := &model.Problem{Cost: cost, Eps: 1}
	cotangent := tabulate(size, size, func(i, j float64) float64 { return math.Cos(5*i*j + i) })
	for _, method := range []Method{Implicit, AtLimit} {
		settings := GradSettings{Method: method, Iters: 30, Cotangent: cotangent, Wrt: []model.Param{model.Cost}}
		got := must(GradBatch(t.Context(), twice(p), settings)).Items()[0]
		if got.smallItem.Solved() {
			t.Errorf("%s: the small-batch path took the item", method)
		}
		checkSameGradient(t, got, must(alongEps(t.Context(), p).Grad(t.Context(), settings)), model.Cost)
	}
}
