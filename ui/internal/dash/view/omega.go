package view

import (
	"math"
	"slices"
	"strconv"

	"sinkscope/solver"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// Relaxed reports whether the run has an ω other than 1.
func (s Scene) Relaxed() bool { return s.Setup.Problem.Loop.Relaxed() }

// BestOmega returns ω*, or 0 if it is not known.
func (s Scene) BestOmega() float64 { return s.Spectra.kept.best }

// Omega returns the ω in use, or 0 while auto has yet to find it.
func (s Scene) Omega() float64 {
	switch loop := s.Setup.Problem.Loop; {
	case s.Limit != nil:
		return s.Limit.Omega
	case loop.AutoOmega:
		return s.BestOmega()
	case loop.Relaxed():
		return loop.Omega
	}
	return 1
}

// AtBestOmega reports whether the ω in use is ω*.
func (s Scene) AtBestOmega() bool { return math.Abs(s.Omega()-s.BestOmega()) < 1e-9 }

// OmegaWords writes the ω in use.
func (s Scene) OmegaWords() string {
	if s.Omega() == 0 {
		return "auto"
	}
	return words.Number(s.Omega(), 4)
}

// PlainGap returns 1 − the rate of the plain loop, or 0 if it has none.
func (s Scene) PlainGap() float64 { return s.Spectra.kept.gap }

// GapAsRun returns 1 − the rate, at the ω in use, of a mode with the given gap.
func (s Scene) GapAsRun(gap float64) float64 {
	if !s.Relaxed() || s.Omega() == 0 || gap < solver.ResolvedGap {
		return gap
	}
	return solver.RelaxedGap(gap, s.Omega())
}

// Pace returns 1 − the rate of the loop as it is run.
func (s Scene) Pace() float64 { return s.GapAsRun(s.PlainGap()) }

// PlanePlot returns the picture of a relaxed run's eigenvalues, once there is one.
func (s Scene) PlanePlot() (plot widget.PlanePlot, has bool) {
	spectrum := s.LimitSpectrum().Value
	if !s.Relaxed() || spectrum == nil || s.Omega() == 0 || len(spectrum.Values) <= s.Slowest() {
		return plot, false
	}
	return widget.PlanePlot{
		Roots: spectrum.Relaxed(s.Omega()), First: s.Slowest(), Selected: s.Selected(),
		Plain: spectrum.Values[s.Selected()], Omega: s.Omega(), Best: s.BestOmega(),
	}, true
}

// PlaneTitles returns the titles of that picture, the longest first.
func (s Scene) PlaneTitles() []string {
	which := "eigenvalues μ"
	if IsLarge(s.Setup.Problem) {
		which = "μ of the top " + strconv.Itoa(TopOfLarge)
	}
	at := " at ω = " + s.OmegaWords()
	return []string{which + at + ", in the complex plane", which + at, "μ" + at}
}

// OmegaKeys returns the keys that relax the loop.
func OmegaKeys() []Key {
	return []Key{
		Bind("( )", "ω", "lower or raise ω", func(p Press) {
			p.changeOmega(func(omega float64) string { return nextOmega(omega, p.BestOmega(), -p.Sign()) })
		}),
		Bind("*", "best ω", "the best ω, or 1 again", func(p Press) {
			if p.Limit != nil && p.BestOmega() == 0 && !p.Relaxed() {
				p.Host.Say("The gap is too small to measure, so there is no ω*. ) raises ω by steps.")
				return
			}
			p.changeOmega(func(omega float64) string {
				if omega == p.BestOmega() || p.BestOmega() == 0 && omega != 1 {
					return "1"
				}
				return "auto"
			})
		}).IfRoom(),
	}
}

// changeOmega goes on from the ω that was last asked for, which a held key takes ahead of the run.
func (p Press) changeOmega(next func(omega float64) string) {
	p.Host.Change(func(spec *setup.Spec) {
		omega, err := strconv.ParseFloat(spec.Omega, 64)
		switch {
		case spec.Omega == "auto":
			omega = p.BestOmega()
		case err != nil && spec.Load != "":
			omega = p.Omega()
		case err != nil:
			omega = 1
		}
		if spec.Omega = next(omega); spec.Omega == "1" && spec.Load == "" {
			spec.Omega = ""
		}
	})
}

var omegaSteps = []float64{0.2, 0.4, 0.6, 0.8, 1, 1.1, 1.2, 1.3, 1.4, 1.5, 1.6, 1.7, 1.8, 1.85, 1.9, 1.95, 1.98, 1.99}

// nextOmega returns the next step up (by > 0) or down, and stops at the best on the way.
func nextOmega(omega, best float64, by int) string {
	if omega == 0 { // auto, with no ω* to start from
		omega = 1
	}
	i, isStep := slices.BinarySearch(omegaSteps, omega)
	if by < 0 || isStep {
		i += by
	}
	next := omega
	if i >= 0 && i < len(omegaSteps) {
		next = omegaSteps[i]
	}
	if next == omega && omega == best || min(omega, next) < best && best < max(omega, next) {
		return "auto"
	}
	return words.Exact(next)
}
