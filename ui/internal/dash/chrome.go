package dash

import (
	"fmt"
	"image"
	"slices"
	"strconv"

	"sinkscope/model"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// A view puts panels side by side from this size up, and is reduced below it.
const fullWidth, fullHeight = 76, 13

func isReduced(body chart.Canvas) bool { return body.Width() < fullWidth || body.Height() < fullHeight }

const mostSentenceRows = 4

// rows is the height of each part of the screen, from the top.
type rows struct{ tabs, problem, notice, body, sentence, viewKeys, keys int }

// shareRows hands out the rows of the screen, the most needed parts first.
func shareRows(height, sentence int, hasNotice bool) rows {
	take := func(wanted int) int {
		got := max(0, min(wanted, height))
		height -= got
		return got
	}
	var r rows
	r.tabs, r.keys, r.problem = take(1), take(1), take(1)
	r.sentence, r.body = take(min(sentence, 2)), take(8)
	r.sentence += take(min(sentence, mostSentenceRows) - r.sentence)
	r.viewKeys = take(1)
	if hasNotice {
		r.notice = take(1)
	}
	r.body += height
	return r
}

func (d *dashboard) draw(c chart.Canvas) {
	sentence, notes := d.sentenceLines(c.Width()-2), d.notes()
	r := shareRows(c.Height(), max(len(sentence), 2), len(notes) > 0)
	rest := c
	next := func(rows int) (part chart.Canvas) {
		part, rest = rest.SplitY(rows)
		return part
	}
	d.drawTabs(next(r.tabs))
	d.drawProblem(inset(next(r.problem)))
	d.drawNotice(inset(next(r.notice)), notes)
	cover := rest.Sub(0, 0, c.Width(), rest.Height()-r.keys)
	d.drawBody(next(r.body))
	drawLines(inset(next(r.sentence)), sentence)
	d.drawHints(inset(next(r.viewKeys)), d.hints(d.tab), 0)
	if d.dialog == nil {
		d.drawHints(inset(rest), d.hints(everywhere), 2)
		return
	}
	cover.Sub(0, cover.Height()-r.viewKeys, c.Width(), r.viewKeys).Clear()
	d.dialog.draw(cover, d)
	d.drawHints(inset(rest), d.dialog.hints(), 1)
}

func inset(c chart.Canvas) chart.Canvas { return c.Sub(1, 0, c.Width()-2, c.Height()) }

func (d *dashboard) drawBody(c chart.Canvas) {
	switch {
	case c.Height() < 5 || c.Width() < 20:
		explain(c, d.theme, "Enlarge the window for pictures.")
	case d.Err != nil:
		explain(panel(c, d.theme, d.tab.String()), d.theme, d.Err.Error())
	case d.State == nil:
		explain(panel(c, d.theme, d.tab.String()), d.theme, "Setting up the problem…")
	default:
		d.view().draw(c, d.scene)
	}
}

// sentenceLines returns the latest message, and under it the view's sentence if both fit.
func (d *dashboard) sentenceLines(width int) []line {
	var message, sentence []line
	if d.flash.isError {
		message = wrap("✗ "+d.flash.text, width, d.theme.Orange.Strong())
	} else if d.flash.text != "" {
		message = wrap(d.flash.text, width, d.theme.Green)
	}
	if d.State != nil {
		sentence = wrap(d.view().sentence(d.scene), width, normal)
	}
	if len(message) > 0 && len(message)+len(sentence) > mostSentenceRows {
		return message
	}
	return append(message, sentence...)
}

// drawTabs draws the top row. Its k is the last thing to go as the window narrows.
func (d *dashboard) drawTabs(c chart.Canvas) {
	icon, _, style := d.status()
	counter := line{{icon + " ", style}, {"k = " + strconv.Itoa(d.K), bold}, {" ", normal}}
	if counter.width() > c.Width() {
		counter = counter[1:2]
	}
	left, right := c.SplitX(max(c.Width()-counter.width(), 0))
	counter.draw(right, 0, 0)
	x := 0
	if left.Width() >= 64 || left.Width() >= 38 && left.Width() < 54 {
		x = left.Text(1, 0, "sinkscope", d.theme.Blue.Strong())
	}
	d.tabPlaces = d.tabPlaces[:0]
	for t := range everywhere {
		label := line{{fmt.Sprintf(" %d", t+1), d.theme.Blue}, {" " + t.String() + " ", normal}}
		switch {
		case t == d.tab:
			label[0].style, label[1].style = inverse.Strong(), inverse.Strong()
		case left.Width() < 54:
			label[1].text = " "
		}
		if left.Width() >= 76 || t == 0 && x > 0 && (left.Width() >= 66 || left.Width() < 54) {
			x++
		}
		if x+label.width() > left.Width() {
			break
		}
		d.tabPlaces = append(d.tabPlaces, image.Rect(x, 0, x+label.width(), 1))
		x = label.draw(left, x, 0)
	}
}

// status returns the state of the run as a sign and a few words.
func (d *dashboard) status() (icon, text string, style chart.Style) {
	icon, text, style = "‖", "paused", d.theme.Orange
	if d.Playing {
		icon, text, style = "▶", "running", d.theme.Green
	}
	switch {
	case d.Err != nil:
		return "✗", "stopped", d.theme.Orange
	case d.Opening || d.State == nil:
		text = "setting up…"
	case d.Goal > d.K+1 || d.Goal < d.K-1:
		text = "going to " + words.Int(d.Goal) + "…"
	case d.FindingLimit():
		text = "finding the limit…"
	case d.Filling():
		text = "filling in errors…"
	case d.Halt == live.AtFloor && d.illConditioned():
		return "■", "ill-conditioned", d.theme.Orange
	case d.Halt == live.AtFloor:
		return "✓", "converged", d.theme.Green
	case d.Halt != live.NoHalt:
		return "■", "not converged", d.theme.Orange
	case d.Playing && d.Pace != live.AutoPace:
		text = paceWords(d.Pace)
	}
	return icon, text, style
}

func (d *dashboard) drawProblem(c chart.Canvas) {
	_, status, style := d.status()
	problem := d.Setup
	n, m := problem.Problem.Dims()
	theta := words.Param(d.wanted.Wrt)
	if d.wanted.Entry != "" {
		theta += "[" + d.wanted.Entry + "]"
	}
	var facts line
	for _, fact := range [][2]string{
		{"n", strconv.Itoa(n)}, {"m", strconv.Itoa(m)}, {"ε", words.Short(d.eps())}, {"θ", theta},
		{"seed", strconv.FormatUint(d.wanted.Seed, 10)}, {"tol", words.Short(d.Tol)},
	} {
		if fact[0] == "seed" && !isSeeded(d.wanted) {
			continue
		}
		facts = append(facts, span{"  " + fact[0] + " ", d.theme.Muted}, span{fact[1], normal})
	}
	room := c.Width() - chart.TextWidth(status) - 2
	if room < 40 {
		room = c.Width()
	} else {
		c.Text(room+2, 0, status, style)
	}
	for len(facts) > 0 && facts.width()+min(chart.TextWidth(problem.Name), 12) > room {
		facts = facts[:len(facts)-2]
	}
	x := c.Text(0, 0, shorten(problem.Name, room-facts.width()), bold)
	facts.draw(c, x, 0)
}

// isSeeded reports whether the seed may have drawn the problem or the direction of θ.
func isSeeded(spec setup.Spec) bool {
	fromFiles := spec.Cost != "" || spec.Source != ""
	return !fromFiles || spec.Wrt != model.Eps && spec.Entry == "" && spec.Direction == ""
}

// notes returns what was assumed in reading the problem, and what is unusual in it.
func (d *dashboard) notes() []string {
	if d.Solver == nil {
		return d.Setup.Notices
	}
	return slices.Concat(d.Setup.Notices, d.Solver.Notes())
}

func (d *dashboard) drawNotice(c chart.Canvas, notes []string) {
	if len(notes) == 0 {
		return
	}
	more := line{{"  i ", d.theme.Blue.Strong()}, {words.Plural(len(notes), "note"), d.theme.Muted}}
	left, right := c.SplitX(c.Width() - more.width())
	line{{"! ", d.theme.Orange.Strong()}, {notes[0], d.theme.Muted}}.draw(left, 0, 0)
	more.draw(right, 0, 0)
}

// hint is a key and a word or two on what it does.
type hint struct{ key, does string }

func (d *dashboard) hints(scope tab) []hint {
	if scope == sweepTab && d.sweep.showFigure { // where the other keys have nothing to act on
		return []hint{{"f", "back to the sweep"}}
	}
	var hints []hint
	for _, b := range d.keys {
		if b.scope == scope && b.footer != "" {
			hints = append(hints, b.hint())
		}
	}
	if scope == everywhere && d.Playing && d.Halt == live.NoHalt {
		hints[0].does = "pause"
	}
	return hints
}

// drawHints draws as many hints as fit, and always the last few.
func (d *dashboard) drawHints(c chart.Canvas, hints []hint, keepLast int) {
	var l line
	for _, h := range hints {
		l = append(l, span{h.key, d.theme.Blue.Strong()}, span{" " + h.does + "  ", d.theme.Muted})
	}
	for len(l) > 2*keepLast && l.width()-2 > c.Width() {
		end := len(l) - 2*keepLast
		l = slices.Delete(l, end-2, end)
	}
	x := 0
	for _, s := range l {
		x = c.Text(x, 0, s.text, s.style)
	}
}
