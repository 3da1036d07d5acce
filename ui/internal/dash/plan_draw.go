package dash

import (
	"math"
	"strconv"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/arrange"
	"sinkscope/ui/internal/words"
)

func (v *planView) drawMap(c chart.Canvas, s scene, picture planPicture, which arrange.Map) {
	name := [...]string{"plan P", "derivative dP/dθ", "error P − P*", "error dP/dθ − dP*/dθ"}[which]
	theme := s.theme
	if which == v.focus {
		theme.Border = theme.Blue
	}
	inside := panel(c, theme, name+" at k "+strconv.Itoa(picture.state.K()), name)
	if picture.Blocks[which] == nil {
		explain(inside, s.theme, noLimitWords(s))
		return
	}
	n, m := len(picture.order.Rows), len(picture.order.Columns)
	caption(c, line{{"↓ " + words.Plural(n, "source") + "  → " + words.Plural(m, "target"), s.theme.Muted}})
	heat := chart.Heat{Values: picture.Blocks[which], Peak: picture.Peaks[which], Signed: which != arrange.Plan, Log: v.log, Theme: s.theme}
	cells, bar := inside.SplitY(inside.Height() - 1)
	if cells.Width() == 0 || cells.Height() == 0 {
		return
	}
	heat.Draw(cells)
	drawColourBar(bar, heat)
	writeEntries(cells, heat)
	v.places = append(v.places, cells.Bounds())
	at := v.at(s)
	x, y := (2*at.X+1)*cells.Width()/(2*m), (2*at.Y+1)*cells.Height()/(2*n)
	if note := roundingWords(s, picture, which); note != "" {
		cells.Text((cells.Width()-chart.TextWidth(note))/2, cells.Height()-1, note, bold)
	}
	cells.Set(x, y, '╳', inverse.Strong())
	c.Set(1, y+1, '▸', bold)
	c.Set(c.Width()-2, y+1, '◂', bold)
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
			c.Text((2*j+1)*c.Width()/(2*m)-chart.TextWidth(text)/2, (2*i+1)*c.Height()/(2*n)-1, text, normal)
		}
	}
}

// roundingWords marks a map that holds nothing but rounding error.
func roundingWords(s scene, picture planPicture, which arrange.Map) string {
	if picture.Peaks[which] == 0 {
		return " all zero "
	}
	if s.Limit == nil {
		return ""
	}
	floor := [...]float64{0, s.Limit.DerivativeFloor, s.Limit.PlanFloor, s.Limit.DerivativeFloor}[which]
	if picture.Peaks[which] <= floor {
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

func (v *planView) drawSide(c chart.Canvas, s scene, picture planPicture) {
	if clouds := v.spectra.clouds.Result(s.Run); clouds.Has {
		var top chart.Canvas
		top, c = c.SplitY(c.Height() - max(7, c.Height()/3))
		v.drawClouds(top, s, picture, clouds.Value)
	}
	inside := panel(c, s.theme, "row sums against a")
	caption(c, line{{"── ", s.theme.Blue}, {"P1  ", s.theme.Muted}, {"∘∘ ", s.theme.Orange}, {"a", s.theme.Muted}})
	// Each source is a step one unit wide, so that even one of them draws a line.
	n := len(picture.sums)
	_, peak := chart.Values(picture.want).Extremes(0, n)
	_, highest := chart.Values(picture.sums).Extremes(0, n)
	chart.Plot{
		X:     chart.Axis{Label: "row", Min: 0.5, Max: float64(n) + 0.5},
		Y:     chart.Axis{Scale: chart.Linear, Max: 1.25 * max(peak, highest)},
		Theme: s.theme, Braille: s.braille,
		Series: []chart.Series{
			{Data: steps(picture.want), Stroke: chart.Rings, Style: s.theme.Orange},
			{Data: steps(picture.sums), Style: s.theme.Blue},
		},
	}.Draw(inside)
}

// steps is the chart.Data in which value i is level from i + ½ to i + 1½.
type steps []float64

func (s steps) Len() int { return 2 * len(s) }

func (s steps) Point(i int) (x, y float64) { return float64((i+1)/2) + 0.5, s[i/2] }

func (s steps) Extremes(from, to int) (low, high float64) {
	if from == to {
		return math.Inf(1), math.Inf(-1)
	}
	return chart.Values(s).Extremes(from/2, (to+1)/2)
}

func (v *planView) drawClouds(c chart.Canvas, s scene, picture planPicture, clouds arrange.Clouds) {
	// More links than one to every so many cells would hide the points.
	const cellsPerLink = 25
	links := picture.Links[:min(len(picture.Links), max(4, c.Width()*c.Height()/cellsPerLink), len(clouds.Source)+len(clouds.Target))]
	inside := panel(c, s.theme, "points, "+words.Plural(len(links), "heaviest link"), "points and links")
	caption(c, line{{"• ", s.theme.Blue}, {"source  ", s.theme.Muted}, {"▪ ", s.theme.Orange}, {"target  ", s.theme.Muted}, {"··", s.theme.Green}, {" link", s.theme.Muted}})
	var f chart.Frame
	lift := 0.0 // sources on a line are drawn above their targets
	if clouds.Dimension == 1 {
		f, lift = lineAxes(inside, s.theme, clouds), 1
	} else {
		f = cloudAxes(inside, s, clouds, clouds.Source, clouds.Target)
	}
	join := func(i, j int, style chart.Style) {
		f.Link(clouds.Source[i].X, clouds.Source[i].Y+lift, clouds.Target[j].X, clouds.Target[j].Y, s.braille, style)
	}
	for _, link := range links {
		join(link.Source, link.Target, s.theme.Green)
	}
	for _, p := range clouds.Source {
		f.Mark(p.X, p.Y+lift, '•', s.theme.Blue)
	}
	for _, p := range clouds.Target {
		f.Mark(p.X, p.Y, '▪', s.theme.Orange)
	}
	if clouds.Dimension > 1 {
		labelPoints(f, clouds.Source, s.Setup.SourceLabels, s.theme.Blue)
		labelPoints(f, clouds.Target, s.Setup.TargetLabels, s.theme.Orange)
	}
	i, j := v.entry(s, picture)
	f.Mark(clouds.Source[i].X, clouds.Source[i].Y+lift, '•', inverse)
	f.Mark(clouds.Target[j].X, clouds.Target[j].Y, '▪', inverse)
}

// lineAxes draws the axis of points on a line.
func lineAxes(c chart.Canvas, theme chart.Theme, clouds arrange.Clouds) chart.Frame {
	x := chart.Axis{Label: "x", Scale: chart.Linear, Min: math.Inf(1), Max: math.Inf(-1)}
	for _, points := range [][]arrange.Point{clouds.Source, clouds.Target} {
		for _, p := range points {
			x.Min, x.Max = min(x.Min, p.X), max(x.Max, p.X)
		}
	}
	return chart.DrawAxes(c, x, chart.Axis{Scale: chart.Linear, Max: 1, Bare: true}, theme)
}
