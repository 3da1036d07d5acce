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

// stack returns the given number of randomly perturbed copies of a matrix, one under another.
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
	b.Stacked.Cost = p.Source == nil && d.IntN(4) > 0
	if b.Stacked.Cost {
		q.Cost, q.Scores, q.Kernel = d.stack(p.Cost, size), d.stack(p.Scores, size), d.stack(p.Kernel, size)
	}
	b.Stacked.Source = p.Source != nil && d.IntN(2) > 0
	if b.Stacked.Source {
		q.Source = d.stack(p.Source, size)
	}
	b.Stacked.B = p.B != nil && d.IntN(2) > 0
	if b.Stacked.B {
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
			value += b.Weight(i) * item.Value
			if got.Items()[i].Status != item.Status || got.Items()[i].Iters != item.Iters {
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
				distance = math.Hypot(distance, mat.Norm(difference(stateAt(s, item.Iters).Plan(), plan), 2))
				norm = math.Hypot(norm, mat.Norm(plan, 2))
			}
		}
		checkNear(t, "the value", got.Value, value, 1e-11*(1+math.Abs(value)))
		checkNear(t, "the plan's error", got.PlanError(limit)*norm, distance, 1e-11*(norm+distance))
		for wrt, values := range want {
			checkClose(t, string(wrt), column(entries(got.Of(wrt))), column(values),
				1e-11*largest(column(values))+10*got.Compare(got, wrt).Floor)
		}
	}
}

func layer() *model.Batch { return must(must(presets.Find("layer")).Batch(0, 0, 1)) }

func TestABadItemIsNamed(t *testing.T) {
	b := layer()
	b.Problem.Scores.Set(16*20+2, 4, math.NaN())
	_, err := solver.GradBatch(t.Context(), b, solver.GradSettings{})
	if err == nil || !strings.HasPrefix(err.Error(), "item 21: scores, row 3, column 5") {
		t.Errorf("a NaN gives %v", err)
	}
	b = layer()
	b.Problem.NoPadding = true
	for _, item := range []int{30, 6, 7} {
		b.Problem.Scores.SetRow(16*item, slices.Repeat([]float64{math.Inf(-1)}, 16))
	}
	_, err = solver.GradBatch(t.Context(), b, solver.GradSettings{})
	if err == nil || !strings.HasPrefix(err.Error(), "item 7: no plan exists") {
		t.Errorf("a row with no partner gives %v", err)
	}
}

func TestABatchReportsProgressAndStops(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	var last solver.Progress
	_, err := solver.GradBatch(solver.WithProgress(ctx, func(p solver.Progress) { last = p; cancel() }),
		layer(), solver.GradSettings{})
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
	b := &model.Batch{
		Problem: model.Problem{
			Cost: dense([]float64{1, 3}, []float64{5, math.Inf(1)}, []float64{7, 9}, []float64{2, 8}),
		}, Size: 2, Stacked: model.Stacked{Cost: true},
	}
	g := must(solver.FindLike("ott")).Apply(b, solver.KLLoss)
	checkNear(t, "OTT's ε", b.Problem.Eps, 0.05*math.Sqrt(58.0/7), 1e-15)
	if g.Method != solver.Envelope || g.Stop != solver.OTTRule || b.Problem.Loop.Order != model.ColsRows {
		t.Errorf("ott gives %+v and %+v", g, b.Problem.Loop)
	}
	g = must(solver.FindLike("gumbel")).Apply(b, "")
	if g.Iters != 20 || b.Problem.Mass != 2 || b.Problem.Eps != 1 {
		t.Errorf("gumbel gives %+v and %+v", g, b.Problem)
	}
}

