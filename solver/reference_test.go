package solver_test

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/solver/internal/kernel"
)

// array reads a number, a list or a list of lists as a matrix. A list is a column.
type array struct{ *mat.Dense }

func (a *array) UnmarshalJSON(data []byte) error {
	var rows [][]float64
	var column []float64
	var number float64
	switch {
	case json.Unmarshal(data, &number) == nil:
		a.Dense = mat.NewDense(1, 1, []float64{number})
	case json.Unmarshal(data, &column) == nil:
		a.Dense = mat.NewDense(len(column), 1, column)
	default:
		if err := json.Unmarshal(data, &rows); err != nil {
			return err
		}
		a.Dense = dense(rows...)
	}
	return nil
}

// reference is described in testdata/README.md.
type reference struct {
	Problem struct {
		Cost, Source, Target array
		Metric               model.Metric
		A, B                 []float64
		Eps                  float64
	}
	Plan        map[string]array
	PlanLimit   array `json:"plan_limit"`
	Eigenvalues []float64
	Gap         float64 `json:"spectral_gap"`
	Tangents    map[model.Param]struct {
		Direction  array
		DPlan      map[string]array
		DPlanLimit array `json:"dplan_limit"`
		Tolerance  float64
	}
	Gradients map[solver.Loss]map[string]array
}

// eachReference runs test on every reference problem, on every kernel that the machine has.
func eachReference(t *testing.T, test func(t *testing.T, ref *reference, p *model.Problem)) {
	t.Helper()
	paths, _ := filepath.Glob("testdata/*.json")
	if len(paths) != 6 {
		t.Fatalf("found %d reference problems, want 6", len(paths))
	}
	for _, name := range kernel.Names() {
		for _, path := range paths {
			t.Run(name+"/"+filepath.Base(path), func(t *testing.T) {
				defer kernel.Use(name)()
				var ref reference
				if err := json.Unmarshal(must(os.ReadFile(path)), &ref); err != nil {
					t.Fatal(err)
				}
				p := ref.Problem
				test(t, &ref, &model.Problem{
					Cost: p.Cost.Dense, Source: p.Source.Dense, Target: p.Target.Dense, Metric: p.Metric, A: p.A, B: p.B, Eps: p.Eps,
				})
			})
		}
	}
}

func TestReferencePlansAndSpectra(t *testing.T) {
	eachReference(t, func(t *testing.T, ref *reference, p *model.Problem) {
		s := must(solver.New(p, model.Tangent{}))
		for k, want := range ref.Plan {
			checkClose(t, "P_"+k, stateAt(s, must(strconv.Atoi(k))).Plan(), want, 1e-11)
		}
		limit := must(s.Limit(t.Context()))
		if limit.Status != solver.Converged {
			t.Errorf("status = %s", limit.Status)
		}
		checkClose(t, "P*", limit.Plan(), ref.PlanLimit, 1e-11)
		spectrum := must(limit.Spectrum(t.Context(), solver.SpectrumSettings{}))
		checkClose(t, "eigenvalues", column(spectrum.Values), column(ref.Eigenvalues), 1e-10)
		for _, gap := range []float64{limit.Gap, spectrum.Gap()} {
			if math.Abs(gap/ref.Gap-1) > 1e-3 {
				t.Errorf("gap = %g, want %g", gap, ref.Gap)
			}
		}
	})
}

func TestReferenceTangents(t *testing.T) {
	eachReference(t, func(t *testing.T, ref *reference, p *model.Problem) {
		for wrt, want := range ref.Tangents {
			s := must(solver.New(p, must(p.Along(wrt, want.Direction.Dense))))
			for k, dplan := range want.DPlan {
				checkClose(t, "dP_"+k+"/d"+string(wrt), stateAt(s, must(strconv.Atoi(k))).DPlan(), dplan, want.Tolerance)
			}
			checkClose(t, "dP*/d"+string(wrt), must(s.Limit(t.Context())).DPlan(), want.DPlanLimit, want.Tolerance)
		}
	})
}

func TestReferenceGradients(t *testing.T) {
	eachReference(t, func(t *testing.T, ref *reference, p *model.Problem) {
		tolerance := 1e-9
		if strings.Contains(t.Name(), "large-costs") {
			tolerance = 1e-6 // On this problem, autograd's own rounding is that large.
		}
		for loss, want := range ref.Gradients {
			g := must(must(solver.New(p, model.Tangent{})).Grad(t.Context(), solver.GradSettings{
				Loss: loss, Method: solver.Unrolled, Iters: int(want["iterations"].At(0, 0)), Wrt: paramsOf(p),
			}))
			for name, values := range want {
				got := g.Of(model.Param(name))
				switch name {
				case "iterations":
					continue
				case "value":
					got = column([]float64{g.Value})
				}
				checkClose(t, string(loss)+" in "+name, got, values, tolerance*max(1, largest(values)))
			}
		}
	})
}
