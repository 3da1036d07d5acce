package recording

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/solver/internal/memory"
)

// Inference holds the transport problem that a recorded Sinkhorn layer was solving, together with the plan and the
// gradient that the layer computed.
type Inference struct {
	// Batch holds the layer's input as its Scores or its Cost, with infinite entries at the forbidden pairs and in the
	// padding. It also holds ε, the dustbin, the weights and the mass.
	Batch *model.Batch
	// Grad holds the settings that reproduce the layer's backward pass. They differentiate with respect to the layer's
	// input. The cotangent is the recorded gradient with respect to the layer's output, or nil if no gradient was
	// recorded.
	Grad solver.GradSettings

	LogOutput bool // LogOutput says that the layer returned log P.
	// Dtype is the least precise number format that represents every value of the layer's output exactly.
	Dtype model.Dtype
	// EpsUncertainty is the relative error that the inferred ε may have. It is 0 if ε was given.
	EpsUncertainty float64
	// HiddenMasks counts the pairs that the layer forbade although the input does not mark them with an infinite or
	// huge value. It does not count padding.
	HiddenMasks int
	// HiddenPadding is true if the input does not mark some of the padding with infinite or huge values. The layer
	// must then have been given a separate mask for that padding.
	HiddenPadding bool
	// MaskFrom is the magnitude at or above which a finite input value stands for a forbidden pair. It is 0 if the
	// input has no such values.
	MaskFrom float64
	// PlainOrder is the order of half steps that a plain Sinkhorn loop would need to give the recorded output. Its
	// last half step scales the side (rows or columns) whose recorded sums are closer to their targets.
	PlainOrder model.Order
	// UniformMisfit is the relative distance between a recorded marginal and uniform weights, as a median over the
	// items. It uses the row sums or the column sums, whichever are further from their targets. It is 0 if the weights
	// of that side were given, or if the problem is unbalanced.
	UniformMisfit float64
	// BackwardNotFinite is set if a recorded gradient is not finite. In that case, only the layer's output is checked.
	BackwardNotFinite *NotFiniteError

	// plan is the layer's plan P, and gradient is the recorded gradient with respect to the input. Both are zero at
	// the forbidden pairs.
	plan, gradient *mat.Dense
	sums           []itemSums
	rounding       rounding
}

// Infer finds the transport problem that a recorded layer was solving.
//
// `given` holds the settings that the user already knows. Each of these fields overrides the inference if it is
// set: Eps, Dustbin, A, B, Mass, MassOf, Rho and Reference. given.Loop is kept too, so that Recognise tries that
// kind of loop. The matrices and points in `given` are ignored.
//
// The error is a *model.InputError if the shapes disagree, a *NotFiniteError if the forward pass has a NaN, or an
// *UnknownProblemError if the problem cannot be inferred.
func Infer(r *Recording, given model.Problem) (*Inference, error) {
	if err := r.validateShapes(); err != nil {
		return nil, err
	}
	if err := r.checkForward(); err != nil {
		return nil, err
	}
	output, err := readOutput(r)
	if err != nil {
		return nil, err
	}
	inf := &Inference{
		Batch:     &model.Batch{Size: r.Items, Stacked: model.Stacked{Cost: true}},
		LogOutput: output.isLog,
		Dtype:     output.dtype,
		plan:      output.plan,
	}
	if err := inf.inferCost(output, given); err != nil {
		return nil, err
	}
	inf.setWeights(r, given)
	if err := inf.Batch.Validate(); err != nil {
		return nil, err
	}
	if err := inf.takeGradients(r); err != nil {
		return nil, err
	}
	inf.clearForbidden(inf.plan)
	inf.sums = inf.measureSums()
	if err := inf.inferMass(); err != nil {
		return nil, err
	}
	return inf, nil
}

// inferCost infers ε, the scores or costs, and the dustbin's score from the layer's recorded input and output. It
// stores them in inf.Batch. An ε or a dustbin score that is set in `given` is used instead of the inferred value.
func (inf *Inference) inferCost(output *layerOutput, given model.Problem) error {
	p := &inf.Batch.Problem
	*p = model.Problem{
		Eps: given.Eps, Dustbin: given.Dustbin, Mass: given.Mass, MassOf: given.MassOf,
		Rho: given.Rho, Reference: given.Reference, Loop: given.Loop,
	}
	fit := output.fitScaling()
	// ownEps is the ε that the layer itself used, if the output reveals it. It may differ from the ε that the user
	// gave.
	ownEps := p.Eps
	switch err := output.checkScaling(fit); {
	case err == nil:
		fitted := 1 / math.Abs(fit.slope)
		uncertainty := fit.uncertainty * fitted
		ownEps = roundest(fitted, fitted*uncertainty)
		if p.Eps == 0 {
			p.Eps, inf.EpsUncertainty = ownEps, uncertainty
		}
	case p.Eps == 0:
		return err
	}
	isCost := fit.slope < 0
	if math.Abs(fit.slope) <= fit.uncertainty {
		isCost = mat.Max(output.Input) == math.Inf(1) || output.gradientOpposesCotangent()
	}
	fit.slope = 1 / p.Eps
	if isCost {
		fit.slope = -fit.slope
	}
	inf.rounding = newRounding(output, fit, inf.EpsUncertainty)

	switch {
	case output.hasDustbin() && p.Dustbin == nil:
		ownFit := fit
		ownFit.slope = math.Copysign(1/ownEps, fit.slope)
		score, err := output.fitDustbin(ownFit)
		if err != nil {
			return err
		}
		p.Dustbin = &score
	case !output.hasDustbin() && p.Dustbin != nil:
		reason := "the recorded output has no row and column for it; leave it out, or record the layer's whole output"
		return &model.InputError{Field: "dustbin", Reason: reason}
	}
	masked, err := output.maskedInput(fit.slope)
	if err != nil {
		return err
	}
	if isCost {
		p.Cost = masked.table
	} else {
		p.Scores = masked.table
	}
	inf.HiddenMasks, inf.HiddenPadding = masked.hiddenMasks, masked.hiddenPadding
	if masked.hasFiniteMasks {
		inf.MaskFrom = maskSize
	}
	return nil
}

