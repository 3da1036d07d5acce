package solver_test

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
)

func withDtype(p *model.Problem, dtype model.Dtype, domain model.Domain) *model.Problem {
	q := *p
	q.Loop.Dtype, q.Loop.Domain = dtype, domain
	return &q
}

// drawEasy returns a problem on which float32 keeps about four digits, and its copy in float32.
func (d dice) drawEasy() (exact, single *model.Problem) {
	p := d.anyLoop(2+d.IntN(5), 2+d.IntN(5), 0.5)
	if p.A != nil && d.IntN(4) == 0 {
		p.A[0], p.B[1] = 0, 0
		if p.Scores != nil {
			p.Scores = d.matrix(len(p.A), len(p.B), -1, 1)
		}
	}
	return p, withDtype(p, model.Float32, pick(d, model.Domains()...))
}

func (d dice) anyParamButEmptyWeights(p *model.Problem) model.Param {
	for {
		if wrt := pick(d, p.Params()...); p.A == nil || p.A[0] > 0 || wrt != model.A && wrt != model.B {
			return wrt
		}
	}
}

func TestFloat32GradientsFollowFloat64(t *testing.T) {
	for seed := range 300 {
		d := roll(seed)
		p, single := d.drawEasy()
		g, wrt := d.anyLoss(p), d.anyParamButEmptyWeights(p)
		if p.Source != nil && p.Dustbin == nil && !p.Unbalanced() && d.IntN(3) == 0 ||
			g.LogCotangent != nil && p.A != nil && p.A[0] == 0 {
			g = solver.GradSettings{Loss: solver.LossesFor(p)[len(solver.LossesFor(p))-2]}
		}
		g.Wrt, g.Method, g.Iters = []model.Param{wrt}, pick(d, g.Loss.Methods()[1:]...), pick(d, 1, 2, 9)
		if g.Method == solver.Unrolled {
			g.Backprop = pick(d, nil, nil, new(0), new(1), new(20))
		}
		want := must(must(solver.New(p, model.Tangent{})).Grad(t.Context(), g))
		got := must(must(solver.New(single, model.Tangent{})).Grad(t.Context(), g))
		what := fmt.Sprintf("seed %d, %s %q in %s:", seed, g.Method, g.Loss, wrt)
		if got.Breakdown != nil {
			t.Fatal(what, got.Breakdown.Reason)
		}
		checkNear(t, what+" the loss", got.Value, want.Value, 1e-4*(p.TotalMass()+math.Abs(want.Value)))
		checkClose(t, what+" the gradient", got.Of(wrt), want.Of(wrt),
			2e-4*(p.TotalMass()+math.Abs(want.Value)+largest(want.Of(wrt))))
		if e := got.PlanError(want); !(e > 0 && e < 1e-5) && p.A != nil && p.A[0] > 0 {
			t.Errorf("%s the plans are %g apart", what, e)
		}
	}
}

func TestFloat32IteratesFollowFloat64(t *testing.T) {
	for seed := range 150 {
		d := roll(seed)
		p, single := d.drawEasy()
		wrt, k := d.anyParamButEmptyWeights(p), pick(d, 0, 1, 6)
		run := func(p *model.Problem) *solver.Report {
			return must(seeded(p, wrt).Run(t.Context(), solver.RunSettings{Fixed: true, Iters: k}))
		}
		got, want := run(single), run(p)
		measures := func(r *solver.Report) map[string][]float64 {
			st, s := r.Final, r.History[k]
			x, y := st.Potentials()
			f, g := st.Duals()
			spectrum := must(r.Limit.Spectrum(t.Context(), solver.SpectrumSettings{Vectors: true}))
			return map[string][]float64{
				"P": st.Plan().RawMatrix().Data, "dP": st.DPlan().RawMatrix().Data, "rows": st.RowSums(), "columns": st.ColSums(),
				"x + y": {x[1] + y[0]}, "duals": {f[1], g[0]}, "cost": {st.Cost()},
				"sample":   {s.Residual, s.ResidualL2, s.PlanError, s.DerivativeError},
				"spectrum": must(st.Spectrum(t.Context(), solver.SpectrumSettings{})).Values,
				"shares":   {slices.Max(spectrum.Shares(st)) * min(s.Residual, s.PlanError, 0.01)},
			}
		}
		wanted := measures(want)
		for name, values := range measures(got) {
			checkClose(t, fmt.Sprintf("seed %d: %s", seed, name), column(values),
				column(wanted[name]), 1e-4*(p.TotalMass()+largest(column(wanted[name]))))
		}
	}
}

