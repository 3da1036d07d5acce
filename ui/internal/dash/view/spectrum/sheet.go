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

func (v *tab) Sheet(s view.Scene) (export.Sheet, error) {
	limit := s.LimitSpectrum()
	if !limit.Has {
		return export.Sheet{}, errors.New("nothing to save yet: " + view.WaitingWords(s, limit, "the spectrum"))
	}
	if plane, has := s.PlanePlot(); has {
		return relaxedSheet(s, plane), nil
	}
	spectrum, iterate, shares := limit.Value, s.IterateSpectrum().Value, v.currentShares(s)
	plot := s.EigenPlot(iterate.Spectrum, spectrum)
	plot.Scale, plot.OfG = v.scale, v.ofG
	sheet := export.Sheet{Name: "spectrum", Charts: []picture.Chart{plot.Chart(v.scale.Title(v.matrix()), iterate.K, s.Theme)}}
	if mode, has := modeChart(s); has {
		sheet.Charts = append(sheet.Charts, mode)
	}
	sheet.Table = export.Table{Header: []string{"i", "eigenvalue", "gap", "iterations_per_digit", "share_of_error"}, Rows: len(spectrum.Values), Row: func(i int) []any {
		perDigit, known := solver.PerDigit(spectrum.Gaps[i])
		share := math.NaN()
		if !known {
			perDigit = math.NaN()
		}
		if i < len(shares) {
			share = shares[i]
		}
		return []any{i + 1, spectrum.Values[i], spectrum.Gaps[i], perDigit, share}
	}}
	return sheet, nil
}

func relaxedSheet(s view.Scene, plane widget.PlanePlot) export.Sheet {
	values := s.LimitSpectrum().Value.Values
	sheet := export.Sheet{Name: "spectrum", Charts: []picture.Chart{plane.Chart(s.Theme)}, Table: export.Table{
		Header: []string{"i", "eigenvalue", "omega", "mu1_real", "mu1_imaginary", "mu2_real", "mu2_imaginary"},
		Rows:   len(values), Row: func(i int) []any {
			mu := plane.Roots[i]
			return []any{i + 1, values[i], plane.Omega, real(mu[0]), imag(mu[0]), real(mu[1]), imag(mu[1])}
		},
	}}
	if s.Errors.Len() > 0 {
		sheet.Charts = append(sheet.Charts, picture.Chart{Title: errorsTitle, Plot: errorsPlot(s, true)})
	}
	return sheet
}
