package check

import "cmp"

// claimTest describes how one statement of the paper is tested.
type claimTest struct {
	source, statement string
	// ifUnbalanced is the wording of the claim for an unbalanced problem. It is empty if the wording is the same.
	ifUnbalanced string
	// obstacle returns the reason why the claim cannot be judged, or "" if it can be judged. The field is nil for a
	// claim that can always be judged.
	obstacle func(*evidence) string
	judge    func(*evidence) Claim
}

// claimTests lists the claims in the paper's order.
var claimTests = []claimTest{
	{
		source: "Section 2", statement: "a step computes F(x) and P(x)",
		ifUnbalanced: "a damped step computes F and P",
		judge:        judgeStep,
	},
	{
		source: "Section 2", statement: "P* = P(x*) has marginals a and b",
		ifUnbalanced: "P* = P(x*) is optimal for ρ",
		obstacle:     needsLimit, judge: judgeLimit,
	},
	{
		source: "Lemma 2.2", statement: "Birkhoff's κ² is tanh²(Δ/4)",
		obstacle: needsBirkhoff, judge: judgeBirkhoff,
	},
	{
		source: "Lemma 2.2", statement: "Hilbert distance shrinks by κ²",
		ifUnbalanced: "Hilbert distance falls by τ₁τ₂κ²",
		obstacle:     needsLimit, judge: judgeContraction,
	},
	{
		source: "Lemma 2.2", statement: "centred x_k reaches centred x*",
		ifUnbalanced: "x_k reaches x*, uncentred",
		obstacle:     needsLateIterate, judge: judgeCentredLimit,
	},
	{
		source: "Theorem 3.3", statement: "(I − A)♯ gives the solver's dP*",
		ifUnbalanced: "(I − A)⁻¹ gives the solver's dP*",
		obstacle:     needsFormula, judge: judgeFormula,
	},
	{
		source: "Theorem 3.3", statement: "dP_k converges to that formula",
		obstacle: needsLateIterate, judge: judgeRecursionLimit,
	},
	{
		source: "Theorem 3.3", statement: "it matches differences of P*",
		obstacle: needsDifferences, judge: judgeLimitDifferences,
	},
	{
		source: "Remark 3.7", statement: "∂F/∂a matches differences of F",
		judge: func(e *evidence) Claim { return e.step.byA.judge() },
	},
	{
		source: "Remark 3.7", statement: "∂F/∂b matches differences of F",
		judge: func(e *evidence) Claim { return e.step.byB.judge() },
	},
	{
		source: "Lemma 4.1", statement: "∂P/∂x 1 = 0",
		obstacle: needsBalance, judge: judgePlanInvariance,
	},
	{
		source: "Lemma 4.1", statement: "A matches differences of F",
		judge: func(e *evidence) Claim { return e.step.byX.judge() },
	},
	{
		source: "Lemma 4.3", statement: "A 1 = 1 and Aᵀ v = v",
		obstacle: needsBalance, judge: judgeEigenvectors,
	},
	{
		source: "Lemma 4.3", statement: "A is diagonalisable, with real λ",
		obstacle: needsSpectra, judge: judgeEigenvalues,
	},
	{
		source: "Lemma 4.3", statement: "1 is simple: the other |λ| < 1",
		obstacle: needsBalancedSpectra, judge: judgeSimple,
	},
	{
		source: "Lemma 4.4", statement: "F(x + t 1) = F(x) + t 1",
		obstacle: needsBalance, judge: judgeShift,
	},
	{
		source: "Lemma 4.4", statement: "A, B, v and G ignore that shift",
		obstacle: needsBalance, judge: judgeShiftedJacobian,
	},
	{
		source: "Section 4.3", statement: "the A recursion gives dP_k",
		obstacle: needsRecursion, judge: judgeRecursion,
	},
	{
		source: "Section 4.3", statement: "the G recursion gives dP_k too",
		obstacle: needsBalance, judge: judgeReducedRecursion,
	},
	{
		source: "Lemma 6.1", statement: "G has A's spectrum, with 0 for 1",
		obstacle: needsBalancedSpectra, judge: judgeReducedSpectrum,
	},
	{
		source: "Lemma 6.3", statement: "centred ‖·‖∞ is at most ‖·‖var",
		obstacle: needsLimit, judge: judgeCentring,
	},
}

func needsBalance(e *evidence) string {
	if e.unbalanced {
		return "it needs balance: with ρ, A has no eigenvalue 1"
	}
	return ""
}

func needsBalancedSpectra(e *evidence) string { return cmp.Or(needsBalance(e), needsSpectra(e)) }
func needsRecursion(e *evidence) string       { return e.recursion.obstacle }
func needsLimit(e *evidence) string           { return e.limit.obstacle }
func needsBirkhoff(e *evidence) string        { return e.iterates.birkhoffObstacle }
func needsSpectra(e *evidence) string         { return e.spectra.obstacle }
func needsFormula(e *evidence) string         { return e.theorem.obstacle }
func needsLateIterate(e *evidence) string     { return cmp.Or(needsFormula(e), e.theorem.late.obstacle) }
func needsDifferences(e *evidence) string {
	return cmp.Or(needsFormula(e), e.theorem.differences.obstacle)
}

// judgeAll returns the verdict on every claim, in the order of claimTests.
func judgeAll(e *evidence) []Claim {
	claims := make([]Claim, len(claimTests))
	for i, test := range claimTests {
		claims[i] = test.verdict(e)
		claims[i].Source = test.source
		claims[i].Statement = test.statement
		if e.unbalanced && test.ifUnbalanced != "" {
			claims[i].Statement = test.ifUnbalanced
		}
	}
	return claims
}

// verdict judges the claim, or leaves it undecided if the evidence for it is missing.
func (t claimTest) verdict(e *evidence) Claim {
	obstacle := e.obstacle
	if obstacle == "" && t.obstacle != nil {
		obstacle = t.obstacle(e)
	}
	if obstacle != "" {
		return undecided(obstacle)
	}
	return t.judge(e)
}

// smallError is the largest error for which the checks trust their first-order error bounds. A check on a quantity
// of order 1 is inconclusive if the check's tolerance exceeds smallError.
const smallError = 1e-2

// measured returns a claim that passes if the defect is within the tolerance, and fails otherwise.
func measured(defect, tolerance float64) Claim {
	switch {
	case !finite(tolerance):
		return undecided(termsOverflow)
	case !finite(defect):
		return Claim{Verdict: Fail, Reason: "a result is not finite"}
	case defect > tolerance:
		return Claim{Defect: defect, Tolerance: tolerance, Measured: true, Verdict: Fail}
	}
	return Claim{Defect: defect, Tolerance: tolerance, Measured: true, Verdict: Pass}
}

func undecided(reason string) Claim { return Claim{Verdict: Undecided, Reason: reason} }

// unlessLoose changes the verdict from Pass to Undecided if the claim's tolerance exceeds maxTolerance. With so
// loose a tolerance, a wrong answer would have passed too. A failure is left unchanged.
func (c Claim) unlessLoose(maxTolerance float64, reason string) Claim {
	if c.Verdict == Pass && c.Tolerance > maxTolerance {
		c.Verdict = Undecided
		c.Reason = reason
	}
	return c
}
