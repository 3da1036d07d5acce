package plan

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/mat"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/arrange"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/export"
	"sinkscope/ui/internal/pairs"
	"sinkscope/ui/internal/picture"
	"sinkscope/ui/internal/words"
)

// Sheet implements view.Exporter. The figure shows the focused panel, and the tables always hold the plan's numbers.
func (v *tab) Sheet(s view.Scene) (export.Sheet, error) {
	it := v.shownIterate(s)
	if it == nil {
		return export.Sheet{}, errors.New("the plan is still being drawn")
	}
	sheet := export.Sheet{Name: "plan"}
	sheet.Table, sheet.More = it.Tables()
	atK := " at k = " + words.Int(it.State.K())
	switch {
	case v.focus == pointsPanel:
		sheet.Charts = []picture.Chart{v.pointsChart(s, it, atK)}
	case v.focus == sumsPanel:
		for _, side := range it.sidesToPlot() {
			plot := side.sumsPlot(s.Theme)
			plot.X.Label = side.noun + "s, " + it.SortNote
			sheet.Charts = append(sheet.Charts, picture.Chart{Title: it.sumsTitle(side) + atK, Plot: plot})
		}
	case !isErrorMap(arrange.Map(v.focus)):
		sheet.Maps = []picture.Map{v.printedMap(it, arrange.Plan), v.printedMap(it, arrange.Derivative)}
	case it.Blocks[arrange.PlanError].Means == nil:
		return export.Sheet{}, errors.New("the errors need the limit")
	default:
		sheet.Maps = []picture.Map{v.printedMap(it, arrange.PlanError), v.printedMap(it, arrange.DerivativeError)}
	}
	return sheet, nil
}

// printedMap returns a heat map for export. A map that holds only rounding error is exported as zeros, with a note.
func (v *tab) printedMap(it *iterate, which arrange.Map) picture.Map {
	m := it.Map(which, v.logColours)
	m.Heat.Peak = max(m.Heat.Peak, it.minColourPeak(which))
	if it.isBlank(which) {
		rows, cols := m.Values.Dims()
		m.Values = mat.NewDense(rows, cols, nil)
		m.Note = it.blankWords(which)
	}
	return m
}

// pointsChart returns the picture of the points and their links for export. The title ends with titleSuffix.
func (v *tab) pointsChart(s view.Scene, it *iterate, titleSuffix string) picture.Chart {
	const maxLinks = 300
	projected := s.Clouds().Value
	title := "each source and the target that takes the most of it,"
	if len(it.Partners) > maxLinks || it.isSampled() {
		title = "a sample of the sources' heaviest links"
	}
	figure := picture.Chart{Title: title + titleSuffix, Square: projected.Dimension > 1}
	figure.Plot.X, figure.Plot.Y = printedPointAxes(projected.Dimension, s.Setup.Coordinates)

	sources, targets := newClouds(it, projected, s.Theme)
	linkMarks := func(name string, style chart.Style, links []pairs.Pair) picture.Marks {
		marks := picture.Marks{Name: name, Style: style, Linked: true}
		for _, pair := range links {
			appendPoint(&marks, sources.position(pair.Source))
			appendPoint(&marks, targets.position(pair.Target))
		}
		return marks
	}
	usual, forced := v.links(it, maxLinks)
	all := []picture.Marks{
		linkMarks("link", s.Theme.Border, usual),
		linkMarks("forced by balance", s.Theme.Purple, forced),
	}
	all = append(all, sources.printedMarks()...)
	all = append(all, targets.printedMarks()...)
	figure.Marks = slices.DeleteFunc(all, func(marks picture.Marks) bool { return len(marks.X) == 0 })
	return figure
}

// printedPointAxes returns the axes for points of the given dimension, with the file's column names where they apply.
func printedPointAxes(dimension int, coordinates []string) (x, y chart.Axis) {
	x = chart.Axis{Label: "x", Scale: chart.Linear}
	y = chart.Axis{Label: "y", Scale: chart.Linear}
	if dimension > 2 {
		x.Label, y.Label = "principal component 1", "principal component 2"
	} else if len(coordinates) == 2 {
		x.Label, y.Label = coordinates[0], coordinates[1]
	}
	if dimension == 1 {
		y = chart.Axis{Scale: chart.Linear, Bare: true}
	}
	return x, y
}

// printedMarks returns solid marks for the points that are kept, and hollow marks for the dropped points.
func (c cloud) printedMarks() []picture.Marks {
	kept := picture.Marks{Name: c.noun, Style: c.style}
	dropped := picture.Marks{Name: "dropped " + c.noun, Style: c.style, Hollow: true}
	for _, i := range c.shown {
		if c.dropped[i] {
			appendPoint(&dropped, c.position(i))
		} else {
			appendPoint(&kept, c.position(i))
		}
	}
	return []picture.Marks{kept, dropped}
}

func appendPoint(marks *picture.Marks, at arrange.Point) {
	marks.X = append(marks.X, at.X)
	marks.Y = append(marks.Y, at.Y)
}
