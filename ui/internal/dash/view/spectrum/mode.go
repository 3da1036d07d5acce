package spectrum

import (
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/arrange"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/picture"
	"sinkscope/ui/internal/words"
)

// An eigenvector is drawn with its largest entry scaled to ±1. These thresholds choose the mark of each entry.
const (
	strongEntry      = 0.5  // An entry at least this large gets a bold mark.
	significantEntry = 0.05 // An entry smaller than this is drawn as zero.
)

// modeVector returns eigenvector i at the limit. If there is no such vector, it returns nil and the reason.
func modeVector(s view.Scene, i int) (vector []float64, reason string) {
	limit := s.LimitSpectrum()
	if !limit.Has {
		return nil, view.WaitingWords(s, limit, "the modes")
	}
	if vectors := limit.Value.Vectors; vectors != nil && i < vectors.RawMatrix().Cols {
		return mat.Col(nil, i, vectors), ""
	}
	return nil, words.Lambda(i) +
		" is 0. One iteration removes this part of the error, so there is no pattern to show."
}

// normalised returns a copy of the vector, scaled so that its largest entry is ±1.
func normalised(vector []float64) []float64 {
	peak := max(floats.Norm(vector, math.Inf(1)), math.SmallestNonzeroFloat64)
	entries := make([]float64, len(vector))
	for i, v := range vector {
		entries[i] = v / peak
	}
	return entries
}

// entryMark returns the mark for an entry of a normalised eigenvector. Both the shape and the colour show the sign.
func entryMark(entry float64, theme chart.Theme) (rune, chart.Style) {
	switch {
	case entry >= strongEntry:
		return '▲', theme.Orange
	case entry >= significantEntry:
		return '+', theme.Orange
	case entry > -significantEntry:
		return '·', theme.Muted
	case entry > -strongEntry:
		return '−', theme.Blue
	}
	return '▼', theme.Blue
}

// countSigns counts the entries of an eigenvector that are drawn as positive and as negative.
func countSigns(vector []float64) (positive, negative int) {
	for _, entry := range normalised(vector) {
		if entry >= significantEntry {
			positive++
		} else if entry <= -significantEntry {
			negative++
		}
	}
	return positive, negative
}

// drawMode draws an eigenvector as marks on the source points, or as bars if the sources do not lie in a plane.
func drawMode(c chart.Canvas, s view.Scene, mode int) {
	name := "mode " + strconv.Itoa(mode+1)
	long := name + ": the eigenvector of " + words.Lambda(mode) + ", at each source"
	inside := widget.Panel(c, s.Theme, long, name+" at each source", name)
	vector, reason := modeVector(s, mode)
	if vector == nil {
		widget.Explain(inside, s.Theme, reason)
		return
	}
	legend := widget.Styled("▲+", s.Theme.Orange).Add(" positive  ", s.Theme.Muted)
	legend = legend.Add("▼−", s.Theme.Blue).Add(" negative", s.Theme.Muted)
	if full := slices.Clone(legend).Add("  (triangles: large)", s.Theme.Muted); full.Width() <= view.CaptionWidth(c) {
		legend = full
	}
	widget.Caption(c, legend)

	entries := normalised(vector)
	clouds := s.Clouds().Value
	if clouds.Dimension < 2 {
		drawModeBars(inside, s.Theme, entries, clouds.Source)
		return
	}
	frame := widget.CloudAxes(inside, s.Theme, clouds, s.Setup.Coordinates, clouds.Source)
	// The largest entries are drawn last, so that they stay visible where points share a cell.
	for _, i := range arrange.SortedBy(entries, math.Abs) {
		mark, style := entryMark(entries[i], s.Theme)
		frame.Mark(clouds.Source[i].X, clouds.Source[i].Y, mark, style)
	}
	widget.LabelPoints(frame, clouds.Source, s.Setup.SourceLabels, s.Theme.Muted)
}

