package dash

import (
	"slices"
	"strings"

	"sinkscope/presets"
	"sinkscope/solver"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// notes returns the messages that the user should read about the run, most important first. The order is: a
// numerical breakdown of the loop, a warning about the limit, notices about the input, and notes about the
// mathematics.
func (d *dashboard) notes() []string {
	if !d.showsProblem() {
		return d.folder.view.Notices()
	}
	if d.Solver == nil {
		return slices.Concat(d.sampleOffer(), d.Setup.Notices)
	}
	var warnings []string
	if breakdown := d.KnownBreakdown(); breakdown != nil {
		warnings = append(warnings, breakdown.Reason)
	}
	if d.LimitStatus == solver.IllConditioned {
		warnings = append(warnings, "The limit is "+words.Status(d.LimitStatus)+". "+d.Caveat)
	} else if d.Caveat != "" {
		warnings = append(warnings, d.Caveat)
	}
	return slices.Concat(warnings, d.sampleOffer(), d.Setup.Notices, d.Notes)
}

// A warning or note that is shown above the view starts with noticeMark, and is cut off after mostNoticeRows rows.
const noticeMark, mostNoticeRows = "! ", 3

// openNotice returns the most important note about the run that the user has not yet seen, to be shown above the
// view. It returns the note both as text and as lines wrapped to fit width. Both are empty if there is no such
// note. The next key press marks the note as seen, and it then only adds to the count of notes in the status row.
func (d *dashboard) openNotice(width int) (note string, lines []widget.Line) {
	notes := d.notes()
	i := slices.IndexFunc(notes, func(note string) bool { return !d.seenNotes[note] })
	if i < 0 {
		return "", nil
	}
	return notes[i], widget.Wrap(notes[i], width-len(noticeMark+" "), widget.Normal)
}

// noticeLines returns the lines that show the most important unread note above the view, cut to mostNoticeRows
// rows. It returns nil if there is no unread note.
func (d *dashboard) noticeLines(width int) []widget.Line {
	_, lines := d.openNotice(width)
	if len(lines) == 0 {
		return nil
	}
	if len(lines) > mostNoticeRows {
		lines = lines[:mostNoticeRows]
		lines[mostNoticeRows-1] = lines[mostNoticeRows-1].Add("…", widget.Normal)
	}
	return widget.Beside([]widget.Line{widget.Styled(noticeMark, d.Theme.Orange.Strong())}, lines, len(noticeMark))
}

// withoutOpenNotice avoids showing the same warning twice on the screen. The notice above the view may already show
// part of the view's sentence in full, such as the reason for a numerical breakdown. The result is the sentence
// without that part.
func (d *dashboard) withoutOpenNotice(sentence string, width int) string {
	note, lines := d.openNotice(width)
	if len(lines) == 0 || len(lines) > mostNoticeRows {
		return sentence
	}
	if d.Caveat != "" && strings.HasSuffix(note, d.Caveat) {
		note = d.Caveat
	}
	before, after, _ := strings.Cut(sentence, note)
	return strings.TrimSpace(before + after)
}

// markNotesSeen marks all the current notes and warnings as read, so that they are no longer shown above the view.
func (d *dashboard) markNotesSeen() {
	for _, note := range d.notes() {
		d.seenNotes[note] = true
	}
}

// showNotes opens a page that describes the problem, followed by all the notes and notices about it.
func (d *dashboard) showNotes() {
	title := "notes on this problem"
	if !d.showsProblem() {
		title = "notes on this folder"
	}
	d.dialog = &widget.Pager{Key: "i", Title: title, Lines: d.noteLines}
}

func (d *dashboard) noteLines(width int) (lines []widget.Line) {
	description := describeProblem(d.Setup)
	if !d.showsProblem() {
		description = d.folder.view.Description()
	}
	for _, paragraph := range slices.Concat(description, d.notes()) {
		lines = append(lines, widget.Wrap(paragraph, width, widget.Normal)...)
		lines = append(lines, nil)
	}
	return lines
}

// describeProblem returns short paragraphs that say what the problem is and how its settings were chosen.
func describeProblem(problem *setup.Setup) []string {
	name := "The problem comes from " + problem.Name + "."
	if preset, err := presets.Find(problem.Spec.Preset); err == nil {
		name = presetWords(preset)
	}
	paragraphs := []string{name}
	if problem.Recorded != nil {
		paragraphs = append(paragraphs, problem.RecordingSentence())
	}
	if problem.EpsRule != "" {
		paragraphs = append(paragraphs, "ε = "+words.Short(problem.Problem.Eps)+": "+problem.EpsRule+".")
	}
	derivative := "The derivative is with respect to " + paramWords(problem.Spec.Wrt) + "."
	if !problem.Spec.Wrt.Scalar() {
		derivative += " Its direction: " + problem.Direction + "."
	}
	paragraphs = append(paragraphs, derivative)
	if problem.Batch.Size > 1 {
		paragraphs = append(paragraphs, problem.ItemDescription()+". Press { or } for the other items.")
	}
	if phrases := problem.Phrases(); len(phrases) > 0 {
		paragraphs = append(paragraphs, "These settings differ from the paper's: "+strings.Join(phrases, "; ")+".")
	}
	if problem.Like != nil {
		paragraphs = append(paragraphs, problem.LikeSentence)
	}
	return paragraphs
}

func presetWords(preset presets.Preset) string {
	return "Preset " + preset.Name + ": " + preset.Teaches + "."
}
