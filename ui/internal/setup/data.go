package setup

import (
	"errors"
	"io"
	"slices"
	"strings"

	"sinkscope/model"
	"sinkscope/presets"
	"sinkscope/ui/internal/matfile"
)

// data holds a problem's arrays and where they came from.
type data struct {
	name    string
	problem model.Problem // stacked; Eps is 0 unless a preset or a saved run brought one
	shapes  shapes
	dtype   model.Dtype
	sampled bool
	files   map[string]*matfile.Array
	notices []string

	sources, targets, coordinates axis
}

func (s *Setup) readData(stdin io.Reader) error {
	s.data = &data{files: map[string]*matfile.Array{}, shapes: shapes{}}
	if err := s.readGeometry(stdin); err != nil {
		return err
	}
	if s.Spec.Sample > 0 {
		if err := s.sample(); err != nil {
			return err
		}
	}
	if err := s.readVectors(stdin); err != nil {
		return err
	}
	if _, err := s.data.shapes.common(); err != nil {
		return err
	}
	var all []string
	for _, role := range fileRoles {
		for _, notice := range notices(s.data.files[role]) {
			if !slices.Contains(all, notice) { // one file may play two roles
				all = append(all, notice)
			}
		}
	}
	s.data.notices = append(all, s.data.notices...)
	if s.Spec.Standardize {
		return s.data.standardize()
	}
	return nil
}

func (s *Setup) readGeometry(stdin io.Reader) error {
	switch table, _ := s.Spec.table(); {
	case table != "":
		return s.readTable(stdin)
	case s.Spec.Source != "":
		return s.readPoints(stdin)
	case s.saved != nil:
		s.data = s.saved.data()
		return nil
	}
	preset, err := presets.Find(s.Spec.Preset)
	if err != nil {
		return err
	}
	batch, err := preset.Batch(s.Spec.N, s.Spec.M, s.Spec.Seed)
	if err != nil {
		return err
	}
	if batch.Stacked.Cost {
		s.data.shapes.set(string(batch.Problem.Data()), []int{batch.Size})
	}
	s.data.adopt(preset.Name, &batch.Problem)
	return nil
}

// adopt takes a problem's arrays as they are, stacked as d.shapes says.
func (d *data) adopt(name string, problem *model.Problem) {
	d.name, d.problem = name, *problem
	if problem.Source == nil {
		n, m := d.batch().Item(0).Shape(model.Cost)
		d.setAxes(n, m, 0)
		return
	}
	n, dim := problem.Source.Dims()
	m, _ := problem.Target.Dims()
	d.setAxes(n/items(d.shapes["source"]), m/items(d.shapes["target"]), dim)
}

func (d *data) setAxes(n, m, dim int) {
	d.sources, d.targets = axis{noun: "sources", total: n}, axis{noun: "targets", total: m}
	d.coordinates = axis{noun: "coordinates", total: dim}
}

// startAxis returns the side that the loop reads first, which --x0 starts.
func (s *Setup) startAxis() *axis {
	if s.order(&s.data.problem).RowsFirst() {
		return &s.data.targets
	}
	return &s.data.sources
}

// readVectors reads the weights and the starting point, where files give them.
func (s *Setup) readVectors(stdin io.Reader) error {
	d := s.data
	start := s.startAxis().withDustbin(s.dustbin(&d.problem) != nil)
	for _, vector := range []struct {
		role, path string
		along      *axis
		into       *[]float64
	}{
		{"a", s.Spec.A, &d.sources, &d.problem.A},
		{"b", s.Spec.B, &d.targets, &d.problem.B},
		{"x0", s.Spec.X0, start, &d.problem.X0},
	} {
		var file *matfile.Array
		var err error
		if vector.path != "" {
			file, err = s.readAlong(vector.path, stdin, s.Spec.options(vector.role, matfile.Vector), vector.along, nil)
		} else if file = s.margin(vector.role); file == nil {
			continue
		}
		if fault, ok := errors.AsType[*matfile.Error](err); ok && vector.role == "x0" && s.startAxis() == &d.targets && strings.Contains(fault.Reason, "targets") {
			fault.Reason += ", since this loop begins with the rows and so reads the columns' potential first"
		}
		if err != nil {
			return err
		}
		d.shapes.set(vector.role, file.Batch)
		if vector.role != "x0" {
			if err := zeroMissingWeights(file, s.Spec.DropMissing); err != nil {
				return err
			}
		}
		if err := refuseMissing(file, "give a number"); err != nil {
			return err
		}
		if vector.along.names == nil && vector.along.kept == nil {
			vector.along.names = file.RowNames
		}
		d.files[vector.role], *vector.into = file, file.Values.RawMatrix().Data
	}
	return nil
}

// zeroMissingWeights takes the points that have no weight out of the
// transport, which leaves the rows of the plan where they were.
func zeroMissingWeights(file *matfile.Array, drop bool) error {
	if !drop {
		return refuseMissing(file, "give a weight, or add --drop-missing to give this point none", "drop-missing")
	}
	total, _ := file.Values.Dims()
	count := fillMissing(file, 0)
	if 2*count > total {
		return file.Errorf(-1, -1, "%d of its %d weights are missing, and --drop-missing leaves out half at most; write 0 for a point that has no mass", count, total)
	}
	if count > 0 {
		file.Note("missing weights (%d of %d) are taken as 0, so those points carry no mass", count, total)
	}
	return nil
}
