package solver_test

import (
	"testing"

	"sinkscope/model"
	"sinkscope/presets"
	"sinkscope/solver"
)

func TestARunEstimatesItsLengthAsItGoes(t *testing.T) {
	paper, _ := presets.Find("paper")
	problem, _ := paper.Problem(300, 200, 1)
	problem.Eps = 0.003
	sol, err := solver.New(problem, model.Tangent{Eps: 1})
	if err != nil {
		t.Fatal(err)
	}
	var reports []solver.Progress
	ctx := solver.WithProgress(t.Context(), func(p solver.Progress) {
		if p.Stage == solver.Iterating {
			reports = append(reports, p)
		}
	})
	run, err := sol.Run(ctx, solver.RunSettings{})
	if err != nil || len(reports) < 10 {
		t.Fatalf("%d reports, error %v", len(reports), err)
	}
	length := run.Final.K()
	for _, p := range reports {
		if p.Total < p.Done || 4*p.Total < 3*length || 3*p.Total > 4*length {
			t.Fatalf("at k = %d the run expected %d iterations, and it took %d", p.Done, p.Total, length)
		}
	}
}
