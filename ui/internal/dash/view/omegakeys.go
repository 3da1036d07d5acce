package view

import (
	"slices"
	"strconv"

	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// These are two special values of setup.Spec.Omega. autoOmega asks for the fastest relaxation factor ω, and
// plainOmega asks for no over-relaxation.
const (
	autoOmega  = "auto"
	plainOmega = "1"
)

// omegaSteps lists the values of the relaxation factor ω that the user can step through with the keyboard. The
// steps are finer near 2, where the convergence rate changes fastest.
var omegaSteps = []float64{0.2, 0.4, 0.6, 0.8, 1, 1.1, 1.2, 1.3, 1.4, 1.5, 1.6, 1.7, 1.8, 1.85, 1.9, 1.95, 1.98, 1.99}

// OmegaKeys returns the key bindings that change the relaxation factor ω. relaxed is true if the run's ω is not 1.
// The key that raises ω is labelled "speed up" only at ω = 1. Otherwise it is labelled "raise ω", because a still
// larger ω is not always faster.
func OmegaKeys(relaxed bool) []Key {
	raiseHint, lowerHint := "speed up (ω)", ""
	if relaxed {
		raiseHint, lowerHint = "raise ω", "lower ω"
	}
	return []Key{
		Bind(")", raiseHint, "speed up by over-relaxation: raise ω", stepOmega(1)),
		Bind("(", lowerHint, "lower the relaxation factor ω", stepOmega(-1)),
		Action("use the best ω, or go back to ω = 1", toggleBestOmega),
	}
}

func stepOmega(direction int) func(Press) {
	return func(p Press) {
		p.changeOmega(func(omega float64) string { return nextOmega(omega, p.BestOmega(), direction) })
	}
}

// toggleBestOmega switches between the best relaxation factor ω* and ω = 1. An over-relaxed run goes back to ω = 1
// if it already uses ω*, or if ω* is not known.
func toggleBestOmega(p Press) {
	best := p.BestOmega()
	if p.Limit != nil && best == 0 && !p.Relaxed() {
		p.Host.Say("The best ω is not known, because the spectral gap is too small to measure. Press ) to raise ω.")
		return
	}
	p.changeOmega(func(omega float64) string {
		if omega == best || best == 0 && omega != 1 {
			return plainOmega
		}
		return autoOmega
	})
}

// changeOmega reopens the transport problem with a new relaxation factor ω. The callback next computes the new ω
// from the last requested ω. It is not given the ω on the screen, which may lag while a key is held down.
func (p Press) changeOmega(next func(omega float64) string) {
	p.Host.Change(func(spec *setup.Spec) {
		omega, err := strconv.ParseFloat(spec.Omega, 64)
		switch {
		case spec.Omega == autoOmega:
			omega = p.BestOmega()
		case err != nil && spec.Load != "":
			omega = p.Omega() // The saved run supplies ω.
		case err != nil:
			omega = 1
		}
		spec.Omega = next(omega)
		// ω = 1 is the default, so the setting is needed only to override the ω of a saved run.
		if spec.Omega == plainOmega && spec.Load == "" {
			spec.Omega = ""
		}
	})
}

// nextOmega steps the relaxation factor omega to the next larger (direction = 1) or next smaller (direction = −1)
// value in omegaSteps, and returns that value as text. The argument best is the factor that converges fastest. If
// the step would jump over best, nextOmega returns "auto", which selects that factor.
func nextOmega(omega, best float64, direction int) string {
	if omega == 0 { // An automatic ω that has not been found yet is reported as 0.
		omega = 1
	}
	// If omega lies between two entries of omegaSteps, BinarySearch already returns the index of the larger entry.
	i, isStep := slices.BinarySearch(omegaSteps, omega)
	if direction < 0 || isStep {
		i += direction
	}
	next := omega
	if i >= 0 && i < len(omegaSteps) {
		next = omegaSteps[i]
	}
	staysAtBest := next == omega && omega == best
	passesBest := min(omega, next) < best && best < max(omega, next)
	if staysAtBest || passesBest {
		return autoOmega
	}
	return words.Exact(next)
}
