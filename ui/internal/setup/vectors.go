package setup

import (
	"errors"
	"io"

	"sinkscope/ui/internal/matfile"
)

// readVectors reads the weights a and b and the starting potential x₀, where files give them.
func (s *Setup) readVectors(stdin io.Reader) error {
	d := s.data
	startAxis := s.startAxis()
	if err := s.readWeights("a", s.Spec.A, stdin, &d.sources, &d.problem.A); err != nil {
		return err
	}
	if err := s.readWeights("b", s.Spec.B, stdin, &d.targets, &d.problem.B); err != nil {
		return err
	}
	if s.Spec.X0 == "" {
		return nil
	}
	file, err := s.readAlong(s.Spec.X0, stdin, s.Spec.readOptions("x0", matfile.Vector), startAxis, nil)
	if err != nil {
		return s.explainStartMismatch(err)
	}
	if err := refuseMissing(file, "give a number"); err != nil {
		return err
	}
	d.problem.X0 = d.takeVector("x0", file, startAxis)
	return nil
}

// readWeights reads the weights of the sources or of the targets from the file at path. With an empty path, it
// takes them from an extra column or row of the matrix's file. When there is no such column or row, *weights is
// unchanged.
func (s *Setup) readWeights(role, path string, stdin io.Reader, side *axis, weights *[]float64) error {
	var file *matfile.Array
	if path == "" {
		file = s.marginWeights(role)
	} else {
		var err error
		file, err = s.readAlong(path, stdin, s.Spec.readOptions(role, matfile.Vector), side, nil)
		if err != nil {
			return err
		}
	}
	if file == nil {
		return nil
	}
	if err := zeroMissingWeights(file, s.Spec.DropMissing); err != nil {
		return err
	}
	*weights = s.data.takeVector(role, file, side)
	return nil
}

// takeVector returns the values of a vector that was read from a file. It records the file under role, the name of
// the file's flag, such as "a".
//
// `along` is the set of points that the vector describes. The file's row names become the points' names, unless the
// points already have names or some points were dropped.
func (d *data) takeVector(role string, file *matfile.Array, along *axis) []float64 {
	d.files[role] = file
	d.shapes.set(role, file.Batch)
	if along.names == nil && along.kept == nil {
		along.names = file.RowNames
	}
	return file.Values.RawMatrix().Data
}

// zeroMissingWeights handles missing values in a file of weights. If drop (--drop-missing) is false, a missing
// weight is an error. Otherwise each missing weight becomes 0. The points that had no weight are not removed, so
// the rows of the plan keep their positions.
func zeroMissingWeights(file *matfile.Array, drop bool) error {
	if !drop {
		return refuseMissing(file, "give a weight, or add --drop-missing to give this point none", "drop-missing")
	}
	total, _ := file.Values.Dims()
	missing := fillMissing(file, 0)
	if 2*missing > total {
		return fileErrorf(file, "%d of its %d weights are missing, and --drop-missing leaves out half at most; "+
			"write 0 for a point that has no mass", missing, total)
	}
	if missing > 0 {
		file.Note("missing weights (%d of %d) are taken as 0, so those points carry no mass", missing, total)
	}
	return nil
}

// rowsFirst reports whether the loop begins by scaling the rows. It may be called before s.Batch is set.
func (s *Setup) rowsFirst() bool {
	b := s.data.batch()
	s.applySettings(b)
	return b.Problem.Loop.Order.RowsFirst()
}

// startAxis returns the list of points for which the initial potential x₀ has entries. These are the targets if the
// loop updates the rows first, and the sources otherwise. The list includes the dustbin (the extra point for
// unmatched mass), if there is one.
func (s *Setup) startAxis() *axis {
	b := s.data.batch()
	s.applySettings(b)
	side := &s.data.sources
	if b.Problem.Loop.Order.RowsFirst() {
		side = &s.data.targets
	}
	return side.withDustbin(b.Problem.Dustbin != nil)
}

// explainStartMismatch extends an error about an initial potential x₀ that does not match the points. If the loop
// updates the rows first, the added text explains why x₀ must match the targets.
func (s *Setup) explainStartMismatch(err error) error {
	if mismatch, ok := errors.AsType[*mismatchError](err); ok && s.rowsFirst() {
		mismatch.cause.Reason += ", since this loop begins with the rows and so reads the columns' potential first"
		mismatch.involves = append(mismatch.involves, "order")
	}
	return err
}
