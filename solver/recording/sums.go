package recording

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"sinkscope/model"
	"sinkscope/solver/internal/vec"
)

// itemSums describes the row sums and the column sums of one item's recorded plan.
type itemSums struct {
	item int
	mass float64
	// deviations holds the relative distance between the row sums and the row weights, and the same for the columns.
	deviations [2]float64
}

// measureSums returns each item's total mass, and how far its row and column sums are from the weights. It skips
// the items that have no mass.
func (inf *Inference) measureSums() []itemSums {
	measured := make([]itemSums, 0, inf.Batch.Size)
	var itemWeights vec.Pair
	weightsVary := inf.weightsVary()
	for i := range inf.Batch.Size {
		sums := inf.sumsOf(i)
		mass := floats.Sum(sums[vec.Rows])
		if mass <= 0 {
			continue
		}
		if weightsVary || len(measured) == 0 {
			itemWeights[vec.Rows], itemWeights[vec.Cols] = inf.Batch.Item(i).Weights()
		}
		result := itemSums{item: i, mass: mass}
		for side, weights := range itemWeights {
			floats.Scale(mass/floats.Sum(weights), weights)
			result.deviations[side] = vec.Distance(sums[side], weights) / vec.Norm(weights)
		}
		measured = append(measured, result)
	}
	return measured
}

// weightsVary reports whether the weights or the masses can differ between items. If they cannot, the caller can
// read them once, which saves much time on a batch of small matrices.
func (inf *Inference) weightsVary() bool {
	b := inf.Batch
	return b.Stacked.A || b.Stacked.B || b.HasPadding()
}

// sumsOf returns the row sums and the column sums of item i's recorded plan.
func (inf *Inference) sumsOf(i int) vec.Pair {
	rows, m := inf.plan.Dims()
	n := rows / inf.Batch.Size
	sums := vec.Pair{make([]float64, n), make([]float64, m)}
	for row := range n {
		entries := inf.plan.RawRowView(i*n + row)
		sums[vec.Rows][row] = floats.Sum(entries)
		floats.Add(sums[vec.Cols], entries)
	}
	return sums
}

// inferMass sets the batch's total mass from the recorded plans. A side (rows or columns) is exact if its sums are
// proportional to its weights, as they are for the side that the layer scaled last. The mass is the total of those
// sums. When neither side is exact, the user must supply the weights, the mass or ρ, or inferMass fails.
func (inf *Inference) inferMass() error {
	const (
		// A layer may add a small constant to each sum before dividing by it. This is the allowance for the resulting
		// error in the sums.
		addedConstant = 1e-4
		// A side counts as exact only if at least this share of the items have exact sums on that side. The share is high
		// because a converged item has exact sums on both sides, and so does not show which side was scaled last.
		exactShare = 0.9
	)
	p := &inf.Batch.Problem
	if len(inf.sums) == 0 {
		return unknownProblem(NoExactSide, "the output is zero everywhere; the layer may have underflowed, "+
			"so try a larger ε, or work with logarithms")
	}
	var deviations [2]float64
	for _, side := range vec.Sides {
		values := vec.Tabulate(len(inf.sums), func(k int) float64 { return inf.sums[k].deviations[side] })
		deviations[side] = quantile(values, exactShare)
	}
	inf.setLastSide(deviations[vec.Rows] < deviations[vec.Cols])
	tolerance := addedConstant + inf.tolerance(0)
	exact := min(deviations[vec.Rows], deviations[vec.Cols]) <= tolerance
	switch {
	case p.Mass != 0 || p.MassOf != "" || p.Unbalanced():
		return nil
	case exact:
		masses := vec.Tabulate(len(inf.sums), func(k int) float64 { return inf.sums[k].mass })
		return inf.setMass(masses, tolerance)
	case p.A != nil || p.B != nil:
		return inf.setMass(vec.Tabulate(len(inf.sums), inf.givenMass), tolerance)
	}
	return unknownProblem(NoExactSide, "neither the rows nor the columns have the sums that uniform weights would give: "+
		"the rows are off by %.2g%%, and the columns by %.2g%%. The layer may have slack, unbalanced transport, "+
		"relaxed updates or weights of its own; add --a and --b, --mass or --rho to say what it should converge to",
		100*deviations[vec.Rows], 100*deviations[vec.Cols])
}

// setLastSide records in inf.PlainOrder whether the layer scaled the rows or the columns last. It also sets
// inf.UniformMisfit to how far the other side's sums are from uniform weights.
func (inf *Inference) setLastSide(rowsLast bool) {
	p := &inf.Batch.Problem
	inf.PlainOrder = model.RowsCols
	otherSide, otherWeights := vec.Rows, p.A
	if rowsLast {
		inf.PlainOrder = model.ColsRows
		otherSide, otherWeights = vec.Cols, p.B
	}
	if otherWeights == nil && p.Dustbin == nil && !p.Unbalanced() {
		deviation := func(k int) float64 { return inf.sums[k].deviations[otherSide] }
		inf.UniformMisfit = median(vec.Tabulate(len(inf.sums), deviation))
	}
}

// givenMass returns the sum of the supplied row weights of batch item inf.sums[k].item. If no row weights were
// supplied, it sums the column weights instead.
func (inf *Inference) givenMass(k int) float64 {
	p := inf.Batch.Item(inf.sums[k].item)
	if p.A != nil {
		return floats.Sum(p.A)
	}
	return floats.Sum(p.B)
}

// setMass gives the batch the simplest mass setting that reproduces the items' masses, to within a relative
// tolerance. In order, it tries the default mass, a mass equal to the number of rows, a mass equal to the number of
// columns, and a constant. masses[k] is the mass of the item that inf.sums[k] describes.
func (inf *Inference) setMass(masses []float64, tolerance float64) error {
	const fittingShare = 0.9
	p := &inf.Batch.Problem
	weightsVary := inf.weightsVary()
	fits := func() bool {
		var expected float64
		misses := make([]float64, len(masses))
		for k, mass := range masses {
			if weightsVary || k == 0 {
				expected = inf.Batch.Item(inf.sums[k].item).TotalMass()
			}
			misses[k] = math.Abs(mass/expected - 1)
		}
		return quantile(misses, fittingShare) <= tolerance
	}
	if fits() { // The default mass fits.
		return nil
	}
	for _, count := range []model.Count{model.RowCount, model.ColCount} {
		inf.Batch.SetMassOf(count)
		if fits() {
			return nil
		}
	}
	p.MassOf = ""
	typical := median(masses)
	p.Mass = roundest(typical, typical*inf.tolerance(0))
	if fits() {
		return nil
	}
	return unknownProblem(MassVaries, "the items have different masses, from %.3g to %.3g, which their sizes do not "+
		"explain; record the layer before its output is rescaled, or add --mass", slices.Min(masses), slices.Max(masses))
}
