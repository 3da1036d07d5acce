package store

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/ui/internal/matfile"
	"sinkscope/ui/internal/picture"
	"sinkscope/ui/internal/setup"
)

// These lists of file extensions appear in error messages.
const (
	gradientExtensions = ".npy or .csv"
	planExtensions     = ".npy, .csv, .png, .svg or .pdf"
)

// axisLabels identifies the rows, or the columns, of a matrix. Either list may be nil.
type axisLabels struct {
	names    []string
	fileRows []int // The row number of each point in the user's file.
}

// repeated returns the row labels for a batch of matrices that are stacked vertically. It repeats one matrix's
// labels the given number of times.
func (a axisLabels) repeated(times int) axisLabels {
	if a.names != nil {
		a.names = slices.Repeat(a.names, times)
	}
	if a.fileRows != nil {
		a.fileRows = slices.Repeat(a.fileRows, times)
	}
	return a
}

// withBlanksNumbered returns the labels with each empty name replaced by the point's row number.
func (a axisLabels) withBlanksNumbered() axisLabels {
	a.names = slices.Clone(a.names)
	for i, name := range a.names {
		if name == "" {
			a.names[i] = strconv.Itoa(setup.RowNumber(a.fileRows, i))
		}
	}
	return a
}

// headings returns the CSV headings for count columns, each of which stands for a point. Named points are headed by
// their names, with their row numbers in the user's file added if any name repeats. Unnamed points are headed by
// their row numbers alone. For unnamed points numbered simply 1, 2, 3, …, the result is nil.
func (a axisLabels) headings(count int) []string {
	if a.names != nil {
		return a.withDistinctNames().names
	}
	rowsWereSkipped := a.fileRows != nil && a.fileRows[count-1] != count
	if !rowsWereSkipped {
		return nil
	}
	headings := make([]string, count)
	for j, number := range a.fileRows {
		headings[j] = fmt.Sprintf("row %d", number)
	}
	return headings
}

// withDistinctNames makes repeated names distinct. If any name repeats, it returns the labels with a row number
// after every name, as in "Adelie (row 12)". Otherwise it returns the labels unchanged.
func (a axisLabels) withDistinctNames() axisLabels {
	if a.fileRows == nil || !setup.Repeats(a.names) {
		return a
	}
	a.names = slices.Clone(a.names)
	for i, number := range a.fileRows {
		a.names[i] = fmt.Sprintf("%s (row %d)", a.names[i], number)
	}
	return a
}

func writeLabelled(w io.Writer, values *mat.Dense, rows, columns axisLabels) error {
	_, columnCount := values.Dims()
	return matfile.WriteCSV(w, values, rows.names, columns.headings(columnCount), rows.fileRows)
}

// WriteGradient writes a gradient as CSV. The gradient is with respect to θ, the parameter chosen by --wrt.
//
// Points and coordinates keep their names from the user's files. Row numbers are added if they are needed to find
// the points in those files. The items of a batch are stacked vertically. If θ is a vector of weights, each item
// takes a single row.
func WriteGradient(w io.Writer, s *setup.Setup, gradient *mat.Dense) error {
	var rows, columns axisLabels
	rows.names, columns.names = s.ThetaLabels()
	rows.fileRows, columns.fileRows = s.ThetaRows()
	rows = rows.withDistinctNames()
	rowsPerItem, _ := s.Problem.Shape(s.Spec.Wrt)
	items := gradient.RawMatrix().Rows / rowsPerItem
	switch {
	case items == 1:
		return writeLabelled(w, gradient, rows, columns)
	case s.Spec.Wrt == model.A || s.Spec.Wrt == model.B:
		rowPerItem := mat.NewDense(items, rowsPerItem, gradient.RawMatrix().Data)
		return writeLabelled(w, rowPerItem, axisLabels{}, rows)
	}
	return writeLabelled(w, gradient, rows.repeated(items), columns)
}

