package cli

import (
	"io"
	"slices"
	"strings"

	"sinkscope/solver/advice"
	"sinkscope/ui/internal/words"
)

// optionFields returns the fields of an option that JSON and CSV share.
func optionFields(o advice.Option) object {
	return object{
		{"change", string(o.Change)},
		{"iterations", o.Iters},
		{"gradient_error", o.Error},
		{"passes", o.Passes},
		{"predicted", o.Predicted},
		{"changes_problem", o.Change == advice.ChangeEps},
	}
}

func (r *adviseReport) csv(w io.Writer) error {
	return writeObjectsAsCSV(w, mapSlice(r.Options, func(o advice.Option) object {
		// The cell starts with the command's name, because a spreadsheet reads a leading dash as a formula.
		command := "grad " + strings.Join(r.gradFlags(o), " ")
		return append(optionFields(o), field{"command", command})
	}))
}

func (r *adviseReport) json() object {
	options := mapSlice(r.Options, func(o advice.Option) object {
		_, lines := r.pythonCode(o)
		code := known(strings.Join(lines, "\n"), lines != nil)
		return append(optionFields(o), field{"flags", r.gradFlags(o)}, field{"code", code})
	})
	return slices.Concat(problemFields(r.setup), object{
		{"wrt", string(r.Wrt)},
		{"loss", lossName(r.setup)},
		{"method", string(r.Given.Method)},
		{"tol", r.Tol},
		{"status", string(r.Exact.Status)},
		{"obstacle", known(string(r.Obstacle), r.Obstacle != "")},
		{"verdict", words.Join(r.Verdict()...)},
		{"now", r.currentLoopJSON()},
		{"options", options},
		{"precision", r.precisionJSON()},
		{"notes", r.notes},
	})
}

// currentLoopJSON returns the errors of the user's current loop, or null if that loop was not measured.
func (r *adviseReport) currentLoopJSON() any {
	now := r.Now
	if now == nil {
		return nil
	}
	fields := object{
		{"iterations", now.Iters},
		{"plan_error", known(now.PlanError, forwardPassSucceeded(now.Breakdown))},
		{"gradient_error", known(now.Gradient.Relative, now.Gradient.RelativeKnown)},
		{"met", r.Met()},
	}
	if now.Items != nil {
		batchFields := object{
			{"median", now.Median},
			{"worst", now.Items[max(now.Worst, 0)].Relative},
			{"worst_item", now.Worst + 1},
		}
		fields = append(fields, nullUnless(now.Worst >= 0, batchFields)...)
	}
	return slices.Concat(fields, breakdownFields(now.Breakdown))
}

// precisionJSON returns the effect of low precision on the gradient, or null if that was not measured.
func (r *adviseReport) precisionJSON() any {
	p := r.Precision
	if p == nil {
		return nil
	}
	fields := object{
		{"dtype", string(p.Dtype)},
		{"finite", p.Breakdown == nil},
		{"gradient_error", known(p.Error, p.Breakdown == nil && r.Obstacle != advice.Vanished)},
		{"iterations", p.Iters},
	}
	return slices.Concat(fields, breakdownFields(p.Breakdown))
}
