// Package spectrum is the view of the eigenvalues of A, the Jacobian of one Sinkhorn iteration.
// It lists the eigenvalues, and draws the selected mode (eigenvector) on the source points.
package spectrum

import (
	"context"
	"math"
	"strconv"

	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
)

// tab holds the state of the Spectrum view.
type tab struct {
	// errorShares finds the share of the current error that lies in each mode of the limit. Its key is the iteration.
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
	keys := append(view.OmegaKeys(),
		view.Bind("up down", "mode", "select an eigenvalue", view.MoveSelection(1)),
		view.Bind("left right", "", "the same, along the axis", view.MoveSelection(1)),
		view.Bind("pgup pgdown", "", "move by 10", view.MoveSelection(10)),
		view.Bind("home end", "", "the first or the last", view.MoveSelection(math.MaxInt32)),
	)
	plainKeys := []view.Key{
		view.Bind("l", "scale", "λ, log λ or log(1 − λ)", v.nextScale).AsMinor(),
		view.Bind("k", "at k/limit", "list A at k or at the limit", view.Toggle(&v.listsIterate)).AsMinor(),
		view.Bind("m", "A/G", "matrix A or G", v.toggleG).AsMinor(),
	}
	if v.relaxed {
		// A relaxed run shows the complex plane, which these keys do not change, so the footer leaves them out.
		for i := range plainKeys {
			plainKeys[i].Footer = ""
		}
	}
	return append(keys, plainKeys...)
}

func (v *tab) nextScale(view.Press) { v.scale = widget.Cycle(v.scale, 1, widget.EigenScales) }

func (v *tab) toggleG(p view.Press) {
	v.showsG = !v.showsG
	switch {
	case p.Setup.Problem.Unbalanced():
		p.Host.Say("Without balance A has no eigenvalue 1 to move, so there is no G.")
	case p.Relaxed():
		p.Host.Say("G is that of the plain step, at ω = 1.")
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

// currentShares returns the share of the current error that lies in each mode.
// It returns nil once the error is near the rounding floor, because the shares of rounding error mean nothing.
func (v *tab) currentShares(s view.Scene) []float64 {
	const margin = 10
	sample, known := s.Sample(s.K)
	if !known || sample.PlanError <= margin*view.TraceOf(s.Snapshot).Floors[live.PlanError] {
		return nil
	}
	return v.errorShares.Result(s.Run).Value
}
