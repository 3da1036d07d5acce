package lowprec

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/progress"
	"sinkscope/solver/internal/vec"
)

func normal(random *rand.Rand, n, m int) *mat.Dense {
	return mat.NewDense(n, m, vec.Tabulate(n*m, func(int) float64 { return random.NormFloat64() }))
}

// drawSetting returns a problem and a loop of any kind, in float64.
func drawSetting(random *rand.Rand, n, m int) Setting {
	positive := func(size int) []float64 {
		return vec.Tabulate(size, func(int) float64 { return 0.2 + random.Float64() })
	}
	s := Setting{Omega: []float64{1, 1.3, 0.7}[random.IntN(3)]}
	p := &s.Problem
	p.Eps, p.Mass = 1+random.Float64(), []float64{0, 3}[random.IntN(2)]
	p.Loop.Order = model.Orders()[random.IntN(4)]
	p.Loop.Domain = model.Domains()[random.IntN(2)]
	p.Loop.OmegaAfter = new(random.IntN(3))
	switch random.IntN(4) {
	case 0:
		p.Cost = normal(random, n, m)
		p.Cost.Set(0, 1, math.Inf(1))
	case 1:
		p.Scores = normal(random, n, m)
	case 2:
		p.Kernel = mat.NewDense(n, m, positive(n*m))
		p.Kernel.Set(2, 0, 0)
	default:
		p.Source, p.Target, p.Metric = normal(random, n, 3), normal(random, m, 3), model.Metrics()[random.IntN(3)]
	}
	switch random.IntN(4) {
	case 0:
		p.Dustbin = new(0.5)
	case 1:
		p.Rho, p.Reference = [2]float64{[]float64{0, 2}[random.IntN(2)], 0.8}, model.References()[random.IntN(2)]
		fallthrough
	default:
		p.A, p.B = positive(n), positive(m)
		if !p.Unbalanced() {
			floats.Scale(1/floats.Sum(p.A), p.A)
			floats.Scale(1/floats.Sum(p.B), p.B)
		}
	}
	p.Mass = p.TotalMass()
	size, other := p.Dims()
	if p.Loop.Order.RowsFirst() {
		size = other
	}
	p.X0 = positive(size)
	if !p.Unbalanced() {
		p.Loop.Form = model.Forms()[random.IntN(2)]
	}
	return s
}

// moved returns the problem with a parameter moved by h along a direction.
func moved(s Setting, wrt model.Param, direction *mat.Dense, h float64) Setting {
	p, d := &s.Problem, scaledEntries(direction, h)
	shifted := func(a *mat.Dense, change func(x, d float64) float64) *mat.Dense {
		var out mat.Dense
		out.Apply(func(i, j int, x float64) float64 { return change(x, h*direction.At(i, j)) }, a)
		return &out
	}
	add := func(x, d float64) float64 { return x + d }
	switch {
	case wrt == model.Eps:
		p.Eps += h
	case wrt == model.Dustbin:
		p.Dustbin = new(*p.Dustbin + h)
	case wrt == model.Rho:
		p.Rho = [2]float64{p.Rho[0] + h*min(p.Rho[0], 1), p.Rho[1] + h}
	case wrt == model.A:
		p.A = floats.AddTo(d, d, p.A)
	case wrt == model.B:
		p.B = floats.AddTo(d, d, p.B)
	case wrt == model.Source:
		p.Source = shifted(p.Source, add)
	case wrt == model.Target:
		p.Target = shifted(p.Target, add)
	case wrt == model.Scores:
		p.Scores = shifted(p.Scores, add)
	case p.Kernel != nil:
		p.Kernel = shifted(p.Kernel, func(x, d float64) float64 { return x * math.Exp(-d) })
	default:
		p.Cost = shifted(p.Cost, add)
	}
	return s
}

func iterate(t testing.TB, s Setting, tangent model.Tangent, k int) *Iterator {
	t.Helper()
	first, err := s.Start(t.Context(), tangent)
	if err != nil {
		t.Fatal(err)
	}
	it := first.Iterator()
	for range k {
		it.Step()
	}
	return it
}

