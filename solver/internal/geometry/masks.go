package geometry

import (
	"math"
	"sync"

	"sinkscope/solver/internal/vec"
)

// A step in the costs may mark a mask if it is so high that exp(−step/ε) underflows, and far
// higher than the range of the costs below it.
const (
	leastStepInEps    = 750
	leastStepInRanges = 10
	// leastLoneStep is for a cost that has one value below the step, where a small ε alone must not make a mask.
	leastLoneStep = 1e3
)

// Step is a stretch with no costs in it.
type Step struct {
	Top    float64 // the least cost above it
	Height float64
	Range  float64 // of the costs below it
}

// Steps returns the steps above which costs may be masks, lowest first. Whether a plan
// can do without those pairs is not a question of the costs alone.
func (c *Cost) Steps(eps float64) []Step {
	const sampleRows = 16
	// A step in the whole is one in any sample, so most costs need no full pass.
	if c.Spread < leastStepInEps*eps || c.stepsAmong(eps, 1+c.N/sampleRows) == nil {
		return nil
	}
	return c.stepsAmong(eps, 1)
}

func (c *Cost) stepsAmong(eps float64, stride int) (steps []Step) {
	const mantissaBits, exponents = 52, 2048
	bands := make([]interval, exponents) // by the exponent of C − lowest
	occupied := make([]bool, exponents)
	add := func(cost float64) {
		e := math.Float64bits(math.Abs(cost-c.all.low)) >> mantissaBits
		if band := &bands[e]; !occupied[e] {
			*band, occupied[e] = interval{cost, cost}, true
		} else if cost < band.low {
			band.low = cost
		} else if cost > band.high {
			band.high = cost
		}
	}
	add(c.all.high)
	buffer := make([]float64, c.M)
	for i := 0; i < c.N; i += stride {
		for _, cost := range c.Row(buffer, i) {
			if cost > c.highestMinimum && !math.IsInf(cost, 1) {
				add(cost)
			}
		}
	}
	below := c.highestMinimum // every column needs its cheapest pair
	for e, band := range bands {
		if !occupied[e] {
			continue
		}
		step := Step{Top: band.low, Height: band.low - below, Range: below - c.all.low}
		if step.Height >= max(leastStepInEps*eps, leastStepInRanges*step.Range) && (step.Range > 1e-12*step.Height || step.Height >= leastLoneStep) {
			steps = append(steps, step)
		}
		below = max(below, band.high)
	}
	return steps
}

// Forbidding returns the cost with its entries from top up read as +Inf.
func (c Cost) Forbidding(top float64, weights vec.Pair) *Cost {
	c.Sentinel, c.arranged = top, sync.OnceValue(c.arrange)
	c.survey(weights)
	return &c
}
