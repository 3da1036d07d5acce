// Package sweep is the view of how the spectral gap and the iteration counts depend on ε.
// A key switches the view to the paper's Figure 1.
package sweep

import (
	"context"
	"math"
	"strconv"

	"sinkscope/solver"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// tab holds the state of the Sweep view.
type tab struct {
	job    live.Job[jobKey, jobResult]
	figure figure

	rows        []row   // The table has one row for each ε, from the largest ε to the smallest.
	rowsKey     rowsKey // The rows are discarded when this key changes.
	liveEps     float64 // This is the ε of the run that the other views show.
	selectedEps float64

	showFigure bool
}

// jobKey identifies the background sweep. The sweep starts again when the key changes.
type jobKey struct {
	tol        float64
	largestEps float64
}

// jobResult holds the background sweep's results so far, one for each finished ε. tol is the tolerance that those
// runs had to reach.
type jobResult struct {
	tol    float64
	points []solver.SweepPoint
}

// New returns the Sweep view.
func New() view.View { return &tab{} }

func (v *tab) Name() string { return "Sweep" }

func (v *tab) Keys() []view.Key {
	selectLabel, runLabel, figureLabel := "select ε", "run that ε", "the paper's Figure 1"
	if v.showFigure {
		// While Figure 1 is shown there is no ε to select, so the footer offers only the key that returns to the sweep.
		selectLabel, runLabel = "", ""
		figureLabel = "back to the sweep"
	}
	return []view.Key{
		view.Bind("up down", selectLabel, "select a larger or smaller ε", v.moveSelection),
		view.Bind("right left", "", "select an ε along the chart's axis", v.moveSelection),
		view.Bind("enter", runLabel, "run Sinkhorn with the selected ε", v.runSelected),
		view.Bind("m", figureLabel, "show Figure 1 of the paper, or the sweep", v.toggleFigure),
	}
}

// Ready implements view.Waiter. It reports whether the view can handle key presses. The view is ready once the
// sweep's ε values have been chosen for the current run, or whenever it shows the paper's Figure 1.
func (v *tab) Ready(s view.Scene) bool { return v.showFigure || v.liveEps == s.Setup.Problem.Eps }

func (v *tab) moveSelection(p view.Press) {
	if len(v.rows) > 0 {
		i := v.findRow(v.selectedEps, sameEps) - p.Sign()
		v.selectedEps = v.rows[widget.Clamp(i, len(v.rows))].Eps
	}
}

func (v *tab) runSelected(p view.Press) {
	if !v.showFigure && v.selectedEps > 0 {
		p.Host.Change(func(spec *setup.Spec) { spec.Eps = v.selectedEps })
		p.Host.ShowHome()
	}
}

func (v *tab) toggleFigure(view.Press) {
	v.Leave()
	v.showFigure = !v.showFigure
}

func (v *tab) Refresh(s view.Scene) {
	if v.showFigure {
		v.figure.refresh(s)
		return
	}
	// In the dashboard, a tolerance of 0 means "iterate until only rounding error is left", but the solver would read
	// 0 as its default tolerance. The smallest positive number is passed instead, and the solver raises it to the
	// level of rounding error.
	tol := max(s.Tol, math.SmallestNonzeroFloat64)
	v.chooseRows(s)
	if result := v.job.Result(s.Run).Value; result.tol == tol {
		v.fillRows(result.points)
	}
	if s.FindingLimit() && view.IsLarge(s.Setup.Problem) {
		return
	}
	v.extendToLargerEps()
	groups := v.pendingGroups()
	sol := s.Solver
	settings := solver.RunSettings{Tol: tol, MaxIters: affordableIters(s)}
	key := jobKey{tol: s.Tol, largestEps: v.rows[0].Eps}
	v.job.Want(s.Run, key, func(ctx context.Context, publish func(jobResult)) error {
		return sweepGroups(ctx, sol, groups, settings, publish)
	})
}

// sweepGroups sweeps each group of ε values in turn. Each time the result for one ε is ready, it calls publish with
// all the results so far.
func sweepGroups(
	ctx context.Context, sol *solver.Solver, groups [][]float64, settings solver.RunSettings, publish func(jobResult),
) error {
	var points []solver.SweepPoint
	addPoint := func(p solver.SweepPoint) {
		points = append(points, p)
		publish(jobResult{tol: settings.Tol, points: points})
	}
	for _, group := range groups {
		if len(group) == 0 {
			continue
		}
		if err := sol.Sweep(ctx, group, settings, addPoint); err != nil {
			return err
		}
	}
	return nil
}

// affordableIters returns the maximum number of iterations for one background run. A small problem gets the same
// maximum as the commands use by default. A large problem gets as many iterations as take a few seconds.
func affordableIters(s view.Scene) int {
	const (
		entryBudget = 2e9 // One run may visit this many entries of the cost matrix.
		minIters    = 200
		maxIters    = 100_000
	)
	n, m := s.Setup.Problem.Dims()
	return int(max(minIters, min(entryBudget/float64(n)/float64(m), maxIters)))
}

func (v *tab) Leave() {
	v.job.Stop()
	v.figure.job.Stop()
}

func (v *tab) Command(s view.Scene) (string, []string) {
	flags := []string{"--max-iters", strconv.Itoa(affordableIters(s))}
	if v.showFigure {
		return "figure", flags
	}
	return "sweep", append(flags, "--tol", words.Exact(s.Tol))
}
