package view

import (
	"context"
	"strconv"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/ui/internal/dash/arrange"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/words"
)

// Spectra holds the state that several views share: the jobs that compute spectra, and the selected eigenvalue.
// Each spectrum is that of A, the Jacobian of one Sinkhorn iteration. A mode is an eigenvector of A.
type Spectra struct {
	atLimit   live.Job[struct{}, *solver.Spectrum]
	atIterate live.Job[int, IterateSpectrum]
	clouds    live.Job[struct{}, arrange.Clouds] // This job projects the problem's points onto the plane.
	kept      omegaFreeCache
	// selected is the index of the selected eigenvalue, counted from the eigenvalue that sets the convergence rate.
	selected int
}

// IterateSpectrum is the spectrum of the iteration's Jacobian A at iteration K.
type IterateSpectrum struct {
	*solver.Spectrum
	K int
}

// TopEigenvalues is the number of eigenvalues shown for a problem whose whole spectrum would take too long.
const TopEigenvalues = 8

// IsLarge reports whether the whole spectrum, which takes cubic time, is too slow to compute for a live view.
func IsLarge(p *model.Problem) bool {
	const maxOperations = 3e7
	n, m := p.Dims()
	short := float64(min(n, m))
	long := float64(max(n, m))
	return short > 2*TopEigenvalues && short*short*long > maxOperations
}

func spectrumSettings(p *model.Problem, withVectors bool) solver.SpectrumSettings {
	settings := solver.SpectrumSettings{Vectors: withVectors}
	if IsLarge(p) {
		settings.Top = TopEigenvalues
	}
	return settings
}

// SpectrumName returns a title for the spectrum of the named matrix. For a large problem, the title says how many
// of the top eigenvalues are shown.
func (s Scene) SpectrumName(matrix string) string {
	if IsLarge(s.Setup.Problem) {
		return "top " + strconv.Itoa(TopEigenvalues) + " eigenvalues of " + matrix
	}
	return "eigenvalues of " + matrix
}

// WantLimitSpectrum starts to compute the eigenvalues and eigenvectors at the limit, once the limit has been found.
func (s Scene) WantLimitSpectrum() {
	if s.Limit == nil || s.Spectra.kept.spectrum != nil {
		return
	}
	s.Spectra.atLimit.Want(s.Run, struct{}{}, live.Once(func(ctx context.Context) (*solver.Spectrum, error) {
		return s.Limit.Spectrum(ctx, spectrumSettings(s.Setup.Problem, true))
	}))
}

// WantSpectra starts background jobs that compute the spectrum of the Sinkhorn iteration's Jacobian, at the limit
// and at the current iterate. For a large problem, the job for the iterate waits until the job for the limit has
// finished.
func (s Scene) WantSpectra() {
	s.WantLimitSpectrum()
	if IsLarge(s.Setup.Problem) && (s.FindingLimit() || s.LimitSpectrum().Busy) {
		return
	}
	s.Spectra.atIterate.Follow(s.Run, s.K, s.Moving(), live.Once(func(ctx context.Context) (IterateSpectrum, error) {
		spectrum, err := s.State.Spectrum(ctx, spectrumSettings(s.Setup.Problem, false))
		return IterateSpectrum{Spectrum: spectrum, K: s.State.K()}, err
	}))
}

// WantClouds starts to project the source and target points onto the plane, if the problem has points.
func (s Scene) WantClouds() {
	p := s.Setup.Problem
	if p.Source == nil {
		return
	}
	s.Spectra.clouds.Want(s.Run, struct{}{}, live.Once(func(context.Context) (arrange.Clouds, error) {
		return arrange.Flatten(p.Source, p.Target), nil
	}))
}

// LimitSpectrum returns the spectrum at the limit.
func (s Scene) LimitSpectrum() live.Result[*solver.Spectrum] {
	if spectrum := s.Spectra.kept.spectrum; spectrum != nil && s.Limit != nil {
		return live.Result[*solver.Spectrum]{Value: spectrum, Has: true}
	}
	return s.Spectra.atLimit.Result(s.Run)
}

// IterateSpectrum returns the spectrum at the current iterate. While the displayed iteration is changing, the
// spectrum may belong to a recent iterate instead.
func (s Scene) IterateSpectrum() live.Result[IterateSpectrum] {
	return s.Spectra.atIterate.Result(s.Run)
}

// Clouds returns the source and target points, projected onto the plane.
func (s Scene) Clouds() live.Result[arrange.Clouds] { return s.Spectra.clouds.Result(s.Run) }

// ModeCount returns the number of eigenvalues that can be selected.
func (s Scene) ModeCount() int {
	if IsLarge(s.Setup.Problem) {
		return TopEigenvalues
	}
	n, _ := s.Setup.Problem.Dims()
	return n
}

// SlowestMode returns the index of the eigenvalue that sets the convergence rate.
// A balanced problem has the eigenvalue 1 at index 0, and that eigenvalue does not affect the plan.
func (s Scene) SlowestMode() int {
	if s.Setup.Problem.Unbalanced() {
		return 0
	}
	return 1
}

// SelectedMode returns the index of the selected eigenvalue.
func (s Scene) SelectedMode() int {
	return widget.Clamp(s.SlowestMode()+s.Spectra.selected, s.ModeCount())
}

// SelectMode selects eigenvalue i. An index that is out of range selects the first or the last eigenvalue.
func (s Scene) SelectMode(i int) {
	s.Spectra.selected = widget.Clamp(i, s.ModeCount()) - s.SlowestMode()
}

// MoveSelection returns the handler for a pair of keys that move the selection up or down the list of eigenvalues.
// distance is the number of places that one key press moves the selection.
func MoveSelection(distance int) func(Press) {
	return func(p Press) { p.SelectMode(p.SelectedMode() - distance*p.Sign()) }
}

// EigenPlot returns a plot of the eigenvalues at an iterate and at the limit. Either spectrum may be nil.
func (s Scene) EigenPlot(iterate, limit *solver.Spectrum) widget.EigenPlot {
	return widget.EigenPlot{
		Iterate:  iterate,
		Limit:    limit,
		Count:    s.ModeCount(),
		Selected: s.SelectedMode(),
		Select:   s.SelectMode,
	}
}

// EigenLegend returns the legend of the plot of eigenvalues: ● for the iterate and ○ for the limit.
func (s Scene) EigenLegend() (legend widget.Line) {
	if iterate := s.IterateSpectrum(); iterate.Has {
		legend = widget.Styled("● ", s.Theme.Blue).Add("at k = "+words.Int(iterate.Value.K)+"  ", s.Theme.Muted)
	}
	return legend.Add("○ ", s.Theme.Green).Add("limit", s.Theme.Muted)
}
