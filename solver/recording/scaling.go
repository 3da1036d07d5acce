package recording

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// This file fits ε to a recorded plan P. Every Sinkhorn iterate has the form
//
//	log P_ij = slope·input_ij + x_i + y_j,
//
// where x and y are the potentials. The slope is 1/ε for scores and −1/ε for costs. Centring the rows and the
// columns removes x and y, and the slope then follows by least squares.

const (
	// maskSize is the magnitude at or above which an input value is taken to mark a forbidden pair. Such a value is
	// left out of the fit of ε.
	maskSize = 1e4
	// An entry of the plan counts as large if it is at least this share of the largest entry in its row, or of the
	// largest entry in its column.
	largeShare = 1e-3
	// allowedMisfit is the residual that is allowed, on top of rounding error, when the log plan is fitted as
	// slope·input_ij + x_i + y_j. The allowance is for layers that add a small constant to their matrix entries.
	allowedMisfit = 0.01
)

// itemFit holds the sums for a least-squares fit of one item's log plan against its input. They are sums of squares
// and of products, taken after the row and column offsets have been removed from both matrices.
type itemFit struct {
	inputSquares, planSquares, products float64
	cycles                              int
	// inputSize is the root mean square of the input, before the row and column offsets are removed.
	inputSize float64
}

func (f itemFit) slope() float64 { return f.products / f.inputSquares }

// misfit returns the root mean square residual of the model log P_ij = slope·input_ij + x_i + y_j, for the given
// slope.
func (f itemFit) misfit(slope float64) float64 {
	return math.Sqrt(max(f.planSquares-2*slope*f.products+slope*slope*f.inputSquares, 0) / float64(f.cycles))
}

// fitItem computes the sums for a least-squares fit of item i's log plan against its input. If onlyLarge is true,
// it uses only the plan's large entries. Otherwise it uses every entry that is neither masked nor too small to be
// accurate.
func (l *layerOutput) fitItem(i int, onlyLarge bool) itemFit {
	n, m := l.itemDims()
	input := make([]float64, 0, n*m)
	logPlan := make([]float64, 0, n*m)
	rowBest, colBest := l.largestEntries(i)
	for row := range n {
		input = append(input, l.Input.RawRowView(i*n+row)...)
		for col := range m {
			logPlan = append(logPlan, l.logPlanAt(i, row, col))
		}
	}
	used := make([]bool, n*m)
	var squares, count float64
	for entry, logP := range logPlan {
		row, col := entry/m, entry%m
		isLarge := logP >= math.Log(largeShare)+min(logPlan[row*m+rowBest[row]], logPlan[colBest[col]*m+col])
		used[entry] = logP > l.smallestLog() && !l.isMask(input[entry]) && (isLarge || !onlyLarge)
		if used[entry] {
			squares += input[entry] * input[entry]
			count++
		}
	}
	p := newPattern(n, m, logPlan, used)
	centredInput, centredPlan := p.doublyCentre(input), p.doublyCentre(logPlan)
	return itemFit{
		inputSquares: floats.Dot(centredInput, centredInput),
		planSquares:  floats.Dot(centredPlan, centredPlan),
		products:     floats.Dot(centredInput, centredPlan),
		cycles:       p.cycles,
		inputSize:    math.Sqrt(squares / max(count, 1)),
	}
}

// scaling is the least-squares fit of log P_ij = slope·input_ij + x_i + y_j over a whole recording.
type scaling struct {
	fits        []itemFit // fits holds one fit for each item whose entries give information about the slope.
	slope       float64
	uncertainty float64 // uncertainty is the error that the slope may have.
	misfit      float64 // misfit is the median, over the items, of each item's root mean square residual.
	inputSize   float64
}

// logitSize returns 1 plus the typical magnitude of the logits, input/ε. A Sinkhorn loop's rounding errors are
// proportional to this value.
func (s scaling) logitSize() float64 { return 1 + math.Abs(s.slope)*s.inputSize }

