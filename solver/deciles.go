package solver

import "slices"

// Spread is the first decile, the median and the last decile of some trials.
type Spread struct{ Low, Median, High float64 }

// Band is the spread of the errors at one k.
type Band struct {
	K                int
	Plan, Derivative Spread
}

// Deciles summarises several runs as the paper's Figure 1 does, for each k that
// all of them reach. Quantiles interpolate between trials, as NumPy's do.
func Deciles(histories [][]Sample) []Band {
	if len(histories) == 0 {
		return nil
	}
	shortest := slices.MinFunc(histories, func(a, b []Sample) int { return len(a) - len(b) })
	bands, values := make([]Band, len(shortest)), make([]float64, len(histories))
	spread := func(k int, errorOf func(Sample) float64) Spread {
		for trial, history := range histories {
			values[trial] = errorOf(history[k])
		}
		slices.Sort(values)
		return Spread{quantile(values, 0.1), quantile(values, 0.5), quantile(values, 0.9)}
	}
	for k, sample := range shortest {
		bands[k] = Band{sample.K, spread(k, planError), spread(k, derivativeError)}
	}
	return bands
}

// quantile is type 7 of Hyndman and Fan. Gonum's kinds do not put the median of
// an even number of values halfway between the middle two.
func quantile(sorted []float64, p float64) float64 {
	position := p * float64(len(sorted)-1)
	below := int(position)
	above := min(below+1, len(sorted)-1)
	return sorted[below] + (position-float64(below))*(sorted[above]-sorted[below])
}
