package solver_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/presets"
	"sinkscope/solver"
)

// stack puts size variations of a matrix one under another.
func (d dice) stack(a *mat.Dense, size int) *mat.Dense {
	if a == nil {
		return nil
	}
	rows, cols := a.Dims()
	out := mat.NewDense(size*rows, cols, slices.Repeat(entries(a), size))
	out.MulElem(out, d.matrix(size*rows, cols, 0.8, 1.2))
	return out
}

func (d dice) anyBatch(size int, p *model.Problem) *model.Batch {
	b := &model.Batch{Problem: *p, Size: size, Weights: pick(d, nil, d.vector(size, -1, 2))}
	q := &b.Problem
	if b.Stacked.Cost = p.Source == nil && d.IntN(4) > 0; b.Stacked.Cost {
		q.Cost, q.Scores, q.Kernel = d.stack(p.Cost, size), d.stack(p.Scores, size), d.stack(p.Kernel, size)
	}
	if b.Stacked.Source = p.Source != nil && d.IntN(2) > 0; b.Stacked.Source {
		q.Source = d.stack(p.Source, size)
	}
	if b.Stacked.B = p.B != nil && d.IntN(2) > 0; b.Stacked.B {
		q.B = entries(d.stack(column(p.B), size))
	}
	return b
}

func TestABatchEqualsItsItemsOneByOne(t *testing.T) {
	for seed := range 200 {
		d := roll(seed)
		p := d.anyLoop(1+d.IntN(9), 1+d.IntN(9), pick(d, 0.5, 0.5, 0.03))
		b, g := d.anyBatch(2+d.IntN(4), p), d.anyLoss(p)
		n, m := p.Dims()
		g.Wrt, g.Iters, g.Method = p.Params(), d.IntN(8), pick(d, append(g.Loss.Methods(), solver.Unrolled)...)
		if seed%2 == 0 {
			g.Wrt = []model.Param{pick(d, p.Data(), p.Data(), model.Eps)}
		}
		if g.Method == solver.Unrolled {
			g.Backprop, g.Stop = pick(d, nil, new(1)), pick(d, "", "", "", solver.OTTRule)
		}
		g.Cotangent = d.stack(g.Cotangent, pick(d, 1, b.Size))
		got, exact := must(solver.GradBatch(t.Context(), b, g)), g
		exact.Method = solver.AtLimit
		limit := must(solver.GradBatch(t.Context(), b, exact))
		var value, distance, norm float64
		want := map[model.Param][]float64{}
		for i := range b.Size {
			s, own := must(solver.New(b.Item(i), model.Tangent{})), g
			if g.Cotangent != nil && g.Cotangent.RawMatrix().Rows > n {
				own.Cotangent = mat.DenseCopyOf(g.Cotangent.Slice(i*n, (i+1)*n, 0, m))
			}
			item := must(s.Grad(t.Context(), own))
			if value += b.Weight(i) * item.Value; got.Items()[i].Status != item.Status || got.Items()[i].Iters != item.Iters {
				t.Errorf("seed %d: item %d is %+v, and %+v alone", seed, i, got.Items()[i], item)
			}
			for _, wrt := range g.Wrt {
				size := len(entries(item.Of(wrt)))
				if i == 0 || b.Varies(wrt) {
					want[wrt] = append(want[wrt], make([]float64, size)...)
				}
				for at, entry := range entries(item.Of(wrt)) {
					want[wrt][len(want[wrt])-size+at] += b.Weight(i) * entry
				}
			}
			if plan := must(s.Limit(t.Context())).Plan(); g.Method != solver.AtLimit {
				distance, norm = math.Hypot(distance, mat.Norm(difference(stateAt(s, item.Iters).Plan(), plan), 2)), math.Hypot(norm, mat.Norm(plan, 2))
			}
		}
		checkNear(t, "the value", got.Value, value, 1e-11*(1+math.Abs(value)))
		checkNear(t, "the plan's error", got.PlanError(limit)*norm, distance, 1e-11*(norm+distance))
		for wrt, values := range want {
			checkClose(t, string(wrt), column(entries(got.Of(wrt))), column(values), 1e-11*largest(column(values))+10*got.Compare(got, wrt).Floor)
		}
	}
}

func layer() *model.Batch { return must(must(presets.Find("layer")).Batch(0, 0, 1)) }

func TestABadItemIsNamed(t *testing.T) {
	b := layer()
	b.Problem.Scores.Set(16*20+2, 4, math.NaN())
	if _, err := solver.GradBatch(t.Context(), b, solver.GradSettings{}); err == nil || !strings.HasPrefix(err.Error(), "item 21: scores, row 3, column 5") {
		t.Errorf("a NaN gives %v", err)
	}
	b = layer()
	for _, item := range []int{30, 6, 7} {
		b.Problem.Scores.SetRow(16*item, slices.Repeat([]float64{math.Inf(-1)}, 16))
	}
	if _, err := solver.GradBatch(t.Context(), b, solver.GradSettings{}); err == nil || !strings.HasPrefix(err.Error(), "item 7: no plan exists") {
		t.Errorf("a row with no partner gives %v", err)
	}
}

func TestABatchReportsProgressAndStops(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	var last solver.Progress
	_, err := solver.GradBatch(solver.WithProgress(ctx, func(p solver.Progress) { last = p; cancel() }), layer(), solver.GradSettings{})
	if !errors.Is(err, context.Canceled) || last.Total != 32 {
		t.Errorf("it ended with %v, after %+v", err, last)
	}
}

func TestTheSlowestItemHasTheLeastGap(t *testing.T) {
	b := layer()
	slowest, gap, err := solver.SlowestItem(t.Context(), b)
	for i := range b.Size {
		own := must(seeded(b.Item(i), model.Eps).Limit(t.Context())).Gap
		if err != nil || own < gap*(1-1e-9) || i == slowest && own > gap*(1+1e-9) {
			t.Fatalf("item %d has the gap %g, but item %d is given with %g (%v)", i, own, slowest, gap, err)
		}
	}
}

func TestAKnownLoopSetsItsSettings(t *testing.T) {
	b := &model.Batch{Problem: model.Problem{Cost: dense([]float64{1, 3}, []float64{5, math.Inf(1)}, []float64{7, 9}, []float64{2, 8})}, Size: 2, Stacked: model.Stacked{Cost: true}}
	g := must(solver.FindLike("ott")).Apply(b, solver.KLLoss)
	checkNear(t, "OTT's ε", b.Problem.Eps, 0.05*math.Sqrt(58.0/7), 1e-15)
	if g.Method != solver.Envelope || g.Stop != solver.OTTRule || b.Problem.Loop.Order != model.ColsRows {
		t.Errorf("ott gives %+v and %+v", g, b.Problem.Loop)
	}
	if g = must(solver.FindLike("gumbel")).Apply(b, ""); g.Iters != 20 || b.Problem.Mass != 2 || b.Problem.Eps != 1 {
		t.Errorf("gumbel gives %+v and %+v", g, b.Problem)
	}
}