// The small-batch path must agree with the general path, which also takes the items that it declines.
func TestASmallBatchEqualsItsItemsOneByOne(t *testing.T) {
	for seed := range 240 {
		d := roll(seed)
		n, m, size := pick(d, 2, 4, 9, 33), pick(d, 2, 4, 7, 30, 40), 2+d.IntN(3)
		if seed >= 200 { // Many tiny items run in lockstep, and the last group is not full.
			n, m, size = 2+d.IntN(3), 2+d.IntN(7), 257+d.IntN(60)
		}
		p := model.Problem{
			Eps: pick(d, 1, 0.2, 0.04, 0.005), Mass: pick(d, 0, 3.0),
			A: pick(d, nil, d.vector(n, 0.01, 1)), B: pick(d, nil, d.vector(m, 1, 2)),
		}
		p.Loop = model.Loop{Order: pick(d, model.Orders()...), Omega: pick(d, 0, 0, 1.3), OmegaAfter: pick(d, nil, new(3))}
		stacked, table := model.Stacked{Cost: d.IntN(4) > 0}, d.matrix(size*n, m, -0.7, 0.7)
		if !stacked.Cost {
			table = table.Slice(0, n, 0, m).(*mat.Dense)
		}
		*pick(d, &p.Scores, &p.Cost) = table
		wrt := pick(d, p.Data(), model.Eps)
		switch d.IntN(4) {
		case 0:
			p.A, p.B, p.Dustbin, wrt, n, m = nil, nil, new(d.Float64()), pick(d, wrt, wrt, model.Dustbin), n+1, m+1
		case 1:
			p.A, p.B, stacked.A, stacked.B = d.vector(size*n, 0.1, 9), d.vector(size*m, 1, 2), true, true
			p.A[d.IntN(size*n)] = 0
		}
		b := &model.Batch{Problem: p, Size: size, Stacked: stacked}
		g := solver.GradSettings{
			Wrt: []model.Param{wrt}, Method: pick(d, solver.Unrolled, solver.Unrolled, solver.Implicit),
			Iters: pick(d, 0, 1, 4, 30), Cotangent: pick(d, nil, d.matrix(n, m, -1, 1)),
		}
		if g.Method == solver.Unrolled {
			g.Backprop = pick(d, nil, nil, new(0), new(2))
		}
		exact := g
		exact.Method = solver.AtLimit
		got := must(solver.GradBatch(t.Context(), b, g)).Items()
		gotExact := must(solver.GradBatch(t.Context(), b, exact)).Items()
		for i := range size {
			s := must(solver.New(b.Item(i), model.Tangent{}))
			want, wantExact := must(s.Grad(t.Context(), g)), must(s.Grad(t.Context(), exact))
			for _, pair := range [][2]*solver.Gradient{{got[i], want}, {gotExact[i], wantExact}} {
				apart := pair[0].Compare(pair[1], wrt)
				if apart.Absolute > 10*apart.Floor && apart.Relative > 1e-10 || pair[0].Status != pair[1].Status ||
					math.Abs(pair[0].Value-pair[1].Value) > 1e-12*(1+math.Abs(pair[1].Value)) {
					t.Errorf("seed %d: item %d is %+v from its own %s gradient", seed, i, apart, pair[1].Status)
				}
			}
			planError := want.PlanError(wantExact)
			for _, mixed := range []float64{got[i].PlanError(gotExact[i]),
				got[i].PlanError(wantExact), want.PlanError(gotExact[i])} {
				checkNear(t, "the plan's error", mixed, planError, 1e-12*(1+planError))
			}
		}
	}
}

// With ω near 2 and sharp logits, some of the items diverge, and their neighbours must not notice.
func TestAnItemThatDivergesLeavesTheOthersOfItsGroupAlone(t *testing.T) {
	const size = 300
	scores := roll(5).matrix(4*size, 4, -1, 1)
	for item := 0; item < size; item += 150 {
		sharp := scores.Slice(4*item, 4*item+4, 0, 4).(*mat.Dense)
		sharp.Scale(120, sharp)
	}
	loop := model.Loop{Omega: 1.95, OmegaAfter: new(1)}
	b := &model.Batch{
		Problem: model.Problem{Scores: scores, Eps: 1, Loop: loop}, Size: size, Stacked: model.Stacked{Cost: true},
	}
	settings := solver.GradSettings{Method: solver.Unrolled, Iters: 30, Wrt: []model.Param{model.Scores}}
	sum := must(must(solver.NewReplay(b)).Grad(t.Context(), settings))
	for i, got := range sum.Items() {
		want := must(must(solver.NewReplay(model.BatchOf(b.Item(i)))).Grad(t.Context(), settings))
		if apart := got.Compare(want, model.Scores); got.Status != want.Status || apart.Relative > 1e-8 {
			t.Errorf("item %d is %s and %+v from its own %s gradient", i, got.Status, apart, want.Status)
		}
	}
}

