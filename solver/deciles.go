package solver

import (
	"slices"

	"sinkscope/solver/internal/engine"
)

// Spread holds the 10th percentile, the median and the 90th percentile of a quantity over several runs.
type Spread struct{ Low, Median, High float64 }

// Band holds the percentiles, over several runs, of the plan's error and the derivative's error at iteration K.
type Band struct {
	K                int
	Plan, Derivative Spread
}

// Deciles returns the 10th, 50th and 90th percentiles of the errors of several runs, as in the paper's Figure 1.
// There is one Band for each iteration that all the runs reach. The percentiles are interpolated between runs, as
// in NumPy.
func Deciles(histories [][]Sample) []Band {
	if len(histories) == 0 {
		return nil
	}
	shortest := slices.MinFunc(histories, func(a, b []Sample) int { return len(a) - len(b) })
	bands := make([]Band, len(shortest))
	planErrors := make([]float64, len(histories))
	derivativeErrors := make([]float64, len(histories))
	for k, sample := range shortest {
		for trial, history := range histories {
			planErrors[trial] = history[k].PlanError
			derivativeErrors[trial] = history[k].DerivativeError
		}
		bands[k] = Band{K: sample.K, Plan: spreadOf(planErrors), Derivative: spreadOf(derivativeErrors)}
	}
	return bands
}

func spreadOf(values []float64) Spread {
	low, median, high := engine.Deciles(values)
	return Spread{Low: low, Median: median, High: high}
}
