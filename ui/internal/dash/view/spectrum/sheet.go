package spectrum

import (
	"errors"
	"math"
	"slices"

	"sinkscope/solver"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/export"
	"sinkscope/ui/internal/picture"
	"sinkscope/ui/internal/setup"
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
	plot := v.eigenPlot(s)
	if !v.listsIterate {
		plot.Iterate = nil
	}
	eigenvalues := export.Sheet{
		Name:   "spectrum",
		About:  "the eigenvalues",
		Charts: []picture.Chart{plot.Chart("Eigenvalues of "+v.matrixName(), s.Theme)},
		Table:  eigenvalueTable(limit.Value, v.currentShares(s)),
	}
	mode, hasMode := modeSheet(s)
	if !hasMode {
		return eigenvalues, nil
	}
	both := sideBySide(eigenvalues, mode)
	both.About = "the eigenvalues beside the selected mode"
	return both, nil
}

// sideBySide combines two figures for export. The result has the charts of both figures, and the data table of the
// first. The two original figures go in the result's Others field, so that each can also be exported alone.
func sideBySide(eigenvalues, other export.Sheet) export.Sheet {
	both := eigenvalues
	both.Charts = slices.Concat(eigenvalues.Charts, other.Charts)
	eigenvalues.Name = "eigenvalues"
	both.Others = []export.Sheet{eigenvalues, other}
	return both
}

// modeSheet returns a chart and a table of the selected eigenvector, for export. It returns false if that vector is
// not available.
func modeSheet(s view.Scene) (sheet export.Sheet, ok bool) {
	figure, ok := modeChart(s)
	if !ok {
		return sheet, false
	}
	vector, _ := modeVector(s, s.SelectedMode())
	entries := normalised(vector)
	return export.Sheet{
		Name:   "mode",
		About:  "the selected mode on the sources",
		Charts: []picture.Chart{figure},
		Table: export.Table{
			Header: []string{"source", "entry"},
			Rows:   len(entries),
			Row:    func(i int) []any { return []any{setup.RowNumber(s.Setup.SourceRows, i), entries[i]} },
		},
	}, true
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

// relaxedSheet returns the figure to export for an over-relaxed run: the iteration's eigenvalues in the complex
// plane, beside a chart of the errors.
func relaxedSheet(s view.Scene, plane widget.PlanePlot) export.Sheet {
	if s.Errors.Len() == 0 {
		return s.PlaneSheet(plane)
	}
	curves := errorChart(s)
	curves.ForPrint = true
	curves.X.Label = "iteration k"
	both := sideBySide(s.PlaneSheet(plane), export.Sheet{
		Name:   "errors",
		About:  "the errors at this ω and at ω = 1",
		Charts: []picture.Chart{{Title: "Convergence at ω = " + s.OmegaWords(), Plot: curves.Plot(s)}},
	})
	both.About = "the eigenvalues μ beside the errors"
	return both
}
