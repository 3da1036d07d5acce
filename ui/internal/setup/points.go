package setup

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"sinkscope/model"
	"sinkscope/ui/internal/matfile"
)

// readPoints reads the files of --source and --target into s.data.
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
	name := filepath.Base(source.File) + " → " + filepath.Base(target.File)
	d.setArrays(name, &model.Problem{Source: source.Values, Target: target.Values})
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
	// Dropping rows replaces a file's matrix with a new matrix, so the problem's pointers must be updated.
	d.problem.Source = source.Values
	d.problem.Target = target.Values
	return nil
}

// readCloud reads one file of points, and keeps the columns that --columns selects. It stores the result in
// s.data.files[role], where role is "source" or "target".
func (s *Setup) readCloud(role, path string, stdin io.Reader) (*matfile.Array, error) {
	options := s.Spec.readOptions(role, matfile.Points)
	options.Columns = s.Spec.columnNames()
	cloud, err := s.reader.Read(path, stdin, options)
	if err != nil {
		cloud = s.readUnnamedCloud(path, stdin, options)
		if cloud == nil {
			return nil, err
		}
	}
	noteUnlisted(cloud)
	s.data.files[role] = cloud
	return cloud, nil
}

// readUnnamedCloud reads a point cloud from a file without column names, when --columns selects columns by name.
// The names are assumed to be meant for the other cloud's file. The file must have exactly as many columns as
// --columns lists; otherwise the result is nil.
func (s *Setup) readUnnamedCloud(path string, stdin io.Reader, options matfile.Options) *matfile.Array {
	names := options.Columns
	isNumber := func(name string) bool { return parseIndices(name) != nil }
	if names == nil || slices.ContainsFunc(names, isNumber) {
		return nil
	}
	options.Columns = nil
	cloud, err := s.reader.Read(path, stdin, options)
	if err != nil || cloud.ColumnNames != nil || cloud.Values.RawMatrix().Cols != len(names) {
		return nil
	}
	cloud.Notices = append(cloud.Notices, "its columns have no names, and are taken in order as "+matfile.List(names))
	return cloud
}

// matchCoordinates checks that the source and target clouds have the same coordinates. If the target has the same
// column names as the source but in a different order, matchCoordinates reorders the target's columns.
func (s *Setup) matchCoordinates(source, target *matfile.Array) error {
	_, sourceDim := source.Values.Dims()
	_, targetDim := target.Values.Dims()
	if targetDim != sourceDim {
		return fileErrorf(target, "its points have %s and those of %s have %s; "+
			"give one point a row, and pick shared columns with --columns",
			describeColumns(target), source.File, describeColumns(source))
	}
	if slices.EqualFunc(source.ColumnNames, target.ColumnNames, strings.EqualFold) {
		return nil
	}
	if s.Spec.Header == yes && source.HeaderOnRequest != target.HeaderOnRequest {
		// One file has a real header. In the other file, --header has probably caused the first point to be read as a
		// header.
		suspect, otherRole := target, "source"
		if source.HeaderOnRequest {
			suspect, otherRole = source, "target"
		}
		return fileErrorf(suspect, "its first row looks like a point, unlike the %s's header; "+
			"use --header=%s, or --header=source,target if both are headers", otherRole, otherRole)
	}
	if s.Spec.Columns != "" || source.ColumnNames == nil || target.ColumnNames == nil {
		return nil
	}
	return matchColumnNames(source, target)
}

// matchColumnNames decides which target column corresponds to each source column, when the two point clouds have
// different lists of column names.
func matchColumnNames(source, target *matfile.Array) error {
	order, misplaced := matchNames(target.ColumnNames, source.ColumnNames)
	switch {
	case order != nil:
		target.KeepColumns(order)
		target.Notices = append(target.Notices, fmt.Sprintf(
			"its columns are matched by name to those of %s, in the order %s",
			source.File, matfile.List(source.ColumnNames)))
	case source.NamesFromComment || target.NamesFromComment:
		// The names were taken from a comment line in the file. They may not be column names at all, so a difference is
		// ignored.
	case misplaced != "":
		return fileErrorf(target, "its points have %s and those of %s have %s; pick shared columns with --columns",
			describeColumns(target), source.File, describeColumns(source))
	default:
		target.Notices = append(target.Notices, fmt.Sprintf(
			"its columns (%s) are named otherwise than those of %s (%s), and are matched in order",
			matfile.List(target.ColumnNames), source.File, matfile.List(source.ColumnNames)))
	}
	return nil
}

// describeColumns describes a point cloud's columns for a message, as in "2 coordinates (x, y)".
func describeColumns(cloud *matfile.Array) string {
	_, dim := cloud.Values.Dims()
	text := counted(dim, "coordinates")
	if cloud.ColumnNames != nil && !cloud.NamesFromComment {
		text += " (" + matfile.List(cloud.ColumnNames) + ")"
	}
	return text
}
