package dash

import (
	"slices"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/widget"
)

// layout is a blank screen, cut into its parts. A dialog covers the body and the rows down to the keys.
type layout struct {
	screen, tabs, problem, notice, body, sentence, viewKeys, keys, dialog chart.Canvas

	text []widget.Line // for the sentence
}

func (d *dashboard) layOut() layout {
	l := layout{screen: chart.NewCanvas(d.width, d.height), text: d.sentenceLines(d.width - 2)}
	// The rows are handed out to the most needed parts first.
	spare, sentenceWanted := d.height, min(max(len(l.text), 2), widget.MostSentenceRows)
	take := func(wanted int) int {
		got := max(0, min(wanted, spare))
		spare -= got
		return got
	}
	tabs, keys, problem, sentence, body := take(1), take(1), take(1), take(2), take(8)
	sentence += take(sentenceWanted - sentence)
	viewKeys, notice := take(1), take(min(len(d.notes()), 1))
	body += spare

	rest := l.screen
	next := func(rows int) (part chart.Canvas) {
		part, rest = rest.SplitY(rows)
		return part
	}
	l.tabs, l.problem, l.notice = next(tabs), inset(next(problem)), inset(next(notice))
	l.dialog, _ = rest.SplitY(rest.Height() - keys)
	l.body, l.sentence, l.viewKeys, l.keys = next(body), inset(next(sentence)), inset(next(viewKeys)), inset(next(keys))
	return l
}

// draw returns the screen, and the parts of it that answer the mouse.
func (d *dashboard) draw() (chart.Canvas, []widget.Hotspot) {
	l := d.layOut()
	spots := slices.Concat(d.drawTabs(l.tabs), d.drawBody(l.body))
	d.drawProblem(l.problem)
	d.drawNotice(l.notice, d.notes())
	widget.DrawLines(l.sentence, l.text)
	if d.dialog != nil {
		d.dialog.Draw(l.dialog, d.Theme)
		widget.DrawHints(l.keys, d.Theme, d.dialog.Hints(), 1)
		return l.screen, nil
	}
	widget.DrawHints(l.viewKeys, d.Theme, hints(d.shown().Keys()), 0)
	widget.DrawHints(l.keys, d.Theme, hints(d.globalKeys()), 2)
	return l.screen, spots
}

func inset(c chart.Canvas) chart.Canvas { return c.Sub(1, 0, c.Width()-2, c.Height()) }

func (d *dashboard) drawBody(c chart.Canvas) []widget.Hotspot {
	switch {
	case c.Height() < 5 || c.Width() < 20:
		widget.Explain(c, d.Theme, "Enlarge the window for pictures.")
	case d.Err != nil:
		widget.Explain(widget.Panel(c, d.Theme, d.shown().Name()), d.Theme, d.Err.Error())
	case d.State == nil:
		widget.Explain(widget.Panel(c, d.Theme, d.shown().Name()), d.Theme, "Setting up the problem…")
	default:
		return d.shown().Draw(c, d.Scene)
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
