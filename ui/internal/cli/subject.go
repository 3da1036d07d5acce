package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// This file says what a report is about: the problem, its item and its loop.

// showsOne reports whether the command works on one item, rather than on a batch's summed loss.
func showsOne(s *setup.Setup) bool { return s.Spec.NoGradient || s.PicksOne() }

func itemSentence(s *setup.Setup) string {
	if !showsOne(s) {
		return ""
	}
	return s.ItemSentence()
}

// problem opens a report by saying what was solved.
func (p *page) problem(s *setup.Setup, withTheta bool) {
	p.problemWith(s, withTheta, itemSentence(s))
}

func (p *page) problemWith(s *setup.Setup, withTheta bool, item string) {
	var epsRule, direction string
	if s.EpsRule != "" {
		epsRule = "ε is " + s.EpsRule + "; --eps sets it."
	}
	if t := s.Tangent; withTheta && s.Direction != "" && (!s.Spec.Wrt.Scalar() || t.Eps+t.Dustbin+t.Rho != 1) {
		direction = "Direction of θ: " + s.Direction + "."
	}
	line := title(s, withTheta)
	if s.Spec.Preset != "" {
		line += fmt.Sprintf(", seed %d", s.Spec.Seed)
	}
	p.paragraph(line, item, s.LikeSentence, settingsSentence(s), epsRule, direction)
}

// title names a problem in one line.
func title(s *setup.Setup, withTheta bool) string {
	n, m := s.Problem.Shape(model.Cost)
	size := fmt.Sprintf("%d × %d", n, m)
	if s.Batch.Size > 1 && !showsOne(s) {
		size = words.Plural(s.Batch.Size, "item") + " of " + size
	}
	if s.Problem.Dustbin != nil {
		size += " and a dustbin"
	}
	line := fmt.Sprintf("%s: %s, ε = %s", s.Name, size, words.Short(s.Problem.Eps))
	if withTheta {
		line += ", θ = " + words.Param(s.Spec.Wrt)
	}
	return line
}

// settingsSentence lists what differs from the paper's problem and loop, less what --like has said.
func settingsSentence(s *setup.Setup) string {
	var phrases []string
	said := s.LikeFlags()
	for _, setting := range words.Settings(s.Problem) {
		ofItem := setting.Flag == "mass" && s.Batch.Stacked.A && s.Problem.Mass == 0 && !showsOne(s)
		if !ofItem && !slices.Contains(said, "--"+setting.Flag) {
			phrases = append(phrases, setting.Phrase)
		}
	}
	if phrases == nil {
		return ""
	}
	return "Settings: " + strings.Join(phrases, "; ") + "."
}

// problemFields opens the JSON of every command that takes a problem. What is at its default has no key.
func problemFields(s *setup.Setup) object {
	p := s.Problem
	n, m := p.Shape(model.Cost)
	fields := object{
		{"preset", known(s.Spec.Preset, s.Spec.Preset != "")}, {"n", n}, {"m", m}, {"eps", p.Eps},
		{"eps_rule", known(s.EpsRule, s.EpsRule != "")},
	}
	add := func(differs bool, more ...field) {
		if differs {
			fields = append(fields, more...)
		}
	}
	sourceRows, targetRows := s.PointRows()
	add(sourceRows != nil, field{"source_rows", sourceRows})
	add(targetRows != nil, field{"target_rows", targetRows})
	add(s.Batch.Size > 1, field{"batch_shape", s.BatchShape}, field{"item", known(s.Item+1, showsOne(s))})
	if s.Like != nil {
		add(true, field{"like", object{{"name", s.Like.Name}, {"flags", s.LikeFlags()}, {"rule", known(words.Rule(s.Grad.Stop), s.Grad.Stop != "")}}})
	}
	if p.Dustbin != nil {
		add(true, field{"dustbin", *p.Dustbin})
	}
	add(p.TotalMass() != 1, field{"mass", known(p.TotalMass(), showsOne(s) || p.Mass != 0 || !s.Batch.Stacked.A)})
	add(p.Unbalanced(), field{"rho", p.Rho[:]}, field{"reference", string(cmp.Or(p.Reference, model.Product))})
	loop := p.Loop
	var omega any = loop.Omega
	if loop.AutoOmega {
		omega = "auto"
	}
	add(loop.Order != "" && loop.Order != model.ColsRowsCols, field{"order", string(loop.Order)})
	add(loop.Relaxed(), field{"omega", omega}, field{"omega_after", loop.PlainIters()})
	add(loop.Dtype.LowPrecision(), field{"dtype", string(loop.Dtype)}, field{"domain", string(cmp.Or(loop.Domain, model.LogDomain))})
	return fields
}

// thetaFields describes θ, for the commands that differentiate along a direction.
func thetaFields(s *setup.Setup) object {
	return object{{"wrt", string(s.Spec.Wrt)}, {"direction", s.Direction}}
}

// massFields tells what an unbalanced limit does to the weights, for the rows and then the columns.
func massFields(p *model.Problem, limit *solver.Limit) object {
	if !p.Unbalanced() || limit == nil {
		return nil
	}
	return object{{"mass_moved", limit.Mass}, {"mass_dropped", limit.Dropped[:]}, {"mass_created", limit.Created[:]}}
}

// breakdownFields has no key unless the loop broke down.
func breakdownFields(b *solver.Breakdown) object {
	if b == nil {
		return nil
	}
	pass := "forward"
	if b.Backward {
		pass = "backward"
	}
	return object{{"breakdown", object{{"status", string(b.Status)}, {"iteration", b.K}, {"pass", pass}, {"reason", b.Reason}}}}
}

// noteBreakdown sets the exit status, and returns the notes with the reason, which text gives as its verdict.
func (a *app) noteBreakdown(b *solver.Breakdown, notes []string) []string {
	if b == nil {
		return notes
	}
	if a.status = exitNotConverged; a.format != formatText {
		a.stderr.say(b.Reason)
	}
	return append(notes, b.Reason)
}

// withPlainLoop returns the setup's problem with the paper's loop, and whether another was asked for.
func withPlainLoop(s *setup.Setup) (p *model.Problem, other bool) {
	p, loop := new(*s.Problem), s.Problem.Loop
	if p.Loop = (model.Loop{}); loop.Order.RowsFirst() {
		p.X0 = nil // it starts the other side
	}
	return p, loop.Relaxed() || loop.Dtype.LowPrecision() || loop.Order != "" && loop.Order != model.ColsRowsCols
}