// WritePlan writes a solver state's plan as CSV, labelled with the names of the sources and targets. If the problem
// has a dustbin (an extra point for unmatched mass), points without a name are labelled with their row numbers.
func WritePlan(w io.Writer, s *setup.Setup, state *solver.State) error {
	plan, err := state.CheckedPlan()
	if err != nil {
		return err
	}
	sources := axisLabels{names: s.SourceLabels, fileRows: s.SourceRows}
	targets := axisLabels{names: s.TargetLabels, fileRows: s.TargetRows}
	if s.Problem.Dustbin != nil {
		sources = sources.withBlanksNumbered()
		targets = targets.withBlanksNumbered()
	}
	return writeLabelled(w, plan, sources.withDistinctNames(), targets)
}

// CheckGradient checks in advance that a gradient can be saved at path. It returns an error if the extension is
// unsupported or the file cannot be written.
func CheckGradient(path string, force bool) error {
	if _, err := wantsNPY(path, gradientExtensions); err != nil {
		return err
	}
	return CheckFile(path, force)
}

// SaveGradient saves a gradient with respect to θ, the parameter chosen by --wrt. The path's extension selects the
// format, .npy or .csv. A .npy array has the shape of θ: for example, it is a scalar for ε and a vector for
// weights. A batch's dimensions come before those of θ.
func SaveGradient(path string, force bool, s *setup.Setup, gradient *mat.Dense) error {
	asNPY, err := wantsNPY(path, gradientExtensions)
	if err != nil {
		return err
	}
	return WriteFile(path, force, func(w io.Writer) error {
		if !asNPY {
			return WriteGradient(w, s, gradient)
		}
		batchShape, itemShape := s.GradientShape()
		return matfile.WriteNPY(w, matfile.Shaped{Values: gradient, Shape: slices.Concat(batchShape, itemShape)})
	})
}

// CheckPlan checks in advance that a plan can be saved at path. It returns an error if the extension is unsupported
// or the file cannot be written.
func CheckPlan(path string, force bool) error {
	if _, isImage := picture.FormatOf(path); !isImage {
		if _, err := wantsNPY(path, planExtensions); err != nil {
			return err
		}
	}
	return CheckFile(path, force)
}

// CheckPlanFits returns an error if the plan does not fit in memory as a dense matrix. purpose is text for the
// error message that says what needs the matrix, such as "--out".
func CheckPlanFits(s *setup.Setup, purpose string) error {
	const bytesPerEntry = 8
	n, m := s.Problem.Dims()
	subject := fmt.Sprintf("the whole %d × %d plan, for %s,", n, m, purpose)
	return model.CheckMemory(subject, bytesPerEntry*float64(n)*float64(m))
}

// DrawFunc writes an image in the given format: png, svg or pdf.
type DrawFunc func(w io.Writer, format string) error

// SavePlan saves the plan of a solver state. The path's extension chooses the format: .npy, .csv with labels, or an
// image. For an image, SavePlan calls draw(w, format).
func SavePlan(path string, force bool, s *setup.Setup, state *solver.State, draw DrawFunc) error {
	if format, isImage := picture.FormatOf(path); isImage {
		return WriteFile(path, force, func(w io.Writer) error { return draw(w, format) })
	}
	asNPY, err := wantsNPY(path, planExtensions)
	if err != nil {
		return err
	}
	return WriteFile(path, force, func(w io.Writer) error {
		if asNPY {
			return writePlanNPY(w, state)
		}
		return WritePlan(w, s, state)
	})
}

// wantsNPY returns true for a path that ends in .npy, and false for .csv, a device or a pipe.
// For any other path it returns an error that lists the allowed extensions.
func wantsNPY(path, allowed string) (bool, error) {
	extension := strings.ToLower(filepath.Ext(path))
	if extension != ".npy" && extension != ".csv" && !isStream(path) {
		reason := "the name does not say which format to write; end it in " + allowed
		return false, &matfile.Error{File: path, Reason: reason}
	}
	return extension == ".npy", nil
}
