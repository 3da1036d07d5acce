package model_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
)

func points() *model.Problem {
	return &model.Problem{
		Source: mat.NewDense(2, 2, []float64{1, 0, 0, 1}),
		Target: mat.NewDense(3, 2, []float64{1, 1, 2, 1, 0, 0}),
		Eps:    1,
	}
}

func checkFault(t *testing.T, err error, want string) {
	t.Helper()
	if _, ok := errors.AsType[*model.InputError](err); !ok || !strings.HasPrefix(err.Error(), want) {
		t.Errorf("got the error %v, want an InputError that starts %q", err, want)
	}
}

func TestValidateNamesThePlaceAndTheCause(t *testing.T) {
	if err := points().Validate(); err != nil {
		t.Fatal(err)
	}
	costs := func(values ...float64) model.Problem { return model.Problem{Cost: mat.NewDense(1, 2, values), Eps: 1} }
	for want, spoil := range map[string]func(*model.Problem){
		"eps: ε is 0;":                                 func(p *model.Problem) { p.Eps = 0 },
		"eps: ε is NaN;":                               func(p *model.Problem) { p.Eps = math.NaN() },
		"eps: ε is +Inf;":                              func(p *model.Problem) { p.Eps = math.Inf(1) },
		"a, entry 2: the weight is -1;":                func(p *model.Problem) { p.A = []float64{1, -1} },
		"b, entry 3: the value is NaN;":                func(p *model.Problem) { p.B = []float64{1, 1, math.NaN()} },
		"b: there are 2 values for 3 targets":          func(p *model.Problem) { p.B = []float64{1, 1} },
		"a: every weight is zero":                      func(p *model.Problem) { p.A = []float64{0, 0} },
		"x0: there are 0 values for 2 sources":         func(p *model.Problem) { p.X0 = []float64{} },
		"source, row 2, column 1: the coordinate is":   func(p *model.Problem) { p.Source.Set(1, 0, math.Inf(1)) },
		"target: there are no points":                  func(p *model.Problem) { p.Target = nil },
		"target: its points have 1 coordinates":        func(p *model.Problem) { p.Target = mat.NewDense(2, 1, nil) },
		"target, entry 3: the point is at the origin":  func(p *model.Problem) { p.Metric = model.Cosine },
		`metric: "taxi" is not a metric`:               func(p *model.Problem) { p.Metric = "taxi" },
		"cost: both a cost matrix and points":          func(p *model.Problem) { p.Cost = mat.NewDense(1, 1, nil) },
		"cost: there is no cost":                       func(p *model.Problem) { *p = model.Problem{} },
		"cost, row 1, column 2: the cost is NaN;":      func(p *model.Problem) { *p = costs(math.Inf(1), math.NaN()) },
		"cost, row 1, column 1: the cost is -Inf; giv": func(p *model.Problem) { *p = costs(math.Inf(-1), 0) },
	} {
		p := points()
		spoil(p)
		checkFault(t, p.Validate(), want)
	}
}

func TestWeightsSumToOne(t *testing.T) {
	p := points()
	p.B = []float64{math.MaxFloat64, 0, math.MaxFloat64}
	if a, b := p.Weights(); !slices.Equal(a, []float64{0.5, 0.5}) || !slices.Equal(b, []float64{0.5, 0, 0.5}) {
		t.Errorf("got %v and %v", a, b)
	}
}

func TestAlongChecksTheDirection(t *testing.T) {
	p := points()
	row := mat.NewDense(1, 3, []float64{1, 2, 3})
	if tangent, err := p.Along(model.B, row); err != nil || !slices.Equal(tangent.B, []float64{1, 2, 3}) {
		t.Errorf("a row for b gives %v, %v", tangent, err)
	}
	_, err := p.Along(model.Cost, mat.NewDense(3, 2, nil))
	checkFault(t, err, "direction: it is 3 × 2 but θ = cost is 2 × 3")
	_, err = p.Along("x", nil)
	checkFault(t, err, `wrt: "x" is not a parameter`)
	checkFault(t, model.Tangent{X0: []float64{0, math.NaN()}}.Validate(p), "direction, entry 2")
	checkFault(t, model.Tangent{Source: p.Source}.Validate(&model.Problem{Cost: p.Source}), "wrt: θ = source needs")
}

func TestSeededDirectionsRepeatAndKeepEmptyBinsEmpty(t *testing.T) {
	p := points()
	p.B = []float64{1, 0, 1}
	first, _ := p.SeededDirection(model.B, 1)
	again, _ := p.SeededDirection(model.B, 1)
	other, _ := p.SeededDirection(model.B, 2)
	if !mat.Equal(first, again) || mat.Equal(first, other) || first.At(1, 0) != 0 {
		t.Errorf("seeds 1, 1 and 2 give %v, %v and %v", first, again, other)
	}
}

func TestCheckMemoryNamesTheAmount(t *testing.T) {
	checkFault(t, model.CheckMemory("the plan", 8e14), "the plan needs 800 TB of memory")
	if err := model.CheckMemory("the plan", 1e7); err != nil {
		t.Error(err)
	}
}