func TestARunStallsAtTheRoundingFloorOfItsDtype(t *testing.T) {
	paper := preset("paper", 30, 20, 1, 0.05)
	for _, c := range []struct {
		dtype       model.Dtype
		least, most float64 // These bound the plan's rounding floor.
	}{{model.Float32, 2e-8, 3e-6}, {model.Float16, 2e-4, 3e-2}, {model.BFloat16, 1e-3, 0.2}} {
		for _, domain := range model.Domains() {
			if c.dtype == model.Float16 && domain == model.ExpDomain {
				continue
			}
			s := seeded(withDtype(paper, c.dtype, domain), model.Eps)
			r := must(s.Run(t.Context(), solver.RunSettings{}))
			last := r.History[len(r.History)-1]
			floor, _, _ := r.Limit.Relative(last)
			if r.Status != solver.Stalled || !last.Stalled || last.K > 1000 || floor < c.least || floor > c.most {
				t.Fatalf("%s, %s: %s at k = %d, with an error of %g", c.dtype, domain, r.Status, last.K, floor)
			}
			if rate, _ := r.Limit.ObservedRates(r.History); c.dtype == model.Float32 {
				checkNear(t, "the rate above the floor", rate, 1-r.Limit.Gap, 0.05*r.Limit.Gap)
			}
			longer := must(s.Run(t.Context(), solver.RunSettings{Fixed: true, Iters: 3 * last.K}))
			if late, _, _ := r.Limit.Relative(longer.History[3*last.K]); late < floor/2 || longer.Status != solver.NotConverged {
				t.Errorf("%s, %s: it stalled at %g, but goes on to %g and is %s", c.dtype, domain, floor, late, longer.Status)
			}
			for _, history := range [][]solver.Sample{r.History, r.History[:1]} {
				if plan, _ := r.Limit.Needs(history, floor/3); !plan.Unreachable {
					t.Errorf("%s, %s: under the floor the count is %+v", c.dtype, domain, plan)
				}
			}
			counted, _ := r.Limit.Needs(r.History, 3*floor)
			if forecast, _ := r.Limit.Needs(r.History[:1], 3*floor); !counted.Known || forecast.K != counted.K {
				t.Errorf("%s, %s: counted %+v, forecast %+v", c.dtype, domain, counted, forecast)
			}
		}
	}
}

func TestAToleranceAboveTheFloorIsMet(t *testing.T) {
	p := preset("paper", 30, 20, 1, 0.05)
	single := seeded(withDtype(p, model.Float32, ""), model.Eps)
	for _, noLimit := range []bool{false, true} {
		settings := solver.RunSettings{Tol: 1e-3, NoLimit: noLimit}
		got, want := must(single.Run(t.Context(), settings)), must(seeded(p, model.Eps).Run(t.Context(), settings))
		if got.Status != want.Status ||
			math.Abs(float64(len(got.History)-len(want.History))) > 0.2*float64(len(want.History)) {
			t.Errorf("%s after %d, where float64 is %s after %d", got.Status, len(got.History), want.Status, len(want.History))
		}
	}
	var statuses []solver.Status
	err := seeded(withDtype(p, model.Float32, model.ExpDomain), model.Eps).Sweep(t.Context(),
		[]float64{1, 1e-4}, solver.RunSettings{}, func(point solver.SweepPoint) {
			statuses = append(statuses, point.Status)
			if point.Plan.Known {
				t.Errorf("ε = %g has a count to 1e-9", point.Eps)
			}
		})
	if err != nil || !reflect.DeepEqual(statuses, []solver.Status{solver.Stalled, solver.NotFinite}) {
		t.Errorf("the sweep gave %v, %v", statuses, err)
	}
}

