package cli

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"sinkscope/ui/internal/matfile"
	"sinkscope/ui/internal/recordings"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// This file writes the advice for a folder of recordings as text, JSON and CSV.

func (r *folderReport) text(p *page) {
	if len(r.layers) > 1 {
		p.paragraph(r.summary())
	}
	for _, l := range r.layers {
		p.paragraph(slices.Concat([]string{l.Name + ": " + l.verdict[0]}, l.verdict[1:])...)
	}
	hasTable := false
	// withCode lists the layers whose suggested Python code has already been printed in full.
	var withCode []*layerReport
	for _, l := range r.layers {
		if l.details != "" {
			p.block("== " + l.Name + " ==")
			if l.code != "" && !writeCodeChanges(p, l, withCode) {
				p.block(l.code)
				withCode = append(withCode, l)
			}
			p.block(l.details)
			hasTable = hasTable || len(l.options) > 0
		}
	}
	if hasTable {
		p.paragraph("Each option was run on every recording that could be measured.",
			`"Error" is the largest error over those recordings.`,
			`"Minimum" is the fewest iterations that meet the tolerance on all of them.`,
			safeCountKey, noMarginKey, timeKey, memoryKey,
			"Training often makes the plan sharper, so keep recording, and check again later.")
	}
}

// writeCodeChanges avoids printing nearly the same Python code twice. It looks for an earlier layer whose suggested
// code differs from layer l's in at most one line. If it finds such a layer, it writes that layer's name and any
// changed line, and returns true.
func writeCodeChanges(p *page, l *layerReport, earlier []*layerReport) bool {
	lines := strings.Split(l.code, "\n")
	for _, other := range earlier {
		otherLines := strings.Split(other.code, "\n")
		if len(otherLines) != len(lines) {
			continue
		}
		var changed []string
		for i, line := range lines {
			if line != otherLines[i] {
				changed = append(changed, line)
			}
		}
		switch {
		case changed == nil:
			p.paragraph("Use the code for " + other.Name + ".")
			return true
		case len(changed) == 1 && strings.HasPrefix(changed[0], codeIndent):
			p.paragraph("Use the code for " + other.Name + ", with this line changed:")
			p.block(changed[0])
			return true
		}
	}
	return false
}

// summary says how many layers miss the tolerance.
func (r *folderReport) summary() string {
	tolerance, total := words.RelativeError(r.tol), len(r.layers)
	_, missed := r.count(recordings.Missed)
	_, unjudged := r.count(recordings.NoVerdict)
	met, _ := r.count(recordings.Met)
	switch {
	case missed == total && total > 1:
		return fmt.Sprintf("Every layer misses the tolerance of %s.", tolerance)
	case missed > 0:
		return fmt.Sprintf("The tolerance of %s is missed in %d of %s.", tolerance, missed, words.Plural(total, "layer"))
	case met == 0:
		return "There is no verdict on any recording."
	case unjudged > 0 || r.folder.Truncated:
		return fmt.Sprintf("No recording is known to miss the tolerance of %s, but some have no verdict.", tolerance)
	}
	return fmt.Sprintf("Every layer is within the tolerance of %s.", tolerance)
}

func (r *folderReport) json() object {
	return object{
		{"tol", r.tol},
		{"met", r.status() == exitDone},
		{"verdict", r.summary()},
		{"layers", mapSlice(r.layers, r.layerJSON)},
		{"notes", r.folder.Notices},
	}
}

func (r *folderReport) layerJSON(l *layerReport) object {
	var firstMiss any
	if i := l.FirstMiss(r.tol); i >= 0 {
		firstMiss = l.Steps[i].Number
	}
	stepJSON := func(i int) object {
		step := l.Steps[i]
		index := known(setup.ItemIndex(step.BatchShape, step.Worst), step.Worst >= 0)
		return append(r.stepFields(l, step), field{"worst_index", index})
	}
	return object{
		{"name", l.Name},
		{"verdict", words.Join(l.verdict...)},
		{"decision", known(string(l.decision), l.decision != "")},
		{"first_miss", firstMiss},
		{"hardest_step", l.hardestStep},
		{"steps", lazyObjects{count: len(l.Steps), object: stepJSON}},
		{"options", l.options},
		{"options_run_on", l.runOn},
		{"notes", l.notes},
	}
}

// stepFields returns the fields that describe the recording of one training step. The JSON and CSV outputs share
// these fields.
func (r *folderReport) stepFields(l *layerReport, step recordings.Step) object {
	verdict := step.Verdict(r.tol)
	return object{
		{"step", step.Number},
		{"plan_error", known(step.PlanError, step.HasPlan)},
		{"gradient_error", known(step.GradientError, step.HasGradient)},
		{"met", verdict == recordings.Met},
		{"missed", verdict == recordings.Missed},
		{"eps", known(step.Eps, step.Eps != 0)},
		{"worst", known(step.WorstError, step.Worst >= 0 && !step.IsNaN())},
		{"worst_item", known(step.Worst+1, step.Worst >= 0)},
		{"finding", known(string(step.Finding), step.Finding != "")},
		{"reason", known(step.Reason, step.Finding != "")},
		{"file", setup.Clean(l.Path(step))},
	}
}

// csv writes a row for each recording. The last cell of each row holds the recommended command for the recording's
// layer.
func (r *folderReport) csv(w io.Writer) error {
	table := matfile.NewCSVWriter(w)
	for i, l := range r.layers {
		command := field{"recommended_command", known(strings.Join(l.bestFlags, " "), l.bestFlags != nil)}
		for k, step := range l.Steps {
			row := slices.Concat(object{{"layer", l.Name}}, r.stepFields(l, step), object{command})
			if i == 0 && k == 0 {
				if err := table.WriteHeader(mapSlice(row, func(f field) string { return f.key })); err != nil {
					return err
				}
			}
			if err := table.WriteRow(mapSlice(row, csvCell)...); err != nil {
				return err
			}
		}
	}
	return table.Flush()
}
