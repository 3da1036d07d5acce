package plan

import (
	"math"
	"slices"

	"sinkscope/ui/internal/chart"
)

// sidesToSum lists the sides whose sums may differ from their weights, the likelier first.
func (it *iterate) sidesToSum() []side {
	loose := 0
	if len(it.sides[0].dropped) == 0 && (len(it.sides[1].dropped) > 0 || it.Setup.Problem.Loop.Order.RowsLast()) {
		loose = 1
	}
	if it.mayDrop() || it.Setup.Problem.Loop.Relaxed() {
		return []side{it.sides[loose], it.sides[1-loose]}
	}
	return []side{it.sides[loose]}
}

func (f *frame) drawSums(c chart.Canvas) {
	const leastForTwo, frameRows = 16, 4
	sides := f.it.sidesToSum()
	if c.Height() < leastForTwo {
		sides = sides[:1]
	}
	for i, s := range sides {
		var part chart.Canvas
		part, c = c.SplitY(c.Height() / (len(sides) - i))
		plot := s.plot(f.Theme)
		// With the largest weight in the middle of a row, a sum just under it is not drawn a whole row lower.
		weight, steps := slices.Max(s.weights), float64(part.Height()-frameRows-1)
		if under := math.Floor(steps * weight / plot.Y.Max); under > 0 {
			plot.Y.Max = weight * steps / under
		}
		f.PlotPanel(part, plot, f.it.sumsTitle(s))
	}
}

func (it *iterate) sumsTitle(s side) string {
	if it.matches() {
		return "matched mass of each " + s.noun
	}
	return "mass of each " + s.noun
}

// plot draws each point as a step one unit wide, so that even one of them makes a line.
func (s side) plot(theme chart.Theme) chart.Plot {
	var sums, weights chart.Points
	top, width := 0.0, float64(s.Count)/float64(len(s.shown))
	for place, i := range s.shown {
		from := 0.5 + width*float64(place)
		sums.X, sums.Y = append(sums.X, from, from+width), append(sums.Y, s.sums[i], s.sums[i])
		weights.Y, top = append(weights.Y, s.weights[i], s.weights[i]), max(top, s.sums[i], s.weights[i])
	}
	weights.X = sums.X
	return chart.Plot{
		X: chart.Axis{Label: map[string]string{"source": "row", "target": "column"}[s.noun] + " of the map", Min: 0.5, Max: float64(s.Count) + 0.5},
		Y: chart.Axis{Label: "mass", Scale: chart.Linear, Max: 1.25 * top},
		Series: []chart.Series{
			{Name: "its weight", Data: weights, Stroke: chart.Rings, Style: theme.Orange},
			{Name: "in the plan", Data: sums, Style: theme.Blue},
		},
	}
}
