package spectrum

import (
	"errors"
	"math"

	"sinkscope/solver"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/export"
	"sinkscope/ui/internal/picture"
)

// Sheet implements view.Exporter.
func (v *tab) Sheet(s view.Scene) (export.Sheet, error) {
	limit := s.LimitSpectrum()
	if !limit.Has {
		return export.Sheet{}, errors.New("nothing to save yet: " + view.WaitingWords(s, limit, "the spectrum"))
	}
	if plane, ok := s.PlanePlot(); ok {
		return relaxedSheet(s, plane), nil
	}
	eigenvalues := v.eigenPlot(s).Chart(v.scale.Title(v.matrixName()), s.IterateSpectrum().Value.K, s.Theme)
	sheet := export.Sheet{
		Name:   "spectrum",
		Charts: []picture.Chart{eigenvalues},
		Table:  eigenvalueTable(limit.Value, v.currentShares(s)),
	}
	if mode, ok := modeChart(s); ok {
		sheet.Charts = append(sheet.Charts, mode)
	}
	return sheet, nil
}

// eigenvalueTable lists the eigenvalues for export. A value that is not known is NaN, which is written as a blank.
func eigenvalueTable(spectrum *solver.Spectrum, shares []float64) export.Table {
	return export.Table{
		Header: []string{"i", "eigenvalue", "gap", "iterations_per_digit", "share_of_error"},
		Rows:   len(spectrum.Values),
		Row: func(i int) []any {
			perDigit, known := solver.PerDigit(spectrum.Gaps[i])
			if !known {
				perDigit = math.NaN()
			}
			share := math.NaN()
			if i < len(shares) {
				share = shares[i]
			}
			return []any{i + 1, spectrum.Values[i], spectrum.Gaps[i], perDigit, share}
		},
	}
}

// relaxedSheet exports the eigenvalues μ of a relaxed run, and the chart of its errors.
func relaxedSheet(s view.Scene, plane widget.PlanePlot) export.Sheet {
	values := s.LimitSpectrum().Value.Values
	table := export.Table{
		Header: []string{"i", "eigenvalue", "omega", "mu1_real", "mu1_imaginary", "mu2_real", "mu2_imaginary"},
		Rows:   len(values),
		Row: func(i int) []any {
			mu := plane.Roots[i]
			return []any{i + 1, values[i], plane.Omega, real(mu[0]), imag(mu[0]), real(mu[1]), imag(mu[1])}
		},
	}
	sheet := export.Sheet{Name: "spectrum", Charts: []picture.Chart{plane.Chart(s.Theme)}, Table: table}
	if s.Errors.Len() > 0 {
		errorCurves := errorChart(s)
		errorCurves.ForPrint = true
		sheet.Charts = append(sheet.Charts, picture.Chart{Title: errorsTitle, Plot: errorCurves.Plot(s)})
	}
	return sheet
}