// drawModeBars draws an eigenvector as bars, one for each source. Sources that lie on a line are sorted by
// position. Otherwise the sources keep their input order. Where several sources share a screen column, the column
// shows the lowest and the highest of their entries.
func drawModeBars(c chart.Canvas, theme chart.Theme, entries []float64, points []arrange.Point) {
	order := arrange.Identity(len(entries))
	x := chart.Axis{Label: "source", Min: 0.5, Max: float64(len(entries)) + 0.5}
	if points != nil {
		order = arrange.AlongX(points)
		x.Label = "source by position"
	}
	y := chart.Axis{
		Scale: chart.Linear,
		Min:   min(slices.Min(entries), -strongEntry),
		Max:   max(slices.Max(entries), strongEntry),
	}
	frame := chart.DrawAxes(c, x, y, theme)
	for column := range frame.Width() {
		from, to := chart.Part(column, frame.Width(), len(order))
		var low, high float64
		for _, i := range order[from:to] {
			low = min(low, entries[i])
			high = max(high, entries[i])
		}
		for _, entry := range []float64{low, high} {
			if entry != 0 {
				mark, style := entryMark(entry, theme)
				frame.Bar(column, entry, mark, style)
			}
		}
		frame.Set(column, frame.Row(0), '─', theme.Border)
	}
}

// modeChart returns a chart of the selected eigenvector for export, or false if the vector is not available. The
// vector has one entry for each source point.
//
// If the sources have two or more coordinates, each source is drawn at its position, and its mark shows the sign of
// its entry. If the sources lie on a line, the entries are plotted against position. Otherwise the entries are
// plotted against the source index.
func modeChart(s view.Scene) (figure picture.Chart, ok bool) {
	vector, _ := modeVector(s, s.SelectedMode())
	if vector == nil {
		return figure, false
	}
	clouds := s.Clouds().Value
	inPlane := clouds.Dimension >= 2
	onLine := clouds.Dimension == 1
	figure = picture.Chart{Title: "Eigenvector of " + words.Lambda(s.SelectedMode()) + " on the sources", Square: inPlane}
	figure.Plot.X = chart.Axis{Label: "source"}
	figure.Plot.Y = chart.Axis{Label: "entry of the eigenvector (largest is ±1)", Scale: chart.Linear}
	if onLine {
		figure.Plot.X = chart.Axis{Label: "position", Scale: chart.Linear}
		if len(s.Setup.Coordinates) == 1 {
			figure.Plot.X.Label = s.Setup.Coordinates[0]
		}
	}
	if inPlane {
		figure.Plot.X.Scale = chart.Linear
		figure.Plot.X.Label, figure.Plot.Y.Label = planeAxisNames(clouds.Dimension, s.Setup.Coordinates)
	}

	positive := picture.Marks{Name: "positive", Style: s.Theme.Orange}
	negative := picture.Marks{Name: "negative", Style: s.Theme.Blue, Hollow: true}
	nearZero := picture.Marks{Name: "near 0", Style: s.Theme.Muted}
	for i, entry := range normalised(vector) {
		marks := &nearZero
		if entry >= significantEntry {
			marks = &positive
		} else if entry <= -significantEntry {
			marks = &negative
		}
		at := arrange.Point{X: float64(i + 1), Y: entry}
		if inPlane {
			at = clouds.Source[i]
		} else if onLine {
			at.X = clouds.Source[i].X
		}
		marks.X = append(marks.X, at.X)
		marks.Y = append(marks.Y, at.Y)
	}
	for _, marks := range []picture.Marks{positive, negative, nearZero} {
		if len(marks.X) > 0 {
			figure.Marks = append(figure.Marks, marks)
		}
	}
	return figure, true
}

// planeAxisNames names the two axes of a plot of points with the given dimension. For more than two dimensions, the
// axes are the first two principal components.
func planeAxisNames(dimension int, coordinates []string) (x, y string) {
	switch {
	case dimension > 2:
		return "principal component 1", "principal component 2"
	case len(coordinates) == 2:
		return coordinates[0], coordinates[1]
	}
	return "x", "y"
}
