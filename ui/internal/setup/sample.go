package setup

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"sinkscope/ui/internal/matfile"
)

// A cloud holds pointers to the data of one point cloud, either the sources or the targets.
type cloud struct {
	role        string // "source" or "target"
	weightsRole string // "a" or "b"
	axis        *axis
	points      **mat.Dense
	weights     *[]float64
	hasStart    bool // the initial potential x₀ belongs to this cloud, and has an entry for each of its points
}

// sample applies --sample N: it keeps at most N random points of each cloud, with their weights. Every item of a
// batch keeps the same row indices. If the source and target clouds are of equal size, they too keep the same
// indices.
func (s *Setup) sample() error {
	d := s.data
	p := &d.problem
	if p.Source == nil {
		return badFlag("sample", "it draws from clouds of points, and this problem is a matrix; leave out --sample")
	}
	rowsFirst := s.rowsFirst()
	s.sampleCloud(cloud{
		role: "source", weightsRole: "a", axis: &d.sources, points: &p.Source, weights: &p.A, hasStart: !rowsFirst,
	})
	s.sampleCloud(cloud{
		role: "target", weightsRole: "b", axis: &d.targets, points: &p.Target, weights: &p.B, hasStart: rowsFirst,
	})
	return nil
}

func (s *Setup) sampleCloud(c cloud) {
	d := s.data
	size, sampleSize := c.axis.size(), s.Spec.Sample
	if size <= sampleSize {
		return
	}
	const stream = 0x5a // presets and directions use other random streams, so the sample is independent of them
	random := rand.New(rand.NewPCG(s.Spec.Seed, stream))
	drawn := slices.Sorted(slices.Values(random.Perm(size)[:sampleSize]))
	if file := d.files[c.role]; file != nil {
		file.KeepRows(drawn)
		*c.points = file.Values
	} else {
		*c.points = matfile.PickRows(*c.points, itemCount(d.shapes[c.role]), drawn)
	}
	*c.weights = pickEntries(*c.weights, d.shapes[c.weightsRole], drawn)
	if c.hasStart {
		d.problem.X0 = pickStart(d.problem.X0, d.shapes["x0"], size, drawn)
	}
	c.axis.keepSample(drawn)
	d.sampled = true
	d.notices = append(d.notices,
		fmt.Sprintf("--sample kept %d of the %d %s, drawn by seed %d", sampleSize, size, c.axis.noun, s.Spec.Seed))
}

// pickEntries selects the given indices from each vector in a batch of the given shape. The vectors are stored end
// to end, in both the input and the result.
func pickEntries(values []float64, shape, indices []int) []float64 {
	if values == nil {
		return nil
	}
	column := mat.NewDense(len(values), 1, values)
	return matfile.PickRows(column, itemCount(shape), indices).RawMatrix().Data
}

// pickStart selects the entries of the initial potential x0 that belong to the sampled points. indices lists those
// points, and size is the number of points before sampling. If x0 has one extra entry for a dustbin (the point for
// unmatched mass), that entry is kept too. An x0 of any other length is returned unchanged, and validation rejects
// it later.
func pickStart(x0 []float64, shape []int, size int, indices []int) []float64 {
	switch len(x0) / itemCount(shape) {
	case size:
		return pickEntries(x0, shape, indices)
	case size + 1:
		return pickEntries(x0, shape, extended(indices, size))
	}
	return x0
}
