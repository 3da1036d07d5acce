package plan

import (
	"errors"

	"gonum.org/v1/gonum/mat"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/arrange"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/export"
	"sinkscope/ui/internal/pairs"
	"sinkscope/ui/internal/picture"
	"sinkscope/ui/internal/words"
)

// Sheet implements view.Exporter. The figure is the focused picture, and the numbers are the plan's.
func (v *tab) Sheet(s view.Scene) (export.Sheet, error) {
	it := v.shown(s)
	if it == nil {
		return export.Sheet{}, errors.New("the plan is still being drawn")
	}
	sheet := export.Sheet{Name: "plan"}
	sheet.Table, sheet.More = it.Tables()
	atK := " at k = " + words.Int(it.State.K())
	switch v.focus {
	case pointsPanel:
		sheet.Charts = []picture.Chart{v.pointsChart(s, it, atK)}
	case sumsPanel:
		for _, side := range it.sidesToSum() {
			plot := side.plot(s.Theme)
			plot.X.Label = side.noun + "s, " + it.How
			sheet.Charts = append(sheet.Charts, picture.Chart{Title: it.sumsTitle(side) + atK, Plot: plot})
		}
	default:
		first := arrange.Map(v.focus) / 2 * 2 // a map and its derivative
		if it.Blocks[first].Means == nil {
			return export.Sheet{}, errors.New("the errors need the limit")
		}
		sheet.Maps = []picture.Map{v.printedMap(it, first), v.printedMap(it, first+1)}
	}
	return sheet, nil
}

func (v *tab) printedMap(it *iterate, which arrange.Map) picture.Map {
	m := it.Map(which, v.log)
	if m.Heat.Peak = max(m.Heat.Peak, it.leastPeak(which)); it.blank(which) != "" {
		rows, cols := m.Values.Dims()
		m.Values, m.Note = mat.NewDense(rows, cols, nil), it.blank(which)
	}
	return m
}

func (v *tab) pointsChart(s view.Scene, it *iterate, atK string) picture.Chart {
	const mostLinks = 300
	clouds := s.Clouds().Value
	c := picture.Chart{Title: "each source and the target that takes the most of it," + atK, Square: clouds.Dimension > 1}
	if len(it.Partners) > mostLinks || it.sampled() {
		c.Title = "a sample of the sources' heaviest links" + atK
	}
	x, y := "x", "y"
	if names := s.Setup.Coordinates; clouds.Dimension > 2 {
		x, y = "principal component 1", "principal component 2"
	} else if len(names) == 2 {
		x, y = names[0], names[1]
	}
	c.Plot.X, c.Plot.Y = chart.Axis{Label: x, Scale: chart.Linear}, chart.Axis{Label: y, Scale: chart.Linear}
	var lift [2]float64
	if clouds.Dimension == 1 {
		lift[0], c.Plot.Y = 1, chart.Axis{Scale: chart.Linear, Bare: true}
	}
	add := func(m *picture.Marks, side, i int) {
		point := [2][]arrange.Point{clouds.Source, clouds.Target}[side][i]
		m.X, m.Y = append(m.X, point.X), append(m.Y, point.Y+lift[side])
	}
	link := func(m picture.Marks, links []pairs.Pair) picture.Marks {
		for _, pair := range links {
			add(&m, 0, pair.Source)
			add(&m, 1, pair.Target)
		}
		return m
	}
	usual, forced := v.links(it, mostLinks)
	all := []picture.Marks{
		link(picture.Marks{Name: "link", Style: s.Theme.Border, Linked: true}, usual),
		link(picture.Marks{Name: "forced by balance", Style: s.Theme.Purple, Linked: true}, forced),
	}
	for side, style := range []chart.Style{s.Theme.Blue, s.Theme.Orange} {
		points := it.sides[side]
		kept, dropped := picture.Marks{Name: points.noun, Style: style}, picture.Marks{Name: "dropped " + points.noun, Style: style, Hollow: true}
		for _, i := range points.shown {
			if points.dropped[i] {
				add(&dropped, side, i)
			} else {
				add(&kept, side, i)
			}
		}
		all = append(all, kept, dropped)
	}
	for _, marks := range all {
		if len(marks.X) > 0 {
			c.Marks = append(c.Marks, marks)
		}
	}
	return c
}
