package solver

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/model"
	"sinkscope/solver/internal/lowprec"
	"sinkscope/solver/internal/progress"
	"sinkscope/solver/internal/tensor"
	"sinkscope/solver/internal/vec"
)

// The files format_*.go run a loop whose Dtype is of low precision, behind the methods that serve float64.

// formatIterator is an Iterator in low precision.
type formatIterator struct {
	*lowprec.Iterator
	solver *Solver
	limit  *Limit
	state  *State // the current iterate, once measured

	// A breakdown is explained once, by running its cures.
	ctx       context.Context
	cureIters int // how far, or 0 until they settle
	noCures   bool
	explained *Breakdown
}

// setting returns the problem as package lowprec runs it.
func (s *Solver) setting(ctx context.Context) (lowprec.Setting, error) {
	if err := checkFormatRoom(&s.problem); err != nil {
		return lowprec.Setting{}, err
	}
	omega, err := s.Omega(ctx)
	return lowprec.Setting{Problem: s.problem, Omega: omega}, err
}

// checkFormatRoom refuses a loop in low precision that would not fit, ahead of any long work on the limit.
func checkFormatRoom(p *model.Problem) error {
	if !p.Loop.Dtype.LowPrecision() {
		return nil
	}
	return lowprec.Setting{Problem: *p}.CheckRoom()
}

func (s *Solver) startInFormat(ctx context.Context) (*formatIterator, error) {
	setting, err := s.setting(ctx)
	if err != nil {
		return nil, err
	}
	first, err := setting.Start(ctx, s.tangent)
	if err != nil {
		return nil, err
	}
	return &formatIterator{Iterator: first.Iterator(), solver: s, ctx: ctx}, nil
}

// measured returns the current iterate, which it surveys once.
func (it *formatIterator) measured() *State {
	if now := it.State(); it.state == nil || it.state.format.State != now {
		st := &formatState{State: now, solver: it.solver}
		var limit lowprec.Readers
		if it.limit != nil {
			limit = it.limit.Rows
		}
		st.survey = now.Survey(limit)
		if st.fault = now.Fault(st.survey); st.fault != nil {
			st.State = now.Blank(st.fault)
			st.survey = st.Survey(limit)
			it.Restore(st.State)
		}
		it.state = &State{format: st}
	}
	return it.state
}

func (it *formatIterator) sample() Sample {
	st := it.measured().format
	residuals := st.Residuals(st.survey)
	return Sample{
		K: st.K, Residual: floats.Norm(residuals, 1), ResidualL2: floats.Norm(residuals, 2), Stalled: st.Stalled(),
		PlanError: st.survey.Distances[0], DerivativeError: st.survey.Distances[1], untracked: it.limit == nil,
	}
}

func (it *formatIterator) restore(state *State) {
	if state.format == nil || state.format.solver != it.solver {
		panic("solver: the state is not from an iterator of this Solver")
	}
	it.Restore(state.format.State)
}

func (it *formatIterator) breakdown() *Breakdown {
	fault := it.measured().format.fault
	if fault == nil {
		return nil
	}
	if it.explained == nil {
		it.explained = it.solver.notFinite(fault)
		if !it.noCures {
			it.explained.Reason += it.solver.curesOfRun(it.ctx, it.explained, it.cureIters)
		}
	}
	return it.explained
}

// forecastInFormat takes every step, since rounding follows no law that jumps could.
func (l *Limit) forecastInFormat(ctx context.Context, it *Iterator, settings ForecastSettings) (*Forecast, error) {
	budget := settings.Budget
	if budget == 0 {
		budget = l.solver.stepsInFormat(1.5e8, 300)
	}
	f := &Forecast{}
	for sample := it.Sample(); ; f.Steps++ {
		if f.Breakdown = it.Breakdown(); f.Breakdown != nil {
			return f, ctx.Err()
		}
		if f.Samples = append(f.Samples, sample); sample.Stalled || l.Reached(sample, settings.Tol) || f.Steps == budget {
			return f, nil
		}
		if err := progress.Report(ctx, "forecasting", f.Steps, budget); err != nil {
			return nil, err
		}
		it.Step()
		sample = it.Sample()
	}
}

// stepsInFormat returns how many steps visit so many entries, and at least least.
func (s *Solver) stepsInFormat(entries float64, least int) int {
	const overhead = 1000 // of a step, in entries
	n, m := s.problem.Dims()
	return max(least, int(entries/(float64(n)*float64(m)+overhead)))
}

// countsInFormat amends the counts of float64's rules for the floor of low precision.
func (l *Limit) countsInFormat(counts [2]Count, history, ahead []Sample, tol float64) (plan, derivative Count) {
	last := history[len(history)-1]
	if len(ahead) > 0 {
		last = ahead[len(ahead)-1]
	}
	var goals [2]float64
	goals[0], goals[1] = l.goals(tol)
	for which, errorOf := range []func(Sample) float64{planError, derivativeError} {
		switch asksForFloor := tol <= math.SmallestNonzeroFloat64; {
		case asksForFloor && last.Stalled: // there the error wanders, within about a factor of 2
			counts[which] = count(history, ahead, errorOf, max(goals[which], 2*errorOf(last)))
		case !asksForFloor && counts[which].AtLeast && (last.Stalled || goals[which] < l.leastErrors[which]):
			counts[which] = Count{Unreachable: true}
		}
	}
	return counts[0], counts[1]
}

// findLeastErrors measures how far P* and its derivative are from their nearest matrices in the format. No iterate can be nearer.
func (l *Limit) findLeastErrors() {
	round, read := tensor.FormatOf(l.solver.problem.Loop.Dtype).Round, l.Rows()
	n, _ := l.solver.problem.Dims()
	var squares [2]float64
	for i := range n {
		plan, dplan := read(i)
		for j := range plan {
			squares[0] += vec.Square(plan[j] - round(plan[j]))
			squares[1] += vec.Square(dplan[j] - round(dplan[j]))
		}
	}
	l.leastErrors = [2]float64{math.Sqrt(squares[0]), math.Sqrt(squares[1])}
}

// iterateInFormat returns iterate k, or its breakdown as an error.
func (s *Solver) iterateInFormat(ctx context.Context, k int) (*State, error) {
	it, err := s.startInFormat(ctx)
	if err != nil {
		return nil, err
	}
	for it.cureIters = max(k, 1); it.State().K < k && !it.State().Spoilt(); it.Step() {
		if err := progress.Report(ctx, "iterating", it.State().K, k); err != nil {
			return nil, err
		}
	}
	if broken := it.breakdown(); broken != nil {
		return nil, &model.InputError{Field: "dtype", Reason: broken.Reason}
	}
	return it.measured(), nil
}
