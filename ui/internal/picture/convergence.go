package picture

import (
	"errors"
	"io"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
)

const (
	planName       = "plan  ‖Pₖ − P*‖"
	derivativeName = "derivative  ‖dPₖ/dθ − dP*/dθ‖"
	residualName   = "residual of the marginals"
	errorLabel     = "distance to the limit"
)

// These line styles have different dashes, so that the curves can be told apart in greyscale.
var (
	planStyle       = draw.LineStyle{Color: blue, Width: 1.3}
	derivativeStyle = draw.LineStyle{Color: orange, Width: 1.3, Dashes: []vg.Length{5, 2}}
	residualStyle   = draw.LineStyle{Color: darkGrey, Width: 0.9, Dashes: []vg.Length{1, 1.5}}
)

var errNoData = errors.New("there are no iterations to draw")

// Convergence draws the history of one run as png, svg or pdf. The chart always shows the residual of the
// marginals. If limit != nil, it also shows how far the plan and its derivative are from their converged values.
func Convergence(w io.Writer, format, title string, history []solver.Sample, limit *solver.Limit) error {
	if len(history) == 0 {
		return errNoData
	}
	curve := func(name string, value func(solver.Sample) float64) chart.Series {
		point := func(s solver.Sample) (int, float64) { return s.K, value(s) }
		return chart.Series{Name: name, Data: thinnedCurve(history, point)}
	}
	ch := newErrorChart(title, "residual")
	if limit != nil {
		ch.Plot.Y.Label = errorLabel
		ch.addSeries(curve(derivativeName, func(s solver.Sample) float64 { return s.DerivativeError }), derivativeStyle)
		ch.addSeries(curve(planName, func(s solver.Sample) float64 { return s.PlanError }), planStyle)
	}
	ch.addSeries(curve(residualName, func(s solver.Sample) float64 { return s.Residual }), residualStyle)
	ch.layOutErrors()
	return Page(w, format, "", ch)
}

// Figure draws the errors of the plan and of its derivative, over several trials, as png, svg or pdf. The median of
// each error is drawn as a line. The range between the error's first and last deciles is shaded, unless the two
// deciles are equal at every iteration.
func Figure(w io.Writer, format, title string, bands []solver.Band) error {
	if len(bands) == 0 {
		return errNoData
	}
	derivative := decileSeries(derivativeName, bands, func(b solver.Band) solver.Spread { return b.Derivative })
	plan := decileSeries(planName, bands, func(b solver.Band) solver.Spread { return b.Plan })
	ch := newErrorChart(title, errorLabel)
	ch.addSeries(derivative, derivativeStyle)
	ch.addSeries(plan, planStyle)
	ch.layOutErrors()
	return Page(w, format, "", ch)
}

// decileSeries returns a series with the median and the first and last deciles of either the plan's error or the
// derivative's error. bands holds the statistics of both errors, with one element for each iteration. spread
// selects which error to use.
func decileSeries(name string, bands []solver.Band, spread func(solver.Band) solver.Spread) chart.Series {
	series := chart.Series{Name: name}
	series.Data = thinnedCurve(bands, func(b solver.Band) (int, float64) { return b.K, spread(b).Median })
	if slices.ContainsFunc(bands, func(b solver.Band) bool { return spread(b).Low != spread(b).High }) {
		series.Low = thinnedCurve(bands, func(b solver.Band) (int, float64) { return b.K, spread(b).Low })
		series.High = thinnedCurve(bands, func(b solver.Band) (int, float64) { return b.K, spread(b).High })
	}
	return series
}

// thinnedCurve converts samples to a curve with few enough points to draw. It keeps the first and last samples, and
// the lowest and highest of each group of neighbouring samples. point(s) must return the coordinates of sample s.
func thinnedCurve[T any](samples []T, point func(T) (k int, value float64)) chart.Points {
	valueAt := func(i int) float64 {
		_, value := point(samples[i])
		return value
	}
	var curve chart.Points
	for _, i := range thinnedIndices(len(samples), valueAt) {
		k, value := point(samples[i])
		curve.X = append(curve.X, float64(k))
		curve.Y = append(curve.Y, value)
	}
	return curve
}

// newErrorChart returns an empty chart with the iteration on the x axis and a logarithmic y axis.
func newErrorChart(title, yLabel string) Chart {
	return Chart{Title: title, Plot: chart.Plot{
		X: chart.Axis{Label: "iteration k", Scale: chart.Count},
		Y: chart.Axis{Label: yLabel, Scale: chart.Log},
	}}
}

// addSeries adds a series in the given line style, on top of the series that were added before.
func (ch *Chart) addSeries(series chart.Series, style draw.LineStyle) {
	series.Over = true
	ch.Plot.Series = append(ch.Plot.Series, series)
	ch.lineStyles = append(ch.lineStyles, style)
}

// layOutErrors sets the y range of a chart of error curves, and puts the legend in a corner that the curves leave
// free. If the first curve ends in the lower half of the chart, the legend goes at the top right. Otherwise the y
// axis is extended downwards, and the legend goes at the bottom left.
func (ch *Chart) layOutErrors() {
	bottom, top := enclosingDecades(ch.Plot.Series)
	firstCurve := ch.Plot.Series[0].Data
	_, finalError := firstCurve.Point(firstCurve.Len() - 1)
	if math.Log10(finalError) < (bottom+top)/2 {
		ch.legendPlace = legendTopRight
	} else {
		ch.legendPlace = legendBottomLeft
		bottom -= math.Ceil((top - bottom) / 3)
	}
	// Drawing widens a logarithmic axis to whole powers of ten. So set each limit half a decade inside the power of
	// ten that is wanted. A rounding error then cannot add an extra decade.
	ch.Plot.Y.Min = max(math.Pow(10, bottom+0.5), math.SmallestNonzeroFloat64)
	ch.Plot.Y.Max = min(math.Pow(10, top-0.5), math.MaxFloat64)
}

// enclosingDecades returns a range, from 10^bottom to 10^top, that encloses the positive, finite values of all the
// series. The range spans between 2 and 24 decades. Values more than 24 decades below the top are left out, because
// they are far smaller than rounding error.
func enclosingDecades(all []chart.Series) (bottom, top float64) {
	const (
		minDecades     = 2
		maxDecades     = 24
		bottomIfNoData = -17
	)
	bottom = math.Inf(1)
	top = math.Inf(-1)
	for _, s := range all {
		for _, data := range []chart.Data{s.Data, s.Low, s.High} {
			for i := 0; data != nil && i < data.Len(); i++ {
				_, value := data.Point(i)
				if exponent := math.Log10(value); isFinite(exponent) {
					bottom = min(bottom, exponent)
					top = max(top, exponent)
				}
			}
		}
	}
	if bottom > top {
		return bottomIfNoData, 0
	}
	top = math.Floor(top) + 1
	bottom = min(math.Floor(bottom), top-minDecades)
	return max(bottom, top-maxDecades), top
}
