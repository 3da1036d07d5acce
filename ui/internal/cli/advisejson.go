package cli

import (
	"io"
	"slices"
	"strings"

	"sinkscope/solver/advice"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// errorFields returns the JSON fields that report a relative error. Normally, the only field is gradient_error. If
// the advice is only about the transport plan, gradient_error is null, and a second field, plan_error, holds the
// value.
func (r *adviseReport) errorFields(relative float64, isKnown bool) object {
	if r.PlanOnly {
		return object{{"gradient_error", nil}, {"plan_error", known(relative, isKnown)}}
	}
	return object{{"gradient_error", known(relative, isKnown)}}
}

// countFields returns the JSON field "iterations". Some published loops count half steps (single row or column
// updates). For such a loop, a second field gives the count in half steps, under the name that the loop's authors
// use.
func (r *adviseReport) countFields(iters int) object {
	fields := object{{"iterations", iters}}
	if name := r.Like.HalfStepsName; name != "" {
		fields = append(fields, field{name, r.Given.Loop.Order.HalfSteps(iters)})
	}
	return fields
}

// optionFields returns the fields that describe the advised change o in both the JSON and the CSV output.
func (r *adviseReport) optionFields(o advice.Option) object {
	return slices.Concat(
		object{{"change", string(o.Change)}, {"iterations", o.Iters}},
		r.errorFields(o.Error, true),
		object{{"passes", o.Passes}, {"predicted", o.Predicted}, {"changes_problem", o.Change == advice.ChangeEps}},
	)
}

// recommendedFields returns the fields that describe the advised change o after a safety margin has been added to
// it. The JSON and CSV outputs share these fields.
func (r *adviseReport) recommendedFields(o advice.Option) object {
	safe := o.Recommended
	fields := slices.Concat(r.countFields(safe.Iters), r.errorFields(safe.Error, !o.Predicted))
	if !r.setup.ShowsOneItem() && r.setup.Batch.Size > 1 {
		worst := object{{"worst", safe.WorstError}, {"worst_item", safe.Worst + 1}}
		fields = append(fields, nullUnless(safe.Worst >= 0, worst)...)
	}
	return slices.Concat(fields, object{
		{"has_margin", safe.HasMargin},
		{"relative_time", known(r.RelativeTime(o), r.HasPresentCost())},
	}, costFields(safe.Cost))
}

func costFields(cost advice.Cost) object {
	fields := object{{"estimated_seconds", cost.Seconds}, {"memory_bytes", cost.Bytes}}
	return nullUnless(cost.Seconds > 0, fields)
}

func (r *adviseReport) csv(w io.Writer) error {
	// The cell starts with the command's name, because a spreadsheet reads a leading dash as a formula.
	command := func(o advice.Option) field {
		return field{"command", r.checkingCommand() + " " + strings.Join(r.gradFlags(o), " ")}
	}
	return writeObjectsAsCSV(w, mapSlice(r.Options, func(o advice.Option) object {
		row := append(r.optionFields(o), command(o))
		for _, f := range append(r.recommendedFields(o), command(o.WithMargin())) {
			row = append(row, field{"recommended_" + f.key, f.value})
		}
		return row
	}))
}

// usageFields returns the JSON fields "flags" and "code". They hold the command-line flags and the Python code that
// apply the advised change o.
func (r *adviseReport) usageFields(o advice.Option) object {
	_, lines := r.pythonCode(o)
	return object{{"flags", r.gradFlags(o)}, {"code", known(strings.Join(lines, "\n"), lines != nil)}}
}

func (r *adviseReport) json() object {
	options := mapSlice(r.Options, func(o advice.Option) object {
		recommended := slices.Concat(r.recommendedFields(o), r.usageFields(o.WithMargin()))
		return slices.Concat(r.optionFields(o), r.usageFields(o), object{{"recommended", recommended}})
	})
	loss := lossName(r.setup)
	if r.PlanOnly {
		loss = string(setup.NoLoss)
	}
	var planIterations any
	if r.PlanIters != nil {
		planIterations = *r.PlanIters
	}
	return slices.Concat(problemFields(r.setup), recordingFields(r.setup), object{
		{"wrt", known(string(r.Wrt), !r.PlanOnly)},
		{"loss", loss},
		{"method", known(string(r.Given.Method), !r.PlanOnly)},
		{"tol", r.Tol},
		{"status", string(r.Exact.Status)},
		{"obstacle", known(string(r.Obstacle), r.Obstacle != "")},
		{"verdict", words.Join(r.Verdict()...)},
		{"decision", known(string(r.Decision()), r.Decision() != "")},
		{"now", r.currentLoopJSON()},
		{"options", options},
		{"plan_iterations", planIterations},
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
		{"iterations", known(now.Iters, !now.ItersUnknown)},
		{"plan_error", known(now.PlanError, forwardPassSucceeded(now.Breakdown))},
		{"gradient_error", known(now.Gradient.Relative, now.Gradient.RelativeKnown && !r.PlanOnly)},
		{"met", r.Met()},
		{"has_margin", known(now.HasMargin, !now.LoopUnknown)},
	}
	fields = append(fields, costFields(now.Cost)...)
	if now.Items != nil {
		batchFields := object{
			{"median", now.Median},
			{"worst", now.Items[max(now.Worst, 0)].Relative},
			{"worst_item", now.Worst + 1},
		}
		if r.Recorded != nil {
			batchFields = append(batchFields, field{"worst_index", setup.ItemIndex(r.setup.BatchShape, now.Worst)})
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
	return slices.Concat(
		object{{"dtype", string(p.Dtype)}, {"form", string(p.Form)}, {"finite", p.Breakdown == nil}},
		r.errorFields(p.Error, p.Breakdown == nil && r.Obstacle != advice.Vanished),
		object{{"iterations", p.Iters}, {"other_form_error", known(p.OtherFormError, p.OtherFormCures)}},
		breakdownFields(p.Breakdown),
	)
}