func TestBothModesMatchDifferences(t *testing.T) {
	random := rand.New(rand.NewPCG(11, 12))
	for trial := range 128 {
		n, m := 5, 4
		if trial < 2 {
			n, m = 400, 330 // This size is split into several chunks.
		}
		s := drawSetting(random, n, m)
		p := &s.Problem
		n, m = p.Dims()
		w := normal(random, n, m)
		w.Set(0, 1, 0)
		w.Set(2, 0, 0)
		losses := []Loss{{Cotangent: w}, {Cotangent: w}, {LogCotangent: w}, {}, {KL: true}, {Entropic: true}}
		task := Task{Iters: random.IntN(4), Loss: losses[trial%6]}
		task.Wrt = slices.DeleteFunc(p.Params(), func(wrt model.Param) bool {
			return wrt == model.Cost && p.Cost == nil && p.Kernel == nil || n > 100 && wrt != p.Data()
		})
		r := unroll(t, s, task)
		for _, wrt := range task.Wrt {
			const h = 1e-6
			direction, _ := p.SeededDirection(wrt, 3)
			got := floats.Dot(scaledEntries(r.Gradients[wrt], 1), scaledEntries(direction, 1))
			lossAt := func(h float64) float64 {
				return unroll(t, moved(s, wrt, direction, h), Task{Iters: task.Iters, Loss: task.Loss}).Value
			}
			want := (lossAt(h) - lossAt(-h)) / (2 * h)
			if !(math.Abs(got-want) <= 1e-6*max(1, math.Abs(want))) {
				t.Errorf("trial %d: reverse mode in %s gives %v, differences %v", trial, wrt, got, want)
			}
			if task.Loss.Cotangent != nil {
				tangent, _ := p.Along(wrt, direction)
				_, dplan := wholePlan(iterate(t, s, tangent, task.Iters).State())
				forward := floats.Dot(dplan, scaledEntries(w, 1))
				checkClose(t, fmt.Sprintf("trial %d: forward mode in %s", trial, wrt), []float64{forward}, []float64{got})
			}
		}
	}
}

func TestTheIteratorHasThePlanOfTheBackwardPass(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for trial := range 30 {
		s := drawSetting(random, 6, 5)
		s.Problem.Loop.Dtype = model.Dtypes()[1+trial%3]
		plan, _ := wholePlan(iterate(t, s, model.Tangent{Eps: 1}, 3).State())
		n, m := s.Problem.Dims()
		at, w := random.IntN(n*m), mat.NewDense(n, m, nil)
		w.Set(at/m, at%m, 1)
		if got := unroll(t, s, Task{Iters: 3, Loss: Loss{Cotangent: w}}).Value; got != plan[at] {
			t.Errorf("trial %d: the loss read %x where the iterator has %x", trial, got, plan[at])
		}
	}
}

func TestZeroWeightsAreLeftOut(t *testing.T) {
	inf := math.Inf(1)
	// The last row is padding, and the last column has a zero weight but finite costs.
	whole := model.Problem{
		Cost: mat.NewDense(3, 3, []float64{0, 1, 2, 1.5, 0.25, 1, inf, inf, inf}),
		A:    []float64{1, 3, 0}, B: []float64{2, 2, 0}, Eps: 0.5,
	}
	for trial := range 16 {
		s := Setting{Problem: whole, Omega: []float64{1, 1.5}[trial&1]}
		s.Problem.Loop = model.Loop{Dtype: model.Float32, Domain: model.Domains()[trial>>1&1]}
		if trial&4 != 0 {
			s.Problem.Rho, s.Problem.Reference = [2]float64{1, 2}, model.References()[trial>>3]
		}
		part := s
		part.Problem.Cost = mat.DenseCopyOf(whole.Cost.Slice(0, 2, 0, 2))
		part.Problem.A, part.Problem.B = whole.A[:2], whole.B[:2]
		task := Task{Iters: 4, Wrt: []model.Param{model.Eps}}
		got, want := unroll(t, s, task), unroll(t, part, task)
		checkClose(t, fmt.Sprint("trial ", trial),
			[]float64{got.Value, got.Gradients[model.Eps].At(0, 0)},
			[]float64{want.Value, want.Gradients[model.Eps].At(0, 0)})
	}
}

