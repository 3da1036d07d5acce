package store

import (
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/ui/internal/matfile"
	"sinkscope/ui/internal/setup"
)

// WriteHistory writes a CSV row for each k. Without errors, which need the
// limit, their two columns are empty.
func WriteHistory(w io.Writer, history []solver.Sample, withErrors bool) error {
	header := []string{"k", "residual", "plan_error", "derivative_error"}
	return WriteRows(w, header, len(history), func(i int) []string {
		s := history[i]
		return []string{strconv.Itoa(s.K), cell(s.Residual, true), cell(s.PlanError, withErrors), cell(s.DerivativeError, withErrors)}
	})
}

// WriteSpectrum writes a CSV row for each eigenvalue. The gap 1 − λ is empty
// where float64 does not resolve it.
func WriteSpectrum(w io.Writer, spectrum *solver.Spectrum) error {
	return WriteRows(w, []string{"index", "eigenvalue", "gap"}, len(spectrum.Values), func(i int) []string {
		gap := spectrum.Gaps[i]
		return []string{strconv.Itoa(i + 1), cell(spectrum.Values[i], true), cell(gap, i == 0 || gap >= solver.ResolvedGap)}
	})
}

// WriteRows writes a header and that many rows as CSV.
func WriteRows(w io.Writer, header []string, rows int, row func(i int) []string) error {
	out := csv.NewWriter(w)
	err := out.Write(header)
	for i := 0; i < rows && err == nil; i++ {
		err = out.Write(row(i))
	}
	out.Flush()
	return out.Error()
}

func cell(x float64, known bool) string {
	if !known || math.IsNaN(x) {
		return ""
	}
	return matfile.FormatNumber(x)
}

// WriteGradient writes as CSV a gradient with respect to the setup's θ, under
// the names that its files gave to the points and their coordinates, if any,
// and with the points' row numbers where those are needed to find them again.
func WriteGradient(w io.Writer, s *setup.Setup, gradient *mat.Dense) error {
	rows, cols := s.ThetaLabels()
	rowNumbers, colNumbers := s.ThetaRows()
	if _, m := gradient.Dims(); colNumbers != nil && colNumbers[m-1] != m && (cols == nil || setup.Repeats(cols)) {
		headings := make([]string, m)
		for j, number := range colNumbers {
			if headings[j] = fmt.Sprintf("row %d", number); cols != nil {
				headings[j] = fmt.Sprintf("%s (row %d)", cols[j], number)
			}
		}
		cols = headings
	}
	return matfile.WriteCSV(w, gradient, rows, cols, rowNumbers)
}

// CheckGradient returns the error that SaveGradient would meet for certain.
func CheckGradient(path string, force bool) error {
	if _, err := isNPY(path); err != nil {
		return err
	}
	return CheckFile(path, force)
}

// SaveGradient saves a gradient with respect to the setup's θ, as .npy or .csv
// by the extension. In .npy it has θ's own shape: a scalar for ε, and one
// dimension for weights.
func SaveGradient(path string, force bool, s *setup.Setup, gradient *mat.Dense) error {
	binary, err := isNPY(path)
	if err != nil {
		return err
	}
	return WriteFile(path, force, func(w io.Writer) error {
		switch wrt := s.Spec.Wrt; {
		case !binary:
			return WriteGradient(w, s, gradient)
		case wrt == model.Eps:
			return matfile.WriteNPY(w, gradient.At(0, 0))
		case wrt == model.A || wrt == model.B:
			return matfile.WriteNPY(w, mat.Col(nil, 0, gradient))
		}
		return matfile.WriteNPY(w, gradient)
	})
}

func isNPY(path string) (bool, error) {
	extension := strings.ToLower(filepath.Ext(path))
	if extension != ".npy" && extension != ".csv" && !isStream(path) {
		return false, &matfile.Error{File: path, Reason: "the name does not say which format to write; end it in .npy or .csv"}
	}
	return extension == ".npy", nil
}
