// Package spectrum is the view of the eigenvalues of A, the Jacobian of one Sinkhorn iteration.
// It lists the eigenvalues, and draws the selected mode (eigenvector) on the source points.
package spectrum

import (
	"context"
	"slices"
	"strconv"

	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
)

// tab holds the state of the Spectrum view.
type tab struct {
	// errorShares computes what share of the current error lies along each eigenvector of the Jacobian at the limit.
	// The job's key is the iteration number.
	errorShares live.Job[int, []float64]

	scale        widget.EigenScale
	listsIterate bool // The table lists the eigenvalues at the current iterate instead of at the limit.
	showsG       bool // The view shows G, which is the Jacobian A with its eigenvalue 1 moved to 0.
	relaxed      bool // The run had an ω other than 1 at the last refresh.
}

// New returns the Spectrum view.
func New() view.View { return &tab{} }

func (v *tab) Name() string { return "Spectrum" }

func (v *tab) Keys() []view.Key {
	scaleHint := "change the axis"
	if v.relaxed {
		// A relaxed run (ω ≠ 1) plots its eigenvalues in the complex plane, and that plot has only one scale.
		scaleHint = ""
	}
	selectLast := func(p view.Press) { p.SelectMode(p.ModeCount()) }
	selectSlowest := func(p view.Press) { p.SelectMode(p.SlowestMode()) }
	return slices.Concat(
		[]view.Key{view.Bind("up down", "select an eigenvalue", "select an eigenvalue", view.MoveSelection(1))},
		view.OmegaKeys(v.relaxed),
		[]view.Key{
			view.Bind("m", scaleHint, "show the next scale: λ, log λ or log(1 − λ)", v.nextScale),
			view.Bind("left right", "", "move along the plot of the eigenvalues", view.MoveSelection(1)),
			view.Bind("esc", "", "go back to the slowest mode's eigenvalue", selectSlowest),
			view.Action("select the last, smallest eigenvalue", selectLast),
			view.Action("list the eigenvalues at k, or at the limit", view.Toggle(&v.listsIterate)),
			view.Action("show the paper's matrix G, or the Jacobian A", v.toggleG),
		},
	)
}

func (v *tab) nextScale(view.Press) { v.scale = widget.Cycle(v.scale, 1, widget.EigenScales) }

func (v *tab) toggleG(p view.Press) {
	v.showsG = !v.showsG
	switch {
	case p.Setup.Problem.Unbalanced():
		p.Host.Say("G is A with its eigenvalue 1 moved to 0. An unbalanced problem has no such eigenvalue, so it has no G.")
	case p.Relaxed():
		p.Host.Say("G is defined only for ω = 1.")
	}
}

func (v *tab) Refresh(s view.Scene) {
	v.relaxed = s.Relaxed()
	if v.relaxed || s.Setup.Problem.Unbalanced() {
		v.showsG = false
	}
	s.WantPlain()
	s.WantSpectra()
	s.WantClouds()
	if limit := s.LimitSpectrum(); limit.Has {
		v.errorShares.Follow(s.Run, s.K, s.Moving(), live.Once(func(context.Context) ([]float64, error) {
			return limit.Value.Shares(s.State), nil
		}))
	}
}

func (v *tab) Leave() {}

func (v *tab) Command(s view.Scene) (string, []string) {
	var flags []string
	if v.listsIterate {
		flags = []string{"--at", strconv.Itoa(s.K)}
	}
	if view.IsLarge(s.Setup.Problem) {
		flags = append(flags, "--top", strconv.Itoa(view.TopEigenvalues))
	}
	return "spectrum", flags
}

func (v *tab) matrixName() string {
	if v.showsG {
		return "G"
	}
	return "A"
}

// currentShares returns the share of the current error that lies along each mode (eigenvector of the iteration's
// Jacobian). It returns nil once the error is nearly as small as rounding error, because the shares then mean
// nothing.
func (v *tab) currentShares(s view.Scene) []float64 {
	const margin = 10
	sample, known := s.Sample(s.K)
	if !known || sample.PlanError <= margin*view.TraceOf(s.Snapshot).Floors[live.PlanError] {
		return nil
	}
	return v.errorShares.Result(s.Run).Value
}
