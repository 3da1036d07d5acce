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
	how string
}

// findOrder sorts points on a line by their place, and others by the slow
// modes, in which sources that trade mass freely lie close together.
func findOrder(ctx context.Context, key orderKey, p *model.Problem, clouds arrange.Clouds, limit *solver.Limit) (*ordering, error) {
	n, m := p.Dims()
	order := &ordering{arrange.Order{Rows: arrange.Identity(n), Columns: arrange.Identity(m)}, "in their given order"}
	switch slow := slowModes(key.modes); {
	case key.asGiven || key.modes == nil && clouds.Dimension != 1:
		return order, nil
	case clouds.Dimension == 1:
		return &ordering{arrange.Order{Rows: arrange.AlongX(clouds.Source), Columns: arrange.AlongX(clouds.Target)}, "sorted by position"}, nil
	case slow != nil:
		order.Rows, order.how = arrange.Around(slow), "sorted by the slow modes"
	case key.hasClouds:
		order.Rows, order.how = arrange.Around(clouds.Source), "sorted by angle"
	default:
		order.how = "with targets sorted after their sources"
	}
	var err error
	order.Columns, err = arrange.ColumnsAfter(ctx, limit.Rows(), order.Rows, m)
	return order, err
}

// slowModes places each source by modes 2 and 3. It is nil unless they are told apart from the eigenvalue 1.
func slowModes(spectrum *solver.Spectrum) []arrange.Point {
	if spectrum == nil || spectrum.Vectors == nil || spectrum.Gap() < solver.ResolvedGap {
		return nil
	}
	n, count := spectrum.Vectors.Dims()
	if count < 3 {
		return nil
	}
	points := make([]arrange.Point, n)
	for i := range points {
		points[i] = arrange.Point{X: spectrum.Vectors.At(i, 1), Y: spectrum.Vectors.At(i, 2)}
	}
	return points
}