func TestRestoreRepeatsTheBitsInLowPrecision(t *testing.T) {
	p := withDtype(preset("paper", 9, 7, 1, 0.1), model.BFloat16, "")
	p.Loop.Omega = 1.2
	s := seeded(p, model.Source)
	follow := func(it *solver.Iterator) (samples []solver.Sample, dplan *mat.Dense) {
		for it.K() < 60 {
			it.Step()
			samples = append(samples, it.Sample())
		}
		return samples, it.State().DPlan()
	}
	first, second := must(s.Start()), must(s.Start())
	for range 5 {
		first.Step()
	}
	second.Restore(first.State())
	samples, dplan := follow(first)
	if again, dagain := follow(second); !reflect.DeepEqual(again, samples) || !mat.Equal(dagain, dplan) {
		t.Error("another iterator took other steps from the same state")
	}
}

func TestRulesAreTestedInLowPrecision(t *testing.T) {
	p := preset("paper", 12, 9, 1, 0.1)
	p.Loop.Order = model.ColsRows
	stop := func(dtype model.Dtype, rule solver.Rule) (int, bool) {
		s := must(solver.New(withDtype(p, dtype, model.ExpDomain), model.Tangent{}))
		k, met, err := s.StopsAt(t.Context(), rule)
		g := must(s.Grad(t.Context(), solver.GradSettings{Method: solver.Unrolled, Stop: rule, Backprop: new(3)}))
		if err != nil || g.Iters != k {
			t.Errorf("%s: StopsAt gives %d (%v), and Grad %d", dtype, k, err, g.Iters)
		}
		return k, met
	}
	want, _ := stop(model.Float64, solver.OTTRule)
	if k, met := stop(model.Float32, solver.OTTRule); k != want || !met {
		t.Errorf("float32 stops by OTT's rule at %d, and float64 at %d", k, want)
	}
	if k, met := stop(model.Float32, solver.POTRule); k != 1000 || met {
		t.Errorf("float32 met POT's 1e-9 at %d", k)
	}
}

// twoByTwo returns a batch of 2 × 2 problems in float32, with the given costs in their second columns.
func twoByTwo(costs ...float64) *model.Batch {
	b := &model.Batch{Size: len(costs), Stacked: model.Stacked{Cost: true}}
	var entries []float64
	for _, cost := range costs {
		entries = append(entries, 0, cost, 1, cost)
	}
	b.Problem = model.Problem{
		Cost: mat.NewDense(2*b.Size, 2, entries), Eps: 1, Loop: model.Loop{Dtype: model.Float32, Domain: model.ExpDomain},
	}
	return b
}

func TestABreakdownNamesItsStepAndRemediesThatWork(t *testing.T) {
	settings := solver.GradSettings{Method: solver.Unrolled, Iters: 3, Wrt: []model.Param{model.Cost}}
	for _, c := range []struct {
		batch    *model.Batch
		backward bool
		phrase   string
	}{
		{twoByTwo(60), true, `backward pass breaks down in the column step of iteration 3: ` +
			`.* use the log domain, in-place normalisation, a larger ε of 2 or float64\. Each remedy was tested`},
		{twoByTwo(1, 110, 400), false, `^Item 2: .* forward pass .* underflows .* ε of 10\.`},
		// The third item decides the remedy.
		{twoByTwo(2000), false, `use the log domain or a larger ε of 50\.`},
		// Even in float64, exp(−2000) is 0.
	} {
		g := must(solver.GradBatch(t.Context(), c.batch, settings))
		if g.Status != solver.NotFinite || g.Of(model.Cost) != nil ||
			g.Breakdown.Backward != c.backward || (g.Value > 0) != c.backward ||
			!regexp.MustCompile(c.phrase).MatchString(g.Breakdown.Reason) {
			t.Fatalf("%s, %v, %+v", g.Status, g.Value, g.Breakdown)
		}
		suggested := regexp.MustCompile(`ε of (\d+)`).FindStringSubmatch(g.Breakdown.Reason)[1]
		c.batch.Problem.Eps = must(strconv.ParseFloat(suggested, 64))
		if g := must(solver.GradBatch(t.Context(), c.batch, settings)); g.Breakdown != nil {
			t.Errorf("once cured: %s", g.Breakdown.Reason)
		}
	}
}