// table returns the batch's scores or its cost.
func (inf *Inference) table() *mat.Dense {
	if p := &inf.Batch.Problem; p.Cost != nil {
		return p.Cost
	}
	return inf.Batch.Problem.Scores
}

// setWeights sets the batch's weights, preferring the user's weights to the recorded ones. With a dustbin, the
// recorded weights are never used, because the dustbin determines the weights.
func (inf *Inference) setWeights(r *Recording, given model.Problem) {
	b := inf.Batch
	rowWeights, colWeights := given.A, given.B
	if rowWeights == nil && b.Problem.Dustbin == nil {
		rowWeights = r.A
	}
	if colWeights == nil && b.Problem.Dustbin == nil {
		colWeights = r.B
	}
	if rowWeights == nil && colWeights == nil {
		return
	}
	paddedRows, paddedCols := make([][]bool, b.Size), make([][]bool, b.Size)
	for i := range b.Size {
		padding := b.Item(i).Padding()
		paddedRows[i], paddedCols[i] = padding.Rows, padding.Cols
	}
	n, m := r.itemDims()
	b.Problem.A, b.Stacked.A = zeroAtPadding(rowWeights, n, paddedRows)
	b.Problem.B, b.Stacked.B = zeroAtPadding(colWeights, m, paddedCols)
}

// zeroAtPadding returns the row or column weights of a batch, with the weights of padding points set to zero.
// padded[i] marks the padding of item i. `stacked` is true if the result holds a separate vector for each item.
// Weights of the wrong length are returned unchanged, so that validation can refuse them.
func zeroAtPadding(weights []float64, size int, padded [][]bool) (cleared []float64, stacked bool) {
	stacked = len(weights) == size*len(padded)
	hasPadding := slices.ContainsFunc(padded, func(marks []bool) bool { return marks != nil })
	if !hasPadding || !stacked && len(weights) != size {
		return weights, stacked
	}
	cleared = slices.Repeat(weights, size*len(padded)/len(weights))
	for i, marks := range padded {
		for k, isPadding := range marks {
			if isPadding {
				cleared[i*size+k] = 0
			}
		}
	}
	return cleared, true
}

// takeGradients copies the recorded gradients, with zeros at the forbidden pairs.
func (inf *Inference) takeGradients(r *Recording) error {
	inf.Grad.Wrt = []model.Param{inf.Batch.Problem.Data()}
	if r.OutputGrad == nil {
		return nil
	}
	inf.BackwardNotFinite = r.checkBackward()
	if inf.BackwardNotFinite != nil {
		// A NaN in a gradient is reported as a result, not as an error, because the output can still be checked.
		return nil //nolint:nilerr
	}
	cotangent, err := inf.clearedCopy(r.OutputGrad)
	if err != nil {
		return err
	}
	if inf.LogOutput {
		inf.Grad.LogCotangent = cotangent
	} else {
		inf.Grad.Cotangent = cotangent
	}
	inf.rounding.gradientRoundoff = roundoff(narrowestDtype(r.InputGrad))
	inf.gradient, err = inf.clearedCopy(r.InputGrad)
	return err
}

func (inf *Inference) clearedCopy(array *mat.Dense) (*mat.Dense, error) {
	cleared, err := memory.Dense(array.Dims())
	if err != nil {
		return nil, err
	}
	cleared.Copy(array)
	inf.clearForbidden(cleared)
	return cleared, nil
}

// clearForbidden sets the array to zero at the forbidden pairs. It also zeroes the entries that pair a padding row
// or column with the dustbin. The array must have the shape of the layer's input or of its output.
func (inf *Inference) clearForbidden(array *mat.Dense) {
	b, table := inf.Batch, inf.table()
	n, m := b.Item(0).Shape(model.Cost)
	rows, cols := array.Dims()
	rows /= b.Size
	for i := range b.Size {
		hasForbidden := false
		for row := range n {
			entries := array.RawRowView(i*rows + row)
			for col, input := range table.RawRowView(i*n + row) {
				if math.IsInf(input, 0) {
					entries[col] = 0
					hasForbidden = true
				}
			}
		}
		if hasForbidden && cols > m {
			padding, bordered := b.Item(i).Padding(), item(array, i, b.Size)
			bordered.Apply(func(row, col int, entry float64) float64 {
				if padding.Covers(row, col) {
					return 0
				}
				return entry
			}, bordered)
		}
	}
}
