package solver_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
)

// nested is a number, or nested lists of them.
type nested struct {
	shape  []int
	values []float64
}

func nestedOf(value any) (a nested) {
	list, isList := value.([]any)
	if !isList {
		return nested{values: []float64{value.(float64)}}
	}
	for _, element := range list {
		inner := nestedOf(element)
		a.shape, a.values = append([]int{len(list)}, inner.shape...), append(a.values, inner.values...)
	}
	return a
}

// stacked returns the array with its leading dimensions merged.
func (a nested) stacked() *mat.Dense {
	cols := a.shape[len(a.shape)-1]
	return mat.NewDense(len(a.values)/cols, cols, a.values)
}

// batchOf reads the flags of a case whose answers come from PyTorch's autograd.
func batchOf(flags map[string]any) (*model.Batch, solver.GradSettings) {
	b, g := &model.Batch{Size: 1}, solver.GradSettings{Method: solver.Unrolled}
	p := &b.Problem
	p.RawWeights = true
	read := func(value any, dimensions int, stacked *bool) nested {
		a := nestedOf(value)
		*stacked = len(a.shape) > dimensions
		if *stacked {
			b.Size = a.shape[0]
		}
		return a
	}
	for flag, value := range flags {
		number, _ := value.(float64)
		text := fmt.Sprint(value)
		map[string]func(){
			"cost":          func() { p.Cost = read(value, 2, &b.Stacked.Cost).stacked() },
			"scores":        func() { p.Scores = read(value, 2, &b.Stacked.Cost).stacked() },
			"source":        func() { p.Source = read(value, 2, &b.Stacked.Source).stacked() },
			"target":        func() { p.Target = read(value, 2, &b.Stacked.Target).stacked() },
			"a":             func() { p.A = read(value, 1, &b.Stacked.A).values },
			"b":             func() { p.B = read(value, 1, &b.Stacked.B).values },
			"batch-weights": func() { b.Weights = nestedOf(value).values },
			"cotangent":     func() { g.Cotangent = nestedOf(value).stacked() },
			"log-cotangent": func() { g.LogCotangent = nestedOf(value).stacked() },
			"eps":           func() { p.Eps = number },
			"dustbin":       func() { p.Dustbin = &number },
			"mass":          func() { p.Mass = float64(nestedOf(flags["scores"]).shape[0]) },
			"order":         func() { p.Loop.Order = model.Order(text) },
			"omega":         func() { p.Loop.Omega = number },
			"omega-after":   func() { p.Loop.OmegaAfter = new(int(number)) },
			"reference":     func() { p.Reference = model.Reference(text) },
			"loss":          func() { g.Loss = solver.Loss(text) },
			"iters":         func() { g.Iters = int(number) },
			"backprop":      func() { g.Backprop = new(int(number)) },
			"rho": func() {
				sides := strings.Split(text+","+text, ",")
				p.Rho = [2]float64{must(strconv.ParseFloat(sides[0], 64)), must(strconv.ParseFloat(sides[1], 64))}
			},
		}[flag]()
	}
	return b, g
}

func TestLoopsMatchAutograd(t *testing.T) {
	type answer struct {
		Value     float64
		Plan      any
		Gradients map[model.Param]any
	}
	files := must(filepath.Glob("testdata/loops/*.json"))
	if len(files) != 17 {
		t.Fatalf("there are %d cases", len(files))
	}
	for _, file := range files {
		t.Run(filepath.Base(file), func(t *testing.T) {
			var c struct {
				Flags           map[string]any
				Unrolled, Limit answer
			}
			if err := json.Unmarshal(must(os.ReadFile(file)), &c); err != nil {
				t.Fatal(err)
			}
			b, settings := batchOf(c.Flags)
			hold := func(what string, got []float64, want any) {
				t.Helper()
				values := column(nestedOf(want).values)
				checkClose(t, what, column(got), values, 1e-9*max(1, largest(values)))
			}
			for method, want := range map[solver.Method]answer{solver.Unrolled: c.Unrolled, solver.AtLimit: c.Limit} {
				settings.Method, settings.Wrt = method, nil
				for wrt := range want.Gradients {
					settings.Wrt = append(settings.Wrt, wrt)
				}
				g := must(solver.GradBatch(t.Context(), b, settings))
				hold(string(method)+" value", []float64{g.Value}, want.Value)
				for wrt, gradient := range want.Gradients {
					hold(fmt.Sprint(method, " gradient in ", wrt), entries(g.Of(wrt)), gradient)
				}
				var plans []float64
				for i := range b.Size {
					s := must(solver.New(b.Item(i), model.Tangent{}))
					state := stateAt(s, settings.Iters)
					if method == solver.AtLimit {
						state = must(s.Limit(t.Context())).State
					}
					plans = append(plans, entries(state.Plan())...)
				}
				hold(string(method)+" plan", plans, want.Plan)
			}
		})
	}
}
