package engine

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/memory"
)

// Iterator runs Sinkhorn's algorithm and its forward-mode derivative, in float64 or in low precision. It is not
// safe for concurrent use.
type Iterator interface {
	// K returns the number of steps taken.
	K() int
	// Step moves from iterate k to k + 1.
	Step()
	// StepTo steps until iterate k, and reports progress. It may end sooner if the loop breaks down.
	StepTo(ctx context.Context, k int) error
	// Track starts measuring errors against the limit l. Every Sample then includes those errors, starting at the
	// current iterate. The limit must come from the same Solver. Passing nil stops the measurements.
	Track(l *Limit)
	// Sample returns the residuals of the current iterate, and its errors if Track has been given a limit.
	Sample() Sample
	// State returns a snapshot of the current iterate. Two calls with no step between them return equal values.
	State() State
	// Restore returns to a snapshot. It panics if the snapshot is not from an iterator of the same Solver.
	Restore(State)
	// Breakdown describes the numerical breakdown of the current iterate, or returns nil if there is none. It does not
	// search for settings that would avoid the breakdown; Solver.WithRemedies does that.
	Breakdown() *Breakdown

	// derivativeResidual returns the relative change in the iterate's derivative over one step.
	derivativeResidual() float64
}

// foreignState is the message with which Iterator.Restore panics when it is given a state from another Solver.
const foreignState = "solver: the state is not from an iterator of this Solver"

// State is an iterate or the limit, with its derivative, in float64 or in low precision.
// It never changes, and is safe for concurrent use. Package solver documents the exported methods.
type State interface {
	K() int
	Dims() (n, m int)
	RowSums() []float64
	ColSums() []float64
	Potentials() (x, y []float64)
	Duals() (f, g []float64)
	Cost() float64
	Rows() func(i int) (plan, dplan []float64)

	// writePlan writes P into an n × m matrix of zeros.
	writePlan(dst *mat.Dense)
	// inFloat64 returns the float64 state that has the same potentials.
	inFloat64() (*loop.State, error)
	// rowPotentials returns this state's row potentials f, in a form that can be compared directly with those of the
	// float64 state `other`. A constant can be moved between the row and column potentials without changing the plan.
	// The result gauge is the constant that has been moved.
	rowPotentials(other *loop.State) (f []float64, gauge float64)
}

// Allocator returns an n × m matrix of zeros.
type Allocator func(n, m int) (*mat.Dense, error)

// Checked is the Allocator that fails if the matrix would not fit in the available memory.
func Checked(n, m int) (*mat.Dense, error) { return memory.Dense(n, m) }

// Unchecked is the Allocator that never returns an error. If memory runs out, the Go runtime ends the program.
func Unchecked(n, m int) (*mat.Dense, error) { return mat.NewDense(n, m, nil), nil }

// Plan returns the state's P as a new matrix.
func Plan(st State, allocate Allocator) (*mat.Dense, error) {
	plan, err := allocate(st.Dims())
	if err != nil {
		return nil, err
	}
	st.writePlan(plan)
	return plan, nil
}

// DPlan returns the state's dP/dθ as a new matrix.
func DPlan(st State, allocate Allocator) (*mat.Dense, error) {
	n, m := st.Dims()
	dplan, err := allocate(n, m)
	if err != nil {
		return nil, err
	}
	read := st.Rows()
	for i := range n {
		_, row := read(i)
		dplan.SetRow(i, row)
	}
	return dplan, nil
}
