package advice

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/solver/internal/memory"
	"sinkscope/solver/internal/vec"
)

// Some layers start from softmax(L) + δ instead of softmax(L), where L is the logits and δ is a constant. This
// amounts to Sinkhorn's algorithm on different logits, so the limit is different. This file measures the distance
// between the two limits.

// ConstantEffect says how far the limit moves when a layer adds a constant (Like.AddedConstant) to its initial
// softmax. More iterations do not remove this error.
type ConstantEffect struct {
	Error float64 // Error is the relative change in the exact gradient, or in the plan if InPlan is set.
	// InPlan is true if Error is the change in the plan, and false if Error is the change in the gradient. The
	// gradient is used only when the user gave a cotangent and differentiates with respect to the scores.
	InPlan bool
}

// measureAddedConstant measures the effect of a constant added to the initial softmax, if the user's layer adds
// one. It sets a.AddedConstant if the constant moves the limit by more than the tolerance.
func (a *adviser) measureAddedConstant(ctx context.Context) error {
	p := &a.batch.Problem
	if a.Like.AddedConstant == 0 || p.Scores == nil || p.Dustbin != nil || p.Unbalanced() {
		return nil
	}
	softmax, err := rowSoftmax(p.Scores, p.Eps)
	if err != nil {
		return err
	}
	if a.Like.AddedConstant <= a.Tol*mat.Min(softmax) {
		return nil // The constant is too small to change any softmax entry by more than the relative tolerance.
	}
	shifted := a.batchFor(a.baseRecipe)
	shifted.Problem.Scores, err = withConstant(p.Scores, softmax, p.Eps, a.Like.AddedConstant)
	if err != nil {
		return err
	}
	hasCotangent := a.settings.Grad.Cotangent != nil || a.settings.Grad.LogCotangent != nil
	effect := ConstantEffect{InPlan: !hasCotangent || a.Wrt != model.Scores}
	if effect.InPlan {
		effect.Error, err = a.planShift(ctx, shifted)
	} else {
		effect.Error, err = a.gradientShift(ctx, shifted, softmax)
	}
	if err == nil && effect.Error > a.Tol {
		a.AddedConstant = &effect
	}
	return err
}

// rowSoftmax returns the softmax of each row of scores/ε. A row with no finite score gets zeros.
func rowSoftmax(scores *mat.Dense, eps float64) (*mat.Dense, error) {
	rows, cols := scores.Dims()
	softmax, err := memory.Dense(rows, cols)
	if err != nil {
		return nil, err
	}
	for i := range rows {
		largest := floats.Max(scores.RawRowView(i))
		if math.IsInf(largest, -1) {
			continue
		}
		row := softmax.RawRowView(i)
		for j, score := range scores.RawRowView(i) {
			row[j] = math.Exp((score - largest) / eps)
		}
		floats.Scale(1/floats.Sum(row), row)
	}
	return softmax, nil
}

// withConstant returns the scores ε log(softmax + constant). A forbidden pair stays forbidden.
func withConstant(scores, softmax *mat.Dense, eps, constant float64) (*mat.Dense, error) {
	shifted, err := memory.Dense(scores.Dims())
	if err != nil {
		return nil, err
	}
	shifted.Apply(func(i, j int, score float64) float64 {
		if math.IsInf(score, -1) {
			return score
		}
		return eps * math.Log(softmax.At(i, j)+constant)
	}, scores)
	return shifted, nil
}

// gradientShift returns the relative change in the exact gradient when the user's layer adds a constant to its
// initial softmax. `shifted` must be the batch with the scores ε log(softmax + constant).
//
// The gradient with respect to the shifted scores is backpropagated through the logarithm and the softmax, to the
// user's own scores. The result is then compared with the exact gradient without the constant.
func (a *adviser) gradientShift(ctx context.Context, shifted *model.Batch, softmax *mat.Dense) (float64, error) {
	data, err := a.newTestBatch(ctx, shifted)
	if err != nil || data.exact.Status != solver.Converged {
		return 0, err
	}
	gradient := data.exact.Of(model.Scores)
	for i := range gradient.RawMatrix().Rows {
		row, shares := gradient.RawRowView(i), softmax.RawRowView(i)
		for j, share := range shares {
			row[j] *= share / (share + a.Like.AddedConstant)
		}
		floats.AddScaled(row, -floats.Sum(row), shares)
	}
	return relativeDistance(gradient, a.Exact.Of(model.Scores)), nil
}

// planShift returns the relative distance between the limit plans of the batch `shifted` and of the user's batch.
// It gets each plan by negating the gradient of the KL loss with respect to the scores.
func (a *adviser) planShift(ctx context.Context, shifted *model.Batch) (float64, error) {
	settings := solver.GradSettings{Loss: solver.KLLoss, Wrt: []model.Param{model.Scores}}
	var plans []*mat.Dense
	for _, b := range []*model.Batch{shifted, a.batchFor(a.baseRecipe)} {
		g, err := solver.GradBatch(a.beginTrial(ctx), b, settings)
		if err != nil || g.Status != solver.Converged {
			return 0, err
		}
		plans = append(plans, g.Of(model.Scores))
	}
	return relativeDistance(plans[0], plans[1]), nil
}

func relativeDistance(got, want *mat.Dense) float64 {
	return vec.Ratio(vec.Distance(got.RawMatrix().Data, want.RawMatrix().Data), vec.Norm(want.RawMatrix().Data))
}
