// Command bench is the Go half of the benchmark, which run.py in this folder builds and drives.
// It does one job on the paper's problem with θ = ε, and prints the result as JSON.
//
//	bench [-n N] [-m M] [-eps E] points      the two clouds and the kernel in use
//	bench [...] -k K answer                  iterate K, in brief
//	bench [...] -k K errors                  its errors, from the fused pass and from whole matrices
//	bench [...] time step|tracked|read ...   the seconds that each takes, measured in turn
package main

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"os"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/presets"
	"sinkscope/solver"
	"sinkscope/solver/internal/kernel"
)

const seed = 1 // the commands' default

func main() {
	log.SetFlags(0)
	n, m := flag.Int("n", 100, "source points"), flag.Int("m", 50, "target points")
	eps, k := flag.Float64("eps", 0.01, "ε"), flag.Int("k", 0, "steps")
	flag.Parse()
	b, err := newBench(*n, *m, *eps)
	if err != nil {
		log.Fatal(err)
	}
	result, err := b.do(flag.Arg(0), *k)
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

func (b *bench) do(job string, k int) (any, error) {
	switch job {
	case "points":
		return map[string]any{"source": rows(b.problem.Source), "target": rows(b.problem.Target), "kernel": kernel.Name()}, nil
	case "answer":
		return b.answer(k)
	case "errors":
		return b.errors(k)
	case "time":
		return b.time(flag.Args()[1:])
	}
	return nil, fmt.Errorf("no job %q: give points, answer, errors or time", job)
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

// tracked returns an iterator at step k that measures both errors, and their limit.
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

// answer returns P_k w and Ṗ_k w for w = (1, 2, …, m), which depend on every entry and are small enough to print.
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
