package solver

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"sinkscope/model"
	"sinkscope/solver/internal/limit"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/plain"
	"sinkscope/solver/internal/progress"
	"sinkscope/solver/internal/vec"
)

// Stop is where another library's default stopping rule ends its loop.
type Stop struct {
	Library string
	Rule    string
	Reached bool   // the stop was got to
	Met     bool   // it is the residual that stops it, not the cap on iterations
	At      Sample // set if Reached; its DerivativeError is that of unrolling

	// Default is how the library differentiates unless told otherwise: Unrolled or Implicit.
	Default Method

	// Only Limit.Libraries sets the rest.

	// ImplicitError is the distance from dP*/dθ to Theorem 3.3 taken at the stop.
	ImplicitError float64
	// OutOfRange marks a default solver that leaves the range of float64, so that
	// At holds only for the library's log-domain solver.
	OutOfRange bool
	// Overflows says that it then gives up, after OverflowAt iterations. Otherwise it
	// carries on with a kernel that has underflowed, or there was no memory to try it.
	Overflows  bool
	OverflowAt int
}

// library is a default loop, read from its source. Both update the columns and then
// the rows, and every so often test the residual of the columns.
type library struct {
	name, rule  string
	method      Method
	first, most int // iterations: of the first test, and in all
	met         func(l1, l2 float64) bool
	stops       Rule
	scales      bool // it works on exp(−C/ε), not on logarithms
}

var libraries = [...]library{
	{"OTT", "L1 residual under 1e-3, tested after 10, 20, …; at most 2,000", Implicit, 10, 2000, func(l1, _ float64) bool { return l1 < 1e-3 }, OTTRule, false},
	{"POT", "L2 residual under 1e-9, tested after 1, 11, …; at most 1,000", Unrolled, 1, 1000, func(_, l2 float64) bool { return l2 < 1e-9 }, POTRule, true},
}

func (l library) testsAt(k int) bool {
	const every = 10
	return k >= l.first && (k-l.first)%every == 0 && k <= l.most
}

func (l library) stop() Stop { return Stop{Library: l.name, Rule: l.rule, Default: l.method} }

// answer is whether a rule is met, if it was tested.
type answer uint8

const (
	untested answer = iota
	unmet
	met
)

// nextStops tests each library's rule at its next iteration, which is half a step past this one of the paper's loop.
func (it *Iterator) nextStops() (answers [len(libraries)]answer) {
	for i, l := range libraries {
		if l.testsAt(it.K()+1) && it.loop.Problem.Order == (loop.Order{}) && !it.loop.Relax.Active() && !it.loop.Problem.Unbalanced() {
			if answers[i] = unmet; l.met(it.loop.ResidualsAhead()) {
				answers[i] = met
			}
		}
	}
	return answers
}

// StopsAt returns the iteration at which a rule ends the problem's loop, and whether that is for its residual rather than at its cap.
func (s *Solver) StopsAt(ctx context.Context, rule Rule) (k int, met bool, err error) {
	if err := rule.validate(); err != nil || rule == "" {
		return 0, false, err
	}
	if s.inFormat {
		return s.stopsInFormat(ctx, rule)
	}
	plain, err := s.along(model.Tangent{})
	if err != nil {
		return 0, false, err
	}
	it, err := plain.startUnder(ctx)
	if err != nil {
		return 0, false, err
	}
	for l := rule.library(); it.K() < l.most; {
		if err := progress.Report(ctx, "iterating", it.K(), 0); err != nil {
			return 0, false, err
		}
		if it.Step(); l.testsAt(it.K()) {
			if sample := it.Sample(); l.met(sample.Residual, sample.ResidualL2) {
				return it.K(), true, nil
			}
		}
	}
	return it.K(), false, nil
}

func (r Rule) library() library {
	return libraries[slices.IndexFunc(libraries[:], func(l library) bool { return l.stops == r })]
}

func (r Rule) validate() error {
	if r != "" && r != OTTRule && r != POTRule {
		return &model.InputError{Field: "like", Reason: fmt.Sprintf("%q is not a stopping rule; use ott or pot", r)}
	}
	return nil
}

// Stops returns the iterations at which OTT and POT, in that order, would stop, from a history
// that starts at k = 0. At is the history's sample there, which is half a step further than theirs.
// For their own iterates, and both ways to differentiate them, use Limit.Libraries.
func Stops(history []Sample) (stops []Stop) {
	for i, l := range libraries {
		stop := l.stop()
		for k := 1; k < len(history) && !stop.Reached; k++ {
			answer := history[k-1].nextStops[i]
			stop.Met = answer == met || answer == untested && l.testsAt(k) && l.met(history[k].Residual, history[k].ResidualL2)
			if stop.Met || k == l.most {
				stop.Reached, stop.At = true, history[k]
			}
		}
		stops = append(stops, stop)
	}
	return stops
}

