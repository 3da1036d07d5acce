package solver_test

import (
	"fmt"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
)

// chainRule turns a gradient with respect to the squared distances into gradients with respect to the points.
func chainRule(p *model.Problem, costBar *mat.Dense) map[model.Param]*mat.Dense {
	n, m := p.Dims()
	dimension := p.Source.RawMatrix().Cols
	sourceBar, targetBar := mat.NewDense(n, dimension, nil), mat.NewDense(m, dimension, nil)
	offset := make([]float64, dimension)
	for i := range n {
		for j, weight := range costBar.RawRowView(i) {
			floats.SubTo(offset, p.Source.RawRowView(i), p.Target.RawRowView(j))
			floats.AddScaled(sourceBar.RawRowView(i), 2*weight, offset)
			floats.AddScaled(targetBar.RawRowView(j), -2*weight, offset)
		}
	}
	return map[model.Param]*mat.Dense{model.Source: sourceBar, model.Target: targetBar}
}

// On embeddings, a gradient's last pass overwrites the kernel. A replay must not use that kernel again, and neither may
// the search for the gap. The reference is a fresh run on the matrix of distances, which overwrites nothing.
func TestGradientsOnEmbeddingsFollowTheChainRuleOneAfterAnother(t *testing.T) {
	for seed := range 6 {
		d := roll(seed)
		n, m, dimension := 380+d.IntN(30), 350+d.IntN(30), pick(d, 17, 33, 70)
		p := &model.Problem{
			Source: d.matrix(n, dimension, 0, 1), Target: d.matrix(m, dimension, 0, 1), B: d.vector(m, 0.5, 1),
			Eps: 0.3, Mass: pick(d, 0, 7.5), Loop: model.Loop{Order: pick(d, model.Orders()...)},
		}
		p.Target.SetRow(3, p.Source.RawRowView(5))
		matrix := *p
		matrix.Source, matrix.Target, matrix.Cost = nil, nil, costOf(p)
		replay := must(solver.NewReplay(model.BatchOf(p)))
		g := d.anyLoss(p)
		// Thirty iterations give more terms than one pass over the kernel can add.
		for _, k := range []int{0, 0, 4, 4, 5, 30, 2} {
			g.Iters, g.Method = k, pick(d, append(g.Loss.Methods(), solver.Unrolled)...)
			g.Wrt = []model.Param{model.Cost, model.B}
			want := must(solver.GradBatch(t.Context(), model.BatchOf(&matrix), g))
			wantOfPoints := chainRule(p, want.Of(model.Cost))
			sides := []model.Param{model.Source, model.Target}
			sides = pick(d, sides, sides[:1], sides[1:])
			g.Wrt = append([]model.Param{model.B}, sides...)
			got := must(replay.Grad(t.Context(), g))
			what := fmt.Sprintf("seed %d, %s at %d", seed, g.Method, k)
			if got.Status != want.Status {
				t.Errorf("%s: the status is %v, want %v", what, got.Status, want.Status)
			}
			for _, side := range sides {
				checkClose(t, what, got.Of(side), wantOfPoints[side], 1e-9*largest(wantOfPoints[side]))
			}
		}
	}
}
