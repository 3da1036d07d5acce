package lowprec

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/memory"
	"sinkscope/solver/internal/progress"
	"sinkscope/solver/internal/tensor"
)

// Task describes a run: which loss to compute, how many iterations to take, and which gradients to return.
type Task struct {
	Loss Loss
	// Iters is the number of iterations. If Stop is set, Iters is the largest number allowed.
	Iters int
	// Stop, if set, is called after each iteration, and ends the loop by returning true. Calling residuals() gives the
	// norms of the marginal residuals, rounded to the dtype.
	Stop func(k int, residuals func() (l1, l2 float64)) bool
	// Backprop, if set, is the number of final iterations to backpropagate through.
	Backprop *int
	// Wrt lists the parameters with respect to which the loss is differentiated. If it is empty, no gradient is
	// computed.
	Wrt []model.Param
}

// Result holds a loss and its gradients.
type Result struct {
	Iters     int
	Stopped   bool    // Stopped reports that Task.Stop ended the loop.
	State     *State  // State is the last iterate. It is nil if the forward pass broke down.
	Value     float64 // Value is the loss. It is 0 if the forward pass broke down.
	Gradients map[model.Param]*mat.Dense
	// Breakdown is set if the forward or the backward pass produced a value that is not finite. Gradients is then nil.
	Breakdown *Breakdown

	// These fields are used when several problems run side by side. `losses` holds each problem's loss, and `plan`
	// holds each problem's plan. A plan may still need to be multiplied by its problem's total mass (see
	// missingMasses).
	losses []float64
	plan   *tensor.Tensor
}

// Unroll runs the loop, computes the loss, and backpropagates through the steps. It stores vectors for each step.
// If the loop normalises its matrix in place, Unroll also stores O(√K) matrices for K iterations.
func (s Setting) Unroll(ctx context.Context, task Task) (*Result, error) {
	if task.Stop != nil && task.Backprop != nil && len(task.Wrt) > 0 {
		// Only the final iterations are recorded for backpropagation. With a stopping rule, it is not known in advance
		// which those are, so a preliminary run finds where the loop stops.
		dryRun, err := s.Unroll(ctx, Task{Loss: task.Loss, Iters: task.Iters, Stop: task.Stop})
		if err != nil || dryRun.Breakdown != nil {
			return dryRun, err
		}
		task.Iters = dryRun.Iters
	}
	if err := s.checkRunnable(task.matricesHeld(), s.tapeBytes(task.recordedIters())); err != nil {
		return nil, err
	}
	return s.unrollOn(ctx, s.newGraph(ctx), task)
}

// unrollOn runs the loop on the graph g, computes the loss, and backpropagates through the steps.
func (s Setting) unrollOn(ctx context.Context, g *tensor.Graph, task Task) (*Result, error) {
	g.Recording = true
	d := s.build(g, model.Tangent{}, task.Wrt)
	d.keepEvery = checkpointSpacing(task.recordedIters())
	if s.group != nil {
		// When problems run side by side as a group, their matrices are small, so storing them is quicker than
		// recomputing them.
		d.keepEvery = 1
	}
	r, err := d.forward(ctx, g, task)
	if err != nil || r.Breakdown != nil {
		return r, err
	}
	g.Recording = true
	plan, logPlan := d.plan(g, r.State.variables)
	value, likelyCause := d.loss(g, task.Loss, plan, logPlan)
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case !tensor.Finite(plan.Value):
		r.State = nil
		r.Breakdown = planOverflow(r.Iters)
	case !tensor.Finite(value.Value):
		r.State = nil
		r.Breakdown = &Breakdown{K: r.Iters, Stage: lossStage, Cause: likelyCause}
	default:
		r.Value = value.Value[0]
		r.losses = value.Value
		r.plan = plan
		err = d.backward(ctx, g, value, task, r)
		r.State = r.State.detached()
	}
	return r, err
}

// matricesHeld estimates how many n × m tensors are in memory at once during the task.
func (t Task) matricesHeld() int {
	if t.Loss.hasEntropy() {
		return 14
	}
	return 9
}

// recordedIters returns the largest number of iterations that the task can record for backpropagation.
func (t Task) recordedIters() int {
	switch {
	case len(t.Wrt) == 0:
		return 0
	case t.Backprop != nil:
		return min(t.Iters, *t.Backprop)
	}
	return t.Iters
}

// tapeBytes estimates the memory needed to record the given number of iterations for backpropagation.
func (s Setting) tapeBytes(iters int) float64 {
	// Each recorded operation takes about this many bytes, in addition to its vector.
	const overheadPerOperation = 400
	n, m := s.Problem.Dims()
	operationsPerHalfStep := 2.0
	if s.Problem.Unbalanced() {
		operationsPerHalfStep++
	}
	if s.Omega != 1 {
		operationsPerHalfStep += 3
	}
	var matrixBytes float64
	if s.inPlace() {
		operationsPerHalfStep += 2
		matrices := 2 * iters / checkpointSpacing(iters) // The tape stores a matrix only at each checkpoint.
		matrixBytes = memory.FloatBytes * float64(matrices) * float64(n) * float64(m)
	}
	return matrixBytes + float64(iters)*operationsPerHalfStep*(memory.FloatBytes*float64(n+m)+2*overheadPerOperation)
}

