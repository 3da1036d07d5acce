package plan

import (
	"context"
	"image"
	"slices"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/ui/internal/dash/arrange"
	"sinkscope/ui/internal/pairs"
)

// orderKey holds everything that the order of the heat maps' rows and columns depends on. The order is computed
// again when the key changes.
type orderKey struct {
	givenOrder bool
	hasClouds  bool
	spectrum   *solver.Spectrum // This is the spectrum at the limit, or nil while it is not known.
}

// ordering is the order in which the heat maps show the sources and the targets.
type ordering struct {
	arrange.Order
	givenOrder  bool   // The user asked to leave the points in their input order, unsorted.
	description string // description completes the sentence "Points are …", as in "sorted by position".

	rowOfSource    []int
	columnOfTarget []int
}

// position returns the column and the row at which a source-target pair appears in the sorted heat maps.
func (o *ordering) position(p pairs.Pair) image.Point {
	return image.Pt(o.columnOfTarget[p.Target], o.rowOfSource[p.Source])
}

// isSampled reports whether the problem is so large that the view reads only a sample of the plan's rows.
func isSampled(p *model.Problem) bool {
	n, m := p.Dims()
	return arrange.SourcesRead(n, m) < n
}

// findOrder sorts the sources and the targets so that the plan's structure is visible in a heat map.
//
// Points on a line are sorted by position. In other problems, the sources are sorted by their entries in the
// slowest-decaying eigenvectors of the Sinkhorn iteration. Sources that exchange much mass have similar entries, so
// they end up together. Each target is then placed near the sources that send it mass.
//
// Placing the targets takes a pass over the whole plan. If the plan is too large for that, all points are sorted by
// their first coordinate instead.
func findOrder(
	ctx context.Context, key orderKey, p *model.Problem, clouds arrange.Clouds, limit *solver.Limit,
) (*ordering, error) {
	order := &ordering{Order: arrange.AsGiven(p), givenOrder: key.givenOrder}
	n, m := order.Points()
	embedding := spectralEmbedding(key.spectrum, len(order.Rows))
	var rows, columns []int
	switch {
	case key.givenOrder:
		order.description = "in their given order"
	case clouds.Dimension == 1:
		order.description = "sorted by position"
		rows = arrange.AlongX(clouds.Source)
		columns = arrange.AlongX(clouds.Target)
	case key.hasClouds && isSampled(p):
		order.description = "sorted from left to right"
		rows = arrange.AlongX(clouds.Source)
		columns = arrange.AlongX(clouds.Target)
	case key.spectrum == nil:
		order.description = "in their given order"
	case embedding != nil:
		order.description = "sorted to keep linked points together"
		rows = arrange.ByAngle(embedding[:n])
	case key.hasClouds:
		order.description = "sorted by angle"
		rows = arrange.ByAngle(clouds.Source)
	default:
		order.description = "sorted to put each target near its sources"
		rows = arrange.Identity(n)
	}
	if rows != nil && columns == nil {
		var err error
		columns, err = arrange.ColumnsAfter(ctx, limit.Rows(), rows, m)
		if err != nil {
			return nil, err
		}
	}
	// The sorted lists do not include the dustbin (the extra point that takes unmatched mass). Copying them overwrites
	// only the real points, so the dustbin stays in the last row and column.
	copy(order.Rows, rows)
	copy(order.Columns, columns)
	if !key.givenOrder {
		padding := p.Padding()
		movePaddingLast(order.Rows[:n], padding.Rows)
		movePaddingLast(order.Columns[:m], padding.Cols)
	}
	order.rowOfSource = inversePermutation(order.Rows)
	order.columnOfTarget = inversePermutation(order.Columns)
	return order, nil
}

// movePaddingLast moves the indices of padding points to the end of the slice, in place. The other indices keep
// their relative order. isPadding is nil if there is no padding.
func movePaddingLast(order []int, isPadding []bool) {
	if isPadding == nil {
		return
	}
	points := slices.DeleteFunc(slices.Clone(order), func(i int) bool { return isPadding[i] })
	padding := slices.DeleteFunc(slices.Clone(order), func(i int) bool { return !isPadding[i] })
	copy(order, slices.Concat(points, padding))
}

func inversePermutation(permutation []int) []int {
	inverse := make([]int, len(permutation))
	for position, i := range permutation {
		inverse[i] = position
	}
	return inverse
}

// spectralEmbedding gives each of the n sources a 2-D position, whose coordinates are the source's entries in the
// second and third eigenvectors of the Sinkhorn iteration. It returns nil if those vectors are missing, or if the
// spectral gap is too small to resolve.
func spectralEmbedding(spectrum *solver.Spectrum, n int) []arrange.Point {
	if spectrum == nil || spectrum.Vectors == nil || spectrum.Gap() < solver.ResolvedGap {
		return nil
	}
	if rows, vectorCount := spectrum.Vectors.Dims(); rows != n || vectorCount < 3 {
		return nil
	}
	points := make([]arrange.Point, n)
	for i := range points {
		points[i] = arrange.Point{X: spectrum.Vectors.At(i, 1), Y: spectrum.Vectors.At(i, 2)}
	}
	return points
}
