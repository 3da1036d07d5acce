package plan

import (
	"context"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/ui/internal/dash/arrange"
)

type orderKey struct {
	asGiven, hasClouds bool
	modes              *solver.Spectrum
}

type ordering struct {
	arrange.Order
	asGiven bool // by the user's choice
	how     string
	rank    [2][]int // the place of each source and of each target
}

func isSampled(p *model.Problem) bool {
	n, m := p.Dims()
	return arrange.SourcesRead(n, m) < n
}

// findOrder sorts points on a line by their place, and others by the slow modes, in which sources that
// trade mass freely lie close together. That takes a whole pass, so a sampled plan goes by one coordinate.
func findOrder(ctx context.Context, key orderKey, p *model.Problem, clouds arrange.Clouds, limit *solver.Limit) (*ordering, error) {
	order := &ordering{Order: arrange.AsGiven(p), asGiven: key.asGiven, how: "in their given order"}
	n, m := order.Points()
	var rows, columns []int
	switch slow := slowModes(key.modes, len(order.Rows)); {
	case key.asGiven:
	case clouds.Dimension == 1:
		rows, columns, order.how = arrange.AlongX(clouds.Source), arrange.AlongX(clouds.Target), "sorted by position"
	case key.hasClouds && isSampled(p):
		rows, columns, order.how = arrange.AlongX(clouds.Source), arrange.AlongX(clouds.Target), "sorted from left to right"
	case key.modes == nil:
	case slow != nil:
		rows, order.how = arrange.Around(slow[:n]), "sorted by the slow modes"
	case key.hasClouds:
		rows, order.how = arrange.Around(clouds.Source), "sorted by angle"
	default:
		rows, order.how = arrange.Identity(n), "sorted so that the targets follow their sources"
	}
	if rows != nil && columns == nil {
		var err error
		if columns, err = arrange.ColumnsAfter(ctx, limit.Rows(), rows, m); err != nil {
			return nil, err
		}
	}
	copy(order.Rows, rows)
	copy(order.Columns, columns)
	for side, indices := range [][]int{order.Rows, order.Columns} {
		order.rank[side] = make([]int, len(indices))
		for place, i := range indices {
			order.rank[side][i] = place
		}
	}
	return order, nil
}

// slowModes places each of n rows by modes 2 and 3. It is nil unless they are told apart from the eigenvalue 1.
func slowModes(spectrum *solver.Spectrum, n int) []arrange.Point {
	if spectrum == nil || spectrum.Vectors == nil || spectrum.Gap() < solver.ResolvedGap {
		return nil
	}
	if rows, count := spectrum.Vectors.Dims(); rows != n || count < 3 {
		return nil
	}
	points := make([]arrange.Point, n)
	for i := range points {
		points[i] = arrange.Point{X: spectrum.Vectors.At(i, 1), Y: spectrum.Vectors.At(i, 2)}
	}
	return points
}