// Libraries runs the default loop of OTT and of POT, in that order, and measures where each stops
// against this limit, whatever the problem's own loop. It takes maxIters steps, or more if they take no time;
// a later stop is not Reached. It gives none for an unbalanced problem, where their rules differ.
func (l *Limit) Libraries(ctx context.Context, maxIters int) ([]Stop, error) {
	if l.loop.Problem.Unbalanced() {
		return nil, nil
	}
	p := l.solver.iterated.In(loop.Order{RowsLast: true})
	it, err := p.NewIterator(loop.Relaxation{})
	if err != nil {
		return nil, err
	}
	n, m := p.Dims()
	maxIters = max(maxIters+20, int(2e8/(float64(n)*float64(m))))
	stops, inRange := []Stop{libraries[0].stop(), libraries[1].stop()}, true
	for (!stops[0].Reached || !stops[1].Reached) && it.K < maxIters && err == nil {
		it.Step()
		err = progress.Report(ctx, "trying the rules of OTT and POT", it.K, 0)
		for i, library := range libraries {
			stop, tested, capped := &stops[i], library.testsAt(it.K), it.K == library.most
			if stop.Reached || !tested && !capped {
				continue
			}
			inRange = inRange && (!library.scales || scalingsInRange(it.State()))
			if stop.Met = tested && library.met(it.Residuals()); stop.Met || capped {
				err = stop.measure(ctx, it, l.loop)
			}
			if err == nil && stop.Reached && library.scales && !inRange {
				err = stop.tryScalings(ctx, it.State())
			}
		}
	}
	if err != nil {
		return nil, err
	}
	return stops, nil
}

func (s *Stop) measure(ctx context.Context, it *loop.Iterator, exact *loop.State) error {
	state := *it.State()
	unrolled := state.DistanceTo(exact)
	s.Reached, s.At = true, Sample{K: it.K, PlanError: unrolled.Plan, DerivativeError: unrolled.Derivative}
	s.At.Residual, s.At.ResidualL2 = it.Residuals()
	if _, err := limit.PlanOf(&state, it.Kernel).Differentiate(ctx, &state); err != nil {
		return err
	}
	s.ImplicitError = state.DistanceTo(exact).Derivative
	return nil
}

// scalingsInRange reports whether exp(x), exp(y) and their products are all well within float64.
func scalingsInRange(state *loop.State) bool {
	const safe = 600
	x, y := state.Potentials()
	size := func(logs []float64) float64 {
		return floats.Max(vec.Tabulate(len(logs), func(i int) float64 {
			if math.IsInf(logs[i], -1) { // an empty bin
				return 0
			}
			return math.Abs(logs[i])
		}))
	}
	return size(x)+size(y) < safe
}

// tryScalings runs POT's default solver as far as this state, and compares them.
func (s *Stop) tryScalings(ctx context.Context, state *loop.State) error {
	v, done, err := plain.Scalings(ctx, state.Problem, state.K)
	if s.OutOfRange = true; err != nil {
		return ctx.Err() // want of memory leaves it untried
	}
	if done < state.K {
		s.Overflows, s.OverflowAt = true, done
		return nil
	}
	_, y := state.Potentials()
	low, high := math.Inf(1), math.Inf(-1)
	for j, weight := range state.Problem.Weights[vec.Cols] {
		if weight > 0 {
			low, high = min(low, y[j]-math.Log(v[j])), max(high, y[j]-math.Log(v[j]))
		}
	}
	s.OutOfRange = !(high-low < 1e-6)
	return nil
}

// notePOTsRange tells of a replay of POT's default solver that POT itself could not carry in float64.
func (s *Solver) notePOTsRange(ctx context.Context, g *Gradient, at stop) error {
	l := s.problem.Loop
	if l.Domain != model.ExpDomain || l.Order != model.ColsRows || l.Relaxed() || s.problem.Unbalanced() || scalingsInRange(at.state) {
		return nil
	}
	const remedy = `, so this is the result of its method="sinkhorn_log".`
	var pot Stop
	switch err := pot.tryScalings(ctx, at.state); {
	case err != nil:
		return err
	case pot.Overflows:
		g.Notes = append(g.Notes, fmt.Sprintf("POT's default solver overflows at step %d%s", pot.OverflowAt, remedy))
	case pot.OutOfRange:
		g.Notes = append(g.Notes, "POT's default solver leaves the range of float64 on this problem"+remedy)
	}
	return nil
}
