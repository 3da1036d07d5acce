// Package gradients is the view of the advice on a gradient.
// It shows how accurate the user's gradient is, and lists the options that would bring it within the tolerance.
package gradients

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"sinkscope/solver"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// tab holds the state of the Gradients view.
type tab struct {
	// The advice covers the whole batch. The job therefore belongs to the snapshot's Lasting run,
	// which continues when the user goes to another item.
	job    live.Job[question, *answer]
	asked  question
	answer *answer // The answer is nil until the job has published its first result.

	loss       solver.Loss // This loss replaces the user's own loss, unless it is empty.
	fromBest   int         // This is the index of the selected option, counted from the best option.
	item       int         // This is the item of the batch that was last requested.
	invertAxis bool        // The user has reversed the default choice between a log and a linear k axis.
	showsCode  bool
}

// New returns the Gradients view.
func New() view.View { return &tab{} }

func (v *tab) Name() string { return "Gradients" }

func (v *tab) Keys() []view.Key {
	var itemLabel, worstLabel string
	if v.answer != nil && v.answer.hasItems() {
		itemLabel, worstLabel = "item", "worst"
	}
	return []view.Key{
		view.Bind("up down", "option", "select an option", v.moveSelection),
		view.Bind("enter", "apply", "apply it to the loop", v.applyOption),
		view.Bind("u", "code", "its change to your code", view.Toggle(&v.showsCode)),
		view.Bind("left right", itemLabel, "a worse or a better item", v.showAdjacentItem),
		view.Bind("W", worstLabel, "the worst item", v.showWorstItem),
		view.Bind("t", "tol", "set the tolerance", nil),
		view.Bind("m", "loss", "next loss", func(p view.Press) { v.loss = widget.Neighbour(losses(p.Scene), v.loss, 1) }),
		view.Bind("l", "", "log or linear k", view.Toggle(&v.invertAxis)),
	}
}

// defaultTol is the default tolerance of the advise command. It is looser than the dashboard's default tolerance.
const defaultTol = 0.01

// Tol implements view.WithOwnTol. The view uses the user's tolerance if the user chose one, and defaultTol otherwise.
// A tolerance of 0 also gives defaultTol, because the advice cannot count iterations to the rounding floor.
func (v *tab) Tol(s view.Scene) float64 {
	if s.TolIsChosen {
		return cmp.Or(s.Tol, defaultTol)
	}
	return defaultTol
}

// Follow discards the answer as soon as the settings change, so that the old problem's arrays can be freed.
func (v *tab) Follow(s view.Scene) {
	if !slices.Contains(losses(s), v.loss) {
		v.loss = ""
	}
	if q := v.question(s); q != v.asked {
		v.job.Drop()
		v.asked = q
		v.answer = nil
		v.fromBest = 0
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
	// Leaving the view cancels the job, and coming back starts it again from nothing.
	// The earlier partial answer stays on the screen until the new job has found as much.
	latest := v.job.Result(s.Lasting).Value
	if latest != nil && (v.answer == nil || latest.hasCaughtUpWith(v.answer)) {
		v.answer = latest
	}
}

// Ready implements view.Waiter. Keys wait until the user's own loop has been measured, because that ranks the items.
func (v *tab) Ready(s view.Scene) bool {
	if v.job.Result(s.Lasting).Err != nil {
		return true
	}
	a := v.answer
	return a != nil && (a.Done || a.Now != nil || !a.setup.HasK)
}

func (v *tab) Leave() { v.job.Stop() }

// selected returns the index of the selected option, or −1 if there are no options.
func (v *tab) selected() int {
	if v.answer == nil || len(v.answer.Options) == 0 {
		return -1
	}
	return widget.Clamp(v.answer.bestIndex()+v.fromBest, len(v.answer.Options))
}

func (v *tab) selectOption(i int) {
	v.fromBest = widget.Clamp(i, len(v.answer.Options)) - v.answer.bestIndex()
}

// moveSelection selects the previous or the next option.
// While options are still arriving, the selection may point past the end of the list.
func (v *tab) moveSelection(p view.Press) {
	if v.answer != nil && v.answer.Done {
		v.selectOption(v.selected() - p.Sign())
	} else {
		v.fromBest -= p.Sign()
	}
}

// applyOption changes the loop's settings to those of the selected option.
func (v *tab) applyOption(p view.Press) {
	i := v.selected()
	switch {
	case i < 0 && v.job.Result(p.Lasting).Busy:
		p.Host.Say("No option has been found yet.")
		return
	case i < 0:
		p.Host.Say("There is no option to apply.")
		return
	case v.answer.Options[i].Iters > live.MaxK:
		p.Host.Say("That is more than the " + words.Int(live.MaxK) + " iterations that the dashboard runs.")
		return
	}
	given, option := v.answer.Given, v.answer.Options[i]
	p.Host.Change(func(spec *setup.Spec) {
		v.overrideLoss(spec)
		spec.ApplyOption(given, option)
	})
	p.Host.Say("Applied " + strings.Join(setup.OptionFlags(given, option), " ") + ". e edits the loop.")
}

// Command returns the advise command. The flags that describe the problem come from the Setup method.
func (v *tab) Command(s view.Scene) (string, []string) {
	var flags []string
	// The dashboard and the advise command have different defaults for --wrt, so the flag may need to be explicit.
	if v.asked.spec.Wrt != s.Setup.Problem.Data() && !slices.Contains(s.Setup.Args(), "--wrt") {
		flags = []string{"--wrt", string(v.asked.spec.Wrt)}
	}
	return "advise", append(flags, "--tol", words.Exact(v.asked.tol))
}

// Setup implements view.WithOwnSetup. The advice is about the whole batch, with the loss that this view shows.
func (v *tab) Setup(s view.Scene) *setup.Setup {
	advised := *s.Setup
	advised.Spec = v.asked.spec
	return &advised
}
