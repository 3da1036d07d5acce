package dash

import (
	"fmt"
	"image"
	"slices"
	"strconv"

	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/words"
)

// drawTabs draws the top row. Its k is the last thing to go as the window narrows.
func (d *dashboard) drawTabs(c chart.Canvas) (spots []widget.Hotspot) {
	icon, _, style := d.status()
	counter := widget.Styled(icon+" ", style).Add("k = "+strconv.Itoa(d.K), widget.Bold).Add(" ", widget.Normal)
	if counter.Width() > c.Width() {
		counter = counter[1:2]
	}
	left, right := c.SplitX(max(c.Width()-counter.Width(), 0))
	counter.Draw(right, 0, 0)
	// Without room for every name, the other tabs show their numbers alone.
	spare := left.Width()
	for _, v := range d.views {
		spare -= chart.TextWidth(" 1 " + v.Name() + " ")
	}
	const title = "sinkscope"
	x := 0
	if spare > len(title) || spare < 0 && left.Width() >= 23+3*len(d.views) {
		x = left.Text(1, 0, title, d.Theme.Blue.Strong())
	}
	for i, v := range d.views {
		label := widget.Styled(fmt.Sprintf(" %d", i+1), d.Theme.Blue).Add(" "+v.Name()+" ", widget.Normal)
		switch {
		case i == d.tab:
			label[0].Style, label[1].Style = widget.Inverse.Strong(), widget.Inverse.Strong()
		case spare < 0:
			label[1].Text = " "
		}
		if spare >= 22 || i == 0 && x > 0 && (spare >= 12 || spare < 0) {
			x++
		}
		if x+label.Width() > left.Width() {
			break
		}
		spots = append(spots, widget.Hotspot{Area: image.Rect(x, 0, x+label.Width(), 1), Click: func(image.Point) { d.show(i) }})
		x = label.Draw(left, x, 0)
	}
	return spots
}

// status returns the state of the run as a sign and a few words.
func (d *dashboard) status() (icon, text string, style chart.Style) {
	icon, text, style = "‖", "paused", d.Theme.Orange
	if d.Playing {
		icon, text, style = "▶", "running", d.Theme.Green
	}
	switch {
	case d.Err != nil:
		return "✗", "stopped", d.Theme.Orange
	case d.Halt == live.Broken && !d.Opening:
		return "✗", words.Status(d.Status()), d.Theme.Orange
	case (d.Opening || d.State == nil) && d.Setup.Batch.Size > 1 && d.wanted.Item == 0 && d.Progress.Total > 1:
		text = "item " + words.Int(d.Progress.Done+1) + " of " + words.Int(d.Progress.Total) + "…"
	case d.Opening || d.State == nil:
		text = "setting up…"
	case d.Goal > d.K+1 || d.Goal < d.K-1:
		text = "going to " + words.Int(d.Goal) + "…"
	case d.FindingLimit():
		text = "finding the limit…"
	case d.Filling():
		text = "filling in errors…"
	case d.Halt == live.AtPauseK && d.Forecasting():
		text = "forecasting…"
	case d.Halt != live.NoHalt && d.Status() == solver.Converged:
		return "✓", words.Status(d.Status()), d.Theme.Green
	case d.Halt != live.NoHalt:
		return "■", words.Status(d.Status()), d.Theme.Orange
	case d.Playing && d.Speed != live.AutoSpeed:
		text = speedWords(d.Speed)
	}
	return icon, text, style
}

// notes returns the solver's caveat, what was assumed in reading the problem, and what is unusual in it.
func (d *dashboard) notes() []string {
	if d.Solver == nil {
		return d.Setup.Notices
	}
	var caveat []string
	if d.LimitStatus == solver.IllConditioned {
		caveat = []string{"The limit is " + words.Status(d.LimitStatus) + ". " + d.Caveat}
	} else if d.Caveat != "" {
		caveat = []string{d.Caveat}
	}
	if breakdown := d.Foreseen(); breakdown != nil {
		caveat = slices.Insert(caveat, 0, breakdown.Reason)
	}
	return slices.Concat(caveat, d.Setup.Notices, d.Notes)
}

func (d *dashboard) drawNotice(c chart.Canvas, notes []string) {
	if len(notes) == 0 {
		return
	}
	more := widget.Styled("  i ", d.Theme.Blue.Strong()).Add(words.Plural(len(notes), "note"), d.Theme.Muted)
	left, right := c.SplitX(c.Width() - more.Width())
	note := notes[0]
	if room := left.Width() - 2; chart.TextWidth(note) > room { // half a number would be another number
		note = widget.Wrap(note, room-1, d.Theme.Muted)[0][0].Text + "…"
	}
	widget.Styled("! ", d.Theme.Orange.Strong()).Add(note, d.Theme.Muted).Draw(left, 0, 0)
	more.Draw(right, 0, 0)
}