func TestTheItemsOfASmallBatchAllocateNothing(t *testing.T) {
	for name, change := range map[string]func(b *model.Batch){
		"plain":       func(*model.Batch) {},
		"dustbin":     func(b *model.Batch) { b.Problem.Dustbin = new(1.0) },
		"own weights": func(b *model.Batch) { b.Problem.A, b.Stacked.A = roll(2).vector(4*b.Size, 1, 2), true },
	} {
		allocations := func(size int, method solver.Method) float64 {
			b := &model.Batch{
				Problem: model.Problem{Scores: roll(1).matrix(4*size, 4, -2, 2), Eps: 1},
				Size:    size, Stacked: model.Stacked{Cost: true},
			}
			change(b)
			return testing.AllocsPerRun(1, func() {
				must(solver.GradBatch(t.Context(), b, solver.GradSettings{
					Method: method, Iters: 20, Wrt: []model.Param{model.Scores},
				}))
			})
		}
		for _, method := range []solver.Method{solver.Unrolled, solver.AtLimit} {
			// The second pair of sizes is large enough for the items to run in lockstep.
			for _, sizes := range [][2]int{{10, 250}, {300, 3000}} {
				few, many := allocations(sizes[0], method), allocations(sizes[1], method)
				if many > few+20 {
					t.Errorf("%s: %s takes %v and %v allocations for %v items", name, method, few, many, sizes)
				}
			}
		}
	}
}

func TestAReplayGivesTheGradientAtAnyK(t *testing.T) {
	for seed := range 60 {
		d := roll(seed)
		p := d.anyLoop(2+d.IntN(5), 2+d.IntN(5), pick(d, 0.5, 0.05))
		b, g := d.anyBatch(1+d.IntN(2), p), d.anyLoss(p)
		g.Wrt, g.TapeBytes = []model.Param{pick(d, p.Params()...)}, pick(d, 0, 2)
		replay := must(solver.NewReplay(b))
		for trial, k := range []int{30, 450, 0, 200, 201, 7, 460} {
			if trial == 4 {
				replay, b.Problem.Loop.Omega, b.Problem.Loop.OmegaAfter = replay.Relaxed(1.1, 4), 1.1, new(4)
			}
			g.Iters, g.Method = k, pick(d, append(g.Loss.Methods(), solver.Unrolled)...)
			apart := must(replay.Grad(t.Context(), g)).Compare(must(solver.GradBatch(t.Context(), b, g)), g.Wrt[0])
			if apart.Absolute > 10*apart.Floor && apart.Relative > 1e-9 {
				t.Errorf("seed %d: at %d, %s is %+v from a run of its own", seed, k, g.Method, apart)
			}
		}
	}
}

func TestAReplayOfMoreItemsThanItKeepsCanBeRelaxed(t *testing.T) {
	const size = 1100
	b := &model.Batch{
		Problem: model.Problem{Scores: mat.NewDense(2*size, 2, nil), Eps: 1}, Size: size, Stacked: model.Stacked{Cost: true},
	}
	b.Problem.Scores.Set(0, 1, 200) // This score is too large for the small-batch path.
	g := solver.GradSettings{Method: solver.Unrolled, Iters: 3}
	got := must(must(solver.NewReplay(b)).Relaxed(1.2, 1).Grad(t.Context(), g))
	b.Problem.Loop.Omega = 1.2
	if got.Value != must(solver.GradBatch(t.Context(), b, g)).Value {
		t.Errorf("the value is %g", got.Value)
	}
}
