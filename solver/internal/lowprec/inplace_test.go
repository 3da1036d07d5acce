package lowprec

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/vec"
)

func inForm(s Setting, form model.Form) Setting {
	s.Problem.Loop.Form = form
	return s
}

func TestWithoutRoundingTheFormsAgree(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for trial := range 150 {
		n, m := 5, 4
		if trial == 0 {
			n, m = 400, 330 // This size is split into several chunks.
		}
		s := drawSetting(random, n, m)
		p := &s.Problem
		p.Rho = [2]float64{}
		wrt := []model.Param{model.Eps, model.Cost}
		if p.A != nil && trial%3 == 0 {
			p.A[1], p.B[2] = 0, 0
		} else if p.A != nil {
			wrt = append(wrt, model.B)
		}
		n, m = p.Dims()
		task := Task{Loss: Loss{Cotangent: normal(random, n, m)}, Iters: (3 + trial) % 13, Wrt: wrt}
		if trial%2 == 1 {
			task.Backprop = new(random.IntN(4))
		}
		potentials, inPlace := inForm(s, model.PotentialsForm), inForm(s, model.InPlaceForm)
		want, got := unroll(t, potentials, task), unroll(t, inPlace, task)
		for _, param := range wrt {
			checkClose(t, "the gradient in "+string(param),
				got.Gradients[param].RawMatrix().Data, want.Gradients[param].RawMatrix().Data)
		}

		tangent := model.Tangent{Eps: 1}
		wantState := iterate(t, potentials, tangent, task.Iters).State()
		gotState := iterate(t, inPlace, tangent, task.Iters).State()
		wantPlan, wantDPlan := wholePlan(wantState)
		gotPlan, gotDPlan := wholePlan(gotState)
		checkClose(t, "the plan", gotPlan, wantPlan)
		checkClose(t, "its derivative", gotDPlan, wantDPlan)
		for _, side := range vec.Sides {
			checkClose(t, "a scaling", scalings(gotState, side), scalings(wantState, side))
		}
	}
}

func scalings(st *State, side vec.Side) []float64 {
	potentials := st.Potentials()[side]
	return vec.Tabulate(len(potentials), func(i int) float64 { return math.Exp(potentials[i]) })
}

func TestFittedPotentialsStayTrueToAStalledMatrix(t *testing.T) {
	const size, iters = 12, 3000
	for _, domain := range model.Domains() {
		scores := normal(rand.New(rand.NewPCG(5, 6)), size, size)
		loop := model.Loop{Dtype: model.BFloat16, Domain: domain, Form: model.InPlaceForm}
		s := Setting{Problem: model.Problem{Scores: scores, Eps: 0.5, Mass: size, Loop: loop}, Omega: 1}
		st := iterate(t, s, model.Tangent{Eps: 1}, iters).State()
		if !st.Stalled() {
			t.Errorf("the %s domain has not stalled", domain)
		}
		potentials := st.Potentials()
		plan, _ := wholePlan(st)
		var misfit mat.Dense
		misfit.Apply(func(i, j int, score float64) float64 {
			return size*math.Exp(potentials[rows][i]+score/0.5+potentials[cols][j]) - plan[i*size+j]
		}, scores)
		if relative := misfit.Norm(2) / mat.NewDense(size, size, plan).Norm(2); !(relative < 0.02) {
			t.Errorf("in the %s domain the potentials miss the plan by %.2g", domain, relative)
		}
	}
}

func TestAnUnbalancedLoopCannotNormaliseInPlace(t *testing.T) {
	p := model.Problem{Cost: mat.NewDense(1, 1, nil), Eps: 1, Rho: [2]float64{1, 1}}
	_, err := inForm(Setting{Problem: p, Omega: 1}, model.InPlaceForm).Start(t.Context(), model.Tangent{})
	if refusal, ok := errors.AsType[*model.InputError](err); !ok || refusal.Field != "form" {
		t.Errorf("got %v", err)
	}
}
