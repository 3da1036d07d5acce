package dash

import (
	"fmt"
	"image"
	"strconv"

	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/words"
)

// drawTabs draws the top row, which shows the program's name, the tabs and the iteration k. It returns the
// clickable areas of the tabs.
func (d *dashboard) drawTabs(c chart.Canvas) (spots []widget.Hotspot) {
	const (
		title         = "sinkscope"
		shortTabWidth = 3 // the width of a tab that shows only its number
		// titleAndName is the width needed for the title and the current tab's name, when the other tabs show only their
		// numbers.
		titleAndName   = 23
		spareForGaps   = 22 // If this many columns are left over, a gap is put before every tab.
		spareForOneGap = 12 // If this many columns are left over, a gap is put between the title and the first tab.
	)
	row := d.drawCounter(c)

	// spare is the width that is left if every tab shows its name. If spare is negative, only the current tab shows
	// its name.
	spare := row.Width()
	for _, v := range d.views {
		spare -= chart.TextWidth(" 1 " + v.Name() + " ")
	}
	shortTabs := spare < 0
	showTitle := spare > len(title) || shortTabs && row.Width() >= titleAndName+shortTabWidth*len(d.views)
	gapAfterTitle := showTitle && (spare >= spareForOneGap || shortTabs)

	x := 0
	if showTitle {
		x = row.Text(1, 0, title, d.Theme.Blue.Strong())
	}
	for i := range d.views {
		label := d.tabLabel(i, shortTabs)
		if spare >= spareForGaps || i == 0 && gapAfterTitle {
			x++
		}
		if x+label.Width() > row.Width() {
			break
		}
		spots = append(spots, widget.Hotspot{
			Area:  image.Rect(x, 0, x+label.Width(), 1),
			Click: func(image.Point) { d.showView(i) },
		})
		x = label.Draw(row, x, 0)
	}
	return spots
}

// drawCounter draws the status icon and the iteration number k at the right of the top row, and returns the unused
// part of the row. It is called before the rest of the row is drawn, so that k stays visible in a narrow window.
func (d *dashboard) drawCounter(c chart.Canvas) chart.Canvas {
	icon, _, style := d.status()
	k := "k = " + strconv.Itoa(d.K)
	if d.showsTraining() {
		k = d.folder.view.Position()
	}
	counter := widget.Styled(icon+" ", style).Add(k, widget.Bold).Add(" ", widget.Normal)
	if counter.Width() > c.Width() {
		counter = widget.Styled(k, widget.Bold)
	}
	rest, right := c.SplitX(max(c.Width()-counter.Width(), 0))
	counter.Draw(right, 0, 0)
	return rest
}

// tabLabel returns the label of tab i, which is the tab's number and name. If short is true, the name is left out,
// except for the current tab.
func (d *dashboard) tabLabel(i int, short bool) widget.Line {
	number := fmt.Sprintf(" %d", i+1)
	name := " " + d.views[i].Name() + " "
	switch {
	case i == d.tab:
		return widget.Styled(number, widget.Inverse.Strong()).Add(name, widget.Inverse.Strong())
	case short:
		name = " "
	}
	return widget.Styled(number, d.Theme.Blue).Add(name, widget.Normal)
}

// status describes the state of the run with an icon and a few words.
func (d *dashboard) status() (icon, text string, style chart.Style) {
	task := d.taskInProgress()
	switch {
	case d.awaitsRecording() && d.Opening:
		return "‖", "opening…", d.Theme.Orange
	case !d.showsProblem():
		return "●", d.folder.view.Status(), d.Theme.Green
	case d.Err != nil:
		return "✗", "stopped", d.Theme.Orange
	case d.Halt == live.Broken && !d.Opening:
		return "✗", words.Status(d.Status()), d.Theme.Orange
	case task != "" && d.Playing:
		return "▶", task, d.Theme.Green
	case task != "":
		return "‖", task, d.Theme.Orange
	case d.Halt != live.NoHalt && d.Status() == solver.Converged:
		return "✓", words.Status(d.Status()), d.Theme.Green
	case d.Halt != live.NoHalt:
		return "■", words.Status(d.Status()), d.Theme.Orange
	case d.Playing && d.Speed != live.AutoSpeed:
		return "▶", speedWords(d.Speed), d.Theme.Green
	case d.Playing:
		return "▶", "running", d.Theme.Green
	}
	return "‖", "paused", d.Theme.Orange
}

// taskInProgress names the work that the user is waiting for, or returns "" if there is none.
func (d *dashboard) taskInProgress() string {
	settingUp := d.Opening || d.State == nil
	pickingItem := settingUp && d.Setup.Batch.Size > 1 && d.requested.Item == 0 && d.Progress.Total > 1
	switch {
	case pickingItem:
		return "item " + words.Int(d.Progress.Done+1) + " of " + words.Int(d.Progress.Total) + "…"
	case settingUp:
		return "setting up…"
	case d.Goal > d.K+1 || d.Goal < d.K-1:
		return "going to " + words.Int(d.Goal) + "…"
	case d.FindingLimit():
		return "finding the limit…"
	case d.MeasuringEarlySteps():
		return "measuring the errors…"
	case d.Halt == live.AtPauseK && d.Forecasting():
		return "forecasting…"
	}
	return ""
}
