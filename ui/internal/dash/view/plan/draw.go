package plan

import (
	"image"
	"math"
	"slices"
	"strconv"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/arrange"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/words"
)

func (v *tab) drawMap(c chart.Canvas, s view.Scene, picture planPicture, which arrange.Map) widget.Hotspot {
	name := [...]string{"plan P", "derivative dP/dθ", "error P − P*", "error dP/dθ − dP*/dθ"}[which]
	theme := s.Theme
	if which == v.focus {
		theme = widget.Focused(theme)
	}
	inside := widget.Panel(c, theme, name+" at k "+strconv.Itoa(picture.state.K()), name)
	if picture.Blocks[which] == nil {
		widget.Explain(inside, s.Theme, view.NoLimitWords(s))
		return widget.Hotspot{}
	}
	n, m := len(picture.order.Rows), len(picture.order.Columns)
	widget.Caption(c, widget.Styled("↓ "+words.Plural(n, "source")+"  → "+words.Plural(m, "target"), s.Theme.Muted))
	heat := chart.Heat{Values: picture.Blocks[which], Peak: picture.Peaks[which], Signed: which != arrange.Plan, Log: v.log, Theme: s.Theme}
	cells, bar := inside.SplitY(inside.Height() - 1)
	if cells.Width() == 0 || cells.Height() == 0 {
		return widget.Hotspot{}
	}
	heat.Draw(cells)
	drawColourBar(bar, heat)
	writeEntries(cells, heat)
	at := v.at(picture)
	x, y := (2*at.X+1)*cells.Width()/(2*m), (2*at.Y+1)*cells.Height()/(2*n)
	if note := roundingWords(s, picture, which); note != "" {
		cells.Text((cells.Width()-chart.TextWidth(note))/2, cells.Height()-1, note, widget.Bold)
	}
	cells.Set(x, y, '╳', widget.Inverse.Strong())
	c.Set(1, y+1, '▸', widget.Bold)
	c.Set(c.Width()-2, y+1, '◂', widget.Bold)
	return widget.Hotspot{Area: cells.Bounds(), Click: func(at image.Point) {
		at = at.Sub(cells.Bounds().Min)
		v.moveTo(image.Pt((2*at.X+1)*m/(2*cells.Width()), (2*at.Y+1)*n/(2*cells.Height())))
	}}
}

// writeEntries puts the numbers on a map so small that each has room for its own.
func writeEntries(c chart.Canvas, heat chart.Heat) {
	const entryWidth, entryHeight = 11, 4
	n, m := heat.Values.Dims()
	if c.Width() < entryWidth*m || c.Height() < entryHeight*n {
		return
	}
	for i := range n {
		for j := range m {
			text := " " + words.Number(heat.Values.At(i, j), 3) + " "
			c.Text((2*j+1)*c.Width()/(2*m)-chart.TextWidth(text)/2, (2*i+1)*c.Height()/(2*n)-1, text, widget.Normal)
		}
	}
}

// roundingWords marks a map that holds nothing but rounding error.
func roundingWords(s view.Scene, picture planPicture, which arrange.Map) string {
	switch peak := picture.Peaks[which]; {
	case peak == 0:
		return " all zero "
	case s.Limit != nil && peak <= [...]float64{0, s.Limit.DerivativeFloor, s.Limit.PlanFloor, s.Limit.DerivativeFloor}[which]:
		return " zero to rounding "
	}
	return ""
}

func drawColourBar(c chart.Canvas, heat chart.Heat) {
	low, high := "0", words.Sci(heat.Peak)
	switch {
	case heat.Peak == 0:
	case heat.Signed:
		low, high = "−"+high, "+"+high
	case heat.Log:
		low = words.Sci(heat.Peak * math.Pow10(-chart.HeatDecades))
	}
	if heat.Log {
		high += " log"
	}
	start := c.Text(0, 0, low+" ", heat.Theme.Muted)
	width := c.Width() - start - chart.TextWidth(high) - 1
	heat.DrawBar(c.Sub(start, 0, width, 1))
	c.Text(start+max(width, 0)+1, 0, high, heat.Theme.Muted)
}

