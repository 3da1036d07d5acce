package setup

import (
	"fmt"
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"sinkscope/model"
	"sinkscope/presets"
	"sinkscope/ui/internal/matfile"
)

// data holds a problem's arrays and where they came from.
type data struct {
	name    string
	problem model.Problem // Eps is 0 unless a preset or a saved run brought one
	files   map[string]*matfile.Array
	notices []string

	sources, targets, coordinates axis
}

func (s *Setup) readData(stdin io.Reader) error {
	s.data = &data{files: map[string]*matfile.Array{}}
	if err := s.readGeometry(stdin); err != nil {
		return err
	}
	if err := s.readVectors(stdin); err != nil {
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
	s.data.noteTotals()
	if s.Spec.Standardize {
		return s.Locate(s.data.standardize())
	}
	return nil
}

func (s *Setup) readGeometry(stdin io.Reader) error {
	switch {
	case s.Spec.Cost != "":
		return s.readCost(stdin)
	case s.Spec.Source != "":
		return s.readPoints(stdin)
	case s.saved != nil:
		s.data.adopt(s.saved.Name, s.saved.problem())
		s.data.sources.names, s.data.targets.names = s.saved.SourceLabels, s.saved.TargetLabels
		s.data.coordinates.names = s.saved.Coordinates
		return nil
	}
	preset, err := presets.Find(s.Spec.Preset)
	if err != nil {
		return err
	}
	problem, err := preset.Problem(s.Spec.N, s.Spec.M, s.Spec.Seed)
	if err != nil {
		return err
	}
	s.data.adopt(preset.Name, problem)
	return nil
}

// adopt takes a problem's arrays as they are.
func (d *data) adopt(name string, problem *model.Problem) {
	d.name, d.problem = name, *problem
	n, m := problem.Dims()
	_, dim := problem.Shape(model.Source)
	d.sources, d.targets = axis{noun: "sources", total: n}, axis{noun: "targets", total: m}
	d.coordinates = axis{noun: "coordinates", total: dim}
}

// readVectors reads the weights and the starting point, where files give them.
func (s *Setup) readVectors(stdin io.Reader) error {
	d := s.data
	for _, vector := range []struct {
		role, path string
		along      *axis
		into       *[]float64
	}{
		{"a", s.Spec.A, &d.sources, &d.problem.A},
		{"b", s.Spec.B, &d.targets, &d.problem.B},
		{"x0", s.Spec.X0, &d.sources, &d.problem.X0},
	} {
		var file *matfile.Array
		var err error
		if vector.path != "" {
			file, err = s.readAlong(vector.path, stdin, s.Spec.options(vector.role, matfile.Vector), vector.along, nil)
		} else if file = d.margin(vector.role); file == nil {
			continue
		}
		if err != nil {
			return err
		}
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
		return refuseMissing(file, "give a weight, or add --drop-missing to give this point none")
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

// noteTotals tells of counts that could not be transported as they stand.
func (d *data) noteTotals() {
	const rounding = 1e-6 // of weights saved as float32, or with a few digits
	if d.files["a"] == nil || d.files["b"] == nil {
		return
	}
	a, b := floats.SumCompensated(d.problem.A), floats.SumCompensated(d.problem.B)
	if math.Abs(a-b) > rounding*math.Max(a, b) {
		nameA, nameB := d.files["a"].File, d.files["b"].File
		if nameA == nameB {
			nameA, nameB = "a", "b"
		}
		d.notices = append(d.notices, fmt.Sprintf("the totals differ: %s sums to %.12g and %s to %.12g; each is divided by its own total", nameA, a, nameB, b))
	}
}
