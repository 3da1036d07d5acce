// Package check tests the lemmas and the theorem of Pauwels and Vaiter, "The derivatives of Sinkhorn–Knopp converge",
// on one problem. It evaluates the paper's formulas with plain dense matrices, and compares the solver's results with
// them. It shares no code with package solver, so that a bug cannot hide by appearing on both sides.
//
// The names follow the paper. F is one iteration, as a map of the row potential x, and P(x) is the plan.
// A and B are the derivatives of F in x and in the parameter θ. G = A − 1vᵀ, where v holds the row sums of P.
package check

import (
	"context"
	"fmt"

	"sinkscope/model"
)

// Verdict is the outcome of one claim.
type Verdict string

// These are the possible outcomes of testing one of the paper's claims.
const (
	// Pass means that the claim holds to within a tolerance that is tight enough to be meaningful.
	Pass      Verdict = "pass"
	Fail      Verdict = "fail"      // Fail means that the claim is violated by more than rounding can explain.
	Undecided Verdict = "undecided" // The claim cannot be tested in float64, or on this problem.
)

// Claim is one statement from the paper, together with the result of testing that statement on a problem.
type Claim struct {
	Source    string // Source says where the paper makes the statement, such as "Lemma 4.1".
	Statement string

	// Defect is how far the statement is from holding. Tolerance is the largest defect that rounding and truncation
	// can explain. Both are 0 unless Measured is true.
	Defect, Tolerance float64
	Measured          bool

	Verdict Verdict
	Reason  string // Reason explains an Undecided verdict, or a failure for which no defect could be measured.
}

const (
	// maxEntries is the largest n × m that is checked, so that a check takes only seconds.
	maxEntries = 2048 * 2048
	// maxSources is the largest n for the claims that factorise an n × n matrix.
	maxSources = 500
	// matricesHeld is about how many n × m matrices a check holds in memory at once.
	matricesHeld = 32
)

// Run tests every claim of the paper on the problem p, with derivatives along t. It always runs the paper's loop in
// float64, and ignores every setting of p.Loop. The paper assumes positive weights, so points of zero weight are
// removed first. If p is unbalanced, the claims that need a balanced problem are Undecided, and the other claims
// are tested on the damped Sinkhorn step.
//
// The result always lists the same claims in the same order. A failed claim is not an error. Run returns an error
// only for invalid input (a *model.InputError) or cancellation.
func Run(ctx context.Context, p *model.Problem, t model.Tangent) ([]Claim, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	if err := t.Validate(p); err != nil {
		return nil, err
	}
	n, m := p.Dims()
	entries := float64(n) * float64(m)
	fits := entries <= maxEntries && model.CheckMemory("the check", 8*matricesHeld*entries) == nil
	if !fits {
		obstacle := fmt.Sprintf("%d × %d is too large for dense formulas; check a sample of the points", n, m)
		return judgeAll(&evidence{unbalanced: p.Unbalanced(), obstacle: obstacle}), nil
	}
	e, err := gather(ctx, p, t)
	if err != nil {
		return nil, err
	}
	return judgeAll(e), nil
}
