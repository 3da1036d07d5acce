package dash

import (
	"slices"
	"strings"

	"sinkscope/presets"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// showNotes opens a page that describes the problem, followed by all the notes and notices about it.
func (d *dashboard) showNotes() {
	d.dialog = &widget.Pager{Key: "i", Title: "notes on this problem", Lines: d.noteLines}
}

func (d *dashboard) noteLines(width int) (lines []widget.Line) {
	for _, paragraph := range slices.Concat(describeProblem(d.Setup), d.notes()) {
		lines = append(lines, widget.Wrap(paragraph, width, widget.Normal)...)
		lines = append(lines, nil)
	}
	return lines
}

// describeProblem returns short paragraphs that say what the problem is and how its settings were chosen.
func describeProblem(problem *setup.Setup) []string {
	name := problem.Name
	if preset, err := presets.Find(problem.Spec.Preset); err == nil {
		name = preset.Name + ": " + preset.Teaches
	}
	paragraphs := []string{name}
	if problem.EpsRule != "" {
		paragraphs = append(paragraphs, "ε = "+words.Short(problem.Problem.Eps)+": "+problem.EpsRule)
	}
	paragraphs = append(paragraphs, "θ = "+words.Param(problem.Spec.Wrt)+", direction: "+problem.Direction)
	if problem.Batch.Size > 1 {
		paragraphs = append(paragraphs, problem.ItemDescription()+". { and } go through the items, and W to the worst.")
	}
	if phrases := problem.Phrases(); len(phrases) > 0 {
		paragraphs = append(paragraphs, "Unlike the paper's: "+strings.Join(phrases, "; ")+".")
	}
	if problem.Like != nil {
		paragraphs = append(paragraphs, problem.LikeSentence)
	}
	return paragraphs
}
