package dash

import (
	"math"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/arrange"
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
func extremesWords(labels []string, vector []float64) string {
	if labels == nil {
		return ""
	}
	return "Its ends are ▲ " + pointName(labels, floats.MaxIdx(vector)) + " and ▼ " + pointName(labels, floats.MinIdx(vector)) + "."
}

func (v *spectrumView) drawMode(c chart.Canvas, s scene) {
	name := "mode " + strconv.Itoa(v.spectra.index(s)+1)
	inside := panel(c, s.theme, name+" at the limit, on the sources", name+" on the sources", name)
	vector, reason := v.mode(s)
	if vector == nil {
		explain(inside, s.theme, reason)
		return
	}
	caption(c, line{{"▲+", s.theme.Orange}, {" above 0  ", s.theme.Muted}, {"▼−", s.theme.Blue}, {" below  · near", s.theme.Muted}})
	shares := scaled(vector)
	clouds := v.spectra.clouds.Result(s.Run).Value
	if clouds.Dimension < 2 {
		drawModeBars(inside, s.theme, shares, clouds.Source)
		return
	}
	f := cloudAxes(inside, s, clouds, clouds.Source)
	sizes := make([]float64, len(shares))
	for i, share := range shares {
		sizes[i] = math.Abs(share)
	}
	for _, i := range arrange.ByKey(sizes) { // the strongest last, on top
		char, style := modeMark(shares[i], s.theme)
		f.Mark(clouds.Source[i].X, clouds.Source[i].Y, char, style)
	}
	labelPoints(f, clouds.Source, s.Setup.SourceLabels, s.theme.Muted)
}

// labelPoints writes the names from a file beside the points, if they are few enough to read.
func labelPoints(f chart.Frame, points []arrange.Point, labels []string, style chart.Style) {
	const cellsPerLabel = 40
	if len(labels)*cellsPerLabel > f.Width()*f.Height() {
		return
	}
	for i, label := range labels {
		f.Label(points[i].X, points[i].Y, shorten(label, 16), style)
	}
}

// drawModeBars draws a bar for each source: by rank on their line if they have one, else by number.
func drawModeBars(c chart.Canvas, theme chart.Theme, shares []float64, points []arrange.Point) {
	order, label := arrange.Identity(len(shares)), "source"
	if points != nil {
		order, label = arrange.AlongX(points), "source by position"
	}
	x := chart.Axis{Label: label, Min: 0.5, Max: float64(len(shares)) + 0.5}
	f := chart.DrawAxes(c, x, chart.Axis{Scale: chart.Linear, Min: -1, Max: 1}, theme)
	for column := range f.Width() {
		from, to := chart.Part(column, f.Width(), len(order))
		low, high := 0.0, 0.0
		for _, i := range order[from:to] {
			low, high = min(low, shares[i]), max(high, shares[i])
		}
		for _, share := range []float64{low, high} {
			char, style := modeMark(share, theme)
			f.Bar(column, share, char, style)
		}
		f.Set(column, f.Row(0), '─', theme.Border)
	}
}

// cloudAxes frames some points, at nearly one scale for both coordinates. A
// small frame spends no cells on axes.
func cloudAxes(c chart.Canvas, s scene, clouds arrange.Clouds, groups ...[]arrange.Point) chart.Frame {
	const cellAspect, margin, maxStretch, leastForAxes = 2, 0.52, 1.5, 11
	low, high := groups[0][0], groups[0][0]
	for _, points := range groups {
		for _, p := range points {
			low.X, low.Y, high.X, high.Y = min(low.X, p.X), min(low.Y, p.Y), max(high.X, p.X), max(high.Y, p.Y)
		}
	}
	width, height := high.X-low.X, high.Y-low.Y
	aspect := float64(max(c.Width()-6, 1)) / float64(cellAspect*max(c.Height()-2, 1))
	if width == 0 && height == 0 {
		width = max(1, math.Abs(low.X), math.Abs(low.Y))
	}
	width, height = max(width, height*aspect/maxStretch), max(height, width/aspect/maxStretch)
	axis := func(from, to, size float64) chart.Axis {
		return chart.Axis{Scale: chart.Linear, Min: (from+to)/2 - margin*size, Max: (from+to)/2 + margin*size}
	}
	x, y := axis(low.X, high.X, width), axis(low.Y, high.Y, height)
	if c.Height() < leastForAxes {
		return chart.Frame{Canvas: c, X: x, Y: y}
	}
	switch names := s.Setup.Coordinates; {
	case clouds.Dimension > 2:
		x.Label = "PC 2 against PC 1"
	case len(names) == 2:
		x.Label = shorten(names[1], 12) + " against " + shorten(names[0], 12)
	default:
		x.Label = "x"
	}
	return chart.DrawAxes(c, x, y, s.theme)
}
