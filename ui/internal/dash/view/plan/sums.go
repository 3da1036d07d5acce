package plan

import (
	"math"
	"slices"

	"sinkscope/ui/internal/chart"
)

// sidesToPlot chooses whether to plot the marginals of the sources, of the targets or of both. It returns each side
// whose marginals can differ from its weights, with the more informative side first.
//
// A balanced loop without relaxation gives only one side, because the side that was updated last matches its
// weights exactly.
func (it *iterate) sidesToPlot() []side {
	loop := it.Setup.Problem.Loop
	sides := []side{it.sources, it.targets}
	targetsFirst := len(it.sources.dropped) == 0 && (len(it.targets.dropped) > 0 || loop.Order.RowsLast())
	if targetsFirst {
		slices.Reverse(sides)
	}
	if it.canDropPoints() || loop.Relaxed() {
		return sides
	}
	return sides[:1]
}

// drawSums plots each point's mass in the plan together with its weight. It plots both the sources and the targets
// only if the panel is tall and the masses on both sides can differ from the weights.
func (f *frame) drawSums(c chart.Canvas) {
	const (
		minRowsForBoth = 16
		frameRows      = 4 // The borders and the x axis take this many rows of a panel.
	)
	sides := f.it.sidesToPlot()
	if c.Height() < minRowsForBoth {
		sides = sides[:1]
	}
	for i, s := range sides {
		var part chart.Canvas
		part, c = c.SplitY(c.Height() / (len(sides) - i))
		plot := s.sumsPlot(f.Theme)
		// The y axis is stretched until the largest weight lies in the middle of a row of the screen.
		// Otherwise a sum that is just under that weight could be drawn a whole row lower.
		largestWeight := slices.Max(s.weights)
		rowSteps := float64(part.Height() - frameRows - 1)
		rowOfWeight := math.Floor(rowSteps * largestWeight / plot.Y.Max)
		if rowOfWeight > 0 {
			plot.Y.Max = largestWeight * rowSteps / rowOfWeight
		}
		f.PlotPanel(part, plot, f.it.sumsTitle(s))
	}
}

func (it *iterate) sumsTitle(s side) string {
	if it.knowsDustbinMass() {
		return "matched mass of each " + s.noun
	}
	return "mass of each " + s.noun
}

// sumsPlot plots two values for each point: its mass in the plan, and its weight. The points are in the same order
// as in the heat maps. Each point is drawn as a horizontal step, so that even a single point gives a visible line.
func (s side) sumsPlot(theme chart.Theme) chart.Plot {
	var sums, weights chart.Points
	var highest float64
	stepWidth := float64(s.Count) / float64(len(s.shown))
	for position, i := range s.shown {
		start := 0.5 + stepWidth*float64(position)
		sums.X = append(sums.X, start, start+stepWidth)
		sums.Y = append(sums.Y, s.sums[i], s.sums[i])
		weights.Y = append(weights.Y, s.weights[i], s.weights[i])
		highest = max(highest, s.sums[i], s.weights[i])
	}
	weights.X = sums.X
	return chart.Plot{
		X: chart.Axis{Label: s.axisName + " of the map", Min: 0.5, Max: float64(s.Count) + 0.5},
		Y: chart.Axis{Label: "mass", Scale: chart.Linear, Max: 1.25 * highest},
		Series: []chart.Series{
			{Name: "weight", Data: weights, Stroke: chart.Rings, Style: theme.Orange},
			{Name: "mass in the plan", Data: sums, Style: theme.Blue},
		},
	}
}
