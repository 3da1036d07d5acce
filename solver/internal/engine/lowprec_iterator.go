package engine

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/model"
	"sinkscope/solver/internal/allow"
	"sinkscope/solver/internal/lowprec"
	"sinkscope/solver/internal/progress"
	"sinkscope/solver/internal/tensor"
	"sinkscope/solver/internal/vec"
)

// lowPrecisionArithmetic runs loops in low precision, using package lowprec to imitate a tensor library.
type lowPrecisionArithmetic struct{}

// lowPrecisionFields lists the settings that package lowprec implements.
var lowPrecisionFields = allow.Only(allow.Fields{
	Problem: []string{
		"Cost", "Scores", "Kernel", "Source", "Target", "Metric", "A", "B", "RawWeights",
		"Eps", "X0", "Mass", "MassOf", "NoPadding", "Dustbin", "Rho", "Reference",
	},
	Loop: []string{"Order", "Omega", "AutoOmega", "OmegaAfter", "Dtype", "Domain", "Form"},
})

// checkLowPrecisionSettings returns an error if the problem has a setting that the low-precision loop does not
// implement, and would otherwise silently ignore.
func checkLowPrecisionSettings(p *model.Problem) error {
	name := lowPrecisionFields.FirstUnlisted(p)
	if name == "" {
		return lowprec.Setting{Problem: *p}.CheckForm()
	}
	reason := fmt.Sprintf("the loop in %s does not support the setting %s; use float64, or leave that setting out",
		p.Loop.Dtype, name)
	return &model.InputError{Field: "dtype", Reason: reason}
}

func (lowPrecisionArithmetic) checkMemory(p *model.Problem) error {
	return lowprec.Setting{Problem: *p}.CheckMemory()
}

func (lowPrecisionArithmetic) representationErrors(l *Limit) Sizes {
	round := tensor.FormatOf(l.solver.problem.Loop.Dtype).Round
	read := l.State().Rows()
	n, _ := l.State().Dims()
	var squares Sizes
	for i := range n {
		plan, dplan := read(i)
		for j := range plan {
			squares.Plan += vec.Square(plan[j] - round(plan[j]))
			squares.Derivative += vec.Square(dplan[j] - round(dplan[j]))
		}
	}
	return Sizes{Plan: math.Sqrt(squares.Plan), Derivative: math.Sqrt(squares.Derivative)}
}

func (lowPrecisionArithmetic) start(ctx context.Context, s *Solver) (Iterator, error) {
	it, err := s.newLowPrecisionIterator(ctx)
	if err != nil {
		return nil, err
	}
	return it, nil
}

// lowPrecisionSetting returns the problem and its over-relaxation factor ω as a lowprec.Setting. Choosing ω
// automatically needs a slow search for the optimal plan, so the check that the loop fits in memory comes first.
func (s *Solver) lowPrecisionSetting(ctx context.Context) (lowprec.Setting, error) {
	if err := s.arithmetic.checkMemory(&s.problem); err != nil {
		return lowprec.Setting{}, err
	}
	omega, err := s.Omega(ctx)
	return lowprec.Setting{Problem: s.problem, Omega: omega}, err
}

func (s *Solver) newLowPrecisionIterator(ctx context.Context) (*lowPrecisionIterator, error) {
	setting, err := s.lowPrecisionSetting(ctx)
	if err != nil {
		return nil, err
	}
	first, err := setting.Start(ctx, s.tangent)
	if err != nil {
		return nil, err
	}
	return &lowPrecisionIterator{loop: first.Iterator(), solver: s}, nil
}

// lowPrecisionIterator implements Iterator in low precision.
type lowPrecisionIterator struct {
	loop   *lowprec.Iterator
	solver *Solver
	limit  *Limit // limit is the optimal plan against which errors are measured, or nil.

	measured  *lowPrecisionState // measured caches the last result of the measure method, which takes O(nm) time.
	breakdown *Breakdown         // breakdown caches the first non-nil result of the Breakdown method.
}

func (it *lowPrecisionIterator) K() int { return it.loop.State().K }

func (it *lowPrecisionIterator) Step() { it.loop.Step() }

func (it *lowPrecisionIterator) StepTo(ctx context.Context, k int) error {
	for it.K() < k && !it.loop.State().BrokeDown() {
		if err := progress.Report(ctx, "iterating", it.K(), k); err != nil {
			return err
		}
		it.Step()
	}
	return nil
}

func (it *lowPrecisionIterator) Track(l *Limit) {
	it.limit = l
	it.measured = nil
}

// measure returns the current iterate together with its row sums, column sums and errors. The result is cached for
// each iterate. If the iterate has broken down (is not finite), measure replaces its plan with zeros, so that
// callers never see NaN.
func (it *lowPrecisionIterator) measure() *lowPrecisionState {
	current := it.loop.State()
	if it.measured != nil && it.measured.loop == current {
		return it.measured
	}
	var limitRows lowprec.Readers
	if it.limit != nil {
		limitRows = it.limit.State().Rows
	}
	st := &lowPrecisionState{loop: current, solver: it.solver, measures: current.MeasurePlan(limitRows)}
	st.failure = current.FindBreakdown(st.measures)
	if st.failure != nil {
		st.loop = current.WithZeroPlan(st.failure)
		st.measures = st.loop.MeasurePlan(limitRows)
		it.loop.Restore(st.loop)
	}
	it.measured = st
	return st
}

func (it *lowPrecisionIterator) Sample() Sample {
	st := it.measure()
	residuals := st.loop.Residuals(st.measures)
	return Sample{
		K:               st.loop.K,
		Residual:        floats.Norm(residuals, 1),
		ResidualL2:      floats.Norm(residuals, 2),
		PlanError:       st.measures.Distances[0],
		DerivativeError: st.measures.Distances[1],
		Stalled:         st.loop.Stalled(),
		Untracked:       it.limit == nil,
	}
}

func (it *lowPrecisionIterator) State() State { return it.measure() }

func (it *lowPrecisionIterator) Restore(state State) {
	snapshot, ok := state.(*lowPrecisionState)
	if !ok || snapshot.solver != it.solver {
		panic(foreignState)
	}
	it.loop.Restore(snapshot.loop)
}

func (it *lowPrecisionIterator) Breakdown() *Breakdown {
	failure := it.measure().failure
	if failure == nil {
		return nil
	}
	if it.breakdown == nil {
		it.breakdown = notFinite(it.solver.problem.Loop, failure)
	}
	return it.breakdown
}

func (it *lowPrecisionIterator) derivativeResidual() float64 {
	return it.loop.State().DerivativeResidual()
}
