package solver_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
)

// masked adds the mask to the logits wherever the pattern says so, as attention layers do.
func masked(size int, deviation, mask float64, pattern func(i, j int) bool) *model.Problem {
	cost := logits(size, size, deviation, 1)
	cost.Apply(func(i, j int, c float64) float64 {
		if pattern(i, j) {
			return c + mask
		}
		return c
	}, cost)
	return &model.Problem{Cost: cost, Eps: 1}
}

func TestMasksActAsInf(t *testing.T) {
	patterns := map[string]func(i, j int) bool{
		"causal":    func(i, j int) bool { return j > i },
		"blocks":    func(i, j int) bool { return i%3 != j%3 },
		"scattered": func(i, j int) bool { return (i*i+3*j)%5 == 0 && i != j },
	}
	for name, pattern := range patterns {
		// With 150 rows, a cost of 1e4 is too low to be a mask for every pattern, so the solver must check the limit.
		for _, size := range []int{9, 150} {
			exact := seeded(masked(size, 3, inf, pattern), model.Eps)
			want := must(exact.Run(t.Context(), solver.RunSettings{Fixed: true, Iters: 5}))
			wantEps, _ := solver.DefaultEps(masked(9, 3, inf, pattern))
			for _, mask := range []float64{1e4, 1e9} {
				s := seeded(masked(size, 3, mask, pattern), model.Eps)
				got := must(s.Run(t.Context(), solver.RunSettings{Fixed: true, Iters: 5}))
				notes := s.Notes()
				if len(notes) == 0 || !slices.Equal(notes[1:], exact.Notes()) || !slices.Equal(got.History, want.History) {
					t.Errorf("%s, %d rows, mask %g: the notes are %q, and the last sample %v for %v",
						name, size, mask, notes, got.History[5], want.History[5])
				}
				if eps, _ := solver.DefaultEps(masked(9, 3, mask, pattern)); eps != wantEps {
					t.Errorf("%s, mask %g: the default ε is %g, want %g", name, mask, eps, wantEps)
				}
			}
		}
	}
}

func TestAHighCostThatAPlanUsesIsNoMask(t *testing.T) {
	// Row 0 has nowhere else to go.
	needed := masked(6, 1, 1e4, func(i, _ int) bool { return i == 0 })
	// Going round the ring saves 40 in each of 30 rows, which pays for the one cost of 1000.
	const size = 30
	ring := mat.NewDense(size, size, nil)
	ring.Apply(func(i, j int, _ float64) float64 {
		switch j {
		case i:
			return 40
		case i + 1:
			return 0
		}
		return 1000
	}, ring)
	for name, p := range map[string]*model.Problem{"needed": needed, "ring": {Cost: ring, Eps: 1}} {
		s := withoutTangent(p)
		if n, _ := p.Dims(); len(s.Notes()) > 0 || must(s.Grad(t.Context(), solver.GradSettings{})).Value < 990/float64(n) {
			t.Errorf("%s: the notes are %q", name, s.Notes())
		}
		checkOptimal(t, &model.Problem{Cost: p.Cost, Eps: p.Eps}, limitOf(s))
	}
}

func shifted(p *model.Problem, by float64) *model.Problem {
	far := *p
	far.Source = &mat.Dense{}
	far.Source.Apply(func(_, d int, x float64) float64 { return x + by/float64(1+d) }, p.Source)
	return &far
}

// The clouds are far enough apart to be centred, and near enough for the textbook.
func TestCentredCloudsKeepTheirIteratesAndGradients(t *testing.T) {
	const k = methodSteps
	p := shifted(chunkedProblem(t, 371, 361, 2, model.SqEuclidean, 1.5), 14)
	s := withoutTangent(p)
	for _, wrt := range []model.Param{model.Eps, model.A, model.B, model.Source, model.Target} {
		direction := must(p.SeededDirection(wrt, 1))
		tangent := must(p.Along(wrt, direction))
		want := newTextbook(p, tangent).byMethod()
		checkTangent(t, "θ = "+string(wrt), must(solver.New(p, tangent)), k, want[solver.Unrolled], want[solver.AtLimit])
		for _, loss := range []solver.Loss{solver.CostLoss, solver.OTLoss} {
			for _, method := range loss.Methods() {
				g := must(s.Grad(t.Context(), solver.GradSettings{Loss: loss, Method: method, Iters: k, Wrt: []model.Param{wrt}}))
				checkNumber(t, fmt.Sprint(loss, method, " value"), g.Value, want[method].value[loss])
				checkNumber(t, fmt.Sprint(loss, method, " slope in ", wrt), inner(g.Of(wrt), direction), want[method].slope[loss])
			}
		}
	}
}

func TestFarCloudsHaveTheLimitOfNearOnes(t *testing.T) {
	near := preset("paper", 30, 20, 1, 0.05)
	near.Source.Apply(func(_, _ int, x float64) float64 {
		return math.Round(x*1024) / 1024
	}, near.Source) // Rounding the points makes the shift exact.
	for _, wrt := range []model.Param{model.Eps, model.A, model.Source, model.Target} {
		want, got := limitOf(seeded(near, wrt)), limitOf(seeded(shifted(near, 1<<31), wrt))
		checkClose(t, "P*", got.Plan(), want.Plan(), 1e-15)
		checkClose(t, "dP* in "+string(wrt), got.DPlan(), want.DPlan(), 1e-13)
	}
}

func TestTheFloorCoversRoundingInADistance(t *testing.T) {
	const apart = 1e6
	p := preset("paper", 12, 9, 1, 1e-3)
	p.Source.Apply(func(_, d int, x float64) float64 { return x + apart*float64(1-d) }, p.Source)
	p.Metric = model.Euclidean
	// This computes the distance less 1e6, in a form that does not cancel.
	reduced := mat.NewDense(12, 9, nil)
	reduced.Apply(func(i, j int, _ float64) float64 {
		along, across := (p.Source.At(i, 0)-apart)-p.Target.At(j, 0), p.Source.At(i, 1)-p.Target.At(j, 1)
		return along + across*across/(math.Hypot(apart+along, across)+apart+along)
	}, reduced)
	limit, exact := limitOf(withoutTangent(p)), limitOf(withoutTangent(&model.Problem{Cost: reduced, Eps: p.Eps})).Plan()
	distance := mat.Norm(difference(limit.Plan(), exact), 2)
	if distance > limit.PlanFloor || distance < limit.PlanFloor/1000 {
		t.Errorf("the limit is off by %.1e, and its floor is %.1e", distance, limit.PlanFloor)
	}
}
