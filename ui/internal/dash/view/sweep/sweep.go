// Package sweep is the view of the gap and the counts against ε, or else of the paper's Figure 1.
package sweep

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strconv"

	"sinkscope/solver"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/trials"
	"sinkscope/ui/internal/words"
)

type tab struct {
	job    live.Job[[2]float64, swept] // keyed by the tolerance and the largest ε
	figure figure

	// The points outlive a change of ε alone, since they are as true as before.
	key      sweepKey
	points   []sweepRow // by descending ε
	liveEps  float64
	selected float64

	showFigure bool
}

type sweepKey struct {
	spec setup.Spec // without its ε
	tol  float64
}

// swept is the points that one job has found so far.
type swept struct {
	tol    float64
	points []solver.SweepPoint
}

type sweepRow struct {
	solver.SweepPoint
	done bool
}

// inDoubt reports whether the derivative was counted against a limit that cannot be trusted.
func (p sweepRow) inDoubt() bool { return p.LimitStatus == solver.IllConditioned }

func (p sweepRow) broke() bool { return p.Status == solver.Diverged || p.Status == solver.NotFinite }

// New returns the view.
func New() view.View { return &tab{} }

func (v *tab) Name() string { return "Sweep" }

func (v *tab) Keys() []view.Key {
	keys := []view.Key{
		view.Bind("up down", "select ε", "select a larger or smaller ε", v.move),
		view.Bind("right left", "", "the same, along the axis", v.move),
		view.Bind("enter", "run that ε", "take that ε to the live run", v.runSelected),
		view.Bind("f", "Figure 1", "Figure 1, or the sweep", func(view.Press) {
			v.Leave()
			v.showFigure = !v.showFigure
		}),
	}
	if v.showFigure { // where the other keys have nothing to act on
		keys[0].Footer, keys[2].Footer, keys[3].Footer = "", "", "back to the sweep"
	}
	return keys
}

// Ready keeps the keys until the rows are those of this run.
func (v *tab) Ready(s view.Scene) bool { return v.showFigure || v.liveEps == s.Setup.Problem.Eps }

func (v *tab) runSelected(p view.Press) {
	if !v.showFigure && v.selected > 0 {
		p.Host.Change(func(spec *setup.Spec) { spec.Eps = v.selected })
		p.Host.ShowHome()
	}
}

// find returns the row whose ε is within a factor of eps, or −1.
func (v *tab) find(eps, factor float64) int {
	return slices.IndexFunc(v.points, func(p sweepRow) bool { return p.Eps <= eps*factor && eps <= p.Eps*factor })
}

// Values of ε this close are the same but for rounding, or too alike to be worth a row each.
const sameEps, alikeEps = 1 + 1e-9, 1.3

func (v *tab) move(p view.Press) {
	if len(v.points) > 0 {
		v.selected = v.points[widget.Clamp(v.find(v.selected, sameEps)-p.Sign(), len(v.points))].Eps
	}
}

// chooseRows makes the rows fit the run: its own ε, twice that, and a range round them.
func (v *tab) chooseRows(s view.Scene) {
	key, eps := sweepKey{s.Setup.Spec, s.Tol}, s.Setup.Problem.Eps
	if key.spec.Eps = 0; key != v.key {
		v.key, v.points, v.liveEps = key, nil, 0
	}
	if eps == v.liveEps {
		return
	}
	v.liveEps, v.selected = eps, eps
	add := func(eps, factor float64) {
		if v.find(eps, factor) < 0 {
			v.points = append(v.points, sweepRow{SweepPoint: solver.SweepPoint{Eps: eps}})
		}
	}
	v.points = slices.DeleteFunc(v.points, func(p sweepRow) bool { return !p.done })
	factor := sameEps
	if len(v.points) > 0 {
		factor = alikeEps
	}
	add(eps, sameEps)
	for _, other := range trials.EpsRange(eps) {
		add(other, factor)
	}
	add(2*eps, sameEps)
	slices.SortFunc(v.points, func(a, b sweepRow) int { return cmp.Compare(b.Eps, a.Eps) })
}

// extendUp adds a decade above a finished sweep in which no ε converges within live.PauseK iterations.
func (v *tab) extendUp() {
	const farthest = 1e8
	top := v.points[0]
	tooSlow := !top.Plan.Known && !top.Plan.Unreachable || top.Plan.K > live.PauseK
	if tooSlow && top.Eps < farthest*v.liveEps && !slices.ContainsFunc(v.points, func(p sweepRow) bool { return !p.done }) {
		v.points = slices.Insert(v.points, 0, sweepRow{SweepPoint: solver.SweepPoint{Eps: 10 * top.Eps}})
	}
}

func (v *tab) Refresh(s view.Scene) {
	if v.showFigure {
		v.figure.Refresh(s)
		return
	}
	v.chooseRows(s)
	if result := v.job.Result(s.Run).Value; result.tol == max(s.Tol, math.SmallestNonzeroFloat64) {
		for _, point := range result.points {
			if i := v.find(point.Eps, sameEps); i >= 0 {
				v.points[i] = sweepRow{point, true}
			}
		}
	}
	if s.FindingLimit() && view.IsLarge(s.Setup.Problem) {
		return
	}
	v.extendUp()
	// The two that the sentence needs come first, and those that may be refused as too small last.
	var batches [3][]float64
	for _, p := range v.points {
		switch ratio := p.Eps / v.liveEps; {
		case p.done:
		case ratio == 1 || ratio == 2:
			batches[0] = append(batches[0], p.Eps)
		case ratio > 1:
			batches[1] = append(batches[1], p.Eps)
		default:
			batches[2] = append(batches[2], p.Eps)
		}
	}
	// To the solver a Tol of 0 is its default, and any under the floor is the floor.
	sol, settings := s.Solver, solver.RunSettings{Tol: max(s.Tol, math.SmallestNonzeroFloat64), MaxIters: affordableIters(s)}
	v.job.Want(s.Run, [2]float64{s.Tol, v.points[0].Eps}, func(ctx context.Context, publish func(swept)) error {
		return sweepBatches(ctx, sol, batches[:], settings, publish)
	})
}

func sweepBatches(ctx context.Context, sol *solver.Solver, batches [][]float64, settings solver.RunSettings, publish func(swept)) error {
	var points []solver.SweepPoint
	for _, batch := range slices.DeleteFunc(batches, func(batch []float64) bool { return len(batch) == 0 }) {
		if err := sol.Sweep(ctx, batch, settings, func(p solver.SweepPoint) {
			points = append(points, p)
			publish(swept{settings.Tol, points})
		}); err != nil {
			return err
		}
	}
	return nil
}

// affordableIters is the length of one background run: the commands' own
// default on a small problem, and a few seconds' work on a large one.
func affordableIters(s view.Scene) int {
	const entriesBudget, least, most = 2e9, 200, 100_000
	n, m := s.Setup.Problem.Dims()
	return int(max(least, min(entriesBudget/float64(n)/float64(m), most)))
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
