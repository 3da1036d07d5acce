// Package check tests the lemmas and the theorem of Pauwels and Vaiter, "The
// derivatives of Sinkhorn–Knopp converge", on one problem. It evaluates the
// paper's formulas with plain dense matrices, sharing no code with package
// solver, and holds the solver's results to them.
package check

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"sinkscope/model"
	"sinkscope/solver"
)

// Verdict is the outcome of one claim.
type Verdict string

// The verdicts.
const (
	Pass      Verdict = "pass"      // the defect is within a tolerance tight enough to mean something
	Fail      Verdict = "fail"      // the defect is more than rounding can explain
	Undecided Verdict = "undecided" // float64, or the problem's size, cannot tell
)

// Claim is one statement of the paper, as measured on a problem.
type Claim struct {
	Source    string // where the paper makes it: "Lemma 4.1"
	Statement string

	// Defect is how far the statement is from holding, and Tolerance the most
	// that rounding and truncation can account for. Both are 0 unless Measured.
	Defect, Tolerance float64
	Measured          bool

	Verdict Verdict
	Reason  string // why it is Undecided, or failed without a measurement
}

// tests lists the claims in the paper's order.
var tests = []struct {
	source, statement string
	obstacle          func(*evidence) string // why the judge lacks its evidence; nil if it never does
	judge             func(*evidence) Claim
}{
	{"Section 2", "a step computes F(x) and P(x)", nil, judgeStep},
	{"Section 2", "P* = P(x*) has marginals a and b", noLimit, judgeLimit},
	{"Lemma 2.2", "Birkhoff's κ² is tanh²(Δ/4)", noBirkhoff, judgeBirkhoff},
	{"Lemma 2.2", "Hilbert distance shrinks by κ²", noLimit, judgeContraction},
	{"Lemma 2.2", "centred x_k reaches centred x*", noLateIterate, judgeCentredLimit},
	{"Theorem 3.3", "(I − A)♯ gives the solver's dP*", noFormula, judgeFormula},
	{"Theorem 3.3", "dP_k converges to that formula", noLateIterate, judgeRecursionLimit},
	{"Theorem 3.3", "it matches differences of P*", noDifferences, judgeLimitDifferences},
	{"Remark 3.7", "∂F/∂a matches differences of F", nil, func(e *evidence) Claim { return e.step.byA.judge() }},
	{"Remark 3.7", "∂F/∂b matches differences of F", nil, func(e *evidence) Claim { return e.step.byB.judge() }},
	{"Lemma 4.1", "∂P/∂x 1 = 0", noBalance, judgePlanInvariance},
	{"Lemma 4.1", "A matches differences of F", nil, func(e *evidence) Claim { return e.step.byX.judge() }},
	{"Lemma 4.3", "A 1 = 1 and Aᵀ v = v", noBalance, judgeEigenvectors},
	{"Lemma 4.3", "A is diagonalisable, with real λ", noSpectra, judgeEigenvalues},
	{"Lemma 4.3", "1 is simple: the other |λ| < 1", noBalancedSpectra, judgeSimple},
	{"Lemma 4.4", "F(x + t 1) = F(x) + t 1", noBalance, judgeShift},
	{"Lemma 4.4", "A, B, v and G ignore that shift", noBalance, judgeShiftedJacobian},
	{"Section 4.3", "the A recursion gives dP_k", noRecursion, judgeRecursion},
	{"Section 4.3", "the G recursion gives dP_k too", noBalance, judgeReducedRecursion},
	{"Lemma 6.1", "G has A's spectrum, with 0 for 1", noBalancedSpectra, judgeReducedSpectrum},
	{"Lemma 6.3", "centred ‖·‖∞ is at most ‖·‖var", noLimit, judgeCentring},
}

// damped restates the claims that have another form if the problem is unbalanced.
var damped = map[string]string{
	"a step computes F(x) and P(x)":    "a damped step computes F and P",
	"P* = P(x*) has marginals a and b": "P* = P(x*) is optimal for ρ",
	"Hilbert distance shrinks by κ²":   "Hilbert distance falls by τ₁τ₂κ²",
	"centred x_k reaches centred x*":   "x_k reaches x*, uncentred",
	"(I − A)♯ gives the solver's dP*":  "(I − A)⁻¹ gives the solver's dP*",
}

const (
	// mostEntries bounds n × m, and mostSources the n of whatever factorises
	// an n × n matrix, so that a check takes seconds.
	mostEntries = 2048 * 2048
	mostSources = 500

	// matricesHeld is how many n × m matrices are alive at once.
	matricesHeld = 32
)

// Run tests every claim on the problem p, with derivatives along t. It runs the paper's
// loop in float64, whatever p.Loop is. The paper assumes positive weights, so points without
// weight are left out first. If p is unbalanced, the claims that need balance are Undecided,
// and the others are tested on the damped step.
//
// The result always lists the same claims in the same order. A failed claim is not
// an error: that is for bad input (a *model.InputError) and for cancellation.
func Run(ctx context.Context, p *model.Problem, t model.Tangent) ([]Claim, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	if err := t.Validate(p); err != nil {
		return nil, err
	}
	n, m := p.Dims()
	entries := float64(n) * float64(m)
	if fits := entries <= mostEntries && model.CheckMemory("the check", 8*matricesHeld*entries) == nil; !fits {
		return judgeAll(&evidence{unbalanced: p.Unbalanced(), obstacle: fmt.Sprintf(
			"%d × %d is too large for dense formulas; check a sample of the points", n, m)}), nil
	}
	e, err := gather(ctx, p, t)
	if err != nil {
		return nil, err
	}
	return judgeAll(e), nil
}

