package gradients

import (
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/words"
)

// optionsKey is the text that explains the table of options.
type optionsKey struct {
	lines   []widget.Line // These lines go under the table.
	caption string        // The caption goes in the panel's bottom border.
}

// fitOptionsKey returns the fullest key that fits under the table of options. `inside` is the area that the table
// and the key share.
func (v *tab) fitOptionsKey(inside chart.Canvas, theme chart.Theme) optionsKey {
	// The short key is left out only if it would leave the table fewer rows than this.
	const minTableRows = 4
	a := v.answer
	if len(a.Options) == 0 {
		return optionsKey{}
	}
	const legend = recommendedMark + " recommended"
	baseline := "the first row"
	if a.HasPresentCost() {
		baseline = "your loop"
	}
	countSentence, countPhrase := v.countWords()
	text := words.Join(countSentence, "Time is a CPU estimate, relative to "+baseline+".")
	if !a.PlanOnly {
		text += " Memory is what the backward pass keeps."
	}
	lines := widget.Wrap(text, inside.Width(), theme.Muted)
	if a.tableRows()+len(lines) <= inside.Height() {
		return optionsKey{lines: lines, caption: legend}
	}
	key := optionsKey{caption: widget.FirstThatFits(inside.Width(),
		legend+"  time is relative to "+baseline, legend+"  time vs. "+baseline, legend)}
	if inside.Height() > min(a.tableRows(), minTableRows) {
		line := widget.FirstThatFits(inside.Width(), countSentence, countPhrase)
		key.lines = []widget.Line{widget.Styled(line, theme.Muted)}
	}
	return key
}

// countWords explains the column of iteration counts, in a long and a short form. It says whether the selected
// option's count includes a safety margin.
func (v *tab) countWords() (long, short string) {
	option := v.answer.Options[v.selected()]
	switch {
	case option.Predicted:
		return "K is the number of iterations. This K is a forecast.", "K: iterations; this K is a forecast"
	case !option.Recommended.HasMargin:
		return "K is the number of iterations. This K may be too few for new data.", "this K may be too few for new data"
	}
	return "K is the number of iterations, plus a safety margin for harder data.", "K = iterations, plus a safety margin"
}
