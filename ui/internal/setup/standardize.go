package setup

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"sinkscope/model"
)

// standardize rescales each coordinate to mean 0 and standard deviation 1. The statistics are pooled over the
// sources, the targets and all the items of the batch.
func (d *data) standardize() error {
	p := &d.problem
	if p.Source == nil {
		return badFlag("standardize", "this problem is a matrix, with no points to scale; leave out --standardize")
	}
	// Validate the points before scaling them. Scaling would turn one infinite value into a whole column of NaN, so an
	// error could no longer point to the right line of the file.
	clouds := d.batch()
	clouds.Problem = model.Problem{Source: p.Source, Target: p.Target, Eps: 1}
	clouds.Stacked = model.Stacked{Source: clouds.Stacked.Source, Target: clouds.Stacked.Target}
	if err := clouds.Validate(); err != nil {
		return err
	}
	n, m := clouds.Problem.Dims()
	dim := d.coordinates.total
	var both mat.Dense
	both.Stack(p.Source, p.Target)
	column := make([]float64, n+m)
	for j := range dim {
		mat.Col(column, j, &both)
		standardizeColumn(column)
		both.SetCol(j, column)
	}
	values := both.RawMatrix().Data
	p.Source = mat.NewDense(n, dim, values[:n*dim])
	p.Target = mat.NewDense(m, dim, values[n*dim:])
	return nil
}

// standardizeColumn replaces each value x by (x − mean)/σ, where σ is the population standard deviation.
// A constant column becomes 0.
func standardizeColumn(column []float64) {
	floats.AddConst(-column[0], column) // this makes a constant column exactly 0, whatever the rounding of its mean
	floats.AddConst(-stat.Mean(column, nil), column)
	deviation := floats.Norm(column, 2) / math.Sqrt(float64(len(column)))
	if deviation > 0 {
		for i := range column {
			column[i] /= deviation
		}
	}
}
