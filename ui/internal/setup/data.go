package setup

import (
	"io"
	"slices"

	"sinkscope/model"
	"sinkscope/presets"
	"sinkscope/ui/internal/matfile"
)

// data holds a problem's arrays, and records where they came from.
type data struct {
	name string

	// problem holds the arrays, with the items of a batch stacked vertically. Its Eps is 0 unless a preset or a saved
	// run supplied ε.
	problem model.Problem

	shapes  shapes
	dtype   model.Dtype               // the number format of the input file, if it is binary
	sampled bool                      // --sample has left out some points
	files   map[string]*matfile.Array // the files that were read, keyed by the name of their flag, such as "cost"
	notices []string

	sources, targets, coordinates axis
}

// readData fills s.data with all the arrays of the problem, either by reading them or by generating them from a
// preset.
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
	s.data.notices = append(s.data.fileNotices(), s.data.notices...)
	if s.Spec.Standardize {
		return s.data.standardize()
	}
	return nil
}

// fileNotices returns the notices about all the files that were read, without duplicates. Duplicates arise when the
// same file is given to two flags.
func (d *data) fileNotices() []string {
	var notices []string
	for _, role := range fileRoles() {
		for _, notice := range fileNotices(d.files[role]) {
			if !slices.Contains(notices, notice) {
				notices = append(notices, notice)
			}
		}
	}
	return notices
}

// readGeometry loads the transport problem's matrix (such as the cost) or its two point clouds. They come from
// files, a saved run or a preset.
func (s *Setup) readGeometry(stdin io.Reader) error {
	matrix, _ := s.Spec.matrixFile()
	switch {
	case matrix != "":
		return s.readMatrix(stdin)
	case s.Spec.Source != "":
		return s.readPoints(stdin)
	case s.saved != nil:
		s.data = s.saved.data()
		return nil
	}
	return s.drawPreset()
}

func (s *Setup) drawPreset() error {
	preset, err := presets.Find(s.Spec.Preset)
	if err != nil {
		return err
	}
	batch, err := preset.Batch(s.Spec.N, s.Spec.M, s.Spec.Seed)
	if err != nil {
		return err
	}
	if batch.Stacked.Cost {
		role := string(batch.Problem.Data())
		s.data.shapes.set(role, []int{batch.Size})
	}
	s.data.setArrays(preset.Name, &batch.Problem)
	return nil
}

// setArrays stores the problem's arrays in d without copying them, and sets the numbers of sources, targets and
// coordinates to match. Before the call, d.shapes must hold the batch shapes of the arrays.
func (d *data) setArrays(name string, problem *model.Problem) {
	d.name = name
	d.problem = *problem
	if problem.Source == nil {
		n, m := d.batch().Item(0).Shape(model.Cost)
		d.setAxes(n, m, 0)
		return
	}
	sourceRows, dim := problem.Source.Dims()
	targetRows, _ := problem.Target.Dims()
	d.setAxes(sourceRows/itemCount(d.shapes["source"]), targetRows/itemCount(d.shapes["target"]), dim)
}

func (d *data) setAxes(n, m, dim int) {
	d.sources = axis{noun: "sources", total: n}
	d.targets = axis{noun: "targets", total: m}
	d.coordinates = axis{noun: "coordinates", total: dim}
}

// batch returns the problem's arrays as a model.Batch. If the arrays have conflicting batch dimensions, the batch
// size is set to 1.
func (d *data) batch() *model.Batch {
	shape, _ := d.shapes.common()
	return &model.Batch{Problem: d.problem, Size: itemCount(shape), Stacked: d.shapes.stacked()}
}

// fileDtype returns the number format of a binary file. It returns "" if the Sinkhorn loop cannot run in that
// format.
func fileDtype(file *matfile.Array) model.Dtype {
	dtype := model.Dtype(file.Type)
	return valueIf(slices.Contains(model.Dtypes(), dtype), dtype)
}
