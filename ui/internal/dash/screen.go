package dash

import (
	"image"
	"slices"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/widget"
)

// layout is a blank screen that has been divided into regions. It also holds the wrapped lines of text that
// determined the heights of the regions.
type layout struct {
	screen chart.Canvas

	// These are the parts of the screen, from top to bottom.
	tabs, problem, notice, verdict, body, sentence, status, footer chart.Canvas
	// dialog is the region for an open dialog. It covers everything between the notice and the footer.
	dialog chart.Canvas

	problemLines, noticeLines, verdictLines, sentenceLines []widget.Line
}

// viewSize returns the size of the area for a view's charts, in a window of the given size. It leaves out the
// window's fixed rows, and room for some text above and below the charts.
func viewSize(width, height int) image.Point {
	const (
		fixedRows      = 4   // The tabs, the problem, the status and the footer take one row each.
		longTextLength = 150 // A long text above or below the charts has about this many characters.
	)
	rowsPerText := min(1+longTextLength/max(width, 1), 2)
	return image.Pt(width, height-fixedRows-2*rowsPerText)
}

// layOut divides the screen among its parts. In a short window, the most important parts get their rows first.
func (d *dashboard) layOut() layout {
	const maxVerdictRows, minBodyRows, usualSentenceRows = 3, 8, 2
	textWidth := d.width - 2
	l := layout{
		screen:        chart.NewCanvas(d.width, d.height),
		problemLines:  d.problemLines(textWidth),
		noticeLines:   d.noticeLines(textWidth),
		verdictLines:  d.verdictLines(textWidth),
		sentenceLines: d.sentenceLines(textWidth),
	}
	freeRows := d.height
	reserve := func(wanted int) int {
		rows := max(0, min(wanted, freeRows))
		freeRows -= rows
		return rows
	}
	tabsRows := reserve(1)
	footerRows := reserve(1)
	problemRows := reserve(1)
	verdictRows := reserve(min(max(len(l.verdictLines), 1), maxVerdictRows))
	sentenceRows := reserve(1)
	bodyRows := reserve(minBodyRows)
	statusRows := reserve(1)
	noticeRows := reserve(len(l.noticeLines))
	sentenceRows += reserve(min(max(len(l.sentenceLines), usualSentenceRows), widget.MostSentenceRows) - sentenceRows)
	problemRows += reserve(len(l.problemLines) - problemRows)
	bodyRows += freeRows

	rest := l.screen
	next := func(rows int) (part chart.Canvas) {
		part, rest = rest.SplitY(rows)
		return part
	}
	l.tabs = next(tabsRows)
	l.problem = inset(next(problemRows))
	l.notice = inset(next(noticeRows))
	l.dialog, _ = rest.SplitY(rest.Height() - footerRows)
	l.verdict = inset(next(verdictRows))
	l.body = next(bodyRows)
	l.sentence = inset(next(sentenceRows))
	l.status = inset(next(statusRows))
	l.footer = inset(next(footerRows))
	return l
}

// inset returns the canvas without its first and last column.
func inset(c chart.Canvas) chart.Canvas { return c.Sub(1, 0, c.Width()-2, c.Height()) }

// draw returns the whole screen, and the areas of it that respond to the mouse.
func (d *dashboard) draw() (chart.Canvas, []widget.Hotspot) {
	// A narrow window drops key hints from the footer, but always keeps the last few. It keeps keptDialogHints hints
	// while a dialog is open, and otherwise keptHints hints (help and quit).
	const keptDialogHints, keptHints = 1, 2
	l := d.layOut()
	spots := slices.Concat(d.drawTabs(l.tabs), d.drawBody(l.body))
	widget.DrawLines(l.problem, l.problemLines)
	widget.DrawLines(l.notice, l.noticeLines)
	widget.DrawLines(l.verdict, l.verdictLines)
	widget.DrawLines(l.sentence, l.sentenceLines)
	if d.dialog != nil {
		d.dialog.Draw(l.dialog, d.Theme)
		widget.DrawHints(l.footer, d.Theme, d.dialog.Hints(), keptDialogHints)
		return l.screen, nil
	}
	d.drawStatusRow(l.status)
	widget.DrawHints(l.footer, d.Theme, d.globalHints(), keptHints)
	return l.screen, spots
}

// drawBody draws the current view, or a message that says why the view cannot be drawn.
func (d *dashboard) drawBody(c chart.Canvas) []widget.Hotspot {
	const minRows, minColumns = 5, 20
	title := d.currentView().Name()
	switch {
	case c.Height() < minRows || c.Width() < minColumns:
		widget.Explain(c, d.Theme, "Enlarge the window to see the picture.")
	case d.showsTraining():
		return d.currentView().Draw(c, d.Scene)
	case d.awaitsRecording():
		d.ExplainInPanel(c, d.noRecordingWords(), title)
	case d.Err != nil:
		d.ExplainInPanel(c, d.Err.Error(), title)
	case d.State == nil && d.Breakdown != nil:
		d.ExplainInPanel(c, d.Breakdown.Reason, title)
	case d.State == nil:
		d.ExplainInPanel(c, "Setting up the problem…", title)
	default:
		return d.currentView().Draw(c, d.Scene)
	}
	return nil
}

func (d *dashboard) verdictLines(width int) []widget.Line {
	switch {
	case d.viewIsReady():
		return widget.WrapLines(d.currentView().Verdict(d.Scene), width, widget.Bold)
	case d.Breakdown != nil:
		return widget.Wrap(d.BreakdownWords(d.Breakdown), width, widget.Bold)
	}
	return nil
}

// sentenceLines returns the lines of text under the current view's charts. The latest message to the user, if any,
// comes first. The view's explanatory sentence follows, unless the two together do not fit.
func (d *dashboard) sentenceLines(width int) []widget.Line {
	var messageLines, viewLines []widget.Line
	if d.flash.isError {
		messageLines = widget.Wrap("✗ "+d.flash.text, width, d.Theme.Orange.Strong())
	} else if d.flash.text != "" {
		messageLines = widget.Wrap(d.flash.text, width, d.Theme.Green)
	}
	if d.viewIsReady() {
		sentence := d.withoutOpenNotice(d.currentView().Sentence(d.Scene), width)
		viewLines = widget.WrapLines(sentence, width, widget.Normal)
	}
	if len(messageLines) > 0 && len(messageLines)+len(viewLines) > widget.MostSentenceRows {
		return messageLines
	}
	return append(messageLines, viewLines...)
}
