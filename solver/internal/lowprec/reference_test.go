package lowprec

import (
	"cmp"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
)

// array is a JSON number or array, flattened.
type array struct {
	values []float64
	shape  []int
}

func (a *array) UnmarshalJSON(text []byte) error {
	var nested any
	err := json.Unmarshal(text, &nested)
	var walk func(value any, depth int)
	walk = func(value any, depth int) {
		list, ok := value.([]any)
		if !ok {
			a.values = append(a.values, value.(float64))
		} else if len(a.shape) == depth {
			a.shape = append(a.shape, len(list))
		}
		for _, item := range list {
			walk(item, depth+1)
		}
	}
	walk(nested, 0)
	return err
}

func (a array) matrix() *mat.Dense {
	if a.values == nil {
		return nil
	}
	width := a.shape[len(a.shape)-1]
	return mat.NewDense(len(a.values)/width, width, a.values)
}

type referenceCase struct {
	Flags struct {
		Cost, Scores, Source, Target, A, B, Cotangent array

		LogCotangent array `json:"log-cotangent"`
		Weights      array `json:"batch-weights"`
		OmegaAfter   *int  `json:"omega-after"`
		Eps, Omega   float64
		Dustbin      *float64
		Mass, Loss   string
		Rho          any
		Order        model.Order
		Reference    model.Reference
		Iters        int
		Backprop     *int
	}
	Unrolled struct {
		Value     float64
		Plan      array
		Gradients map[model.Param]array
	}
}

func (c *referenceCase) batch() *model.Batch {
	f := &c.Flags
	b := &model.Batch{Size: 1, Weights: f.Weights.values, Problem: model.Problem{
		Cost: f.Cost.matrix(), Scores: f.Scores.matrix(), Source: f.Source.matrix(), Target: f.Target.matrix(),
		A: f.A.values, B: f.B.values, RawWeights: true,
		Eps: f.Eps, Dustbin: f.Dustbin, Reference: f.Reference,
		Loop: model.Loop{Order: f.Order, OmegaAfter: f.OmegaAfter},
	}}
	b.Stacked = model.Stacked{
		Cost: len(f.Scores.shape) == 3, Source: len(f.Source.shape) == 3, B: len(f.B.shape) == 2,
	}
	if shape := c.Unrolled.Plan.shape; len(shape) == 3 {
		b.Size = shape[0]
	}
	if n, _ := b.Item(0).Dims(); f.Mass == "n" {
		b.Problem.Mass = float64(n)
	}
	switch rho := f.Rho.(type) {
	case float64:
		b.Problem.Rho = [2]float64{rho, rho}
	case string:
		for side, text := range strings.Split(rho, ",") {
			b.Problem.Rho[side], _ = strconv.ParseFloat(text, 64)
		}
	}
	return b
}

func (c *referenceCase) task(b *model.Batch, item int) Task {
	n, m := b.Item(item).Dims()
	ofItem := func(a array) *mat.Dense {
		if len(a.shape) < 3 {
			return a.matrix()
		}
		return mat.NewDense(n, m, a.values[item*n*m:][:n*m])
	}
	f := &c.Flags
	task := Task{Iters: f.Iters, Backprop: f.Backprop, Loss: Loss{
		Cotangent: ofItem(f.Cotangent), LogCotangent: ofItem(f.LogCotangent),
		Entropic: f.Loss == "ot", KL: f.Loss == "kl",
	}}
	for wrt := range c.Unrolled.Gradients {
		task.Wrt = append(task.Wrt, wrt)
	}
	return task
}

func wholePlan(st *State) (plan, dplan []float64) {
	read := st.Reader()
	for i := range st.data.n {
		row, drow := read(i)
		plan, dplan = append(plan, row...), append(dplan, drow...)
	}
	return plan, dplan
}

func checkClose(t *testing.T, what string, got, want []float64) {
	t.Helper()
	tolerance := 1e-9 * max(1, slices.Max(want), -slices.Min(want))
	if !floats.EqualFunc(got, want, func(x, y float64) bool { return math.Abs(x-y) <= tolerance }) {
		t.Errorf("%s is %.6g, want %.6g", what, got, want)
	}
}

func TestWithoutRoundingItIsPyTorchsLoop(t *testing.T) {
	paths, _ := filepath.Glob("../../testdata/loops/*.json")
	if len(paths) == 0 {
		t.Fatal("no reference cases")
	}
	for _, path := range paths {
		var c referenceCase
		if text, err := os.ReadFile(path); err != nil || json.Unmarshal(text, &c) != nil {
			t.Fatalf("cannot read %s", path)
		}
		for _, domain := range model.Domains() {
			for _, form := range model.Forms() {
				if form == model.InPlaceForm && c.batch().Problem.Unbalanced() {
					continue
				}
				name := filepath.Join(filepath.Base(path), string(domain), string(form))
				t.Run(name, func(t *testing.T) { c.check(t, domain, form) })
			}
		}
	}
}

func (c *referenceCase) check(t *testing.T, domain model.Domain, form model.Form) {
	b := c.batch()
	b.Problem.Loop.Domain = domain
	b.Problem.Loop.Form = form
	value, plans, gradients := 0.0, []float64{}, map[model.Param][]float64{}
	for item := range b.Size {
		r := unroll(t, Setting{Problem: *b.Item(item), Omega: cmp.Or(c.Flags.Omega, 1)}, c.task(b, item))
		plan, _ := wholePlan(r.State)
		value, plans = value+b.Weight(item)*r.Value, append(plans, plan...)
		for wrt, gradient := range r.Gradients {
			if term := scaledEntries(gradient, b.Weight(item)); item == 0 || b.Varies(wrt) {
				gradients[wrt] = append(gradients[wrt], term...)
			} else {
				floats.Add(gradients[wrt], term)
			}
		}
	}
	checkClose(t, "the value", []float64{value}, []float64{c.Unrolled.Value})
	checkClose(t, "the plan", plans, c.Unrolled.Plan.values)
	for wrt, want := range c.Unrolled.Gradients {
		checkClose(t, "the gradient in "+string(wrt), gradients[wrt], want.values)
	}
}

// unroll runs the task, and fails the test if either pass breaks down.
func unroll(t testing.TB, s Setting, task Task) *Result {
	t.Helper()
	r, err := s.Unroll(t.Context(), task)
	if err != nil {
		t.Fatal(err)
	}
	if r.Breakdown != nil {
		t.Fatalf("%+v", r.Breakdown)
	}
	return r
}