func (v *tab) drawSide(c chart.Canvas, s view.Scene, picture planPicture) {
	if clouds := s.Clouds(); clouds.Has {
		var top chart.Canvas
		top, c = c.SplitY(c.Height() - max(7, c.Height()/3))
		v.drawClouds(top, s, picture, clouds.Value)
	}
	inside := widget.Panel(c, s.Theme, "row sums against a")
	widget.Caption(c, widget.Styled("── ", s.Theme.Blue).Add("P1  ", s.Theme.Muted).Add("∘∘ ", s.Theme.Orange).Add("a", s.Theme.Muted))
	// Each source is a step one unit wide, so that even one of them draws a line.
	chart.Plot{
		X:     chart.Axis{Label: "row", Min: 0.5, Max: float64(len(picture.sums)) + 0.5},
		Y:     chart.Axis{Scale: chart.Linear, Max: 1.25 * max(slices.Max(picture.a), slices.Max(picture.sums))},
		Theme: s.Theme, Braille: s.Braille,
		Series: []chart.Series{
			{Data: steps(picture.a), Stroke: chart.Rings, Style: s.Theme.Orange},
			{Data: steps(picture.sums), Style: s.Theme.Blue},
		},
	}.Draw(inside)
}

// steps returns the curve in which value i is level from i + ½ to i + 1½.
func steps(values []float64) (curve chart.Points) {
	for i, v := range values {
		curve.X, curve.Y = append(curve.X, float64(i)+0.5, float64(i)+1.5), append(curve.Y, v, v)
	}
	return curve
}

func (v *tab) drawClouds(c chart.Canvas, s view.Scene, picture planPicture, clouds arrange.Clouds) {
	// More links than one to every so many cells would hide the points.
	const cellsPerLink = 25
	links := picture.Links[:min(len(picture.Links), max(4, c.Width()*c.Height()/cellsPerLink), len(clouds.Source)+len(clouds.Target))]
	inside := widget.Panel(c, s.Theme, "points, "+words.Plural(len(links), "heaviest link"), "points and links")
	widget.Caption(c, widget.Styled("• ", s.Theme.Blue).Add("source  ", s.Theme.Muted).Add("▪ ", s.Theme.Orange).Add("target  ", s.Theme.Muted).Add("··", s.Theme.Green).Add(" link", s.Theme.Muted))
	var f chart.Frame
	lift := 0.0 // sources on a line are drawn above their targets
	if clouds.Dimension == 1 {
		low, high := arrange.Box(clouds.Source, clouds.Target)
		x := chart.Axis{Label: "x", Scale: chart.Linear, Min: low.X, Max: high.X}
		f, lift = chart.DrawAxes(inside, x, chart.Axis{Scale: chart.Linear, Max: 1, Bare: true}, s.Theme), 1
	} else {
		f = widget.CloudAxes(inside, s.Theme, clouds, s.Setup.Coordinates, clouds.Source, clouds.Target)
	}
	join := func(i, j int, style chart.Style) {
		f.Link(clouds.Source[i].X, clouds.Source[i].Y+lift, clouds.Target[j].X, clouds.Target[j].Y, s.Braille, style)
	}
	for _, link := range links {
		join(link.Source, link.Target, s.Theme.Green)
	}
	for _, p := range clouds.Source {
		f.Mark(p.X, p.Y+lift, '•', s.Theme.Blue)
	}
	for _, p := range clouds.Target {
		f.Mark(p.X, p.Y, '▪', s.Theme.Orange)
	}
	if clouds.Dimension > 1 {
		widget.LabelPoints(f, clouds.Source, s.Setup.SourceLabels, s.Theme.Blue)
		widget.LabelPoints(f, clouds.Target, s.Setup.TargetLabels, s.Theme.Orange)
	}
	i, j := v.entry(picture)
	f.Mark(clouds.Source[i].X, clouds.Source[i].Y+lift, '•', widget.Inverse)
	f.Mark(clouds.Target[j].X, clouds.Target[j].Y, '▪', widget.Inverse)
}
