package setup

import (
	"errors"
	"io"
	"math"
	"path/filepath"

	"gonum.org/v1/gonum/floats"

	"sinkscope/ui/internal/lazy"
	"sinkscope/ui/internal/matfile"
)

// This file reads a problem that is given as a whole n × m matrix, by --cost, --scores or --kernel.

// matrixFile says which of --cost, --scores and --kernel was given. It returns that flag's name and its file path,
// or two empty strings if none was given.
func (s Spec) matrixFile() (role, path string) {
	switch {
	case s.Cost != "":
		return "cost", s.Cost
	case s.Scores != "":
		return "scores", s.Scores
	case s.Kernel != "":
		return "kernel", s.Kernel
	}
	return "", ""
}

// A matrixKind says how to name, forbid and fill in the entries of one kind of input matrix: costs, scores or a
// kernel.
type matrixKind struct {
	entry     string  // what messages call one entry
	forbidden float64 // the value that marks a forbidden pair

	// unlisted is the value given to a pair that a sparse file does not list. For costs and scores it is NaN
	// (missing). A cost of 0 would instead make the pair free.
	unlisted float64
}

func kindOfMatrix(role string) matrixKind {
	switch role {
	case "scores":
		return matrixKind{entry: "score", forbidden: math.Inf(-1), unlisted: math.NaN()}
	case "kernel":
		return matrixKind{entry: "value", forbidden: 0, unlisted: 0}
	}
	return matrixKind{entry: "cost", forbidden: math.Inf(1), unlisted: math.NaN()}
}

// readMatrix reads the file of costs, scores or kernel values into s.data.
func (s *Setup) readMatrix(stdin io.Reader) error {
	d := s.data
	role, path := s.Spec.matrixFile()
	options := s.Spec.readOptions(role, matfile.Matrix)
	options.Unlisted = kindOfMatrix(role).unlisted
	file, err := s.reader.Read(path, stdin, options)
	if err != nil {
		return err
	}
	d.files[role] = file
	d.name = filepath.Base(file.File)
	d.dtype = fileDtype(file)
	d.shapes.set(role, file.Batch)
	n, m := file.Dims()
	d.setAxes(n, m, 0)
	if !file.NamesFromComment {
		d.targets.names = file.ColumnNames
	}
	d.sources.fromList = file.NamesFromList
	d.targets.fromList = file.NamesFromList
	// This check must come first, because resolveMissingPairs fills in the missing pairs.
	halfNotice := halfOfSymmetricNotice(file)
	if err := s.resolveMissingPairs(role, file); err != nil {
		if fileErr, ok := errors.AsType[*matfile.Error](err); ok && halfNotice != "" {
			fileErr.Reason += "; but " + halfNotice
		}
		return err
	}
	if halfNotice != "" {
		file.Note("%s", halfNotice)
	}
	switch role {
	case "scores":
		d.problem.Scores = file.Values
	case "kernel":
		d.problem.Kernel = file.Values
	default:
		d.problem.Cost = file.Values
		noteIfNotCosts(file)
	}
	return nil
}

// halfOfSymmetricNotice returns a notice if the file seems to hold only half of a symmetric matrix. The notice says
// how to fill in the other half. For any other file, the result is "".
func halfOfSymmetricNotice(file *matfile.Array) string {
	remedy := file.MirrorRemedy()
	return valueIf(remedy != "", "it looks like half of a symmetric matrix; "+remedy)
}

// resolveMissingPairs handles missing values in a matrix of costs, scores or kernel values. With --forbid-missing,
// each pair whose entry is missing is forbidden from carrying mass. With --drop-missing, the entry's row is
// dropped. Otherwise a missing value is an error.
func (s *Setup) resolveMissingPairs(role string, file *matfile.Array) error {
	kind := kindOfMatrix(role)
	n, m := file.Dims()
	switch {
	case s.Spec.ForbidMissing:
		if count := fillMissing(file, kind.forbidden); count > 0 {
			file.Note("forbade %d of the %d × %d pairs for having no %s", count, n*file.Items(), m, kind.entry)
		}
	case role == "kernel":
		noteUnlisted(file)
	case file.Unlisted > 0 && !s.Spec.DropMissing:
		row, col := firstMissing(file)
		err := file.Errorf(row, col, "this pair has no %s, for the file lists %d of the %d × %d pairs; "+
			"add --forbid-missing to forbid the others, or list them if they %s 0",
			kind.entry, n*m-file.Unlisted, n, m, kind.entry)
		return matfile.Suggest(err, "forbid-missing")
	}
	remedy := "add --forbid-missing to forbid such pairs, or give a " + kind.entry
	return s.data.sources.takeRows(file, s.Spec.DropMissing, remedy, "forbid-missing")
}

// These patterns match the file names that suggest scores, a kernel and costs.
var (
	scoresName = lazy.Regexp(`(?i)(^|[^a-z])(scores?|logits?|similarit(y|ies))([^a-z]|$)`)
	kernelName = lazy.Regexp(`(?i)(^|[^a-z])(counts|contingency|crosstab)([^a-z]|$)`)
	costName   = lazy.Regexp(`(?i)cost|dist|neg|minus`)
)

// noteIfNotCosts adds a notice if the file given to --cost seems to hold scores or counts.
func noteIfNotCosts(file *matfile.Array) {
	name := filepath.Base(file.File)
	switch {
	case costName().MatchString(name):
	case kernelName().MatchString(name):
		file.Note("it is read as costs, where more is worse; if it is a table of counts to scale, use --kernel")
	case scoresName().MatchString(name) || looksLikeLogits(file):
		file.Note("it is read as costs, where more is worse; if it holds scores or logits, use --scores")
	}
}

// looksLikeLogits reports whether a matrix resembles the logits from a neural network. The file must hold a batch
// or use a low-precision format. It must also have at least 16 entries, of which between a quarter and three
// quarters are negative.
func looksLikeLogits(file *matfile.Array) bool {
	const minEntries = 16
	if file.Batch == nil && !fileDtype(file).LowPrecision() {
		return false
	}
	values := file.Values.RawMatrix().Data
	negative := floats.Count(func(x float64) bool { return x < 0 }, values)
	return len(values) >= minEntries && 4*negative > len(values) && 4*negative < 3*len(values)
}

// marginWeights returns the weights stored in an extra column or row of the matrix's file, like the supplies and
// demands of a transport tableau. Pass "a" for the weights of the sources, or "b" for the weights of the targets.
// The result is nil if the file has no such column or row.
func (s *Setup) marginWeights(role string) *matfile.Array {
	d := s.data
	matrixRole, _ := s.Spec.matrixFile()
	matrix := d.files[matrixRole]
	if matrix == nil {
		return nil
	}
	margin, side := matrix.RowMargin, &d.sources
	if role == "b" {
		margin, side = matrix.ColumnMargin, &d.targets
	}
	if margin == nil {
		return nil
	}
	if side.kept != nil {
		margin.KeepRows(side.kept)
	}
	margin.File = matrix.File
	margin.Note("its margin gives the weights of the %s; --%s gives others", side.noun, role)
	return margin
}
