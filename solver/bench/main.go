// Command bench is the Go half of the benchmark. The script run.py in this folder builds and runs it. Each run does
// one job on the paper's problem with θ = ε, and prints the result as JSON.
//
//	bench [-n N] [-m M] [-eps E] points      the two point clouds, and the SIMD kernel in use
//	bench kernels                            the SIMD kernels that this machine can run
//	bench [...] -k K answer                  a short summary of iterate K
//	bench [...] -k K errors                  the errors of iterate K, from the fused pass and from whole matrices
//	bench [...] unstored                     the gradient, with exp(−C/ε) recomputed for each pass
//	bench [...] time step|tracked|read ...   the seconds that each named operation takes
//	bench [-n N] [-m M] [-d D] product       the seconds and the Gflop/s of X Yᵀ, for N and M points in D dimensions
package main

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/presets"
	"sinkscope/solver"
	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/memory"
	"sinkscope/solver/internal/vec"
)

// seed is the default seed of the sinkscope commands, so that they and this program solve the same problem.
const seed = 1

func main() {
	log.SetFlags(0)
	model.AllowForcedGC.Store(true) // Allow forced garbage collections, as the sinkscope program does.
	n, m := flag.Int("n", 100, "source points"), flag.Int("m", 50, "target points")
	eps, k := flag.Float64("eps", 0.01, "ε"), flag.Int("k", 0, "steps")
	dimension := flag.Int("d", 512, "dimensions, for the job product")
	flag.Parse()
	b, err := newBench(*n, *m, *eps)
	if err != nil {
		log.Fatal(err)
	}
	result, err := b.do(flag.Arg(0), *k, *dimension)
	if err != nil {
		log.Fatal(err)
	}
	if err := json.NewEncoder(os.Stdout).Encode(result); err != nil {
		log.Fatal(err)
	}
}

type bench struct {
	problem *model.Problem
	solver  *solver.Solver
}

func newBench(n, m int, eps float64) (*bench, error) {
	paper, err := presets.Find("paper")
	if err != nil {
		return nil, err
	}
	problem, err := paper.Problem(n, m, seed)
	if err != nil {
		return nil, err
	}
	problem.Eps = eps
	s, err := solver.New(problem, model.Tangent{Eps: 1})
	return &bench{problem, s}, err
}

func (b *bench) do(job string, k, dimension int) (any, error) {
	switch job {
	case "points":
		source, target := rows(b.problem.Source), rows(b.problem.Target)
		return map[string]any{"source": source, "target": target, "kernel": kernel.Name()}, nil
	case "kernels":
		return kernel.Names(), nil
	case "answer":
		return b.answer(k)
	case "errors":
		return b.errors(k)
	case "unstored":
		return b.unstored()
	case "time":
		return b.time(flag.Args()[1:])
	case "product":
		return b.product(dimension)
	}
	return nil, fmt.Errorf("no job %q: give points, kernels, answer, errors, unstored, time or product", job)
}

func rows(a *mat.Dense) [][]float64 {
	all := make([][]float64, a.RawMatrix().Rows)
	for i := range all {
		all[i] = a.RawRowView(i)
	}
	return all
}

// iterate returns an iterator at step k.
func (b *bench) iterate(k int) (*solver.Iterator, error) {
	it, err := b.solver.Start()
	if err != nil {
		return nil, err
	}
	for range k {
		it.Step()
	}
	return it, nil
}

// tracked returns an iterator at step k that measures the errors of the plan and of its derivative. It also returns
// the limit against which the errors are measured.
func (b *bench) tracked(k int) (*solver.Iterator, *solver.Limit, error) {
	limit, err := b.solver.Limit(context.Background())
	if err != nil {
		return nil, nil, err
	}
	it, err := b.iterate(k)
	if err != nil {
		return nil, nil, err
	}
	it.Track(limit)
	return it, limit, nil
}

// answer returns a compact summary of iterate k, for printing and comparing. The summary is the vectors P_k w and
// Ṗ_k w, where P_k is the plan, Ṗ_k is its derivative, and w = (1, 2, …, m). These vectors depend on every entry of
// both matrices.
func (b *bench) answer(k int) (map[string][]float64, error) {
	it, err := b.iterate(k)
	if err != nil {
		return nil, err
	}
	n, m := b.problem.Dims()
	ramp, row := floats.Span(make([]float64, m), 1, float64(m)), it.State().Rows()
	plan, dplan := make([]float64, n), make([]float64, n)
	for i := range n {
		p, dp := row(i)
		plan[i], dplan[i] = floats.Dot(p, ramp), floats.Dot(dp, ramp)
	}
	return map[string][]float64{"plan": plan, "dplan": dplan}, nil
}