// fitScaling estimates ε from a recording, by fitting
//
//	log P_ij = slope·input_ij + x_i + y_j,   where slope = ±1/ε.
//
// It first uses all the entries of the plan P, which gives the most accurate slope. A residual above rounding error
// suggests that the small entries are unreliable. In that case, it fits again with only the large entries.
func (l *layerOutput) fitScaling() scaling {
	all := l.fitItems(false)
	if all.misfit <= l.roundingMisfit(all) {
		return all
	}
	large := l.fitItems(true)
	if len(large.fits) == 0 {
		return all
	}
	// The errors in the small entries bias every item's slope in the same direction. Averaging over the items does not
	// remove that bias, so the uncertainty is widened.
	slopes := make([]float64, len(large.fits))
	for i, fit := range large.fits {
		slopes[i] = fit.slope()
	}
	large.uncertainty += 2 * medianDeviation(slopes, large.slope)
	return large
}

// roundingMisfit returns the largest residual that rounding alone could leave in s. The argument s is the
// least-squares fit of the log plan to the layer's input.
func (l *layerOutput) roundingMisfit(s scaling) float64 {
	const roundings = 8
	return roundings * l.roundoff * s.logitSize()
}

// fitItems fits a line to log P against the layer's input. The slope of that line is ±1/ε. Each item in a sample of
// the batch is first fitted separately. Items whose residual is more than a few times the median are discarded, and
// the rest are fitted jointly. If onlyLarge is true, only the plan's large entries are used.
func (l *layerOutput) fitItems(onlyLarge bool) scaling {
	const (
		trustedMisfits = 3
		standardErrors = 4
		// flatInput detects an input of the form x_i + y_j, which says nothing about the slope. An input has that form,
		// up to rounding, if less than this share of it remains after the row and column offsets are removed.
		flatInput = 1e-12
	)
	var s scaling
	var slopes, misfits, sizes []float64
	for _, i := range l.sampledItems() {
		fit := l.fitItem(i, onlyLarge)
		if fit.cycles > 0 && math.Sqrt(fit.inputSquares) > flatInput*fit.inputSize {
			s.fits = append(s.fits, fit)
			slopes = append(slopes, fit.slope())
			sizes = append(sizes, fit.inputSize)
		}
	}
	if len(s.fits) == 0 {
		return s
	}
	s.inputSize = median(sizes)
	medianSlope := median(slopes)
	for _, fit := range s.fits {
		misfits = append(misfits, fit.misfit(medianSlope))
	}
	s.misfit = median(misfits)
	var pooled itemFit
	for i, fit := range s.fits {
		if misfits[i] <= trustedMisfits*s.misfit {
			pooled.inputSquares += fit.inputSquares
			pooled.products += fit.products
		}
	}
	s.slope = pooled.slope()
	noise := max(s.misfit, roundoff(l.dtype)/2)
	// The second term is there because the layer may have rounded ε to its number format.
	s.uncertainty = standardErrors*noise/math.Sqrt(pooled.inputSquares) + roundoff(l.dtype)*math.Abs(s.slope)
	return s
}

// sampledItems returns evenly spaced indices into the batch, for the items from which ε is estimated. The sample is
// limited in size so that the estimate is quick.
func (l *layerOutput) sampledItems() []int {
	const mostItems, mostEntries = 64, 1 << 18
	n, m := l.itemDims()
	sample := make([]int, min(l.Items, mostItems, max(1, mostEntries/(n*m))))
	for k := range sample {
		sample[k] = k * l.Items / len(sample)
	}
	return sample
}

