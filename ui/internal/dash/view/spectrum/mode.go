package spectrum

import (
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/arrange"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/picture"
)

// An entry of a mode counts as strong or as nothing by its share of the largest.
const strongShare, faintShare = 0.5, 0.05

// modeMark gives the sign of an entry a shape as well as a colour.
func modeMark(share float64, theme chart.Theme) (rune, chart.Style) {
	switch {
	case share >= strongShare:
		return '▲', theme.Orange
	case share >= faintShare:
		return '+', theme.Orange
	case share > -faintShare:
		return '·', theme.Muted
	case share > -strongShare:
		return '−', theme.Blue
	}
	return '▼', theme.Blue
}

// scaled returns the entries as shares of the largest in size.
func scaled(vector []float64) []float64 {
	peak := max(floats.Norm(vector, math.Inf(1)), math.SmallestNonzeroFloat64)
	shares := make([]float64, len(vector))
	for i, v := range vector {
		shares[i] = v / peak
	}
	return shares
}

// sides counts the entries that are marked as positive and as negative.
func sides(vector []float64) (up, down int) {
	for _, share := range scaled(vector) {
		if share >= faintShare {
			up++
		} else if share <= -faintShare {
			down++
		}
	}
	return up, down
}

// extremesWords names the two ends of a mode, if the file named the points.
func extremesWords(labels []string, rows []int, vector []float64) string {
	if labels == nil {
		return ""
	}
	return "It is highest at " + widget.PointName(labels, rows, floats.MaxIdx(vector)) + " and lowest at " + widget.PointName(labels, rows, floats.MinIdx(vector)) + "."
}

func drawMode(c chart.Canvas, s view.Scene, mode int) {
	name := "mode " + strconv.Itoa(mode+1)
	inside := widget.Panel(c, s.Theme, name+" at the limit, on the sources", name+" on the sources", name)
	vector, reason := modeVector(s, mode)
	if vector == nil {
		widget.Explain(inside, s.Theme, reason)
		return
	}
	widget.Caption(c, widget.Styled("▲+", s.Theme.Orange).Add(" above 0  ", s.Theme.Muted).Add("▼−", s.Theme.Blue).Add(" below  · near", s.Theme.Muted))
	shares := scaled(vector)
	clouds := s.Clouds().Value
	if clouds.Dimension < 2 {
		drawModeBars(inside, s.Theme, shares, clouds.Source)
		return
	}
	f := widget.CloudAxes(inside, s.Theme, clouds, s.Setup.Coordinates, clouds.Source)
	for _, i := range arrange.By(shares, math.Abs) { // the strongest last, on top
		char, style := modeMark(shares[i], s.Theme)
		f.Mark(clouds.Source[i].X, clouds.Source[i].Y, char, style)
	}
	widget.LabelPoints(f, clouds.Source, s.Setup.SourceLabels, s.Theme.Muted)
}

// drawModeBars draws a bar for each source: by rank on their line if they have one, else by number.
func drawModeBars(c chart.Canvas, theme chart.Theme, shares []float64, points []arrange.Point) {
	order, label := arrange.Identity(len(shares)), "source"
	if points != nil {
		order, label = arrange.AlongX(points), "source by position"
	}
	x := chart.Axis{Label: label, Min: 0.5, Max: float64(len(shares)) + 0.5}
	y := chart.Axis{Scale: chart.Linear, Min: min(slices.Min(shares), -strongShare), Max: max(slices.Max(shares), strongShare)}
	f := chart.DrawAxes(c, x, y, theme)
	for column := range f.Width() {
		from, to := chart.Part(column, f.Width(), len(order))
		low, high := 0.0, 0.0
		for _, i := range order[from:to] {
			low, high = min(low, shares[i]), max(high, shares[i])
		}
		for _, share := range []float64{low, high} {
			if char, style := modeMark(share, theme); share != 0 {
				f.Bar(column, share, char, style)
			}
		}
		f.Set(column, f.Row(0), '─', theme.Border)
	}
}

// modeChart is the selected mode for print: its signs on the sources in the plane, or else its entries in turn.
func modeChart(s view.Scene) (figure picture.Chart, has bool) {
	vector, _ := modeVector(s, s.Selected())
	clouds := s.Clouds().Value
	figure = picture.Chart{Title: "mode " + strconv.Itoa(s.Selected()+1) + " on the sources", Marks: []picture.Marks{
		{Name: "above 0", Style: s.Theme.Orange}, {Name: "below 0", Style: s.Theme.Blue, Hollow: true}, {Name: "near 0", Style: s.Theme.Muted},
	}}
	figure.Plot.X, figure.Plot.Y = chart.Axis{Label: "source"}, chart.Axis{Label: "share of the largest entry", Scale: chart.Linear}
	if figure.Square = clouds.Dimension >= 2; figure.Square {
		names := []string{"x", "y"}
		if clouds.Dimension > 2 {
			names = []string{"PC 1", "PC 2"}
		} else if len(s.Setup.Coordinates) == 2 {
			names = s.Setup.Coordinates
		}
		figure.Plot.X, figure.Plot.Y.Label = chart.Axis{Label: names[0], Scale: chart.Linear}, names[1]
	}
	for i, share := range scaled(vector) {
		marks, at := &figure.Marks[2], arrange.Point{X: float64(i + 1), Y: share}
		if share >= faintShare {
			marks = &figure.Marks[0]
		} else if share <= -faintShare {
			marks = &figure.Marks[1]
		}
		if figure.Square {
			at = clouds.Source[i]
		}
		marks.X, marks.Y = append(marks.X, at.X), append(marks.Y, at.Y)
	}
	figure.Marks = slices.DeleteFunc(figure.Marks, func(m picture.Marks) bool { return m.X == nil })
	return figure, vector != nil
}
