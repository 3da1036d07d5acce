package geometry

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/mask"
	"sinkscope/solver/internal/vec"
)

// EpsRule says how SuggestEps chose ε.
type EpsRule int

// These are the rules that SuggestEps chooses from.
const (
	NoScale  EpsRule = iota // every ε gives the same plan, so ε is 1
	BySpread                // ε is a tenth of the root mean square of the centred costs
	// ByIsolation means that ε is a sixth of the largest margin of any pair. A pair's rivals are the other pairs in
	// its row and the other pairs in its column. Its margin is how much cheaper it is than its cheapest rival.
	ByIsolation
)

// String describes the rule to the user.
func (r EpsRule) String() string {
	switch r {
	case BySpread:
		return "a tenth of the cost's spread"
	case ByIsolation:
		return "a sixth of the cost that sets the most isolated pair apart"
	default:
		return "an arbitrary value, since every ε gives the same plan"
	}
}

// SuggestEps returns an ε on the scale of the differences between costs, and the rule by which ε was chosen. It
// ignores costs at or above maskThreshold.
func SuggestEps(p *model.Problem, maskThreshold float64) (float64, EpsRule) {
	const (
		roundingShare = 1e-13  // a spread below this fraction of the costs' magnitude is only rounding error
		minSpread     = 1e-290 // a smaller spread would give an ε too near underflow
	)
	sample := sampleCosts(p, maskThreshold)
	entries := sample.RawMatrix().Data
	mask.ForbidPenalty(entries)
	size := rootMeanSquare(entries)

	centreColumns(sample)
	epsByIsolation := isolation(sample) / 6
	spreadWithRowTerms := rootMeanSquare(entries)

	transpose := mat.DenseCopyOf(sample.T())
	centreColumns(transpose)
	spreadOfRest := rootMeanSquare(transpose.RawMatrix().Data)

	// If the cost is a row term plus a column term, centring both its rows and its columns leaves only rounding
	// errors. In that case, fall back on the spread of the row terms.
	for _, spread := range []float64{spreadOfRest, spreadWithRowTerms} {
		if spread <= roundingShare*size || spread < minSpread {
			continue
		}
		epsBySpread := spread / 10
		if epsByIsolation > epsBySpread {
			return TwoDigits(epsByIsolation), ByIsolation
		}
		return TwoDigits(epsBySpread), BySpread
	}
	return 1, NoScale
}

// sampleCosts returns the cost matrix restricted to the rows and columns of positive weight. If there are many such
// rows or columns, it keeps a random sample of them, drawn with a fixed seed. Costs at or above maskThreshold
// become +Inf.
func sampleCosts(p *model.Problem, maskThreshold float64) *mat.Dense {
	const maxSide = 2000
	withoutEps := *p
	withoutEps.Eps = 0
	a, b := p.Weights()
	// The only possible error is a cancelled context, and this context is never cancelled.
	c, _ := newUnmeasuredCost(context.Background(), &withoutEps, vec.Pair{a, b})
	c.MaskThreshold = min(c.MaskThreshold, maskThreshold)

	rows, cols := sampleSupport(a, maxSide), sampleSupport(b, maxSide)
	sample := mat.NewDense(len(rows), len(cols), nil)
	if c.points != nil && c.points.gainsFromProducts() {
		sampled := &Cost{points: c.points.subset(rows, cols)}
		sampled.storeCosts(context.Background(), sample)
		c.forbidMasks(sample.RawMatrix().Data, sample.RawMatrix().Data)
		return sample
	}
	buffer := make([]float64, c.M)
	for sampleRow, i := range rows {
		row := c.Row(buffer, i)
		dst := sample.RawRowView(sampleRow)
		for sampleCol, j := range cols {
			dst[sampleCol] = row[j]
		}
	}
	return sample
}

// sampleSupport returns the indices of the positive weights, in ascending order. If there are more than maxCount,
// it returns maxCount of them, chosen at random with a fixed seed.
func sampleSupport(weights []float64, maxCount int) []int {
	support, _ := floats.Find(nil, func(w float64) bool { return w > 0 }, weights, -1)
	if len(support) <= maxCount {
		return support
	}
	random := rand.New(rand.NewPCG(0, 0))
	random.Shuffle(len(support), func(i, j int) { support[i], support[j] = support[j], support[i] })
	support = support[:maxCount]
	slices.Sort(support)
	return support
}

// centreColumns subtracts from each column the mean of its finite entries.
func centreColumns(a *mat.Dense) {
	rows, cols := a.Dims()
	means, counts := make([]float64, cols), make([]float64, cols)
	for i := range rows {
		for j, value := range a.RawRowView(i) {
			if !math.IsInf(value, 1) {
				counts[j]++
				means[j] += (value - means[j]) / counts[j]
			}
		}
	}
	for i := range rows {
		floats.Sub(a.RawRowView(i), means)
	}
}

// rootMeanSquare returns the root mean square of the finite values. It scales them first, to avoid overflow.
func rootMeanSquare(values []float64) float64 {
	var largest, sum, count float64
	for _, value := range values {
		size := math.Abs(value)
		if size > largest && !math.IsInf(size, 1) {
			largest = size
		}
	}
	for _, value := range values {
		if largest > 0 && !math.IsInf(value, 1) {
			sum += (value / largest) * (value / largest)
			count++
		}
	}
	return largest * math.Sqrt(vec.Ratio(sum, count))
}

// TwoDigits rounds x to two significant digits.
func TwoDigits(x float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', 1, 64), 64) // a formatted number always parses
	return rounded
}

// isolation returns the largest margin by which a pair (i, j) is cheaper than all the other pairs in both row i and
// column j. The costs are compared after subtracting first the column minima and then the row minima. Such a pair
// slows convergence, because it exchanges only about exp(−margin/ε) of its mass with the other pairs.
func isolation(cost *mat.Dense) float64 {
	rows, cols := cost.Dims()
	columnMinima := vec.Filled(cols, math.MaxFloat64)
	for i := range rows {
		for j, c := range cost.RawRowView(i) {
			columnMinima[j] = min(columnMinima[j], c)
		}
	}
	empty := []twoCheapest{{first: math.Inf(1), second: math.Inf(1)}}
	byRow, byCol := slices.Repeat(empty, rows), slices.Repeat(empty, cols)
	reduced := make([]float64, cols)
	for i := range rows {
		floats.SubTo(reduced, cost.RawRowView(i), columnMinima)
		floats.AddConst(-min(floats.Min(reduced), math.MaxFloat64), reduced)
		for j, c := range reduced {
			byRow[i].add(c, j)
			byCol[j].add(c, i)
		}
	}
	var widest float64
	for i, row := range byRow {
		col := byCol[row.firstIndex]
		margin := min(row.second, col.second)
		if col.firstIndex == i && margin <= math.MaxFloat64 {
			widest = max(widest, margin)
		}
	}
	return widest
}

// twoCheapest tracks the two least costs of a row or a column.
type twoCheapest struct {
	first, second float64
	firstIndex    int // the position of the least cost
}

func (c *twoCheapest) add(cost float64, index int) {
	if cost < c.first {
		*c = twoCheapest{first: cost, second: c.first, firstIndex: index}
	} else if cost < c.second {
		c.second = cost
	}
}