// checkScaling checks that the recorded output is a row and column scaling of exp(±input/ε), for one identifiable
// ε. s is the least-squares fit of that model. If the check fails, the result is an *UnknownProblemError.
func (l *layerOutput) checkScaling(s scaling) error {
	const largestUncertainty = 0.25
	allowed := allowedMisfit + l.roundingMisfit(s)
	if low, high, varies := s.epsVaries(l.roundingMisfit(s), allowed); varies {
		return unknownProblem(EpsVaries, "the items have different values of ε, from %.3g to %.3g; "+
			"divide the input by ε before the recorded layer, or add --eps to judge them all at one ε", low, high)
	}
	if s.misfit > allowed {
		return unknownProblem(NoScaling, "the output is not a scaling of exp(input/ε) for any ε: its logarithm is off "+
			"by %.2g at best. The layer may add noise or a bias, or change its input in another way; "+
			"record the part that comes after that, or add --eps to judge it against the unchanged input", s.misfit)
	}
	if !(s.uncertainty < largestUncertainty*math.Abs(s.slope)) {
		return unknownProblem(EpsHidden, "the output does not show ε, because the input is nearly constant "+
			"or the plan has too few entries above zero; add --eps")
	}
	return nil
}

// epsVaries reports whether the batch's items were computed with different values of ε, and returns the lowest and
// the highest ε found.
//
// A line fitted to log P against the layer's input has the slope ±1/ε. An item has its own ε if its own slope fits
// it to within rounding, but the batch's common slope does not. varies is true if the fraction of such items
// exceeds minShare.
func (s scaling) epsVaries(roundingMisfit, allowedMisfit float64) (low, high float64, varies bool) {
	// minCycles is the least number of independent equations that an item's fit must have. With fewer equations, the
	// item could fit a slope of its own by chance.
	const minCycles = 3
	const minShare = 0.05
	low, high = 1/math.Abs(s.slope), 1/math.Abs(s.slope)
	count := 0
	for _, fit := range s.fits {
		if fit.cycles >= minCycles && fit.misfit(fit.slope()) <= roundingMisfit && fit.misfit(s.slope) > allowedMisfit {
			count++
			low = min(low, 1/math.Abs(fit.slope()))
			high = max(high, 1/math.Abs(fit.slope()))
		}
	}
	return low, high, float64(count) > minShare*float64(len(s.fits))
}

// fitDustbin estimates the score of the dustbin (the extra row n and column m, for unmatched points) from the
// recorded plan P. An inner entry (i, j) forms a rectangle with the corner (n, m) and the border entries (i, m) and
// (n, j). The row and column potentials cancel around that rectangle, so
//
//	score/ε = log P[i, m] + log P[n, j] − log P[n, m] − log P[i, j] + slope × input[i, j].
//
// The slope is 1/ε for scores, and −1/ε for costs.
func (l *layerOutput) fitDustbin(s scaling) (float64, error) {
	n, m := l.itemDims()
	var logits []float64
	for _, i := range l.sampledItems() {
		rowBest, _ := l.largestEntries(i)
		for row, col := range rowBest {
			toBin, fromBin := l.logPlanAt(i, row, m), l.logPlanAt(i, n, col)
			corner, inner := l.logPlanAt(i, n, m), l.logPlanAt(i, row, col)
			input := l.Input.At(i*n+row, col)
			if min(toBin, fromBin, corner, inner) > l.smallestLog() && !l.isMask(input) {
				logits = append(logits, toBin+fromBin-corner-inner+s.slope*input)
			}
		}
	}
	logit := median(logits)
	spread := medianDeviation(logits, logit)
	if len(logits) == 0 || spread > allowedMisfit+l.roundingMisfit(s) {
		return 0, unknownProblem(NoScaling, "the output has one more row and column than the input, "+
			"but they are not a dustbin with one score; record the part of the layer that comes after they are added, "+
			"or add --dustbin")
	}
	eps := 1 / math.Abs(s.slope)
	uncertainty := 2*spread/math.Sqrt(float64(len(logits))) + 2*roundoff(l.dtype)*s.logitSize()
	return roundest(eps*logit, eps*uncertainty), nil
}
