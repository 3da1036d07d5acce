package cli

import (
	"fmt"
	"strings"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// This file writes the part of a report that says what was solved: the problem, the chosen item of a batch, and the
// settings of the Sinkhorn loop.

// itemSentence returns a sentence that says which transport problem of a batch the command works on. It returns ""
// if there is no batch, or if the command works on the loss summed over the whole batch.
func itemSentence(s *setup.Setup) string {
	if !s.ShowsOneItem() {
		return ""
	}
	return s.ItemSentence()
}

// problem writes a report's first paragraph, which says what was solved. If withTheta is true, the paragraph also
// names the parameter θ with respect to which the derivative is taken, and the direction in which θ is varied.
func (p *page) problem(s *setup.Setup, withTheta bool) {
	p.problemWith(s, withTheta, itemSentence(s))
}

// problemWith writes a report's first paragraph, which describes the transport problem. The item argument is a
// sentence for that paragraph, which says which problem of a batch was used. If withTheta is true, the paragraph
// also describes the parameter θ with respect to which the derivative is taken.
func (p *page) problemWith(s *setup.Setup, withTheta bool, item string) {
	heading := title(s, withTheta)
	if s.Spec.Preset != "" {
		heading += fmt.Sprintf(", seed %d", s.Spec.Seed)
	}
	var epsRule, direction string
	if s.EpsRule != "" {
		epsRule = "ε is " + s.EpsRule + "; --eps sets it."
	}
	if withTheta {
		direction = directionSentence(s)
	}
	p.paragraph(heading, item, s.RecordingSentence(), s.LikeSentence, settingsSentence(s), epsRule, direction)
}

// directionSentence returns a sentence that gives the direction in which the derivative is taken, that is, how the
// parameter θ is varied. It returns "" if θ is a scalar and the direction is 1, because the derivative is then the
// ordinary d/dθ.
func directionSentence(s *setup.Setup) string {
	// At most one of these three values is non-zero.
	scalarDirection := s.Tangent.Eps + s.Tangent.Dustbin + s.Tangent.Rho
	isObvious := s.Spec.Wrt.Scalar() && scalarDirection == 1
	if s.Direction == "" || isObvious {
		return ""
	}
	return "Direction of θ: " + s.Direction + "."
}

// title returns one line with a transport problem's name, size and ε. If withTheta is true, the line also names the
// parameter θ with respect to which the derivative is taken.
func title(s *setup.Setup, withTheta bool) string {
	n, m := s.Problem.Shape(model.Cost)
	size := fmt.Sprintf("%d × %d", n, m)
	if s.Batch.Size > 1 && !s.ShowsOneItem() {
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

// settingsSentence returns a sentence that lists the settings which differ from the defaults of Pauwels and
// Vaiter's paper. It omits the settings that the --like flag copied from a published loop, because the report gives
// those elsewhere. It also omits the total mass if the problems of a batch have different masses.
func settingsSentence(s *setup.Setup) string {
	leftOut := s.SetByLike()
	if s.MassVaries() {
		leftOut = append(leftOut, "mass")
	}
	phrases := s.Phrases(leftOut...)
	if phrases == nil {
		return ""
	}
	return "Settings: " + strings.Join(phrases, "; ") + "."
}

// problemFields returns the JSON fields that describe the problem. They open the JSON output of every command that
// takes a problem. The keys preset, n, m, eps and eps_rule are always present. Any other setting is omitted while
// it has its default value.
func problemFields(s *setup.Setup) object {
	n, m := s.Problem.Shape(model.Cost)
	fields := object{
		{"preset", known(s.Spec.Preset, s.Spec.Preset != "")},
		{"n", n},
		{"m", m},
		{"eps", s.Problem.Eps},
		{"eps_rule", known(s.EpsRule, s.EpsRule != "")},
	}
	sourceRows, targetRows := s.PointRows()
	if sourceRows != nil {
		fields = append(fields, field{"source_rows", sourceRows})
	}
	if targetRows != nil {
		fields = append(fields, field{"target_rows", targetRows})
	}
	if s.Batch.Size > 1 {
		fields = append(fields, field{"batch_shape", s.BatchShape}, field{"item", known(s.Item+1, s.ShowsOneItem())})
	}
	return append(fields, objectOf(s.JSON())...)
}

// objectOf converts a list of JSON key-value pairs from package setup into this package's object type. Nested lists
// are converted too.
func objectOf(members []setup.Member) object {
	var fields object
	for _, member := range members {
		value := member.Value
		if nested, ok := value.([]setup.Member); ok {
			value = objectOf(nested)
		}
		fields = append(fields, field{member.Key, value})
	}
	return fields
}

// thetaFields returns the JSON fields that name the parameter θ and the direction in which it is varied. They are
// for the commands that compute a directional derivative.
func thetaFields(s *setup.Setup) object {
	return object{{"wrt", string(s.Spec.Wrt)}, {"direction", s.Direction}}
}

// massFields returns the JSON fields that say how much mass the converged plan of an unbalanced problem moves,
// drops and creates. mass_dropped and mass_created each hold two values: the first for the rows, and the second for
// the columns.
func massFields(p *model.Problem, limit *solver.Limit) object {
	if !p.Unbalanced() || limit == nil {
		return nil
	}
	return object{{"mass_moved", limit.Mass}, {"mass_dropped", limit.Dropped[:]}, {"mass_created", limit.Created[:]}}
}

// breakdownFields returns the JSON field that describes b, a numerical breakdown of the Sinkhorn loop. It returns
// nil if b is nil.
func breakdownFields(b *solver.Breakdown) object {
	if b == nil {
		return nil
	}
	pass := "forward"
	if b.Backward {
		pass = "backward"
	}
	details := object{{"status", string(b.Status)}, {"iteration", b.K}, {"pass", pass}, {"reason", b.Reason}}
	return object{{"breakdown", details}}
}

// noteBreakdown handles the numerical breakdown b, if b is not nil. It sets the exit status, and returns the notes
// with the breakdown's reason appended. For JSON and CSV output, it also prints the reason on standard error. A
// text report already includes the reason.
func (a *app) noteBreakdown(b *solver.Breakdown, notes []string) []string {
	if b == nil {
		return notes
	}
	a.status = exitNotConverged
	if a.format != formatText {
		a.stderr.say(b.Reason)
	}
	return append(notes, b.Reason)
}

// withPlainLoop returns a copy of the problem whose Sinkhorn loop has the default settings, which are the settings
// of Pauwels and Vaiter's paper. It also reports whether the user had asked for a different loop.
func withPlainLoop(s *setup.Setup) (p *model.Problem, differs bool) {
	p = new(*s.Problem)
	p.Loop = model.Loop{}
	if s.Problem.Loop.Order.RowsFirst() {
		p.X0 = nil // The user's x₀ is a column potential, but the default loop starts from a row potential.
	}
	return p, s.HasOwnLoop()
}