func judgeAll(e *evidence) []Claim {
	claims := make([]Claim, len(tests))
	for i, test := range tests {
		obstacle := e.obstacle
		if obstacle == "" && test.obstacle != nil {
			obstacle = test.obstacle(e)
		}
		if claims[i] = undecided(obstacle); obstacle == "" {
			claims[i] = test.judge(e)
		}
		claims[i].Source, claims[i].Statement = test.source, test.statement
		if restated, differs := damped[test.statement]; differs && e.unbalanced {
			claims[i].Statement = restated
		}
	}
	return claims
}

// measured passes or fails a defect.
func measured(defect, tolerance float64) Claim {
	switch {
	case !finite(tolerance):
		return undecided("the terms overflow float64")
	case !finite(defect):
		return Claim{Verdict: Fail, Reason: "a result is not finite"}
	case defect > tolerance:
		return Claim{Defect: defect, Tolerance: tolerance, Measured: true, Verdict: Fail}
	}
	return Claim{Defect: defect, Tolerance: tolerance, Measured: true, Verdict: Pass}
}

func undecided(reason string) Claim { return Claim{Verdict: Undecided, Reason: reason} }

// unlessLoose withdraws a pass whose tolerance exceeds useful, since a wrong
// answer would have passed as well. A failure stands.
func (c Claim) unlessLoose(useful float64, reason string) Claim {
	if c.Verdict == Pass && c.Tolerance > useful {
		c.Verdict, c.Reason = Undecided, reason
	}
	return c
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// small is the largest perturbation for which the first-order error bounds
// behind the tolerances are trusted, and the loosest tolerance that decides
// anything about a quantity of size 1.
const small = 1e-2

// evidence holds what the solver answered beside what the paper's formulas
// give. Gathering and judging are apart so that each judge can be shown to
// reject a wrong answer.
type evidence struct {
	obstacle   string // why nothing was gathered
	unbalanced bool

	step      stepEvidence
	iterates  iterateEvidence
	recursion recursionEvidence
	limit     limitEvidence
	spectra   spectraEvidence
	theorem   theoremEvidence
}

func noBalance(e *evidence) string {
	if e.unbalanced {
		return "it needs balance: with ρ, A has no eigenvalue 1"
	}
	return ""
}

func noBalancedSpectra(e *evidence) string { return cmp.Or(noBalance(e), noSpectra(e)) }
func noRecursion(e *evidence) string       { return e.recursion.obstacle }
func noLimit(e *evidence) string           { return e.limit.obstacle }
func noBirkhoff(e *evidence) string        { return e.iterates.noBirkhoff }
func noSpectra(e *evidence) string         { return e.spectra.obstacle }
func noFormula(e *evidence) string         { return e.theorem.obstacle }
func noLateIterate(e *evidence) string     { return e.theorem.obstacle + e.theorem.late.obstacle }
func noDifferences(e *evidence) string     { return e.theorem.obstacle + e.theorem.differences.obstacle }

// A subject is the problem under test, as the solver and the formulas each see it.
type subject struct {
	problem *model.Problem
	solver  *solver.Solver
	data    *data
}

func gather(ctx context.Context, p *model.Problem, t model.Tangent) (*evidence, error) {
	kept, along := onSupport(p, t)
	if n, m := p.Dims(); p.Dustbin == nil && (len(kept.A) < n || len(kept.B) < m) {
		if _, err := solver.New(p, t); err != nil { // so that a fault is located in the caller's rows
			return nil, err
		}
	}
	tested, err := solver.New(kept, along)
	if err != nil {
		return nil, err
	}
	s := &subject{problem: kept, solver: tested, data: newData(kept, along)}
	e := &evidence{unbalanced: s.data.unbalanced}
	for _, observe := range []func(context.Context, *evidence) error{
		s.observeStart, s.observeIterates, s.observeStep, s.observeRecursion, s.observeLimit, s.observeSpectra, s.observeTheorem,
	} {
		if err := observe(ctx, e); err != nil {
			return nil, err
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if e.obstacle != "" {
			break
		}
	}
	return e, nil
}

// observeStart looks for what leaves the formulas without meaning.
func (s *subject) observeStart(_ context.Context, e *evidence) error {
	it, err := s.solver.Start()
	if err != nil {
		return err
	}
	switch x, y := it.State().Potentials(); {
	case s.data.unbalanced && !finite(largest(x)+largest(y)):
		e.obstacle = "some points have no allowed partner, so no potential; leave them out"
	case !(s.data.at(s.data.x0).noise < small*small):
		e.obstacle = "C/ε or x₀ is so large that rounding leaves the plan under four digits"
	}
	return nil
}

// startAt returns the solver's iterator for p and t, started at x.
func startAt(p model.Problem, t model.Tangent, x []float64) (*solver.Iterator, error) {
	p.X0 = x
	s, err := solver.New(&p, t)
	if err != nil {
		return nil, err
	}
	return s.Start()
}

// solverF returns the solver's F(x) for the problem p.
func solverF(ctx context.Context, p model.Problem, x []float64) ([]float64, error) {
	it, err := startAt(p, model.Tangent{}, x)
	if err != nil {
		return nil, err
	}
	it.Step()
	return potential(&p, it.State()), ctx.Err()
}

// potential returns the x of the loop. The solver's includes the rows' term of log r.
func potential(p *model.Problem, state *solver.State) []float64 {
	x, _ := state.Potentials()
	if a, _ := p.Weights(); p.Unbalanced() && p.Reference != model.Ones {
		for i, weight := range a {
			x[i] -= math.Log(weight)
		}
	}
	return x
}
