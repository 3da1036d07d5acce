package store

import (
	"encoding/csv"
	"io"
	"math"
	"strconv"

	"sinkscope/solver"
	"sinkscope/ui/internal/matfile"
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
// where float64 does not resolve it. The pairs of a relaxed loop, if any, follow in four columns.
func WriteSpectrum(w io.Writer, spectrum *solver.Spectrum, relaxed ...[2]complex128) error {
	header := []string{"index", "eigenvalue", "gap"}
	if relaxed != nil {
		header = append(header, "mu1_real", "mu1_imag", "mu2_real", "mu2_imag")
	}
	return WriteRows(w, header, len(spectrum.Values), func(i int) []string {
		gap := spectrum.Gaps[i]
		row := []string{strconv.Itoa(i + 1), cell(spectrum.Values[i], true), cell(gap, i == 0 || gap >= solver.ResolvedGap)}
		if relaxed != nil {
			for _, mu := range relaxed[min(i, len(relaxed)-1)] {
				row = append(row, cell(real(mu), i < len(relaxed)), cell(imag(mu), i < len(relaxed)))
			}
		}
		return row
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