// reportInterval returns how many iterations, or backward operations, pass between two progress reports.
// A small problem reports less often, because its steps take only microseconds.
func (d *loopData) reportInterval() int {
	const entriesPerReport = 20_000
	return 1 + entriesPerReport/(d.n*d.m)
}

// forward runs the task's iterations, and records the iterations that the backward pass will need.
func (d *loopData) forward(ctx context.Context, g *tensor.Graph, task Task) (*Result, error) {
	if d.breakdown != nil {
		return &Result{Breakdown: d.breakdown}, ctx.Err()
	}
	unrecorded := 0 // unrecorded counts the initial half steps whose results reverse mode treats as constants.
	if task.Backprop != nil {
		unrecorded = d.Problem.Loop.Order.HalfSteps(task.Iters) - 2*min(*task.Backprop, task.Iters+1)
	}
	stage := fmt.Sprintf("iterating in %s", d.Problem.Loop.Dtype)
	v := d.start
	for k := 0; ; k++ {
		if k%d.reportInterval() == 0 {
			if err := progress.Report(ctx, stage, k, task.Iters); err != nil {
				return nil, err
			}
		}
		r := &Result{Iters: k}
		v, r.Breakdown = d.advance(g, v, k, unrecorded)
		if r.Breakdown != nil {
			return r, ctx.Err()
		}
		r.State = &State{data: d, K: k, variables: v}
		r.Stopped = task.Stop != nil && task.Stop(k, r.State.roundedResidualNorms)
		if r.Stopped || k == task.Iters {
			return r, nil
		}
	}
}

// backward backpropagates from the loss, and stores the gradients in r. If a gradient is not finite or does not
// exist, it stores the reason in r.Breakdown instead.
func (d *loopData) backward(ctx context.Context, g *tensor.Graph, loss *tensor.Tensor, task Task, r *Result) error {
	if d.tracksZeroWeight() && (d.needsPositiveWeights() || task.Loss.hasEntropy()) {
		r.Breakdown = d.zeroWeightBreakdown(true)
		return nil
	}
	stage := fmt.Sprintf("going back in %s", d.Problem.Loop.Dtype)
	operations := 0
	overflow, err := g.Backward(loss, func(at tensor.Label) error {
		operations++
		if at.Step <= 0 || operations%d.reportInterval() != 0 {
			return nil
		}
		return progress.Report(ctx, stage, r.Iters-d.iterationOf(at.Step), r.Iters)
	})
	gradients := map[model.Param]*mat.Dense{}
	for _, param := range task.Wrt {
		if gradients[param] != nil {
			continue
		}
		gradients[param] = d.gradientIn(g, param, task.Wrt)
		if !tensor.Finite(gradients[param].RawMatrix().Data) {
			r.Breakdown = d.backwardBreakdown(overflow, r.Iters)
			return err
		}
	}
	r.Gradients = gradients
	return err
}

// tracksZeroWeight reports whether a gradient is wanted with respect to a weight that is zero. It ignores the
// weights of padding rows and columns.
func (d *loopData) tracksZeroWeight() bool {
	for side, weights := range d.exactWeights() {
		for i, weight := range weights {
			isPadding := i < len(d.padding[side]) && d.padding[side][i]
			if d.weights[side].Tracked && weight == 0 && !isPadding {
				return true
			}
		}
	}
	return false
}

// backwardBreakdown describes an overflow in the backward pass. `at` is the label of the operation that overflowed,
// and iters is the number of iterations in the run.
func (d *loopData) backwardBreakdown(at tensor.Label, iters int) *Breakdown {
	const cause = "a gradient overflows"
	breakdown := &Breakdown{Stage: at.Name, Cause: cause}
	switch {
	case at.Step > 0:
		breakdown = d.halfStepBreakdown(at.Step, cause)
	case at.Step == afterLoop:
		breakdown.K = iters
	}
	breakdown.Backward = true
	return breakdown
}

// gradientIn returns the gradient with respect to param, in that parameter's shape. Call it after the backward
// pass. wrt lists all the parameters whose gradients will be read.
func (d *loopData) gradientIn(g *tensor.Graph, param model.Param, wrt []model.Param) *mat.Dense {
	var values []float64
	if param == model.Scores {
		values = g.Gradient(d.inputs[model.Cost])
		if slices.Contains(wrt, model.Cost) {
			values = slices.Clone(values)
		}
		floats.Scale(-1, values)
	} else {
		values = g.Gradient(d.inputs[param])
	}
	side := slices.Index(weightParams[:], param)
	if side >= 0 && !d.Problem.Unbalanced() {
		// Balanced weights are divided by their sum, so the gradient must be carried back through that division.
		floats.AddConst(-floats.Dot(values, d.exactWeights()[side]), values)
		floats.Scale(1/d.Problem.WeightUnit(param), values)
	}
	if side >= 0 {
		d.clearPadding(side, values)
	}
	floats.AddConst(0, values) // Adding 0 turns −0 into 0.
	n, m := d.Problem.Shape(param)
	return mat.NewDense(n, m*d.lanes(), values)
}
