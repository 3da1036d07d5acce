// Package recording checks a Sinkhorn layer using only its saved inputs, outputs and gradients. It needs no
// description of the layer's loop.
//
// [Infer] finds the transport problem that the layer was solving. [Inference.Measure] compares the layer's output
// and gradient with the optimal plan and its exact gradient. This comparison is valid for any loop.
// [Inference.Recognise] then looks for a loop that reproduces the recorded numbers.
package recording

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
)

// Recording holds the arrays that were saved from one call of a Sinkhorn layer. Each matrix stacks the batch's
// items vertically.
type Recording struct {
	Items int

	// Input holds the scores or costs that the layer received.
	Input *mat.Dense
	// Output holds the plans that the layer returned, or their logarithms. A dustbin adds a row and a column to each
	// item.
	Output *mat.Dense
	// OutputGrad and InputGrad hold the loss's gradient at the output and at the input.
	// Both are nil if no gradient passed through the layer.
	OutputGrad, InputGrad *mat.Dense

	// A and B hold the desired row sums and column sums. Each slice holds either one vector that all the items share,
	// or one vector for each item in turn. Either slice may be nil.
	A, B []float64
}

// Cause says why the transport problem cannot be inferred from a recording.
type Cause int

// These are the reasons why a transport problem cannot be inferred from a recording.
const (
	NoScaling   Cause = iota + 1 // The output is not a scaling of exp(input/ε) for any ε.
	EpsVaries                    // The items have different values of ε.
	EpsHidden                    // Every ε would give this output, as happens when the input is constant.
	NoExactSide                  // Neither the rows nor the columns have the expected sums.
	MassVaries                   // The items have different masses, which their sizes do not explain.
)

// UnknownProblemError reports that the transport problem cannot be inferred from a recording.
type UnknownProblemError struct {
	Cause Cause
	// Reason says what was seen in the recording, and names the command-line flags that would supply the missing
	// information.
	Reason string
}

func (e *UnknownProblemError) Error() string { return e.Reason }

func unknownProblem(cause Cause, format string, args ...any) error {
	return &UnknownProblemError{Cause: cause, Reason: fmt.Sprintf(format, args...)}
}

// Stage names one of a recording's four arrays. The Stage constants are listed in the order in which those arrays
// are computed.
type Stage string

// These constants name a recording's four arrays.
const (
	AtInput      Stage = "input"
	AtOutput     Stage = "output"
	AtOutputGrad Stage = "output_grad"
	AtInputGrad  Stage = "input_grad"
)

// NotFiniteError reports a NaN or an invalid infinity in a recording of a layer. Stage names the first array, in
// order of computation, that has such a value.
type NotFiniteError struct {
	Stage Stage
	Item  int // Item is the first item that has such a value, counting from 0.
	Value float64
}

func (e *NotFiniteError) Error() string {
	where := map[Stage]string{
		AtInput:      "the input has %v, so it arose before the layer, in the forward pass",
		AtOutput:     "the output has %v and the input does not, so it arose in the layer's forward pass",
		AtOutputGrad: "the gradient at the output has %v, so it arose after the layer, in the loss or its backward pass",
		AtInputGrad:  "only the gradient at the input has %v, so it arose in the layer's backward pass",
	}
	return fmt.Sprintf(where[e.Stage], e.Value)
}

// itemDims returns the shape of one item's input.
func (r *Recording) itemDims() (n, m int) {
	rows, m := r.Input.Dims()
	return rows / r.Items, m
}

// hasDustbin reports whether the output is one column wider than the input. The shapes must be valid.
func (r *Recording) hasDustbin() bool { return r.Output.RawMatrix().Cols > r.Input.RawMatrix().Cols }

// item returns the rows that belong to item i, from a matrix in which count items are stacked vertically. The
// result shares its data with that matrix.
func item(stacked *mat.Dense, i, count int) *mat.Dense {
	rows, cols := stacked.Dims()
	rows /= count
	return stacked.Slice(i*rows, (i+1)*rows, 0, cols).(*mat.Dense)
}

func invalid(field Stage, format string, args ...any) error {
	return &model.InputError{Field: string(field), Reason: fmt.Sprintf(format, args...)}
}

// validateShapes returns a *model.InputError unless the arrays' shapes agree.
func (r *Recording) validateShapes() error {
	switch {
	case r.Input == nil || r.Input.IsEmpty():
		return invalid(AtInput, "it is missing or empty; save the matrix that the layer received")
	case r.Output == nil || r.Output.IsEmpty():
		return invalid(AtOutput, "it is missing or empty; save the matrix that the layer returned")
	case r.Items < 1 || r.Input.RawMatrix().Rows%r.Items != 0:
		return invalid(AtInput, "its rows cannot be shared equally among %d items; give each item as many", r.Items)
	case r.OutputGrad == nil && r.InputGrad != nil:
		return invalid(AtOutputGrad, "it is missing; save both gradients, or neither")
	case r.OutputGrad != nil && r.InputGrad == nil:
		return invalid(AtInputGrad, "it is missing; save both gradients, or neither")
	}
	n, m := r.itemDims()
	rows, cols := r.Output.Dims()
	if (rows != r.Items*n || cols != m) && (rows != r.Items*(n+1) || cols != m+1) {
		return invalid(AtOutput, "its shape does not fit an input of %d × %d; "+
			"save an output of that shape, or with one more row and column for a dustbin", n, m)
	}
	switch {
	case r.OutputGrad != nil && !sameShape(r.OutputGrad, r.Output):
		return invalid(AtOutputGrad, "its shape is not the output's; save the gradient of that same tensor")
	case r.InputGrad != nil && !sameShape(r.InputGrad, r.Input):
		return invalid(AtInputGrad, "its shape is not the input's; save the gradient of that same tensor")
	}
	return nil
}

func sameShape(a, b *mat.Dense) bool {
	return a.RawMatrix().Rows == b.RawMatrix().Rows && a.RawMatrix().Cols == b.RawMatrix().Cols
}

// checkForward returns a *NotFiniteError if the input has NaN, or the output has NaN or +Inf. An infinite input is
// allowed, because it marks a forbidden pair. An output of −Inf is allowed, because it is the logarithm of 0.
func (r *Recording) checkForward() error {
	if err := r.findValue(AtInput, r.Input, math.IsNaN); err != nil {
		return err
	}
	if err := r.findValue(AtOutput, r.Output, func(x float64) bool { return !(x < math.Inf(1)) }); err != nil {
		return err
	}
	return nil
}

// checkBackward returns an error if either recorded gradient has a value that is not finite. Otherwise it returns
// nil.
func (r *Recording) checkBackward() *NotFiniteError {
	notFinite := func(x float64) bool { return !(math.Abs(x) < math.Inf(1)) }
	if err := r.findValue(AtOutputGrad, r.OutputGrad, notFinite); err != nil {
		return err
	}
	return r.findValue(AtInputGrad, r.InputGrad, notFinite)
}

func (r *Recording) findValue(stage Stage, array *mat.Dense, isBad func(float64) bool) *NotFiniteError {
	rows, _ := array.Dims()
	for i := range rows {
		for _, value := range array.RawRowView(i) {
			if isBad(value) {
				return &NotFiniteError{Stage: stage, Item: i / (rows / r.Items), Value: value}
			}
		}
	}
	return nil
}