func TestTwoChangesAreOfferedWhereOneWillNotDo(t *testing.T) {
	b := twoByTwo(1e6)
	b.Problem.Loop.Dtype = model.Float16
	g := must(solver.GradBatch(t.Context(), b, solver.GradSettings{Method: solver.Unrolled, Iters: 2}))
	if !strings.Contains(g.Breakdown.Reason, "use the log domain in float32.") {
		t.Error(g.Breakdown.Reason)
	}
}

func TestARunEndsBeforeItsBreakdown(t *testing.T) {
	for _, p := range []*model.Problem{withDtype(preset("paper", 20, 15, 1, 0.004), model.Float32, model.ExpDomain),
		&twoByTwo(-100).Problem} {
		s := seeded(p, model.Eps)
		r := must(s.Run(t.Context(), solver.RunSettings{}))
		if r.Status != solver.NotFinite || r.Final.K() != max(r.Breakdown.K-1, 0) ||
			len(r.History) != r.Final.K()+1 || !strings.Contains(r.Breakdown.Reason, "log domain") {
			t.Fatalf("%s at %d: %+v", r.Status, r.Final.K(), r.Breakdown)
		}
		last := r.History[r.Final.K()]
		spectrum := must(r.Final.Spectrum(t.Context(), solver.SpectrumSettings{}))
		size := largest(r.Final.Plan()) + largest(r.Final.DPlan()) + last.Residual + last.DerivativeError + spectrum.Gap()
		if !(size < math.Inf(1)) {
			t.Errorf("the last iterate holds %v", size)
		}
		if plan, _ := r.Limit.Needs(r.History, 0.01); plan != (solver.Count{}) {
			t.Errorf("a loop that breaks down has the count %+v", plan)
		}
		_, err := s.JacobianAt(t.Context(), r.Breakdown.K, []model.Tangent{{Eps: 1}})
		if !errors.As(err, new(*model.InputError)) {
			t.Errorf("JacobianAt gave %v", err)
		}
	}
}

func TestFailuresThatLowPrecisionDoesNotCause(t *testing.T) {
	p := &model.Problem{
		Cost: dense([]float64{0, 1}, []float64{1, 0}, []float64{2, 1}),
		A:    []float64{1, 1, 0}, Eps: 1, Loop: model.Loop{Dtype: model.Float32},
	}
	grad := func(p *model.Problem, g solver.GradSettings) (*solver.Gradient, error) {
		g.Method, g.Iters, g.Wrt = solver.Unrolled, 4, []model.Param{model.A}
		return must(solver.New(p, model.Tangent{})).Grad(t.Context(), g)
	}
	b := must(grad(p, solver.GradSettings{})).Breakdown
	if b == nil || !strings.Contains(b.Reason, "use the exp domain.") {
		t.Errorf("the logarithm of a zero weight gave %+v", b)
	}
	checkClose(t, "the gradient at a zero weight",
		must(grad(withDtype(p, model.Float32, model.ExpDomain), solver.GradSettings{})).Of(model.A),
		must(grad(withDtype(p, model.Float64, ""), solver.GradSettings{})).Of(model.A), 1e-6)
	if _, err := grad(p, solver.GradSettings{LogCotangent: p.Cost}); !errors.As(err, new(*model.InputError)) {
		t.Errorf("a log-cotangent at an empty bin gave %v", err)
	}
}