func TestBreakdownsAreLocated(t *testing.T) {
	for _, c := range []struct {
		dtype        model.Dtype
		domain       model.Domain
		cost         []float64
		eps          float64
		backward     bool
		stage, cause string
	}{
		{model.Float32, model.ExpDomain, []float64{-90, 0, 0, 0}, 1, false, "kernel", "overflows"},
		{model.Float32, model.ExpDomain, []float64{0, 110, 0, 110}, 1, false, "the first column step", "underflows"},
		{model.Float32, model.ExpDomain, []float64{0, 95, 0, 95}, 1, false, "column step", "scaling overflows"},
		{model.Float32, model.ExpDomain, []float64{0, 60, 1, 60}, 1, true, "column step", "overflows"},
		{model.Float16, model.LogDomain, []float64{0, 700, 0, 700}, 0.01, false, "column step", "−∞"},
		{model.Float16, model.LogDomain, []float64{0, 1e5, 1, 0}, 1, false, "loss", "cost has overflowed"},
		{model.Float16, model.LogDomain, []float64{0, 9, 1, 0}, 0.01, true, "dividing by ε", "overflows"},
	} {
		loop := model.Loop{Dtype: c.dtype, Domain: c.domain}
		s := Setting{Problem: model.Problem{Cost: mat.NewDense(2, 2, c.cost), Eps: c.eps, Loop: loop}, Omega: 1}
		r, err := s.Unroll(t.Context(), Task{Iters: 3, Wrt: []model.Param{model.Cost, model.Eps}})
		if err != nil {
			t.Fatal(err)
		}
		f := r.Breakdown
		if f == nil || r.Gradients != nil {
			t.Fatalf("%+v: there is no breakdown", c)
		}
		if f.Backward != c.backward || !strings.Contains(f.Where(), c.stage) || !strings.Contains(f.Cause, c.cause) {
			t.Errorf("%+v: the breakdown is %+v", c, f)
		}
	}
}

// The loss ⟨W, P⟩ is finite, but the gradient in the plan is mass · W = 2¹⁷, which overflows float16.
func TestABackwardBreakdownInTheLossNamesTheLastIteration(t *testing.T) {
	p := model.Problem{Cost: mat.NewDense(2, 2, []float64{0, 4, 4, 0}), Eps: 1, Mass: 8}
	p.Loop.Dtype = model.Float16
	w := mat.NewDense(2, 2, []float64{0, 1 << 14, 0, 0})
	task := Task{Iters: 3, Loss: Loss{Cotangent: w}, Wrt: []model.Param{model.Cost}}
	r, err := Setting{Problem: p, Omega: 1}.Unroll(t.Context(), task)
	if err != nil {
		t.Fatal(err)
	}
	if f := r.Breakdown; f == nil || !f.Backward || f.InLoop || f.K != 3 || f.Where() != lossStage {
		t.Errorf("the breakdown is %+v", f)
	}
}

// In bfloat16, exp(log(1000)) is not 1000, although 1000 itself can be stored exactly.
func TestAGivenKernelIsNotRoundedThroughItsLogarithm(t *testing.T) {
	kernel := []float64{1000, 3008, 5, 96}
	p := model.Problem{Kernel: mat.NewDense(2, 2, kernel), Eps: 1}
	p.Loop = model.Loop{Dtype: model.BFloat16, Domain: model.ExpDomain}
	st := iterate(t, Setting{Problem: p, Omega: 1}, model.Tangent{}, 0).State()
	if got := st.data.matrix.Value; !slices.Equal(got, kernel) {
		t.Errorf("the kernel is %v, want %v", got, kernel)
	}
}

func TestEitherPassStopsWhenAsked(t *testing.T) {
	scores := normal(rand.New(rand.NewPCG(1, 1)), 150, 150)
	s := Setting{Problem: model.Problem{Scores: scores, Eps: 1, Loop: model.Loop{Dtype: model.Float32}}, Omega: 1}
	for _, pass := range []string{"iterating", "going back"} {
		ctx, cancel := context.WithCancel(t.Context())
		reports := 0
		ctx = progress.With(ctx, func(stage string, _, _ int) {
			if strings.HasPrefix(stage, pass) {
				reports++
				cancel()
			}
		})
		_, err := s.Unroll(ctx, Task{Iters: 5, Wrt: []model.Param{model.Scores}})
		if !errors.Is(err, context.Canceled) || reports != 1 {
			t.Errorf("%s: %v after %d reports", pass, err, reports)
		}
		cancel()
	}
}

func BenchmarkUnroll(b *testing.B) {
	for _, size := range []int{64, 1000} {
		scores := normal(rand.New(rand.NewPCG(1, 1)), size, size)
		for _, loop := range []model.Loop{
			{Dtype: model.Float32}, {Dtype: model.BFloat16}, {Dtype: model.Float32, Domain: model.ExpDomain},
		} {
			s := Setting{Problem: model.Problem{Scores: scores, Eps: 1, Loop: loop}, Omega: 1}
			b.Run(fmt.Sprint(size, loop.Dtype, loop.Domain), func(b *testing.B) {
				for b.Loop() {
					unroll(b, s, Task{Iters: 20, Wrt: []model.Param{model.Scores}})
				}
			})
		}
	}
}
