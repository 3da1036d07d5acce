package store

import (
	"io"

	"sinkscope/solver"
	"sinkscope/ui/internal/matfile"
)

// WriteHistory writes a CSV row for each iteration. If withErrors is false, the columns plan_error and
// derivative_error are left blank. Those errors are unknown when the run's limit was not computed.
func WriteHistory(w io.Writer, history []solver.Sample, withErrors bool) error {
	header := []string{"k", "residual", "plan_error", "derivative_error"}
	return matfile.WriteTable(w, header, len(history), func(i int) []any {
		s := history[i]
		if !withErrors {
			return []any{s.K, s.Residual, nil, nil}
		}
		return []any{s.K, s.Residual, s.PlanError, s.DerivativeError}
	})
}

// WriteSpectrum writes a CSV row for each eigenvalue λ of the Sinkhorn iteration. The gap 1 − λ is left blank if it
// is too small for float64 to resolve.
//
// Over-relaxation turns each λ into a pair of eigenvalues. relaxed, if given, holds the pair for each λ, in order.
// Each pair's real and imaginary parts fill four more columns.
func WriteSpectrum(w io.Writer, spectrum *solver.Spectrum, relaxed ...[2]complex128) error {
	header := []string{"index", "eigenvalue", "gap"}
	if relaxed != nil {
		header = append(header, "mu1_real", "mu1_imag", "mu2_real", "mu2_imag")
	}
	return matfile.WriteTable(w, header, len(spectrum.Values), func(i int) []any {
		var gap any
		if i == 0 || spectrum.Gaps[i] >= solver.ResolvedGap {
			gap = spectrum.Gaps[i]
		}
		row := []any{i + 1, spectrum.Values[i], gap}
		switch {
		case i < len(relaxed):
			mu1, mu2 := relaxed[i][0], relaxed[i][1]
			row = append(row, real(mu1), imag(mu1), real(mu2), imag(mu2))
		case relaxed != nil:
			row = append(row, nil, nil, nil, nil)
		}
		return row
	})
}
