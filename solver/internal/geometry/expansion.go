package geometry

import (
	"context"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// In many dimensions, squared distances are quickest to compute as a matrix product, by the expansion
//
//	‖x − y‖² = ‖x‖² + ‖y‖² − 2⟨x, y⟩.
//
// The three terms cancel if the points are much nearer to each other than to the origin. So both clouds are first
// moved to a common centre. A pair of points whose terms still cancel is called a near pair, and its distance is
// computed by subtracting the coordinates. The forward and reverse derivatives of the cost use the same expansion,
// and the same near pairs.

// maxCancellation is the largest ratio of ‖x‖² + ‖y‖² to ‖x − y‖² at which a squared distance is computed from
// inner products. At this ratio, cancellation loses two bits of precision. Closer pairs are computed by subtracting
// their coordinates.
const maxCancellation = 4

// expansion holds two point clouds in the form needed to compute their squared distances as ‖x‖² + ‖y‖² − 2⟨x, y⟩,
// by a matrix product. Its two-element arrays are indexed by side (sources or targets).
type expansion struct {
	// the original points, used for pairs that are too close for the matrix product to be accurate
	points  [2]*mat.Dense
	centred [2]*mat.Dense // the points minus their common centre
	// partners[side] returns the other side's centred points, packed for a matrix product. It packs them only once.
	partners [2]func() *kernel.Factor
	// near[i] lists, in ascending order, the targets that are too close to source i for the matrix product to be
	// accurate
	near [][]int32
}

// expand sets dst to the squared distances between two point clouds, using a matrix product. On entry, dst must
// hold zeros. The returned expansion holds the centred clouds, and lists the pairs of points that were too close
// for the product to be accurate. If ctx ends, both dst and the expansion are incomplete.
func expand(ctx context.Context, dst *mat.Dense, points [2]*mat.Dense) *expansion {
	n, m := dst.Dims()
	e := &expansion{points: points, near: make([][]int32, n)}
	centre := medianPoint(points)
	var squares vec.Pair
	for side, cloud := range points {
		e.centred[side] = translated(cloud, centre)
		squares[side] = rowDots(e.centred[side], e.centred[side])
		e.partners[vec.Side(side).Other()] = sync.OnceValue(func() *kernel.Factor {
			return kernel.NewFactor(kernel.ViewOf(e.centred[side]))
		})
	}
	sources := kernel.ViewOf(e.centred[vec.Rows])
	targets := kernel.NewFactor(kernel.ViewOf(e.centred[vec.Cols]).T())
	eachRowBlock(ctx, n, m, func(lo, hi int) {
		kernel.AddProduct(kernel.ViewOf(dst).Rows(lo, hi), sources.Rows(lo, hi), targets)
		for i := lo; i < hi; i++ {
			e.finishDistances(dst.RawRowView(i), i, squares)
		}
	})
	return e
}

// finishDistances converts row i of the matrix of inner products into squared distances, in place. squares holds
// the squared norms of the centred points. If two points are too close for the conversion to be accurate, their
// distance is computed by subtracting coordinates, and the pair is recorded in e.near[i].
func (e *expansion) finishDistances(row []float64, i int, squares vec.Pair) {
	var near []int32
	sourceSquare := squares[vec.Rows][i]
	for j, targetSquare := range squares[vec.Cols] {
		size := sourceSquare + targetSquare
		row[j] = size - 2*row[j]
		isAccurate := maxCancellation*row[j] > size // also false if the sum of the squared norms has overflowed
		if !isAccurate {
			near = append(near, int32(j))
		}
	}
	for _, j := range near {
		row[j] = kernel.SumSquares(e.points[vec.Rows].RawRowView(i), e.points[vec.Cols].RawRowView(int(j)), 1, -1)
	}
	e.near[i] = near
}

// writeCrossTerms computes half the derivative of the squared distances between the sources x and the targets y. It
// sets dst_ij to ⟨x_i − y_j, ẋ_i − ẏ_j⟩, where velocities holds the derivatives ẋ and ẏ. One side's velocity may be
// nil, which stands for zeros. On entry, dst must hold zeros. The result is incomplete if ctx ends.
func (e *expansion) writeCrossTerms(ctx context.Context, dst *mat.Dense, velocities [2]*mat.Dense) {
	n, m := dst.Dims()
	// If both clouds move, ẋ_i − ẏ_j can also lose precision by cancellation. So treat the velocities like points:
	// centre them, and list the pairs that are too close for a matrix product to be accurate.
	moving := &expansion{points: velocities, centred: velocities, near: make([][]int32, n)}
	if velocities[vec.Rows] != nil && velocities[vec.Cols] != nil {
		moving = expand(ctx, dst, velocities)
		dst.Zero()
	}
	// A moving cloud with points x and velocities ẋ contributes ⟨ẋ, x⟩ − ⟨ẋ, y⟩, where y is a point of the other
	// cloud. ownTerms holds ⟨ẋ, x⟩, which depends only on the row or only on the column.
	ownTerms := vec.NewPair(n, m)
	for side, velocity := range moving.centred {
		if velocity == nil {
			continue
		}
		ownTerms[side] = rowDots(e.centred[side], velocity)
		factors := e.centred
		factors[side] = velocity
		AddProduct(ctx, dst, kernel.ViewOf(factors[vec.Rows]), kernel.NewFactor(kernel.ViewOf(factors[vec.Cols]).T()))
	}
	eachRowBlock(ctx, n, m, func(lo, hi int) {
		offset, drift := make([]float64, e.dimension()), make([]float64, e.dimension())
		for i := lo; i < hi; i++ {
			row := dst.RawRowView(i)
			kernel.Affine(row, ownTerms[vec.Cols], row, 1, -1, ownTerms[vec.Rows][i])
			for _, j := range slices.Concat(e.near[i], moving.near[i]) {
				row[j] = kernel.Dot(e.difference(offset, i, int(j)), moving.difference(drift, i, int(j)))
			}
		}
	})
}

// pullBack computes the gradient of scale · Σ w_ij ‖x_i − y_j‖²/2 with respect to the sources x and the targets y. It
// is the adjoint of writeCrossTerms. The two gradients are written to the matrices in pointBars, which must hold zeros
// on entry; a nil matrix is skipped. The matrix w is overwritten.
//
// The gradient for source i is (Σ_j w_ij) x_i − Σ_j w_ij y_j, and the gradient for a target has the same form. The
// pairs in e.near are too close for that formula to be accurate, so they are handled apart. Until the last step,
// pointBars holds the terms that are to be subtracted.
func (e *expansion) pullBack(pointBars [2]*mat.Dense, w *mat.Dense, scale float64) {
	ctx := context.Background()
	n, m := w.Dims()
	e.subtractNearPairs(pointBars, w)
	totals := vec.Pair{make([]float64, n)}
	totals[vec.Cols] = kernel.SumChunks(n, m, m, func(lo, hi int, colTotals []float64) {
		for i := lo; i < hi; i++ {
			row := w.RawRowView(i)
			for _, j := range e.near[i] {
				row[j] = 0
			}
			totals[vec.Rows][i] = floats.Sum(row)
			kernel.Axpy(colTotals, 1, row)
		}
	})
	weights := [2]kernel.View{kernel.ViewOf(w), kernel.ViewOf(w).T()}
	for _, side := range vec.Sides {
		bar := pointBars[side]
		if bar == nil {
			continue
		}
		AddProduct(ctx, bar, weights[side], e.partners[side]())
		eachRow(ctx, bar, func(row, _ []float64, i int) {
			kernel.Affine(row, e.centred[side].RawRowView(i), row, scale*totals[side][i], -scale, 0)
		})
	}
}

// subtractNearPairs subtracts the gradient of Σ w_ij ‖x_i − y_j‖²/2 from pointBars, summing over only the pairs in
// e.near. Each point's gradient is updated by a single core, in a fixed order.
func (e *expansion) subtractNearPairs(pointBars [2]*mat.Dense, w *mat.Dense) {
	ctx := context.Background()
	n, m := w.Dims()
	if sourceBar := pointBars[vec.Rows]; sourceBar != nil {
		eachRowBlock(ctx, n, m, func(lo, hi int) {
			offset := make([]float64, e.dimension())
			for i := lo; i < hi; i++ {
				for _, j := range e.near[i] {
					kernel.Axpy(sourceBar.RawRowView(i), -w.At(i, int(j)), e.difference(offset, i, int(j)))
				}
			}
		})
	}
	if targetBar := pointBars[vec.Cols]; targetBar != nil {
		eachRowBlock(ctx, m, n, func(lo, hi int) {
			offset := make([]float64, e.dimension())
			for i, near := range e.near {
				first, _ := slices.BinarySearch(near, int32(lo))
				end, _ := slices.BinarySearch(near, int32(hi))
				for _, j := range near[first:end] {
					kernel.Axpy(targetBar.RawRowView(int(j)), w.At(i, int(j)), e.difference(offset, i, int(j)))
				}
			}
		})
	}
}

func (e *expansion) dimension() int { return e.points[vec.Rows].RawMatrix().Cols }

// difference sets dst to source i minus target j, and returns dst. If the sources or the targets are nil, they
// count as zeros.
func (e *expansion) difference(dst []float64, i, j int) []float64 {
	sources, targets := e.points[vec.Rows], e.points[vec.Cols]
	switch {
	case sources == nil:
		return floats.ScaleTo(dst, -1, targets.RawRowView(j))
	case targets == nil:
		copy(dst, sources.RawRowView(i))
		return dst
	default:
		return kernel.Affine(dst, sources.RawRowView(i), targets.RawRowView(j), 1, -1, 0)
	}
}

// medianPoint returns the median of each coordinate, over a sample of both clouds, for use as their common centre.
// A mean would be dragged away by outliers, and the distances between the other points would then lose precision by
// cancellation. Subtracting a median also leaves integer coordinates as integers, so equal distances stay exactly
// equal.
func medianPoint(points [2]*mat.Dense) []float64 {
	const samplesPerCloud = 32
	var sample [][]float64
	for _, cloud := range points {
		count, _ := cloud.Dims()
		for _, i := range sampleSupport(vec.Filled(count, 1), samplesPerCloud) {
			sample = append(sample, cloud.RawRowView(i))
		}
	}
	coordinates := make([]float64, len(sample))
	return vec.Tabulate(len(sample[0]), func(d int) float64 {
		for k, point := range sample {
			coordinates[k] = point[d]
		}
		slices.Sort(coordinates)
		return coordinates[len(sample)/2]
	})
}

// translated returns a copy of the cloud in which origin is subtracted from every point.
func translated(cloud *mat.Dense, origin []float64) *mat.Dense {
	count, dimension := cloud.Dims()
	moved := mat.NewDense(count, dimension, kernel.Aligned(count*dimension))
	eachRow(context.Background(), moved, func(row, _ []float64, i int) { floats.SubTo(row, cloud.RawRowView(i), origin) })
	return moved
}

// rowDots returns the inner product of each row of a with the same row of b.
func rowDots(a, b *mat.Dense) []float64 {
	return vec.Tabulate(a.RawMatrix().Rows, func(i int) float64 { return kernel.Dot(a.RawRowView(i), b.RawRowView(i)) })
}
