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

// question holds everything that the advice depends on. The advice is computed again when the question changes.
type question struct {
	spec setup.Spec
	tol  float64
}

// question turns the dashboard's settings into a question about the whole gradient of the whole batch.
func (v *tab) question(s view.Scene) question {
	spec := s.Setup.Spec
	spec.Item = 0
	spec.Entry = ""
	spec.Direction = ""
	spec.NoDirection = true
	spec.Advising = true
	if s.UserLoop.Known && s.UserLoop.Usual { // The preset's usual number of iterations counts as the user's K.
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

// usesTypicalLoss reports whether the advice falls back on a random loss, as it does for scores without a loss.
func usesTypicalLoss(problem *setup.Setup) bool {
	return !problem.HasLoss() && problem.Problem.Scores != nil && problem.Recorded == nil
}

// losses lists the losses that the user can cycle through.
// The first is the empty loss, which stands for the user's own. The rest are the other losses that suit the problem.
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

// advise computes the advice, reusing the data that base has read. It publishes each partial answer and the final one.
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

// answer is the advice that has been found so far. Its Done field is true once the advice is complete.
type answer struct {
	words.Adviser
	setup        *setup.Setup // This setup was built from the question.
	worstFirst   []int        // These are the items that are not wholly padding, by decreasing gradient error.
	gradientNorm float64      // This is the norm of the exact gradient.
}

func newAnswer(found words.Adviser, problem *setup.Setup) *answer {
	return &answer{
		Adviser:      found,
		setup:        problem,
		worstFirst:   slices.DeleteFunc(rankItems(found.Now), problem.Batch.AllPadding),
		gradientNorm: mat.Norm(found.Exact.Of(found.Wrt), 2),
	}
}

// hasCaughtUpWith reports whether this answer holds at least as much as an earlier answer to the same question.
func (a *answer) hasCaughtUpWith(earlier *answer) bool {
	if a.Done {
		return true
	}
	lacksUsersLoop := a.Now == nil && earlier.Now != nil
	return len(a.Options) >= len(earlier.Options) && !lacksUsersLoop
}

// hasItems reports whether the problem is a batch whose items have been measured at the user's K.
func (a *answer) hasItems() bool { return a.worstFirst != nil }

// knowsK reports whether the user's loop has been measured at a known K. A recording may not show its K.
func (a *answer) knowsK() bool { return a.Now != nil && !a.Now.ItersUnknown }

// atUserK returns the words that say where the user's error was measured, as in "at K = 20".
func (a *answer) atUserK() string {
	if !a.knowsK() {
		return "as recorded"
	}
	return "at K = " + words.Int(a.userK())
}

// userK returns the number of iterations of the user's loop. That loop must have been measured.
// For a loop of fixed length it is the requested length, even if the loop breaks down sooner.
func (a *answer) userK() int {
	if a.setup.Grad.Stop == "" {
		return a.setup.Grad.Iters
	}
	return a.Now.Iters
}
