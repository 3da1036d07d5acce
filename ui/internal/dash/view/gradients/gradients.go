// Package gradients is the view of the advice: how good the user's gradient is, and the ways to mend it.
package gradients

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"sinkscope/solver"
	"sinkscope/solver/advice"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

type tab struct {
	job live.Job[question, *answer]

	// The answer is about the whole batch, so it and its work outlive a change of item.
	asked  question
	answer *answer

	loss      solver.Loss // in place of the user's own, unless it is empty
	fromBest  int         // the selected option, counted from the best
	item      int         // the last that was asked for
	flipLog   bool
	showsCode bool
}

// question is all that the advice depends on.
type question struct {
	spec setup.Spec
	tol  float64
}

// answer is the advice so far.
type answer struct {
	words.Counsel
	setup *setup.Setup // of the question
	ranks []int        // the items, the worst first
	norm  float64      // of the exact gradient
}

// New returns the view.
func New() view.View { return &tab{} }

func (v *tab) Name() string { return "Gradients" }

func (v *tab) Keys() []view.Key {
	var items, worst string
	if v.answer != nil && v.answer.ranks != nil {
		items, worst = "item", "worst"
	}
	return []view.Key{
		view.Bind("up down", "option", "select an option", v.moveSelection),
		view.Bind("enter", "apply", "apply it to the loop", v.apply),
		view.Bind("u", "code", "its change to your code", view.Toggle(&v.showsCode)),
		view.Bind("left right", items, "a worse or a better item", func(p view.Press) { v.goToRank(p, func(rank int) int { return rank - p.Sign() }) }),
		view.Bind("W", worst, "the worst item", func(p view.Press) { v.goToRank(p, func(int) int { return 0 }) }),
		view.Bind("t", "tol", "set the tolerance", nil),
		view.Bind("m", "loss", "next loss", func(p view.Press) { v.loss = widget.Neighbour(losses(p.Scene), v.loss, 1) }),
		view.Bind("l", "", "log or linear k", view.Toggle(&v.flipLog)),
	}
}

// defaultTol is that of the advise command.
const defaultTol = 0.01

// Tol is looser than the other views', until the user names one. The advice has no count for the rounding floor.
func (v *tab) Tol(s view.Scene) float64 {
	if s.TolIsChosen {
		return cmp.Or(s.Tol, defaultTol)
	}
	return defaultTol
}

// losses lists the user's own, as "", and then the others that the problem has.
func losses(s view.Scene) []solver.Loss {
	own := cmp.Or(s.Setup.Spec.Loss, s.Setup.Grad.Loss)
	if !s.Setup.HasLoss() && s.Setup.Problem.Scores != nil {
		own = setup.TypicalLoss
	}
	all := slices.Concat([]solver.Loss{""}, solver.LossesFor(s.Setup.Problem), []solver.Loss{setup.TypicalLoss})
	return slices.DeleteFunc(all, func(loss solver.Loss) bool { return loss != "" && loss == own })
}

func (v *tab) question(s view.Scene) question {
	spec := s.Setup.Spec
	spec.Item, spec.Entry, spec.Direction, spec.NoDirection, spec.Advising = 0, "", "", true, true
	if s.Own.Known && s.Own.Usual {
		spec.Iters = strconv.Itoa(s.Own.K)
	}
	if spec.Method == solver.AtLimit {
		spec.Method = ""
	}
	v.setLoss(&spec)
	return question{spec, v.Tol(s)}
}

func (v *tab) setLoss(spec *setup.Spec) {
	if v.loss == "" {
		return
	}
	spec.Loss, spec.Cotangent, spec.LogCotangent = v.loss, "", ""
	if spec.Method == solver.Envelope && !slices.Contains(v.loss.Methods(), solver.Envelope) {
		spec.Method = ""
	}
}

// Follow drops an answer as soon as it is to another question, and with it that problem's arrays.
func (v *tab) Follow(s view.Scene) {
	if !slices.Contains(losses(s), v.loss) {
		v.loss = ""
	}
	if q := v.question(s); q != v.asked {
		v.job.Drop()
		v.asked, v.answer, v.fromBest = q, nil, 0
	}
	if !s.Opening {
		v.item = s.Setup.Item
	}
}

