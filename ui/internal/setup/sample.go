package setup

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"sinkscope/ui/internal/matfile"
)

// sample keeps at most --sample points of each cloud, with their weights. Every item
// of a batch keeps the same rows, and so do two clouds of one size.
func (s *Setup) sample() error {
	d, most := s.data, s.Spec.Sample
	p := &d.problem
	if p.Source == nil {
		return badFlag("sample", "it draws from clouds of points, and this problem is a matrix; leave out --sample")
	}
	for _, cloud := range []struct {
		role, weightsRole string
		along             *axis
		points            **mat.Dense
		weights           *[]float64
	}{{"source", "a", &d.sources, &p.Source, &p.A}, {"target", "b", &d.targets, &p.Target, &p.B}} {
		size := cloud.along.size()
		if size <= most {
			continue
		}
		const stream = 0x5a // apart from those of presets and directions
		drawn := slices.Sorted(slices.Values(rand.New(rand.NewPCG(s.Spec.Seed, stream)).Perm(size)[:most]))
		if file := d.files[cloud.role]; file != nil {
			file.KeepRows(drawn)
			*cloud.points = file.Values
		} else {
			*cloud.points = matfile.PickRows(*cloud.points, items(d.shapes[cloud.role]), drawn)
		}
		*cloud.weights = pickEntries(*cloud.weights, d.shapes[cloud.weightsRole], drawn)
		if cloud.along == s.startAxis() {
			p.X0 = pickStart(p.X0, d.shapes["x0"], size, drawn)
		}
		cloud.along.narrow(drawn)
		d.sampled = true
		d.notices = append(d.notices, fmt.Sprintf("--sample kept %d of the %d %s, drawn by seed %d", most, size, cloud.along.noun, s.Spec.Seed))
	}
	return nil
}

func pickEntries(values []float64, shape, places []int) []float64 {
	if values == nil {
		return nil
	}
	return matfile.PickRows(mat.NewDense(len(values), 1, values), items(shape), places).RawMatrix().Data
}

// pickStart samples a saved run's x₀ over size points, and keeps a dustbin's entry.
func pickStart(x0 []float64, shape []int, size int, places []int) []float64 {
	switch len(x0) / items(shape) {
	case size:
		return pickEntries(x0, shape, places)
	case size + 1:
		return pickEntries(x0, shape, append(slices.Clip(places), size))
	}
	return x0
}
