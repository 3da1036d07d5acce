package geometry

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/vec"
)

// AnyEps is the rule for a cost that has no scale.
const AnyEps = "an arbitrary value, since every ε gives the same plan"

// Scale returns an ε of the size of the differences between costs, and the rule that gave it.
// It leaves out the costs from top up.
func Scale(p *model.Problem, top float64) (eps float64, rule string) {
	sample := sampleCosts(p, top)
	entries := sample.RawMatrix().Data
	maskPenalty(entries)
	size := rootMeanSquare(entries)
	centreColumns(sample)
	isolated := isolation(sample)
	alongRows := rootMeanSquare(entries)
	sample = mat.DenseCopyOf(sample.T())
	centreColumns(sample)
	// What is left of a constant, or of a row term plus a column term, is rounding.
	for _, spread := range []float64{rootMeanSquare(sample.RawMatrix().Data), alongRows} {
		switch {
		case spread <= 1e-13*size || spread < 1e-290:
		case isolated/6 > spread/10:
			return TwoDigits(isolated / 6), "a sixth of the cost that sets the most isolated pair apart"
		default:
			return TwoDigits(spread / 10), "a tenth of the cost's spread"
		}
	}
	return 1, AnyEps
}

// sampleCosts returns C on the support, or a seeded sample of it if it is large.
func sampleCosts(p *model.Problem, top float64) *mat.Dense {
	const sampleRows = 2000
	withoutEps := *p
	withoutEps.Eps = 0
	a, b := p.Weights()
	c := unsurveyed(&withoutEps, vec.Pair{a, b})
	c.Sentinel = min(c.Sentinel, top)
	rows, cols := sampleSupport(a, sampleRows), sampleSupport(b, sampleRows)
	sample, buffer := mat.NewDense(len(rows), len(cols), nil), make([]float64, c.M)
	for k, i := range rows {
		row, dst := c.Row(buffer, i), sample.RawRowView(k)
		for l, j := range cols {
			dst[l] = row[j]
		}
	}
	return sample
}

func sampleSupport(weights []float64, most int) []int {
	support, _ := floats.Find(nil, func(w float64) bool { return w > 0 }, weights, -1)
	if len(support) > most {
		rand.New(rand.NewPCG(0, 0)).Shuffle(len(support), func(i, j int) { support[i], support[j] = support[j], support[i] })
		support = support[:most]
		slices.Sort(support)
	}
	return support
}

// centreColumns removes from each column the mean of its finite entries.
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

// rootMeanSquare leaves out infinite values, and does not overflow.
func rootMeanSquare(values []float64) float64 {
	var largest, sum, count float64
	for _, value := range values {
		if size := math.Abs(value); size > largest && !math.IsInf(size, 1) {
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
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', 1, 64), 64) // cannot fail on what was just printed
	return rounded
}

// isolation returns the most by which a pair is cheaper than every other pair
// in its row and in its column, once the columns' minima and the rows' are
// removed. Such a pair trades a fraction of about exp(−isolation/ε) of its mass.
func isolation(cost *mat.Dense) float64 {
	rows, cols := cost.Dims()
	lowest := vec.Filled(cols, math.MaxFloat64)
	for i := range rows {
		for j, c := range cost.RawRowView(i) {
			lowest[j] = min(lowest[j], c)
		}
	}
	byRow, byCol := slices.Repeat([]cheapest{noneYet}, rows), slices.Repeat([]cheapest{noneYet}, cols)
	reduced := make([]float64, cols)
	for i := range rows {
		floats.SubTo(reduced, cost.RawRowView(i), lowest)
		floats.AddConst(-min(floats.Min(reduced), math.MaxFloat64), reduced)
		for j, c := range reduced {
			byRow[i].offer(c, j)
			byCol[j].offer(c, i)
		}
	}
	var widest float64
	for i, row := range byRow {
		if col := byCol[row.at]; col.at == i && min(row.second, col.second) <= math.MaxFloat64 {
			widest = max(widest, min(row.second, col.second))
		}
	}
	return widest
}

// cheapest keeps the two least costs of a row or a column, and the place of the first.
type cheapest struct {
	first, second float64
	at            int
}

var noneYet = cheapest{first: math.Inf(1), second: math.Inf(1)}

func (c *cheapest) offer(cost float64, at int) {
	if cost < c.first {
		*c = cheapest{cost, c.first, at}
	} else if cost < c.second {
		c.second = cost
	}
}
