package solver_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
)

func TestUnrolledHoldsAcrossAbsorptionsAndCheckpoints(t *testing.T) {
	for kind, p := range coldProblems() {
		n, m := p.Dims()
		w := mat.NewDense(n, m, uniform(rand.New(rand.NewPCG(1, 1)), n*m, -1, 1))
		for _, tapeBytes := range []int{0, 1} {
			for _, k := range []int{1, 4, 900} {
				g := must(withoutTangent(p).Grad(t.Context(), solver.GradSettings{
					Cotangent: w, Method: solver.Unrolled, Iters: k, Wrt: pointParams, TapeBytes: tapeBytes,
				}))
				for _, wrt := range pointParams {
					want := inner(w, stateAt(seeded(p, wrt), k).DPlan())
					checkNear(t, kind+": the slope in "+string(wrt),
						inner(g.Of(wrt), must(p.SeededDirection(wrt, 1))), want, 1e-8*max(1/p.Eps, math.Abs(want)))
				}
			}
		}
	}
}

// The implicit gradient is Theorem 3.3 with A, B and ∂P taken at x_K. Here they
// come from finite differences of one step from there.
func TestImplicitIsTheTheoremAtAnIterate(t *testing.T) {
	const n, m, k = 6, 4, 3
	p := preset("paper", n, m, 1, 0.05)
	w := mat.NewDense(n, m, uniform(rand.New(rand.NewPCG(1, 1)), n*m, -1, 1))
	state := stateAt(withoutTangent(p), k)
	g := must(withoutTangent(p).Grad(t.Context(), solver.GradSettings{
		Cotangent: w, Method: solver.Implicit, Iters: k, Wrt: pointParams,
	}))
	at := *p
	at.X0, _ = state.Potentials()
	r := state.RowSums()
	var system mat.Dense // The system is I − G.
	system.Apply(func(i, j int, a float64) float64 {
		return r[j] - a + map[bool]float64{true: 1}[i == j]
	}, jacobianOf(state.Plan()))
	for _, wrt := range pointParams {
		direction := must(p.SeededDirection(wrt, 1))
		b := centralDifference(&at, wrt, direction, func(q *model.Problem) *mat.Dense {
			x, _ := stateAt(withoutTangent(q), 1).Potentials()
			return column(x)
		})
		var dx mat.Dense
		if err := dx.Solve(&system, b); err != nil {
			t.Fatal(err)
		}
		tangent := must(at.Along(wrt, direction))
		tangent.X0 = dx.RawMatrix().Data
		want := inner(w, stateAt(must(solver.New(&at, tangent)), 0).DPlan())
		checkNear(t, "the slope in "+string(wrt), inner(g.Of(wrt), direction), want, differenceTolerance)
	}
}

func TestEnvelopeTakesTheIterateAsOptimal(t *testing.T) {
	p := preset("random", 5, 4, 1, 0.2)
	state := stateAt(withoutTangent(p), 2)
	g := must(withoutTangent(p).Grad(t.Context(), solver.GradSettings{
		Loss: solver.OTLoss, Method: solver.Envelope, Iters: 2, Wrt: paramsOf(p),
	}))
	checkClose(t, "the gradient in C", g.Of(model.Cost), state.Plan(), roundingTolerance)
	x, y := state.Potentials()
	for wrt, potential := range map[model.Param][]float64{model.A: x, model.B: y} {
		floats.AddConst(-floats.Sum(potential)/float64(len(potential)), potential)
		floats.Scale(p.Eps, potential)
		checkClose(t, "the gradient in "+string(wrt), g.Of(wrt), column(potential), roundingTolerance)
	}
	var entropy float64
	for _, mass := range state.Plan().RawMatrix().Data {
		entropy -= mass * (math.Log(mass) - 1)
	}
	checkNear(t, "the gradient in ε", g.Of(model.Eps).At(0, 0), -entropy, roundingTolerance)
}

func TestEveryMethodEndsAtTheExactGradient(t *testing.T) {
	s := withoutTangent(preset("paper", 12, 9, 1, 0.1))
	for _, loss := range solver.Losses() {
		exact := must(s.Grad(t.Context(), solver.GradSettings{Loss: loss, Wrt: pointParams}))
		for _, method := range solver.Methods()[1:] {
			if method == solver.Envelope && loss == solver.CostLoss {
				continue
			}
			early := must(s.Grad(t.Context(), solver.GradSettings{Loss: loss, Method: method, Iters: 2, Wrt: pointParams}))
			late := must(s.Grad(t.Context(), solver.GradSettings{Loss: loss, Method: method, Iters: 1500, Wrt: pointParams}))
			for _, wrt := range pointParams {
				if d := late.Compare(exact, wrt); !d.RelativeKnown || d.Absolute > d.Floor || d.Relative > 1e-12 {
					t.Errorf("%s, %s, in %s: %+v", loss, method, wrt, d)
				}
				x, y, d := early.Of(wrt), exact.Of(wrt), early.Compare(exact, wrt)
				checkNear(t, "the relative error", d.Relative, mat.Norm(difference(x, y), 2)/mat.Norm(y, 2), 1e-12)
				checkNear(t, "the angle's cosine", math.Cos(d.Angle*math.Pi/180), inner(x, y)/mat.Norm(x, 2)/mat.Norm(y, 2), 1e-12)
			}
		}
	}
}