func (b *bench) errors(k int) (map[string][]float64, error) {
	it, limit, err := b.tracked(k)
	if err != nil {
		return nil, err
	}
	distance := func(a, b *mat.Dense) float64 {
		a.Sub(a, b)
		return mat.Norm(a, 2)
	}
	sample, state := it.Sample(), it.State()
	return map[string][]float64{
		"fused": {sample.PlanError, sample.DerivativeError},
		"whole": {distance(state.Plan(), limit.Plan()), distance(state.DPlan(), limit.DPlan())},
	}, nil
}

func (b *bench) unstored() (map[string]float64, error) {
	defer geometry.Force(geometry.Choice{Unstored: true})()
	g, err := b.solver.Grad(context.Background(), solver.GradSettings{})
	if err != nil {
		return nil, err
	}
	return map[string]float64{"value": g.Value, "gradient": g.Of(model.Eps).At(0, 0)}, nil
}

// product times the matrix product X Yᵀ, where X and Y hold normally distributed points. The time includes copying
// X and Y, and is the best of a few runs. As a check, the result also holds the relative difference between (X Yᵀ)w
// and X(Yᵀw) for a random vector w.
func (b *bench) product(dimension int) (map[string]float64, error) {
	const runs = 5
	if dimension < 1 {
		return nil, fmt.Errorf("-d is %d: give at least 1", dimension)
	}
	n, m := b.problem.Dims()
	dst, err := memory.Dense(n, m)
	if err != nil {
		return nil, err
	}
	random := rand.New(rand.NewPCG(seed, 0))
	normal := func(rows, cols int) *mat.Dense {
		return mat.NewDense(rows, cols, vec.Tabulate(rows*cols, func(int) float64 { return random.NormFloat64() }))
	}
	x, y := normal(n, dimension), normal(m, dimension)
	w := normal(m, 1)
	seconds := math.Inf(1)
	for range runs {
		dst.Zero()
		start := time.Now()
		geometry.AddProduct(context.Background(), dst, kernel.ViewOf(x), kernel.NewFactor(kernel.ViewOf(y).T()))
		seconds = min(seconds, time.Since(start).Seconds())
	}
	var got, projected, want mat.Dense
	got.Mul(dst, w)
	projected.Mul(y.T(), w)
	want.Mul(x, &projected)
	got.Sub(&got, &want)
	return map[string]float64{
		"seconds": seconds,
		"gflops":  2 * float64(n) * float64(m) * float64(dimension) / seconds / 1e9,
		"error":   mat.Norm(&got, 2) / mat.Norm(&want, 2),
	}, nil
}

// Calls are timed in batches, and the result is the mean time of a call in the fastest batch.
// peers.py times NumPy's step in the same way.
const (
	batches   = 40
	batchTime = 25 * time.Millisecond
)

// time returns the seconds that one call of each named job takes.
// The jobs take turns, so that a change in the machine's load affects them all alike.
func (b *bench) time(names []string) (map[string]float64, error) {
	works, seconds := map[string]func(){}, map[string]float64{}
	for _, name := range names {
		work, err := b.work(name)
		if err != nil {
			return nil, err
		}
		works[name], seconds[name] = work, math.Inf(1)
	}
	for range batches {
		for _, name := range names {
			seconds[name] = min(seconds[name], timeBatch(works[name]))
		}
	}
	return seconds, nil
}

func timeBatch(work func()) float64 {
	start := time.Now()
	for calls := 1.0; ; calls++ {
		work()
		if elapsed := time.Since(start); elapsed >= batchTime {
			return elapsed.Seconds() / calls
		}
	}
}

func (b *bench) work(name string) (func(), error) {
	switch name {
	case "step":
		it, err := b.iterate(0)
		return it.Step, err
	case "tracked":
		it, _, err := b.tracked(0)
		return it.Step, err
	case "read":
		return newRead(b.problem.Dims()), nil
	}
	return nil, fmt.Errorf("no work %q: give step, tracked or read", name)
}

// newRead returns a function that reads two n × m matrices once and does almost no arithmetic. Its time is a lower
// bound on the time of a Sinkhorn step, which reads the same bytes on the same cores in the same order.
func newRead(n, m int) func() {
	team := kernel.NewTeam(n, m)
	first, second := kernel.NewMatrix(n, m), kernel.NewMatrix(n, m)
	for i := range n {
		// Write to every row. Otherwise the untouched pages would all map to a single page of zeros, which stays in
		// cache.
		floats.AddConst(1, first.Row(i))
		floats.AddConst(1, second.Row(i))
	}
	read := func(_, lo, hi int) {
		kernel.Dot(first.Data[lo*first.Stride:hi*first.Stride], second.Data[lo*first.Stride:hi*first.Stride])
	}
	return func() { team.Each(read) }
}
