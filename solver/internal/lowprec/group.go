package lowprec

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"sinkscope/solver/internal/memory"
	"sinkscope/solver/internal/tensor"
	"sinkscope/solver/internal/vec"
)

// This file runs a group of small problems side by side on one graph. Each problem occupies one lane: every tensor
// entry holds one number for each problem. The loop is the same code as for a single problem. But the problems
// share the cost of setting up each operation, and the vector routines work on longer rows.

// Group holds the data that differ between several problems that run side by side. Each slice is in row-major
// order, with the problems interleaved: entry e of problem l is at index e·Size + l.
type Group struct {
	Size int

	Table []float64 // Table holds the costs or the scores.
	// Cotangent holds each problem's matrix W, if the loss is ⟨W, P⟩ or ⟨W, log P⟩ for the plan P.
	Cotangent []float64
	Weights   vec.Pair  // Weights holds each problem's row weights and column weights.
	Masses    []float64 // Masses holds each problem's total mass.
}

// GroupResult holds the results of a group of problems, interleaved in the same way as the slices of a Group. Each
// plan is already multiplied by its problem's total mass.
type GroupResult struct{ Losses, Plans, Gradients []float64 }

// GroupRunner runs groups of problems one after another, and reuses the same memory for them. Only one goroutine at
// a time may use it.
type GroupRunner struct {
	ctx     context.Context
	setting Setting
	task    Task
	graphs  map[int]*tensor.Graph // graphs holds a graph for each size of group that has been run.
}

// NewGroupRunner returns a runner for groups of problems that have the same shape and loop as s.Problem.
//
// s.Problem must be balanced, must have a matrix of costs or scores, and must have no starting point X0. Its first
// iteration must be a plain Sinkhorn iteration.
//
// task.Stop must be nil. task.Wrt must list exactly one parameter, which must not be a vector of weights. task.Loss
// must have no entropy term. Any cotangent matrix in task.Loss only selects the kind of loss, because each group
// supplies its own cotangents.
func (s Setting) NewGroupRunner(ctx context.Context, task Task) *GroupRunner {
	return &GroupRunner{ctx: ctx, setting: s, task: task, graphs: map[int]*tensor.Graph{}}
}

// BytesInGroup estimates the memory that each problem of a group needs for the given number of iterations.
func (s Setting) BytesInGroup(iters int) float64 {
	const matricesAroundLoop, vectorsPerIteration, matricesPerIteration = 12, 8, 4
	n, m := s.Problem.Dims()
	perIteration := vectorsPerIteration * (n + m)
	if s.inPlace() {
		perIteration += matricesPerIteration * n * m
	}
	return memory.FloatBytes * (float64(matricesAroundLoop*n*m) + float64(iters+1)*float64(perIteration))
}

// Unroll runs the loop, computes the loss and backpropagates, for each problem of a group. The results are valid
// until the next call to this method. It reports false if any problem produces a value that is not finite, or if
// the context has ended.
func (r *GroupRunner) Unroll(group *Group) (GroupResult, bool) {
	s := r.setting
	s.group = group
	n, m := s.Problem.Dims()
	g := r.graphs[group.Size]
	if g == nil {
		g = tensor.NewGraphOfLanes(r.ctx, s.format(), n, m, group.Size)
		r.graphs[group.Size] = g
	}
	g.Reset()
	task := r.task
	if task.Loss.Cotangent != nil {
		task.Loss.Cotangent = mat.NewDense(n, m*group.Size, group.Cotangent)
	}
	if task.Loss.LogCotangent != nil {
		task.Loss.LogCotangent = mat.NewDense(n, m*group.Size, group.Cotangent)
	}
	result, err := s.unrollOn(r.ctx, g, task)
	if err != nil || result.Breakdown != nil {
		return GroupResult{}, false
	}
	return GroupResult{
		Losses:    result.losses,
		Plans:     times(g, result.plan, s.missingMasses()).Value,
		Gradients: result.Gradients[task.Wrt[0]].RawMatrix().Data,
	}, true
}

// lanes returns the number of problems that run side by side.
func (s Setting) lanes() int {
	if s.group == nil {
		return 1
	}
	return s.group.Size
}

// inEachLane returns one copy of value for each of the problems that run side by side.
func (s Setting) inEachLane(value float64) []float64 { return vec.Filled(s.lanes(), value) }

// masses returns the total mass of each of the problems that run side by side. The caller must not change the
// slice.
func (s Setting) masses() []float64 {
	if s.group == nil {
		return []float64{s.Problem.TotalMass()}
	}
	return s.group.Masses
}

// logarithms returns the logarithms of the values, in a new slice.
func logarithms(values []float64) []float64 {
	return vec.Tabulate(len(values), func(i int) float64 { return math.Log(values[i]) })
}
