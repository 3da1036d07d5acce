package view

import (
	"context"
	"strconv"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/ui/internal/dash/arrange"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
)

// Spectra is the background work, and the selected eigenvalue, that views share.
type Spectra struct {
	atLimit   live.Job[struct{}, *solver.Spectrum]
	atIterate live.Job[int, IterateSpectrum]
	clouds    live.Job[struct{}, arrange.Clouds] // on which modes are painted
	kept      kept
	selected  int // counted from the slowest mode
}

// IterateSpectrum is the spectrum of A at iteration K.
type IterateSpectrum struct {
	*solver.Spectrum
	K int
}

// TopOfLarge is the number of eigenvalues shown when all would take too long.
const TopOfLarge = 8

// IsLarge reports whether the whole spectrum, which takes cubic time, is too slow for a live view.
func IsLarge(p *model.Problem) bool {
	const cubicBudget = 3e7
	n, m := p.Dims()
	side := float64(min(n, m))
	return side > 2*TopOfLarge && side*side*float64(max(n, m)) > cubicBudget
}

func spectrumSettings(p *model.Problem, vectors bool) solver.SpectrumSettings {
	settings := solver.SpectrumSettings{Vectors: vectors}
	if IsLarge(p) {
		settings.Top = TopOfLarge
	}
	return settings
}

// WantLimitSpectrum starts on the spectrum and the modes at the limit, once there is one.
func (s Scene) WantLimitSpectrum() {
	if s.Limit == nil || s.Spectra.kept.spectrum != nil {
		return
	}
	s.Spectra.atLimit.Want(s.Run, struct{}{}, live.Once(func(ctx context.Context) (*solver.Spectrum, error) {
		return s.Limit.Spectrum(ctx, spectrumSettings(s.Setup.Problem, true))
	}))
}

// WantSpectra follows the iterate too. A large problem takes one spectrum at a time, the limit's first.
func (s Scene) WantSpectra() {
	s.WantLimitSpectrum()
	if IsLarge(s.Setup.Problem) && (s.FindingLimit() || s.LimitSpectrum().Busy) {
		return
	}
	s.Spectra.atIterate.Follow(s.Run, s.K, s.Moving(), live.Once(func(ctx context.Context) (IterateSpectrum, error) {
		spectrum, err := s.State.Spectrum(ctx, spectrumSettings(s.Setup.Problem, false))
		return IterateSpectrum{spectrum, s.State.K()}, err
	}))
}

// WantClouds starts to project the problem's points on the plane, if it has any.
func (s Scene) WantClouds() {
	if p := s.Setup.Problem; p.Source != nil {
		s.Spectra.clouds.Want(s.Run, struct{}{}, live.Once(func(context.Context) (arrange.Clouds, error) {
			return arrange.Flatten(p.Source, p.Target), nil
		}))
	}
}

// LimitSpectrum returns the spectrum at the limit.
func (s Scene) LimitSpectrum() live.Result[*solver.Spectrum] {
	if spectrum := s.Spectra.kept.spectrum; spectrum != nil && s.Limit != nil {
		return live.Result[*solver.Spectrum]{Value: spectrum, Has: true}
	}
	return s.Spectra.atLimit.Result(s.Run)
}

// IterateSpectrum returns the spectrum at k, or at a recent k while the run moves.
func (s Scene) IterateSpectrum() live.Result[IterateSpectrum] {
	return s.Spectra.atIterate.Result(s.Run)
}

// Clouds returns the points in the plane.
func (s Scene) Clouds() live.Result[arrange.Clouds] { return s.Spectra.clouds.Result(s.Run) }

// Eigenvalues returns the number of eigenvalues that can be selected.
func (s Scene) Eigenvalues() int {
	if IsLarge(s.Setup.Problem) {
		return TopOfLarge
	}
	n, _ := s.Setup.Problem.Dims()
	return n
}

// Slowest returns the index of the eigenvalue that sets the pace. Without balance there is no eigenvalue 1 before it.
func (s Scene) Slowest() int {
	if s.Setup.Problem.Unbalanced() {
		return 0
	}
	return 1
}

// Selected returns the index of the selected eigenvalue.
func (s Scene) Selected() int { return widget.Clamp(s.Slowest()+s.Spectra.selected, s.Eigenvalues()) }

// Select selects eigenvalue i, or the nearest that there is.
func (s Scene) Select(i int) { s.Spectra.selected = widget.Clamp(i, s.Eigenvalues()) - s.Slowest() }

// MoveSelection returns the handler of a pair of keys that go up and down the eigenvalues.
func MoveSelection(stride int) func(Press) {
	return func(p Press) { p.Select(p.Selected() - stride*p.Sign()) }
}

// EigenPlot returns the picture of two spectra, either of which may be nil.
func (s Scene) EigenPlot(iterate, limit *solver.Spectrum) widget.EigenPlot {
	return widget.EigenPlot{Iterate: iterate, Limit: limit, Count: s.Eigenvalues(), Selected: s.Selected(), Select: s.Select}
}

// EigenLegend says which mark is whose in that picture.
func (s Scene) EigenLegend() (legend widget.Line) {
	if iterate := s.IterateSpectrum(); iterate.Has {
		legend = widget.Styled("● ", s.Theme.Blue).Add("at k "+strconv.Itoa(iterate.Value.K)+"  ", s.Theme.Muted)
	}
	return legend.Add("○ ", s.Theme.Green).Add("limit", s.Theme.Muted)
}
