package small

import "sinkscope/solver/internal/vec"

// A tiny item cannot fill a vector register, and each of its half steps must wait for the one before. So the unrolled
// loops of many tiny items run in lockstep, with one item in each lane of the vector routines. Only the half steps run
// that way. Each item keeps a workspace of its own for its kernel, its loss and its gradient.

// runsInLockstep reports whether the batch's items should run in lockstep. That needs an unrolled loop, and many tiny
// items with no padding and no dustbin.
func (b *Batch) runsInLockstep() bool {
	const (
		// A larger item runs faster by itself on a processor for which there is no vector code.
		maxEntries = 32
		minItems   = 4 * laneCount
	)
	n, m := b.task.weights.Dims()
	hasPlainItems := !b.padded && b.given.Problem.Dustbin == nil
	return b.task.unrolled() && hasPlainItems && n*m <= maxEntries && b.given.Size >= minItems
}

// lockstepWorker solves up to laneCount items at a time.
type lockstepWorker struct {
	batch *Batch
	loop  *laneLoop
	lanes [laneCount]lane
	// alone solves the items one at a time, if the loop of one of them diverges.
	alone *plainWorker
}

// lane holds one of the items that are being solved.
type lane struct {
	*plainWorker
	table, cotangent view
	accepted         bool // accepted is false if the item is left to the general solver.
}

func (b *Batch) newLockstepWorker() *lockstepWorker {
	w := &lockstepWorker{batch: b, loop: newLaneLoop(b.task), alone: b.newPlainWorker(b.task)}
	withoutTape := b.task
	withoutTape.backwardHalfSteps = 0
	for k := range w.lanes {
		w.lanes[k].plainWorker = b.newPlainWorker(withoutTape)
	}
	return w
}

// solveRange solves the items from lo to hi − 1, and stores their outcomes.
func (w *lockstepWorker) solveRange(lo, hi int) {
	lanes, outcomes := w.lanes[:hi-lo], w.batch.outcomes[lo:hi]
	w.loop.reset()
	for k := range lanes {
		w.load(k, lo+k)
	}
	if !w.loop.iterate() {
		for k := range outcomes {
			loss, item, ok := w.alone.Solve(lo + k)
			outcomes[k] = outcome{loss: loss, floor: item.Floor, solved: ok}
		}
		return
	}
	for k := range lanes {
		if lanes[k].accepted {
			w.evaluateLoss(k)
		}
	}
	w.loop.backpropagate()
	for k := range lanes {
		if lanes[k].accepted {
			outcomes[k] = w.finish(k)
		}
	}
}

// load builds the kernel of the given item, and puts the item in lane k.
func (w *lockstepWorker) load(k, item int) {
	l := &w.lanes[k]
	l.table, l.cotangent = l.turnTo(item)
	l.accepted = l.workspace.prepare(l.table)
	if !l.accepted {
		return
	}
	w.loop.kernel.setLane(k, l.workspace.kernels[rows].Data)
	for _, side := range vec.Sides {
		w.loop.weights[side].setLane(k, l.workspace.weights[side])
	}
}

// evaluateLoss evaluates the loss of lane k after the forward pass, and sets the adjoints that start the backward pass.
func (w *lockstepWorker) evaluateLoss(k int) {
	l := &w.lanes[k]
	for _, side := range vec.Sides {
		w.loop.scaling[side].getLane(k, l.workspace.scaling[side])
	}
	l.workspace.evaluateLoss(l.table, l.cotangent)
	for _, side := range vec.Sides {
		w.loop.adjoints[side].setLane(k, l.workspace.adjoints[side])
	}
}

// finish computes the gradient of lane k after the backward pass.
func (w *lockstepWorker) finish(k int) outcome {
	space := w.lanes[k].workspace
	for _, side := range vec.Sides {
		w.loop.adjoints[side].getLane(k, space.adjoints[side])
	}
	w.loop.products.getLane(k, space.tape.products.Data)
	space.addProductsToLogitBar()
	solved := space.finish()
	return outcome{loss: space.result.value, floor: space.result.floor, solved: solved}
}
