package picture

import "sinkscope/ui/internal/chart"

// Chart is a plot of the screen, to be drawn for print. Plot.Y.Label names its
// y axis. Its styles are those of the theme that Paper returns.
type Chart struct {
	Title  string
	Plot   chart.Plot
	Marks  []Marks
	Square bool // one scale for x and y, as in the complex plane
}

// Marks is a set of points that are not joined, in any order.
type Marks struct {
	Name   string // for the legend
	X, Y   []float64
	Style  chart.Style
	Hollow bool
}
