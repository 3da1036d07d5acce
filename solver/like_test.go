package solver_test

import (
	"reflect"
	"testing"

	"sinkscope/model"
	"sinkscope/solver"
)

func TestTheZeroLikeChangesNothing(t *testing.T) {
	p := model.Problem{
		Cost: dense([]float64{1, 3}, []float64{5, 2}), Eps: 0.3, Mass: 7, Dustbin: new(2.0), Reference: model.Ones,
		Loop: model.Loop{Order: model.RowsCols, Domain: model.ExpDomain},
	}
	b := model.BatchOf(&p)
	solver.Like{}.Apply(b, solver.CostLoss)
	if !reflect.DeepEqual(b.Problem, p) {
		t.Errorf("the problem became %+v", b.Problem)
	}
}

func TestEqualCostsStillGiveAValidEps(t *testing.T) {
	ott := must(solver.FindLike("ott"))
	for _, given := range []float64{0, 0.3} {
		b := model.BatchOf(&model.Problem{Cost: dense([]float64{2, 2}, []float64{2, 2}), Eps: given})
		if eps, ok := ott.EpsFor(b); ok {
			t.Errorf("equal costs give ε = %g", eps)
		}
		ott.Apply(b, solver.CostLoss)
		if err := b.Validate(); err != nil || given > 0 && b.Problem.Eps != given {
			t.Errorf("ε = %g became %g (%v)", given, b.Problem.Eps, err)
		}
	}
}

func TestRowsSumToOneWithADustbin(t *testing.T) {
	for name, dustbin := range map[string]*float64{"superglue": nil, "gumbel": new(0.5)} {
		b := model.BatchOf(&model.Problem{Scores: dense([]float64{1, 3}, []float64{0, 2}), Mass: 7, Dustbin: dustbin})
		must(solver.FindLike(name)).Apply(b, solver.CostLoss)
		limit := must(must(solver.New(b.Item(0), model.Tangent{})).Limit(t.Context()))
		checkNear(t, name+"'s first row sum", limit.RowSums()[0], 1, 1e-12)
	}
}
