package view

import (
	"math"
	"strconv"

	"sinkscope/solver"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/export"
	"sinkscope/ui/internal/picture"
	"sinkscope/ui/internal/words"
)

// Relaxed reports whether the run has a relaxation factor ω other than 1.
func (s Scene) Relaxed() bool { return s.Setup.Problem.Loop.Relaxed() }

// BestOmega returns ω*, the relaxation factor that converges fastest near the limit. It returns 0 if ω* is not known.
func (s Scene) BestOmega() float64 { return s.Spectra.kept.bestOmega }

// Omega returns the relaxation factor ω of the run. It returns 0 if ω is automatic and has not been found yet.
func (s Scene) Omega() float64 {
	loop := s.Setup.Problem.Loop
	switch {
	case s.Limit != nil:
		return s.Limit.Omega
	case loop.AutoOmega:
		return s.BestOmega()
	case loop.Relaxed():
		return loop.Omega
	}
	return 1
}

// AtBestOmega reports whether the run uses the best relaxation factor, ω*.
func (s Scene) AtBestOmega() bool { return math.Abs(s.Omega()-s.BestOmega()) < 1e-9 }

// OmegaWords returns the run's ω as text, or "auto" while an automatic ω has not been found.
func (s Scene) OmegaWords() string {
	if s.Omega() == 0 {
		return "auto"
	}
	return words.Number(s.Omega(), 4)
}

// PlainGap returns 1 minus the convergence rate of the plain loop (ω = 1). It returns 0 if no rate is known.
func (s Scene) PlainGap() float64 { return s.Spectra.kept.plainGap }

// GapAtOmega converts a spectral gap of the plain Sinkhorn iteration to the gap under over-relaxation. The argument
// is 1 − λ, where λ is an eigenvalue of the plain iteration. The result is 1 − |μ|, where μ is the corresponding
// eigenvalue at the run's relaxation factor ω.
func (s Scene) GapAtOmega(gap float64) float64 {
	if !s.Relaxed() || s.Omega() == 0 || gap < solver.ResolvedGap {
		return gap
	}
	return solver.RelaxedGap(gap, s.Omega())
}

// RunGap returns 1 minus the convergence rate of the loop at the run's ω.
func (s Scene) RunGap() float64 { return s.GapAtOmega(s.PlainGap()) }

// PlanePlot returns the plot of an over-relaxed run's eigenvalues in the complex plane. ok is false if the run has
// ω = 1, or if its eigenvalues or its ω are not known yet.
func (s Scene) PlanePlot() (plot widget.PlanePlot, ok bool) {
	spectrum := s.LimitSpectrum().Value
	if !s.Relaxed() || spectrum == nil || s.Omega() == 0 || len(spectrum.Values) <= s.SlowestMode() {
		return plot, false
	}
	return widget.PlanePlot{
		Roots:    spectrum.Relaxed(s.Omega()),
		First:    s.SlowestMode(),
		Selected: s.SelectedMode(),
		Plain:    spectrum.Values[s.SelectedMode()],
		Omega:    s.Omega(),
		Best:     s.BestOmega(),
	}, true
}

// PlaneSheet prepares for export the plot of an over-relaxed run's eigenvalues in the complex plane, together with
// a table of those eigenvalues.
func (s Scene) PlaneSheet(plane widget.PlanePlot) export.Sheet {
	values := s.LimitSpectrum().Value.Values
	return export.Sheet{
		Name:   "spectrum",
		About:  "the eigenvalues μ in the complex plane",
		Charts: []picture.Chart{plane.Chart(s.Theme)},
		Table: export.Table{
			Header: []string{"i", "eigenvalue", "omega", "mu1_real", "mu1_imaginary", "mu2_real", "mu2_imaginary"},
			Rows:   len(values),
			Row: func(i int) []any {
				mu := plane.Roots[i]
				return []any{i + 1, values[i], plane.Omega, real(mu[0]), imag(mu[0]), real(mu[1]), imag(mu[1])}
			},
		},
	}
}

// PlaneTitles returns the possible titles of the plot of eigenvalues in the complex plane, the longest first.
func (s Scene) PlaneTitles() []string {
	subject := "eigenvalues μ"
	if IsLarge(s.Setup.Problem) {
		subject = "μ of the top " + strconv.Itoa(TopEigenvalues)
	}
	atOmega := " at ω = " + s.OmegaWords()
	return []string{subject + atOmega + ", in the complex plane", subject + atOmega, "μ" + atOmega}
}
