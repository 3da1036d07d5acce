package dash

import (
	"image"
	"slices"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/widget"
)

// layout is a blank screen, cut into its parts. A dialog covers the rows from the verdict down to the keys.
type layout struct {
	screen, tabs, problem, notice, verdict, body, sentence, keys, dialog chart.Canvas

	header, answer, text []widget.Line // for the problem, the verdict and the sentence
}

const mostVerdictRows = 3

// roomIn returns the size that a window leaves to a view beside a notice and long texts.
func roomIn(width, height int) image.Point {
	const fixedRows, longText = 4, 150 // the tabs, the problem, a notice and the keys; characters
	return image.Pt(width, height-fixedRows-2*min(1+longText/max(width, 1), 2))
}

func (d *dashboard) layOut() layout {
	width := d.width - 2
	l := layout{screen: chart.NewCanvas(d.width, d.height), header: d.problemLines(width), answer: d.verdictLines(width), text: d.sentenceLines(width)}
	// The rows are handed out to the most needed parts first.
	spare := d.height
	take := func(wanted int) int {
		got := max(0, min(wanted, spare))
		spare -= got
		return got
	}
	tabs, keys, problem, verdict := take(1), take(1), take(1), take(min(max(len(l.answer), 1), mostVerdictRows))
	sentence, body := take(1), take(8)
	notice := take(min(len(d.notes()), 1))
	sentence += take(min(max(len(l.text), 2), widget.MostSentenceRows) - sentence)
	problem += take(len(l.header) - problem)
	body += spare

	rest := l.screen
	next := func(rows int) (part chart.Canvas) {
		part, rest = rest.SplitY(rows)
		return part
	}
	l.tabs, l.problem, l.notice = next(tabs), inset(next(problem)), inset(next(notice))
	l.dialog, _ = rest.SplitY(rest.Height() - keys)
	l.verdict, l.body, l.sentence, l.keys = inset(next(verdict)), next(body), inset(next(sentence)), inset(next(keys))
	return l
}

// draw returns the screen, and the parts of it that answer the mouse.
func (d *dashboard) draw() (chart.Canvas, []widget.Hotspot) {
	l := d.layOut()
	spots := slices.Concat(d.drawTabs(l.tabs), d.drawBody(l.body))
	widget.DrawLines(l.problem, l.header)
	d.drawNotice(l.notice, d.notes())
	widget.DrawLines(l.verdict, l.answer)
	widget.DrawLines(l.sentence, l.text)
	if d.dialog != nil {
		d.dialog.Draw(l.dialog, d.Theme)
		widget.DrawHints(l.keys, d.Theme, d.dialog.Hints(), 1)
		return l.screen, nil
	}
	widget.DrawHints(l.keys, d.Theme, d.footer(l.keys.Width()), 2)
	return l.screen, spots
}

func inset(c chart.Canvas) chart.Canvas { return c.Sub(1, 0, c.Width()-2, c.Height()) }

func (d *dashboard) drawBody(c chart.Canvas) []widget.Hotspot {
	switch {
	case c.Height() < 5 || c.Width() < 20:
		widget.Explain(c, d.Theme, "Enlarge the window for pictures.")
	case d.Err != nil:
		widget.Explain(widget.Panel(c, d.Theme, d.shown().Name()), d.Theme, d.Err.Error())
	case d.State == nil && d.Breakdown != nil:
		widget.Explain(widget.Panel(c, d.Theme, d.shown().Name()), d.Theme, d.Breakdown.Reason)
	case d.State == nil:
		widget.Explain(widget.Panel(c, d.Theme, d.shown().Name()), d.Theme, "Setting up the problem…")
	default:
		return d.shown().Draw(c, d.Scene)
	}
	return nil
}

func (d *dashboard) verdictLines(width int) []widget.Line {
	if d.State == nil && d.Breakdown != nil {
		return widget.Wrap(d.BreakdownWords(d.Breakdown), width, widget.Bold)
	}
	if d.State != nil {
		return widget.Wrap(d.shown().Verdict(d.Scene), width, widget.Bold)
	}
	return nil
}

// sentenceLines returns the latest message, and under it the view's sentence if both fit.
func (d *dashboard) sentenceLines(width int) []widget.Line {
	var message, sentence []widget.Line
	if d.flash.isError {
		message = widget.Wrap("✗ "+d.flash.text, width, d.Theme.Orange.Strong())
	} else if d.flash.text != "" {
		message = widget.Wrap(d.flash.text, width, d.Theme.Green)
	}
	if d.State != nil {
		sentence = widget.Wrap(d.shown().Sentence(d.Scene), width, widget.Normal)
	}
	if len(message) > 0 && len(message)+len(sentence) > widget.MostSentenceRows {
		return message
	}
	return append(message, sentence...)
}
