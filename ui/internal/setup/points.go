package setup

import (
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"sinkscope/model"
	"sinkscope/ui/internal/matfile"
)

func (s *Setup) readPoints(stdin io.Reader) error {
	d := s.data
	source, err := s.readCloud("source", s.Spec.Source, stdin)
	if err != nil {
		return err
	}
	target, err := s.readCloud("target", s.Spec.Target, stdin)
	if err != nil {
		return err
	}
	if err := s.matchCoordinates(source, target); err != nil {
		return err
	}
	d.shapes.set("source", source.Batch)
	d.shapes.set("target", target.Batch)
	d.dtype = fileDtype(source)
	d.adopt(filepath.Base(source.File)+" → "+filepath.Base(target.File), &model.Problem{Source: source.Values, Target: target.Values})
	if !source.NamesFromComment {
		d.coordinates.names = source.ColumnNames
	}
	remedy := "give a number"
	if s.Spec.DropMissing {
		remedy += ", or leave that column out with --columns"
	}
	if err := d.sources.takeRows(source, s.Spec.DropMissing, remedy); err != nil {
		return err
	}
	if err := d.targets.takeRows(target, s.Spec.DropMissing, remedy); err != nil {
		return err
	}
	d.problem.Source, d.problem.Target = source.Values, target.Values
	return nil
}

func (s *Setup) readCloud(role, path string, stdin io.Reader) (*matfile.Array, error) {
	opts := s.Spec.options(role, matfile.Points)
	picking := opts
	picking.Columns = s.Spec.columns()
	cloud, err := s.reader.Read(path, stdin, picking)
	if err != nil && s.Spec.Columns != "" && !slices.ContainsFunc(picking.Columns, func(name string) bool { return parseIndices(name) != nil }) {
		// The names may be meant for the other cloud, and this one be a bare array.
		whole, wholeErr := s.reader.Read(path, stdin, opts)
		if wholeErr == nil && whole.ColumnNames == nil && whole.Values.RawMatrix().Cols == len(picking.Columns) {
			cloud, err = whole, nil
			cloud.Notices = append(cloud.Notices, "its columns have no names, and are taken in order as "+matfile.List(picking.Columns))
		}
	}
	if err != nil {
		return nil, err
	}
	noteUnlisted(cloud)
	s.data.files[role] = cloud
	return cloud, nil
}

// matchCoordinates gives the target the source's columns, in the source's order.
func (s *Setup) matchCoordinates(source, target *matfile.Array) error {
	_, dim := source.Values.Dims()
	if _, targetDim := target.Values.Dims(); targetDim != dim {
		return target.Errorf(-1, -1, "its points have %s and those of %s have %s; give one point a row, and pick shared columns with --columns",
			describeColumns(target), source.File, describeColumns(source))
	}
	sameNames := slices.EqualFunc(source.ColumnNames, target.ColumnNames, strings.EqualFold)
	if s.Spec.Header == "yes" && source.HeaderOnRequest != target.HeaderOnRequest && !sameNames {
		doubtful, other := target, "source"
		if source.HeaderOnRequest {
			doubtful, other = source, "target"
		}
		return doubtful.Errorf(-1, -1, "its first row looks like a point, unlike the %s's header; use --header=%s, or --header=source,target if both are headers", other, other)
	}
	if s.Spec.Columns != "" || sameNames || source.ColumnNames == nil || target.ColumnNames == nil {
		return nil
	}
	order, clash := matchNames(target.ColumnNames, source.ColumnNames)
	switch {
	case order != nil:
		target.KeepColumns(order)
		target.Notices = append(target.Notices, fmt.Sprintf("its columns are matched by name to those of %s, in the order %s", source.File, matfile.List(source.ColumnNames)))
	case source.NamesFromComment || target.NamesFromComment:
	case clash != "":
		return target.Errorf(-1, -1, "its points have %s and those of %s have %s; pick shared columns with --columns",
			describeColumns(target), source.File, describeColumns(source))
	default:
		target.Notices = append(target.Notices, fmt.Sprintf("its columns (%s) are named otherwise than those of %s (%s), and are matched in order",
			matfile.List(target.ColumnNames), source.File, matfile.List(source.ColumnNames)))
	}
	return nil
}

func describeColumns(cloud *matfile.Array) string {
	_, dim := cloud.Values.Dims()
	text := counted(dim, "coordinates")
	if cloud.ColumnNames != nil && !cloud.NamesFromComment {
		text += " (" + matfile.List(cloud.ColumnNames) + ")"
	}
	return text
}

// standardize gives each coordinate mean 0 and standard deviation 1 (dividing
// by n + m) over both clouds, and all the items, together.
// A constant coordinate becomes 0.
func (d *data) standardize() error {
	p := &d.problem
	if p.Source == nil {
		return badFlag("standardize", "this problem is a matrix, with no points to scale; leave out --standardize")
	}
	// One infinite coordinate would spoil its whole column, and hide its line.
	clouds := d.batch()
	clouds.Problem = model.Problem{Source: p.Source, Target: p.Target, Eps: 1}
	clouds.Stacked = model.Stacked{Source: clouds.Stacked.Source, Target: clouds.Stacked.Target}
	if err := clouds.Validate(); err != nil {
		return err
	}
	n, m := clouds.Problem.Dims()
	var both mat.Dense
	both.Stack(p.Source, p.Target)
	dim := d.coordinates.total
	column := make([]float64, n+m)
	for j := range dim {
		mat.Col(column, j, &both)
		floats.AddConst(-column[0], column) // makes a constant column exactly 0
		mean := stat.Mean(column, nil)
		floats.AddConst(-mean, column)
		if deviation := floats.Norm(column, 2) / math.Sqrt(float64(n+m)); deviation > 0 {
			for i := range column {
				column[i] /= deviation
			}
		}
		both.SetCol(j, column)
	}
	values := both.RawMatrix().Data
	p.Source, p.Target = mat.NewDense(n, dim, values[:n*dim]), mat.NewDense(m, dim, values[n*dim:])
	return nil
}
