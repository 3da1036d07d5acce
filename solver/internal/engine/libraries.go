package engine

import (
	"context"
	"fmt"
	"math"

	"sinkscope/model"
	"sinkscope/solver/internal/allow"
	"sinkscope/solver/internal/limit"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/potsolver"
	"sinkscope/solver/internal/progress"
	"sinkscope/solver/internal/stopping"
	"sinkscope/solver/internal/vec"
)

// libraryFields lists the fields of model.Problem that may be set when imitating the default Sinkhorn loop of OTT
// or POT. Every field of Loop is allowed, because the imitation ignores the problem's own loop settings.
var libraryFields = allow.Only(allow.Fields{
	Problem: []string{
		"Cost", "Scores", "Kernel", "Source", "Target", "Metric", "A", "B", "RawWeights",
		"Eps", "X0", "Mass", "MassOf", "NoPadding", "Dustbin", "Rho", "Reference", "Loop",
	},
})

// canRunLibraries reports whether the default loops and stopping rules of the libraries OTT and POT can be
// reproduced for a problem. It returns false for an unbalanced problem, because the libraries use different
// stopping rules for such problems.
func canRunLibraries(p *model.Problem) bool { return libraryFields.Allows(p) && !p.Unbalanced() }

// Libraries imitates the default Sinkhorn loop of the Python libraries OTT and POT. It finds the iterate at which
// each library would stop, and measures that iterate's error against the limit l.
//
// It gives up after about maxIters steps. A small problem gets more steps, as many as can run without a noticeable
// delay.
func (l *Limit) Libraries(ctx context.Context, maxIters int) ([]Stop, error) {
	// A library tests its stopping rule only every ten iterations, so it may stop a little after maxIters.
	const extraIters = 20
	if !canRunLibraries(&l.solver.problem) {
		return nil, nil
	}
	it, err := l.solver.loopProblem.WithOrder(loop.Order{RowsLast: true}).NewIterator(loop.Settings{})
	if err != nil {
		return nil, err
	}
	libraries := &libraryLoop{
		ctx: ctx, it: it, limit: l.state, stops: unreachedStops(),
		maxIters: max(maxIters+extraIters, freeLibrarySteps(l.solver.problem)),
	}
	if err := stopping.Drive(libraries, stopping.Rules[:], libraries.recordStop); err != nil {
		return nil, err
	}
	return libraries.stops, nil
}

// libraryLoop adapts the default Sinkhorn loop of OTT and POT for stopping.Drive, which tests their stopping rules.
// Both libraries take the same steps, so a single iterator serves both.
type libraryLoop struct {
	ctx      context.Context
	it       *loop.Iterator
	limit    *loop.State
	maxIters int
	stops    []Stop

	// largeScalings is true if the Sinkhorn scaling vectors came close to overflow or underflow in float64 at any
	// iterate tested so far.
	largeScalings bool
}

func (l *libraryLoop) Advance() (bool, error) {
	if l.it.K >= l.maxIters {
		return false, nil
	}
	l.it.Step()
	return true, progress.Report(l.ctx, "trying the rules of OTT and POT", l.it.K, 0)
}

func (l *libraryLoop) Meets(i int) bool {
	rule := &stopping.Rules[i]
	l.watchScalings(rule)
	return rule.Met(l.it.Residuals())
}

// watchScalings sets l.largeScalings if the current Sinkhorn scaling vectors are close to overflow or underflow in
// float64. It skips the test if the stopping rule belongs to a library that works in the log domain.
func (l *libraryLoop) watchScalings(rule *stopping.Rule) {
	if rule.ExpDomain && !l.largeScalings {
		l.largeScalings = !scalingsInRange(l.it.State())
	}
}

