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

// WriteGradient writes as CSV a gradient with respect to the setup's θ, under
// the names that its files gave to the points and their coordinates, if any,
// and with the points' row numbers where those are needed to find them again.
// A batch has each item's rows after those of the one before, or for weights a row for each item.
func WriteGradient(w io.Writer, s *setup.Setup, gradient *mat.Dense) error {
	rows, cols := s.ThetaLabels()
	rowNumbers, colNumbers := s.ThetaRows()
	n, _ := s.Problem.Shape(s.Spec.Wrt)
	switch items := gradient.RawMatrix().Rows / n; {
	case items == 1:
	case s.Spec.Wrt == model.A || s.Spec.Wrt == model.B:
		return writeLabelled(w, mat.NewDense(items, n, gradient.RawMatrix().Data), nil, rows, nil, rowNumbers)
	default:
		rows, rowNumbers = repeated(rows, items), repeated(rowNumbers, items)
	}
	return writeLabelled(w, gradient, rows, cols, rowNumbers, colNumbers)
}

func repeated[T any](list []T, times int) []T {
	if list == nil {
		return nil
	}
	return slices.Repeat(list, times)
}

// WritePlan writes a plan as CSV, labelled as a gradient in the cost is. Beside a
// dustbin, points that have no names are numbered.
func WritePlan(w io.Writer, s *setup.Setup, plan *mat.Dense) error {
	named := func(labels []string, numbers []int) []string {
		labels = slices.Clone(labels)
		for i, label := range labels {
			if label == "" && s.Problem.Dustbin != nil {
				labels[i] = strconv.Itoa(setup.RowNumber(numbers, i))
			}
		}
		return labels
	}
	return writeLabelled(w, plan, named(s.SourceLabels, s.SourceRows), named(s.TargetLabels, s.TargetRows), s.SourceRows, s.TargetRows)
}

func writeLabelled(w io.Writer, values *mat.Dense, rows, cols []string, rowNumbers, colNumbers []int) error {
	if _, m := values.Dims(); colNumbers != nil && colNumbers[m-1] != m && (cols == nil || setup.Repeats(cols)) {
		headings := make([]string, m)
		for j, number := range colNumbers {
			if headings[j] = fmt.Sprintf("row %d", number); cols != nil {
				headings[j] = fmt.Sprintf("%s (row %d)", cols[j], number)
			}
		}
		cols = headings
	}
	return matfile.WriteCSV(w, values, rows, cols, rowNumbers)
}

// CheckGradient returns the error that SaveGradient would meet for certain.
func CheckGradient(path string, force bool) error {
	if _, err := isNPY(path, ".npy or .csv"); err != nil {
		return err
	}
	return CheckFile(path, force)
}

// SaveGradient saves a gradient with respect to the setup's θ, as .npy or .csv
// by the extension. In .npy it has θ's own shape: a scalar for ε, one
// dimension for weights, and before those the dimensions of a batch.
func SaveGradient(path string, force bool, s *setup.Setup, gradient *mat.Dense) error {
	binary, err := isNPY(path, ".npy or .csv")
	if err != nil {
		return err
	}
	return WriteFile(path, force, func(w io.Writer) error {
		if !binary {
			return WriteGradient(w, s, gradient)
		}
		batch, item := s.GradientShape()
		return matfile.WriteNPY(w, matfile.Shaped{Values: gradient, Shape: slices.Concat(batch, item)})
	})
}

const planEndings = ".npy, .csv, .png, .svg or .pdf"

// CheckPlan returns the error that SavePlan would meet for certain.
func CheckPlan(path string, force bool) error {
	if _, drawn := picture.FormatOf(path); !drawn {
		if _, err := isNPY(path, planEndings); err != nil {
			return err
		}
	}
	return CheckFile(path, force)
}

// CheckWhole refuses what needs the whole of a plan, if that would not fit in memory.
func CheckWhole(s *setup.Setup, what string) error {
	n, m := s.Problem.Dims()
	return model.CheckMemory(fmt.Sprintf("the whole %d × %d plan, for %s,", n, m, what), 8*float64(n)*float64(m))
}

// SavePlan saves a state's plan by the extension: as .npy, as labelled .csv, or as the picture that draw writes.
func SavePlan(path string, force bool, s *setup.Setup, state *solver.State, draw func(w io.Writer, format string) error) error {
	if format, drawn := picture.FormatOf(path); drawn {
		return WriteFile(path, force, func(w io.Writer) error { return draw(w, format) })
	}
	binary, err := isNPY(path, planEndings)
	if err != nil {
		return err
	}
	return WriteFile(path, force, func(w io.Writer) error {
		if binary {
			return matfile.WriteNPY(w, state.Plan())
		}
		return WritePlan(w, s, state.Plan())
	})
}

func isNPY(path, endings string) (bool, error) {
	extension := strings.ToLower(filepath.Ext(path))
	if extension != ".npy" && extension != ".csv" && !isStream(path) {
		return false, &matfile.Error{File: path, Reason: "the name does not say which format to write; end it in " + endings}
	}
	return extension == ".npy", nil
}
