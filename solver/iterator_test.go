package solver_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/solver/internal/kernel"
)

// logDomain is the recursion as written, with no absorbed kernel, for θ = ε.
type logDomain struct {
	logits, velocities *mat.Dense
	a, b, x, dx        []float64
}

func newLogDomain(p *model.Problem) *logDomain {
	r := &logDomain{logits: &mat.Dense{}, velocities: &mat.Dense{}}
	r.logits.Scale(-1/p.Eps, costOf(p))
	r.velocities.Scale(-1/p.Eps, r.logits)
	r.a, r.b = p.Weights()
	r.x, r.dx = make([]float64, len(r.a)), make([]float64, len(r.a))
	return r
}

// softUpdate returns log w − lse(L + z) along each row of L, and its derivative.
func softUpdate(logits, velocities mat.Matrix, w, z, dz []float64) (next, velocity []float64) {
	for i, weight := range w {
		row := floats.AddTo(make([]float64, len(z)), mat.Row(nil, i, logits), z)
		total, mean := floats.LogSumExp(row), 0.0
		for j, entry := range row {
			mean += math.Exp(entry-total) * (dz[j] + velocities.At(i, j))
		}
		next, velocity = append(next, math.Log(weight)-total), append(velocity, -mean)
	}
	return next, velocity
}

// step returns P_k and its derivative, and moves on to k + 1.
func (r *logDomain) step() (plan, dplan *mat.Dense) {
	y, dy := softUpdate(r.logits.T(), r.velocities.T(), r.b, r.x, r.dx)
	plan, dplan = &mat.Dense{}, &mat.Dense{}
	plan.Apply(func(i, j int, l float64) float64 { return math.Exp(r.x[i] + l + y[j]) }, r.logits)
	dplan.Apply(func(i, j int, v float64) float64 { return plan.At(i, j) * (r.dx[i] + v + dy[j]) }, r.velocities)
	r.x, r.dx = softUpdate(r.logits, r.velocities, r.a, y, dy)
	return plan, dplan
}

// coldProblems have so small an ε that whole rows underflow at first, and potentials are absorbed many times.
func coldProblems() map[string]*model.Problem {
	light := preset("paper", 9, 12, 3, 3e-4)
	light.A = []float64{1, 1e-40, 1, 1e-90, 1, 1, 1e-10, 1, 1}
	light.B = []float64{1e-120, 1, 1, 1, 1, 1e-70, 1, 1, 1, 1, 1, 1e-5}
	return map[string]*model.Problem{
		"tall": preset("paper", 19, 7, 1, 1e-4), "wide": preset("paper", 6, 17, 2, 1e-4),
		"histograms": preset("gaussians", 15, 13, 1, 5e-5), "light weights": light,
	}
}

func TestFastIteratesAreTheLogDomainOnes(t *testing.T) {
	for _, name := range kernel.Names() {
		for kind, p := range coldProblems() {
			t.Run(name+"/"+kind, func(t *testing.T) {
				defer kernel.Use(name)()
				s, want := seeded(p, model.Eps), newLogDomain(p)
				it, limit := must(s.Start()), limitOf(s)
				it.Track(limit)
				// The log domain rounds each step by about 1e-16/ε, and the errors add up.
				planTolerance, derivativeTolerance := 1e-13/p.Eps, 1e-13/p.Eps/p.Eps*100
				for k := 0; k < 1000 && !t.Failed(); k++ {
					plan, dplan := want.step()
					if k < 3 || k%37 == 0 {
						state, sample, at := it.State(), it.Sample(), fmt.Sprint(" at k = ", k)
						checkClose(t, "P"+at, state.Plan(), plan, planTolerance)
						checkClose(t, "dP/dε"+at, state.DPlan(), dplan, derivativeTolerance)
						checkNear(t, "the residual"+at, sample.Residual,
							floats.Distance(rowSums(plan).RawMatrix().Data, want.a, 1), planTolerance)
						checkNear(t, "the plan's error"+at, sample.PlanError, mat.Norm(difference(plan, limit.Plan()), 2), planTolerance)
						checkNear(t, "the derivative's error"+at, sample.DerivativeError,
							mat.Norm(difference(dplan, limit.DPlan()), 2), derivativeTolerance)
					}
					it.Step()
				}
			})
		}
	}
}

func TestRestoreReplaysToTheLastBit(t *testing.T) {
	for kind, p := range coldProblems() {
		s := seeded(p, model.Source)
		it := must(s.Start())
		it.Track(limitOf(s))
		var samples []solver.Sample
		var states []*solver.State
		for range 1500 {
			samples, states = append(samples, it.Sample()), append(states, it.State())
			it.Step()
		}
		for _, k := range append(rand.New(rand.NewPCG(1, 1)).Perm(1000)[:10], 0) {
			for it.Restore(states[k]); it.K() < k+400; it.Step() {
				if it.Sample() != samples[it.K()] {
					t.Fatalf("%s: from k = %d, got %+v, want %+v", kind, k, it.Sample(), samples[it.K()])
				}
			}
			checkClose(t, kind, it.State().DPlan(), states[it.K()].DPlan(), 0)
		}
	}
}

func TestPotentialsGiveThePlan(t *testing.T) {
	p := preset("paper", 8, 6, 1, 2e-3)
	p.X0 = []float64{5, 0, -3, 2, 0, 0, 700, 1}
	s := withoutTangent(p)
	for _, k := range []int{0, 1, 300, -1} {
		state := stateOrLimit(s, k)
		x, y := state.Potentials()
		var want mat.Dense
		want.Apply(func(i, j int, c float64) float64 { return math.Exp(x[i] - c/p.Eps + y[j]) }, costOf(p))
		checkClose(t, "exp(x − C/ε + y)", state.Plan(), &want, roundingTolerance)
	}
	recursion := newLogDomain(p)
	recursion.x = p.X0
	for k := range 5 {
		x, _ := stateAt(s, k).Potentials()
		checkClose(t, "x_k", column(x), column(recursion.x), 1e-11)
		recursion.step()
	}
}

func TestStepDoesNotAllocate(t *testing.T) {
	s := seeded(preset("paper", 30, 20, 1, 1e-4), model.Eps)
	it := must(s.Start())
	it.Track(limitOf(s))
	steps := func() {
		for range 1000 { // These steps absorb the potentials several times.
			it.Step()
			it.Sample()
		}
	}
	if allocations := testing.AllocsPerRun(2, steps); allocations > 0 {
		t.Errorf("1000 steps made %v allocations", allocations)
	}
}

func TestCheckedPlansEqualUncheckedOnes(t *testing.T) {
	state := stateAt(seeded(preset("paper", 7, 5, 1, 0.1), model.Eps), 3)
	checkClose(t, "the plan", must(state.CheckedPlan()), state.Plan(), 0)
	checkClose(t, "the derivative", must(state.CheckedDPlan()), state.DPlan(), 0)
}
