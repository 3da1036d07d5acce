package lowprec

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/progress"
	"sinkscope/solver/internal/tensor"
)

// Task chooses a loss and its gradient.
type Task struct {
	Loss Loss
	// Iters is K, or with Stop the most iterations.
	Iters int
	// Stop, if set, is asked after each iteration whether to end the loop. Its residuals are found in the format.
	Stop func(k int, residuals func() (l1, l2 float64)) bool
	// Backprop, if set, is the number of iterations to go back through.
	Backprop *int
	// Wrt lists the parameters. With none there is no backward pass.
	Wrt []model.Param
}

// Result is a loss and its gradient.
type Result struct {
	Iters     int
	Stopped   bool    // by Task.Stop
	State     *State  // nil after a fault in the forward pass
	Value     float64 // 0 after such a fault
	Gradients map[model.Param]*mat.Dense
	Fault     *Fault // if set, there are no gradients
}

// Unroll runs the loop, takes the loss and goes back. For each step it keeps vectors only.
func (s Setting) Unroll(ctx context.Context, task Task) (*Result, error) {
	if task.Stop != nil && task.Backprop != nil && len(task.Wrt) > 0 { // the steps to record are counted from the end
		forward, err := s.Unroll(ctx, Task{Loss: task.Loss, Iters: task.Iters, Stop: task.Stop})
		if err != nil || forward.Fault != nil {
			return forward, err
		}
		task.Iters = forward.Iters
	}
	recorded := task.Iters
	if task.Backprop != nil {
		recorded = min(recorded, *task.Backprop)
	}
	if err := s.checkMemory(task.matrices(), s.tapeBytes(recorded*min(len(task.Wrt), 1))); err != nil {
		return nil, err
	}
	g := s.newGraph(ctx)
	g.Recording = true
	l := s.build(g, model.Tangent{}, task.Wrt)
	r, err := l.forward(ctx, g, task)
	if err != nil || r.Fault != nil {
		return r, err
	}
	g.Recording = true
	plan, logPlan := l.plan(g, r.State.potentials)
	value, suspect := l.loss(g, task.Loss, plan, logPlan)
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case !tensor.Finite(plan.Value):
		r.State, r.Fault = nil, &Fault{K: r.Iters, Stage: planStage, Cause: "an entry overflows"}
	case !tensor.Finite(value.Value):
		r.State, r.Fault = nil, &Fault{K: r.Iters, Stage: lossStage, Cause: suspect}
	default:
		r.Value = value.Value[0]
		err = l.backward(ctx, g, value, task, r)
		r.State = r.State.detached()
	}
	return r, err
}

// matrices is about how many n × m tensors are alive at once.
func (t Task) matrices() int {
	if t.Loss.Entropic || t.Loss.KL {
		return 20
	}
	return 14
}

// tapeBytes is the memory that so many iterations leave on the tape.
func (s Setting) tapeBytes(iters int) float64 {
	const bytesPerOperation = 400
	n, m := s.Problem.Dims()
	operations := 2.0
	if s.Problem.Unbalanced() {
		operations++
	}
	if s.Omega != 1 {
		operations += 3
	}
	return float64(iters) * operations * (8*float64(n+m) + 2*bytesPerOperation)
}

// reportEvery is how many iterations or operations pass between reports. Those of a small problem take microseconds.
func (l *layer) reportEvery() int { return 1 + 20_000/(l.n*l.m) }

func (l *layer) forward(ctx context.Context, g *tensor.Graph, task Task) (*Result, error) {
	if l.fault != nil {
		return &Result{Fault: l.fault}, ctx.Err()
	}
	constant := 0 // the half steps whose results are constants
	if task.Backprop != nil {
		constant = l.Problem.Loop.Order.HalfSteps(task.Iters) - 2*min(*task.Backprop, task.Iters+1)
	}
	stage, p := fmt.Sprintf("iterating in %s", l.Problem.Loop.Dtype), potentials(l.start)
	for k := 0; ; k++ {
		if k%l.reportEvery() == 0 {
			if err := progress.Report(ctx, stage, k, task.Iters); err != nil {
				return nil, err
			}
		}
		r := &Result{Iters: k}
		if p, r.Fault = l.advance(g, p, k, func(half int) { g.Recording = half > constant }); r.Fault != nil {
			return r, ctx.Err()
		}
		r.State = &State{layer: l, K: k, potentials: p}
		if r.Stopped = task.Stop != nil && task.Stop(k, r.State.roundedResiduals); r.Stopped || k == task.Iters {
			return r, nil
		}
	}
}

func (l *layer) backward(ctx context.Context, g *tensor.Graph, value *tensor.Tensor, task Task, r *Result) error {
	for side, weights := range l.exactWeights() {
		if l.weights[side].Tracked && slices.Contains(weights, 0) && (l.takesLogOfWeights() || task.Loss.Entropic || task.Loss.KL) {
			r.Fault = &Fault{Backward: true, Stage: "differentiating in the weights", Cause: ZeroWeight}
			return nil
		}
	}
	stage, calls := fmt.Sprintf("going back in %s", l.Problem.Loop.Dtype), 0
	overflow, err := g.Backward(value, func(at tensor.Label) error {
		if calls++; at.Step == 0 || calls%l.reportEvery() != 0 {
			return nil
		}
		return progress.Report(ctx, stage, r.Iters-l.iterationOf(at.Step), r.Iters)
	})
	gradients := map[model.Param]*mat.Dense{}
	for _, wrt := range task.Wrt {
		if gradients[wrt] = l.gradientIn(wrt); !tensor.Finite(gradients[wrt].RawMatrix().Data) {
			r.Fault = l.backwardFault(overflow, r.Iters)
			return err
		}
	}
	r.Gradients = gradients
	return err
}

func (l *layer) backwardFault(at tensor.Label, iters int) *Fault {
	fault := &Fault{Backward: true, Stage: at.Name, Cause: "a gradient overflows"}
	switch {
	case at.Step > 0:
		fault.K, fault.InLoop = l.iterationOf(at.Step), true
	case at.Name == planStage || at.Name == lossStage:
		fault.K = iters
	}
	return fault
}
