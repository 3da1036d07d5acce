// Package gradients is the dashboard view that gives advice on a gradient. It shows how accurate the user's
// gradient is, and lists the changes (called options) that would bring the gradient's error within the tolerance.
package gradients

import (
	"context"
	"slices"
	"strings"

	"sinkscope/solver"
	"sinkscope/solver/advice"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// tab holds the state of the Gradients view.
type tab struct {
	// job computes the advice for the whole batch, in the background. It is not cancelled when the user switches to
	// another problem of the batch, because it belongs to Snapshot.Lasting.
	job    live.Job[question, *answer]
	asked  question
	answer *answer // The answer is nil until the job has published its first result.

	// loss, if it is not empty, is the loss chosen in this view. It overrides the loss in the user's settings.
	loss      solver.Loss
	usersLoss lossSettings

	option int // option is the index of the selected suggestion. Index 0 is the recommended suggestion.
	item   int // item is the index of the most recently requested problem in the batch.
	// invertAxis is true if the user has toggled the scale of the iteration axis. The axis is then logarithmic where
	// it would be linear by default, and vice versa.
	invertAxis bool
	showsCode  bool
	codeTop    int // This many lines of the code have been scrolled out of sight.
}

// lossSettings holds the user's settings that define the loss. The loss is given either by name, or by a file that
// holds its gradient with respect to the plan or the plan's logarithm (a cotangent).
type lossSettings struct {
	loss                    solver.Loss
	cotangent, logCotangent string
}

// New returns the Gradients view.
func New() view.View { return &tab{} }

func (v *tab) Name() string { return "Gradients" }

func (v *tab) Keys() []view.Key {
	upDown := view.Bind("up down", "option", "select an option, or scroll its code", v.moveSelection)
	leftRight := view.Bind("left right", "", "show a worse or a better item", v.showAdjacentItem)
	codeLabel := "show the code"
	switch {
	case v.showsCode:
		upDown.Footer, upDown.Do = "scroll", v.scrollCode
		leftRight.Footer, leftRight.Do = "option", v.moveSelection
		codeLabel = "hide the code"
	case v.answer != nil && v.answer.hasItems():
		leftRight.Footer = "item"
	}
	return []view.Key{
		upDown,
		view.Bind("enter", "apply", "apply the selected option to the loop", v.applyOption),
		view.Bind("u", codeLabel, "show the option as Python code", view.Toggle(&v.showsCode)),
		leftRight,
		view.Bind("t", "tolerance", "set the tolerance", nil).AsMinor(),
		view.Action("show the worst item", v.showWorstItem),
		view.Action("judge the gradient of the next loss", v.chooseNextLoss),
		view.Action("switch the gradient chart's k to log or linear", view.Toggle(&v.invertAxis)),
	}
}

func (v *tab) chooseNextLoss(p view.Press) { v.loss = widget.Neighbour(losses(p.Scene), v.loss, 1) }

// Tol implements view.WithOwnTol.
func (v *tab) Tol(s view.Scene) float64 { return s.AdviceTol() }

// Follow discards the computed advice as soon as the settings change, so that the old problem's arrays can be
// freed.
func (v *tab) Follow(s view.Scene) {
	spec := s.Setup.Spec
	usersLoss := lossSettings{loss: spec.Loss, cotangent: spec.Cotangent, logCotangent: spec.LogCotangent}
	if usersLoss != v.usersLoss || !slices.Contains(losses(s), v.loss) {
		v.usersLoss = usersLoss
		v.loss = ""
	}
	if q := v.question(s); q != v.asked {
		v.job.Drop()
		v.asked = q
		v.answer = nil
		v.option = 0
		v.codeTop = 0
	}
	if !s.Opening {
		v.item = s.Setup.Item
	}
}

func (v *tab) Refresh(s view.Scene) {
	v.Follow(s)
	isAnswered := v.answer != nil && v.answer.Done
	coresAreBusy := s.FindingLimit() && view.IsLarge(s.Setup.Problem)
	if isAnswered || coresAreBusy {
		return
	}
	asked, base := v.asked, s.Setup
	v.job.Want(s.Lasting, asked, func(ctx context.Context, publish func(*answer)) error {
		return asked.advise(ctx, base, publish)
	})
	// Leaving the view cancels the job, and coming back restarts it from the beginning. Keep showing the earlier
	// partial advice until the new job has caught up with it.
	latest := v.job.Result(s.Lasting).Value
	if latest != nil && (v.answer == nil || latest.hasCaughtUpWith(v.answer)) {
		v.answer = latest
	}
}

// Ready reports whether the view can handle key presses. Key presses are held back until the error of the user's
// own loop has been measured, because the items of a batch are ranked by that error. Ready implements view.Waiter.
func (v *tab) Ready(s view.Scene) bool {
	if v.job.Result(s.Lasting).Err != nil {
		return true
	}
	a := v.answer
	return a != nil && (a.Done || a.Now != nil || !a.setup.HasK)
}

func (v *tab) Leave() { v.job.Stop() }

// selected returns the index of the suggested change that the user has selected, or −1 if there are no suggestions.
func (v *tab) selected() int {
	if v.answer == nil || len(v.answer.Options) == 0 {
		return -1
	}
	return widget.Clamp(v.option, len(v.answer.Options))
}

// selectedOptions returns a one-element slice with the suggested change that the user has selected, or nil if there
// are no suggestions.
func (v *tab) selectedOptions() []advice.Option {
	if i := v.selected(); i >= 0 {
		return v.answer.Options[i : i+1]
	}
	return nil
}

func (v *tab) selectOption(i int) {
	v.option = max(i, 0)
	v.codeTop = 0
}

// moveSelection selects the previous or the next entry in the list of suggested changes. While the background job
// is still adding entries, the selection may point past the end of the list.
func (v *tab) moveSelection(p view.Press) {
	from := v.option
	if v.answer != nil && v.answer.Done {
		from = v.selected()
	}
	v.selectOption(from - p.Sign())
}

// applyOption applies the selected suggestion to the settings of the user's Sinkhorn loop.
func (v *tab) applyOption(p view.Press) {
	i := v.selected()
	switch {
	case i < 0 && v.job.Result(p.Lasting).Busy:
		p.Host.Say("No option has been found yet.")
		return
	case i < 0:
		p.Host.Say("There is no option to apply.")
		return
	case v.answer.Options[i].Recommended.Iters > live.MaxK:
		p.Host.Say("That is more than the " + words.Int(live.MaxK) + " iterations that the dashboard runs.")
		return
	}
	given, option := v.answer.Given, v.answer.Options[i].WithMargin()
	p.Host.Change(func(spec *setup.Spec) {
		v.overrideLoss(spec)
		spec.ApplyOption(given, option)
	})
	p.Host.Say("Applied " + strings.Join(setup.OptionFlags(given, option), " ") + ". Press e to edit the loop.")
}

// Command returns the subcommand "advise" and the flags that reproduce this view on the command line. The flags
// that describe the problem are not included, because the caller gets them from the Setup method.
func (v *tab) Command(s view.Scene) (string, []string) {
	var flags []string
	// The dashboard and the advise command have different defaults for --wrt. Add the flag if the advise command would
	// otherwise choose another parameter.
	if v.asked.spec.Wrt != s.Setup.Problem.Data() && !slices.Contains(s.Setup.Args(), "--wrt") {
		flags = []string{"--wrt", string(v.asked.spec.Wrt)}
	}
	return "advise", append(flags, "--tol", words.Exact(v.asked.tol))
}

// Setup returns the problem settings on which this view's gradient advice is based. Unlike the dashboard's own
// settings, they cover the whole batch, and use the loss that this view shows. Setup implements view.WithOwnSetup.
func (v *tab) Setup(s view.Scene) *setup.Setup {
	advised := *s.Setup
	advised.Spec = v.question(s).spec
	return &advised
}