// recordStop records the errors and residuals of the current iterate, at which a library's stopping rule has ended
// the loop.
func (l *libraryLoop) recordStop(outcome stopping.Outcome) error {
	stop := &l.stops[outcome.Rule]
	stop.Reached = true
	stop.Met = outcome.Met

	state := *l.it.State() // Copy the state, because Differentiate below overwrites the state's derivative.
	unrolled := state.DistanceTo(l.limit)
	stop.At = Sample{K: outcome.K, PlanError: unrolled.Plan, DerivativeError: unrolled.Derivative}
	stop.At.Residual, stop.At.ResidualL2 = l.it.Residuals()
	if _, err := limit.PlanOf(&state, l.it.Kernel).Differentiate(l.ctx, &state); err != nil {
		return err
	}
	stop.ImplicitError = state.DistanceTo(l.limit).Derivative

	l.watchScalings(stop.Rule)
	if !stop.Rule.ExpDomain || !l.largeScalings {
		return nil
	}
	var err error
	stop.ScalingRange, err = tryPOTSolver(l.ctx, l.it.State())
	return err
}

// scalingsInRange reports whether the scalings exp(x) and exp(y), and their products, are all well within the range
// of float64. Here x and y are the state's potentials.
func scalingsInRange(state *loop.State) bool {
	const maxSafeLog = 600 // The exponential overflows at about 709.
	x, y := state.Potentials()
	return largestFiniteSize(x)+largestFiniteSize(y) < maxSafeLog
}

// largestFiniteSize returns the largest absolute value among the potentials. It skips −Inf, which is the potential
// of a point with zero weight.
func largestFiniteSize(potentials []float64) float64 {
	var size float64
	for _, potential := range potentials {
		if !math.IsInf(potential, -1) {
			size = max(size, math.Abs(potential))
		}
	}
	return size
}

// ScalingRange says whether POT's default solver, which works on scalings, stays within the range of float64.
type ScalingRange struct {
	// OutOfRange is true if POT's solver gives a different result from the same iterations in the log domain. It is
	// also true if POT's solver could not be run.
	OutOfRange bool
	Overflows  bool // Overflows says that the solver gives up, because a scaling is not finite.
	OverflowAt int  // OverflowAt is the number of iterations that POT's solver completes before it gives up.
}

// tryPOTSolver runs POT's default solver, which works on scalings, for state.K iterations. It reports whether that
// solver overflows, and whether its result differs from the given log-domain state.
func tryPOTSolver(ctx context.Context, state *loop.State) (ScalingRange, error) {
	const maxDisagreement = 1e-6
	v, done, err := potsolver.Scalings(ctx, state.Problem, state.K)
	if err != nil {
		// If there is too little memory to run POT's solver, report OutOfRange instead of an error.
		return ScalingRange{OutOfRange: true}, ctx.Err()
	}
	if done < state.K {
		return ScalingRange{OutOfRange: true, Overflows: true, OverflowAt: done}, nil
	}
	// The two results agree if our column potential y and the log of POT's column scaling v differ only by a constant.
	_, y := state.Potentials()
	low, high := math.Inf(1), math.Inf(-1)
	for j, weight := range state.Problem.Weights[vec.Cols] {
		if weight > 0 {
			difference := y[j] - math.Log(v[j])
			low = min(low, difference)
			high = max(high, difference)
		}
	}
	return ScalingRange{OutOfRange: !(high-low < maxDisagreement)}, nil
}

// isPOTDefaultLoop reports whether the problem's own loop is the one that POT runs by default.
func isPOTDefaultLoop(p *model.Problem) bool {
	l := p.Loop
	return canRunLibraries(p) && l.Plain() && l.Domain == model.ExpDomain && l.Order == model.ColsRows
}

// notePOTRange adds a note to g if POT's default solver would overflow or underflow before reaching the given
// state. It does nothing unless both the problem's loop and the named stopping rule imitate POT's default solver.
func (s *Solver) notePOTRange(ctx context.Context, g *Gradient, ruleName string, state *loop.State) error {
	rule := stopping.Find(ruleName)
	if rule == nil || !rule.ExpDomain || !isPOTDefaultLoop(&s.problem) || scalingsInRange(state) {
		return nil
	}
	pot, err := tryPOTSolver(ctx, state)
	if err != nil {
		return err
	}
	const consequence = `, so this is the result of its method="sinkhorn_log".`
	switch {
	case pot.Overflows:
		g.addNote(fmt.Sprintf("POT's default solver overflows at step %d%s", pot.OverflowAt, consequence))
	case pot.OutOfRange:
		g.addNote("POT's default solver leaves the range of float64 on this problem" + consequence)
	}
	return nil
}