func (v *tab) Refresh(s view.Scene) {
	const pointsOnACurve = 40
	if v.Follow(s); v.answer != nil && v.answer.Done || s.FindingLimit() && view.IsLarge(s.Setup.Problem) {
		return
	}
	q, base := v.asked, s.Setup
	v.job.Want(s.Lasting, q, func(ctx context.Context, publish func(*answer)) error {
		problem, err := base.With(q.spec)
		if err != nil {
			return err
		}
		batch, settings := problem.Advice(q.tol)
		settings.Points = pointsOnACurve
		settings.Publish = func(sofar advice.Advice) { publish(newAnswer(sofar, problem)) }
		found, err := advice.Advise(ctx, batch, settings)
		if err == nil {
			settings.Publish(*found)
		}
		return problem.Locate(err)
	})
	// Work that was cut short starts again, and what it had found stays until it has caught up.
	if found, had := v.job.Result(s.Lasting).Value, v.answer; found != nil && (had == nil || found.Done || len(found.Options) >= len(had.Options) && (found.Now != nil || had.Now == nil)) {
		v.answer = found
	}
}

func newAnswer(found advice.Advice, problem *setup.Setup) *answer {
	return &answer{words.Counsel{Advice: found, Error: words.Sci}, problem, rankItems(found.Now), mat.Norm(found.Exact.Of(found.Wrt), 2)}
}

// ownK returns the user's K, where they have one. A loop that breaks down does not get that far.
func (a *answer) ownK() int {
	if a.setup.Grad.Stop == "" {
		return a.setup.Grad.Iters
	}
	return a.Now.Iters
}

// Ready keeps the keys until the user's own loop has been measured, which ranks the items.
func (v *tab) Ready(s view.Scene) bool {
	a := v.answer
	return a != nil && (a.Done || a.Now != nil || !a.setup.HasK) || v.job.Result(s.Lasting).Err != nil
}

func (v *tab) Leave() { v.job.Stop() }

// selected returns the index of the selected option, or −1 if there are none.
func (v *tab) selected() int {
	if v.answer == nil || len(v.answer.Options) == 0 {
		return -1
	}
	return widget.Clamp(v.best()+v.fromBest, len(v.answer.Options))
}

func (v *tab) best() int {
	options, best := v.answer.Options, v.answer.Best()
	for i := range options {
		if &options[i] == best {
			return i
		}
	}
	return 0
}

func (v *tab) selectOption(i int) { v.fromBest = widget.Clamp(i, len(v.answer.Options)) - v.best() }

func (v *tab) moveSelection(p view.Press) {
	if v.answer != nil && v.answer.Done {
		v.selectOption(v.selected() - p.Sign())
	} else {
		v.fromBest -= p.Sign()
	}
}

func (v *tab) apply(p view.Press) {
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
	option := v.answer.Options[i]
	flags := setup.OptionFlags(v.answer.Given, option)
	p.Host.Change(func(spec *setup.Spec) {
		v.setLoss(spec)
		for pair := range slices.Chunk(flags, 2) {
			if text := spec.Text(strings.TrimPrefix(pair[0], "--")); text != nil {
				*text = pair[1]
			}
		}
		if option.Change == advice.ChangeEps {
			spec.Eps = option.Eps
		}
	})
	p.Host.Say("Applied " + strings.Join(flags, " ") + ". e edits the loop.")
}

// Command leaves the problem's flags to Subject.
func (v *tab) Command(s view.Scene) (string, []string) {
	var flags []string
	if v.asked.spec.Wrt != s.Setup.Problem.Data() && !slices.Contains(s.Setup.Args(), "--wrt") {
		flags = []string{"--wrt", string(v.asked.spec.Wrt)} // the default here, but not advise's
	}
	return "advise", append(flags, "--tol", words.Exact(v.asked.tol))
}

// Subject returns the problem as the advice has it: the whole batch, with the loss on show.
func (v *tab) Subject(s view.Scene) *setup.Setup {
	subject := *s.Setup
	subject.Spec = v.asked.spec
	return &subject
}
