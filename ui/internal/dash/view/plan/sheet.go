package plan

import (
	"errors"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/arrange"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/export"
	"sinkscope/ui/internal/pairs"
	"sinkscope/ui/internal/picture"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// These are the names of the figures that match the view's panels.
const (
	mapsFigure   = "plan"
	errorsFigure = "plan-errors"
	pointsFigure = "plan-points"
	sumsFigure   = "plan-sums"
)

// Sheet implements view.Exporter. It returns the focused panel as a figure to export. The result's Others field
// holds the view's remaining figures.
func (v *tab) Sheet(s view.Scene) (export.Sheet, error) {
	it := v.shownIterate(s)
	if it == nil {
		return export.Sheet{}, errors.New("the plan is still being drawn")
	}
	figures := v.figures(s, it)
	first := slices.IndexFunc(figures, func(figure export.Sheet) bool { return figure.Name == v.focus.figureName() })
	if first < 0 {
		return export.Sheet{}, errors.New("this picture is not ready yet")
	}
	sheet := figures[first]
	sheet.Others = slices.Delete(figures, first, first+1)
	return sheet, nil
}

func (p panel) figureName() string {
	switch {
	case p == pointsPanel:
		return pointsFigure
	case p == sumsPanel:
		return sumsFigure
	case isErrorMap(arrange.Map(p)):
		return errorsFigure
	}
	return mapsFigure
}

// figures returns every figure that can be exported from an iterate. Each figure comes with a table of the plan's
// or the derivative's values.
func (v *tab) figures(s view.Scene, it *iterate) []export.Sheet {
	table, moreTables := it.Tables()
	newSheet := func(name, about string, maps ...arrange.Map) export.Sheet {
		about += " at k = " + words.Int(it.State.K())
		sheet := export.Sheet{Name: name, About: about, Table: table, More: moreTables}
		for _, which := range maps {
			sheet.Maps = append(sheet.Maps, v.printedMap(it, which))
		}
		return sheet
	}
	planOnly := newSheet("plan-only", "a map of the plan", arrange.Plan)
	planOnly.More = nil
	derivativeOnly := newSheet("derivative-only", "a map of the plan's derivative", arrange.Derivative)
	if len(moreTables) > 0 {
		derivativeOnly.Table = moreTables[0]
		derivativeOnly.Table.Suffix = ""
		derivativeOnly.More = nil
	}
	both := newSheet(mapsFigure, "maps of the plan and its derivative", arrange.Plan, arrange.Derivative)
	figures := []export.Sheet{both, planOnly, derivativeOnly}

	if it.Blocks[arrange.PlanError].Means != nil {
		errorMaps := newSheet(errorsFigure, "maps of both errors", arrange.PlanError, arrange.DerivativeError)
		figures = append(figures, errorMaps)
	}
	if s.Setup.Problem.Source != nil && s.Clouds().Has {
		points := newSheet(pointsFigure, "the points and their links")
		points.Charts = []picture.Chart{v.pointsChart(s, it)}
		figures = append(figures, points)
	}
	sums := newSheet(sumsFigure, "each point's mass and weight")
	for _, side := range it.sidesToPlot() {
		plot := side.sumsPlot(s.Theme)
		plot.X.Label = export.WithSharedLabel(side.Names, side.noun+"s") + ", " + it.SortNote
		sums.Charts = append(sums.Charts, picture.Chart{Title: it.sumsTitle(side), Plot: plot})
	}
	return append(figures, sums)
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

// pointsChart returns an exportable chart of the source and target points, with lines from sources to the targets
// that take most of their mass.
func (v *tab) pointsChart(s view.Scene, it *iterate) picture.Chart {
	const maxLinks = 300
	projected := s.Clouds().Value
	title := "each source's heaviest link"
	if len(it.Partners) > maxLinks || it.isSampled() {
		title = "a sample of the sources' heaviest links"
	}
	figure := picture.Chart{Title: title, Square: projected.Dimension > 1}
	figure.Plot.X, figure.Plot.Y = printedPointAxes(projected.Dimension, s.Setup)

	sources, targets := newClouds(it, projected, s.Theme)
	figure.Plot.Notes = append(sources.printedLabels(), targets.printedLabels()...)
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

// printedPointAxes returns the axes of an exported plot of points with the given dimension. In one or two
// dimensions, the axes are labelled with the input file's column names, if there are any.
func printedPointAxes(dimension int, problem *setup.Setup) (x, y chart.Axis) {
	axes := [2]chart.Axis{{Label: "x", Scale: chart.Linear}, {Label: "y", Scale: chart.Linear}}
	if dimension > len(axes) {
		axes[0].Label = "principal component 1"
		axes[1].Label = "principal component 2"
		return axes[0], axes[1]
	}
	for i := range dimension {
		if i < len(problem.Coordinates) && problem.Coordinates[i] != "" {
			axes[i].Label = problem.Coordinates[i]
		}
		if problem.Spec.Standardize {
			axes[i].Label += " (standardised)"
		}
	}
	if dimension == 1 {
		axes[1] = chart.Axis{Scale: chart.Linear, Bare: true}
	}
	return axes[0], axes[1]
}

// printedLabels returns a label for each point, if the points are few and each has a name of its own.
func (c cloud) printedLabels() (notes []chart.Note) {
	const maxLabelled = 15
	if c.Count > maxLabelled || c.Rows != nil {
		return nil
	}
	for i := range c.Count {
		if c.Label(i) == "" {
			continue
		}
		name := c.Short(i)
		if !picture.CanDraw(name) {
			name = c.noun + " " + strconv.Itoa(c.Number(i))
		}
		at := c.position(i)
		notes = append(notes, chart.Note{X: at.X, Y: at.Y, Label: name, Style: c.style, Bare: true, Above: true})
	}
	return notes
}

// printedMarks returns the points as markers for an exported chart. A marker is hollow if the plan transports less
// than half of the point's weight, and solid otherwise.
func (c cloud) printedMarks() []picture.Marks {
	kept := picture.Marks{Name: export.WithSharedLabel(c.Names, c.noun), Style: c.style}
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