func TestDivergenceIsZeroOnEqualCloudsAndGrowsFromThere(t *testing.T) {
	for _, metric := range model.Metrics() {
		p := preset("paper", 20, 20, 1, 0.05)
		p.Metric, p.Target = metric, p.Source
		settings := solver.GradSettings{Loss: solver.Divergence, Wrt: []model.Param{model.Source, model.A, model.Eps}}
		g := must(withoutTangent(p).Grad(t.Context(), settings))
		checkNear(t, "the divergence", g.Value, 0, 1e-15)
		for _, wrt := range settings.Wrt {
			// The points coincide, where the Euclidean cost has no derivative.
			checkNear(t, "its gradient in "+string(wrt), largest(g.Of(wrt)), 0, 1e-11)
		}
		direction := must(p.SeededDirection(model.Source, 1))
		for _, h := range []float64{1e-12, 1e-9, 1e-5, 1e-2} {
			q := nudged(p, model.Source, direction, h)
			ot := func(source, target *mat.Dense) float64 {
				pair := &model.Problem{Source: source, Target: target, Metric: metric, Eps: p.Eps}
				return must(withoutTangent(pair).Grad(t.Context(), solver.GradSettings{Loss: solver.OTLoss})).Value
			}
			// The solver clamps its value at 0, so the sign is tested on the three terms.
			const rounding = 1e-15
			sum := ot(q.Source, q.Target) - (ot(q.Source, q.Source)+ot(q.Target, q.Target))/2
			if sum < -rounding || h > 1e-6 && sum < h*h/100 {
				t.Errorf("%s: the terms sum to %g at a distance of %g", metric, sum, h)
			}
			value := must(withoutTangent(q).Grad(t.Context(), settings)).Value
			checkNear(t, "the divergence", value, sum, rounding)
			if value < 0 {
				t.Errorf("%s: rounding shows as a divergence of %g", metric, value)
			}
		}
	}
}

// On equal clouds the three terms are the same problem, with weights 1, ½ and ½.
func TestFloorOfTheDivergenceCountsAllItsTerms(t *testing.T) {
	p := preset("paper", 20, 20, 1, 0.05)
	p.Target = p.Source
	floor := func(loss solver.Loss) float64 {
		g := must(withoutTangent(p).Grad(t.Context(), solver.GradSettings{Loss: loss}))
		return g.Compare(g, model.Eps).Floor
	}
	checkNear(t, "the ratio of the floors", floor(solver.Divergence)/floor(solver.OTLoss), 2, 1e-9)
}

func TestCoincidentPointsHaveFiniteEuclideanDerivatives(t *testing.T) {
	// Both clouds are the same two points, so the loss depends only on the distance of 1 between them.
	points := dense([]float64{0, 0}, []float64{1, 0})
	p := &model.Problem{Source: points, Target: points, Metric: model.Euclidean, Eps: 1}
	crossing := 0.5 / (1 + math.E)
	g := must(withoutTangent(p).Grad(t.Context(),
		solver.GradSettings{Loss: solver.OTLoss, Wrt: []model.Param{model.Source}}))
	checkClose(t, "the gradient", g.Of(model.Source), dense([]float64{-crossing, 0}, []float64{crossing, 0}), 1e-15)
	if size := largest(limitOf(seeded(p, model.Target)).DPlan()); !(size > 0 && size < 10) {
		t.Errorf("the plan's derivative has size %g", size)
	}
}

func TestBadSettingsNameTheirField(t *testing.T) {
	s := withoutTangent(preset("random", 2, 3, 1, 0))
	for field, settings := range map[string]solver.GradSettings{
		"wrt":       {Wrt: []model.Param{model.Source}},
		"loss":      {Loss: solver.Divergence},
		"method":    {Method: solver.Envelope},
		"iters":     {Method: solver.Unrolled, Iters: -1},
		"cotangent": {Cotangent: mat.NewDense(3, 2, nil)},
	} {
		_, err := s.Grad(t.Context(), settings)
		checkRefusal(t, err, field)
	}
	_, err := s.Run(t.Context(), solver.RunSettings{Tol: math.NaN()})
	checkRefusal(t, err, "tol")
	checkRefusal(t, s.Sweep(t.Context(), []float64{1, 0}, solver.RunSettings{}, nil), "eps")
	_, err = solver.New(preset("paper", 0, 0, 1, 1e-200), model.Tangent{})
	checkRefusal(t, err, "eps")
	huge := mat.NewDense(1e6, 1, nil)
	_, err = solver.New(&model.Problem{Source: huge, Target: huge, Eps: 1}, model.Tangent{})
	checkRefusal(t, err, "size")
}

func checkRefusal(t *testing.T, err error, field string) {
	t.Helper()
	if bad, ok := errors.AsType[*model.InputError](err); !ok || bad.Field != field {
		t.Errorf("got the error %v, want one about %s", err, field)
	}
}
