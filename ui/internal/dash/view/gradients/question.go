package gradients

import (
	"cmp"
	"context"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"sinkscope/solver"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// question holds all the inputs of the advice on the gradient. The advice is recomputed whenever these inputs
// change.
type question struct {
	spec setup.Spec
	tol  float64
}

// question builds the inputs of the gradient advice from the dashboard's settings. The advice is about the full
// gradient of the whole batch, so the choice of one batch item or one direction of θ is dropped.
func (v *tab) question(s view.Scene) question {
	spec := s.Setup.Spec
	spec.Item = 0
	spec.Entry = ""
	spec.Direction = ""
	spec.NoDirection = true
	spec.Advising = true
	// If the user gave no iteration count and the preset has a typical count, assume that the user's loop runs that
	// many iterations.
	if s.UserLoop.Known && s.UserLoop.Usual {
		spec.Iters = strconv.Itoa(s.UserLoop.K)
	}
	if spec.Method == solver.AtLimit {
		spec.Method = ""
	}
	if usesTypicalLoss(s.Setup) {
		spec.Loss = setup.TypicalLoss
	}
	v.overrideLoss(&spec)
	return question{spec: spec, tol: v.Tol(s)}
}

// usesTypicalLoss reports whether the gradient advice uses a random linear loss by default. It does so if the
// problem is given as scores, has no loss of its own, and is not a recording of the user's layer.
func usesTypicalLoss(problem *setup.Setup) bool {
	return !problem.HasLoss() && problem.Problem.Scores != nil && problem.Recorded == nil
}

// losses lists the loss functions that the user can cycle through in this view. The first entry is "", which stands
// for the loss in the user's own settings. The rest are the other loss functions that suit the transport problem.
func losses(s view.Scene) []solver.Loss {
	usersLoss := cmp.Or(s.Setup.Spec.Loss, s.Setup.Grad.Loss)
	if usesTypicalLoss(s.Setup) {
		usersLoss = setup.TypicalLoss
	} else if s.Setup.Recorded != nil && !s.Setup.HasLoss() {
		usersLoss = setup.NoLoss
	}
	all := append([]solver.Loss{""}, solver.LossesFor(s.Setup.Problem)...)
	all = append(all, setup.TypicalLoss, setup.NoLoss)
	return slices.DeleteFunc(all, func(loss solver.Loss) bool { return loss != "" && loss == usersLoss })
}

// overrideLoss puts the loss that was chosen in this view into spec, and clears the settings that conflict with it.
func (v *tab) overrideLoss(spec *setup.Spec) {
	if v.loss == "" {
		return
	}
	spec.Loss = v.loss
	spec.Cotangent = ""
	spec.LogCotangent = ""
	if spec.Method == solver.Envelope && !slices.Contains(v.loss.Methods(), solver.Envelope) {
		spec.Method = ""
	}
}

// advise computes the advice on the gradient. It reuses the input data in base, instead of reading the files again.
// It calls publish with each partial result, and then with the final result.
func (q question) advise(ctx context.Context, base *setup.Setup, publish func(*answer)) error {
	const pointsPerCurve = 40
	problem, err := base.With(q.spec)
	if err != nil {
		return err
	}
	_, settings := problem.Advice(q.tol)
	settings.Points = pointsPerCurve
	final, err := problem.Advise(ctx, settings, func(partial words.Adviser) { publish(newAnswer(partial, problem)) })
	if err != nil {
		return problem.Locate(err)
	}
	publish(newAnswer(final, problem))
	return nil
}

// answer holds the advice on the gradient that has been computed so far. Its Done field is true once the advice is
// complete.
type answer struct {
	words.Adviser
	setup *setup.Setup // setup is the problem that the advice was computed for.
	// worstFirst holds the indices of the batch items, by decreasing gradient error. Items that contain only padding
	// are left out.
	worstFirst   []int
	gradientNorm float64 // This is the norm of the exact gradient.
}

func newAnswer(found words.Adviser, problem *setup.Setup) *answer {
	found.OmitsDetails = true
	return &answer{
		Adviser:      found,
		setup:        problem,
		worstFirst:   slices.DeleteFunc(rankItems(found.Now), problem.Batch.AllPadding),
		gradientNorm: mat.Norm(found.Exact.Of(found.Wrt), 2),
	}
}

// hasCaughtUpWith reports whether a holds at least as much advice as earlier, a partial answer for the same inputs.
// This is always true if a is complete. Otherwise a must have at least as many options (suggested changes) as
// earlier, and must not lack a measurement of the user's loop that earlier has.
func (a *answer) hasCaughtUpWith(earlier *answer) bool {
	if a.Done {
		return true
	}
	lacksUsersLoop := a.Now == nil && earlier.Now != nil
	return len(a.Options) >= len(earlier.Options) && !lacksUsersLoop
}

// hasItems reports whether the problem is a batch, and the error of the user's loop has been measured for each of
// its items.
func (a *answer) hasItems() bool { return a.worstFirst != nil }

// knowsK reports whether the user's loop has been measured, and its number of iterations K is known. K may be
// unknown if the measurement comes from a recording of the user's layer.
func (a *answer) knowsK() bool { return a.Now != nil && !a.Now.ItersUnknown }

// atUserK returns a phrase that gives the iteration at which the error of the user's loop was measured, such as "at
// K = 20". If that iteration is unknown, it returns "as recorded".
func (a *answer) atUserK() string {
	if !a.knowsK() {
		return "as recorded"
	}
	return "at K = " + words.Int(a.userK())
}

// userK returns the number of iterations of the user's loop. Call it only after that loop has been measured. A loop
// with no stopping rule counts all its requested iterations, even if it broke down sooner.
func (a *answer) userK() int {
	if a.setup.Grad.Stop == "" {
		return a.setup.Grad.Iters
	}
	return a.Now.Iters
}
