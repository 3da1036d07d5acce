package check

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/presets"
)

func preset(t *testing.T, name string, n, m int) *model.Problem {
	t.Helper()
	found, err := presets.Find(name)
	if err != nil {
		t.Fatal(err)
	}
	p, err := found.Problem(n, m, 1)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func along(t *testing.T, p *model.Problem, wrt model.Param) model.Tangent {
	t.Helper()
	direction, err := p.SeededDirection(wrt, 1)
	if err != nil {
		t.Fatal(err)
	}
	tangent, err := p.Along(wrt, direction)
	if err != nil {
		t.Fatal(err)
	}
	return tangent
}

// expect runs the check, and reports every failed claim. If allMustPass is set, it reports undecided claims too.
func expect(t *testing.T, name string, p *model.Problem, tangent model.Tangent, allMustPass bool) []Claim {
	t.Helper()
	claims, err := Run(t.Context(), p, tangent)
	if err != nil {
		t.Fatalf("%s: %v", name, err)
	}
	for _, c := range claims {
		if c.Verdict == Fail || allMustPass && c.Verdict != Pass || c.Verdict == Undecided && c.Reason == "" {
			t.Errorf("%s: %+v", name, c)
		}
	}
	return claims
}

func TestPaperPassesEveryClaim(t *testing.T) {
	p := preset(t, "paper", 0, 0)
	expect(t, "paper", p, along(t, p, model.Eps), true)
}

func TestEveryParameterAndMetricPassesEveryClaim(t *testing.T) {
	p := preset(t, "paper", 9, 7)
	p.Eps = 0.2
	for _, p.Metric = range model.Metrics() {
		for _, wrt := range pointParams {
			expect(t, fmt.Sprint(p.Metric, " ", wrt), p, along(t, p, wrt), true)
		}
	}
	p.X0 = probeDirection(9)
	expect(t, "everything at once", p, model.Tangent{
		A: probeDirection(9), B: probeDirection(7), X0: probeDirection(9), Eps: 0.3,
		Cost: along(t, p, model.Cost).Cost, Target: along(t, p, model.Target).Target,
	}, true)
}

func TestNoPresetFails(t *testing.T) {
	turn := 0
	for _, each := range balancedPresets() {
		for _, size := range [][2]int{{1, 1}, {1, 4}, {5, 1}, {4, 4}, {7, 3}} {
			for _, eps := range []float64{10, 0.05, 1e-6} {
				p := preset(t, each.Name, size[0], size[1])
				p.Eps, turn = eps, turn+1
				wrt := pointParams[turn%4]
				expect(t, fmt.Sprint(each.Name, size, eps, wrt), p, along(t, p, wrt), false)
			}
		}
	}
}

func TestZeroWeightsAndForbiddenPairs(t *testing.T) {
	inf := math.Inf(1)
	for _, test := range []struct {
		name        string
		cost        []float64
		a, b        []float64
		allMustPass bool
	}{
		{"zero weights", []float64{0, 1, 2, 1, 0, 1, 2, 1, 0}, []float64{2, 0, 1}, []float64{0, 1, 1}, true},
		{"a tiny weight", []float64{0, 1, 2, 1, 0, 1, 2, 1, 0}, []float64{2, 1e-90, 1}, []float64{1e-300, 1, 1}, true},
		{"forbidden", []float64{inf, 1, 2, 1, inf, 1, 2, 1, inf}, nil, nil, false},
		{"masks", []float64{1e30, 1, 2, 1, 1e30, 1, 2, 1, 0}, nil, nil, false},
		{"blocks", []float64{0, 1, inf, 1, 0, inf, inf, inf, 0}, nil, nil, false},
		{"no linear rate", []float64{0, 1, 2, inf, 0, 1, inf, inf, 0}, nil, nil, false},
	} {
		p := &model.Problem{Cost: mat.NewDense(3, 3, test.cost), A: test.a, B: test.b, Eps: 0.7}
		for _, wrt := range pointParams[:4] {
			expect(t, fmt.Sprint(test.name, " ", wrt), p, along(t, p, wrt), test.allMustPass)
		}
	}
}

func TestWhatCannotBeDecidedIsNotPassed(t *testing.T) {
	unresolved := preset(t, "clusters", 6, 4)
	unresolved.Eps = 1e-3
	for name, p := range map[string]*model.Problem{
		"unresolved gap":   unresolved,
		"many sources":     preset(t, "random", maxSources+1, 2),
		"too many entries": preset(t, "paper", 3000, 3000),
	} {
		claims := expect(t, name, p, along(t, p, model.Eps), false)
		if len(claims) != len(claimTests) {
			t.Errorf("%s: %d claims, want all %d", name, len(claims), len(claimTests))
		}
		for _, c := range claims {
			if c.Source == "Theorem 3.3" && c.Verdict != Undecided {
				t.Errorf("%s: %+v", name, c)
			}
		}
	}
}

func TestErrors(t *testing.T) {
	p := preset(t, "tiny", 0, 0)
	if _, err := Run(t.Context(), p, model.Tangent{A: []float64{1}}); !errors.As(err, new(*model.InputError)) {
		t.Errorf("a short direction gave %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Run(ctx, p, model.Tangent{}); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled check gave %v", err)
	}
}

func TestEachClaimFailsOnAWrongQuantity(t *testing.T) {
	const slip = 1e-5
	nudge := func(a *mat.Dense) { a.Set(0, 0, a.At(0, 0)+slip) }
	corruptions := map[string]func(e *evidence){
		"a step computes F(x) and P(x)":    func(e *evidence) { nudge(e.step.plan) },
		"P* = P(x*) has marginals a and b": func(e *evidence) { nudge(e.limit.plan) },
		"Birkhoff's κ² is tanh²(Δ/4)":      func(e *evidence) { e.iterates.logGap += slip },
		"Hilbert distance shrinks by κ²":   func(e *evidence) { e.limit.hilbert[2] = e.limit.hilbert[1] },
		"centred x_k reaches centred x*":   func(e *evidence) { e.theorem.late.x[0] += slip },
		"(I − A)♯ gives the solver's dP*":  func(e *evidence) { nudge(e.theorem.solver) },
		"dP_k converges to that formula":   func(e *evidence) { nudge(e.theorem.late.dplan) },
		"it matches differences of P*":     func(e *evidence) { nudge(e.theorem.formula) },
		"∂F/∂a matches differences of F":   func(e *evidence) { e.step.byA.formula[0] += slip },
		"∂F/∂b matches differences of F":   func(e *evidence) { e.step.byB.formula[0] *= -1 },
		"∂P/∂x 1 = 0":                      func(e *evidence) { nudge(e.step.alongOnes) },
		"A matches differences of F": func(e *evidence) {
			e.step.byX.formula = e.step.here.timesG(probeDirection(6))
		},
		"A 1 = 1 and Aᵀ v = v":             func(e *evidence) { e.step.rowSums = e.step.here.data.a },
		"A is diagonalisable, with real λ": func(e *evidence) { e.spectra.values[2] += slip },
		"1 is simple: the other |λ| < 1":   func(e *evidence) { e.spectra.values[1] = 1 },
		"F(x + t 1) = F(x) + t 1":          func(e *evidence) { e.step.shiftedF = e.step.f },
		"A, B, v and G ignore that shift":  func(e *evidence) { e.step.shifted = e.step.here.data.linearise(e.step.here.f) },
		"the A recursion gives dP_k":       func(e *evidence) { nudge(e.recursion.solver) },
		"the G recursion gives dP_k too":   func(e *evidence) { e.recursion.byG.Set(0, 0, math.NaN()) },
		"G has A's spectrum, with 0 for 1": func(e *evidence) { e.spectra.ofG = e.spectra.ofA },
		"centred ‖·‖∞ is at most ‖·‖var":   func(e *evidence) { e.limit.centred[0] = e.limit.hilbert[0] + slip },
	}
	p := preset(t, "paper", 6, 5)
	p.Eps = 0.2
	for turn, test := range slices.Concat(claimTests, claimTests) {
		if turn == len(claimTests) {
			p.Rho = [2]float64{1, 2}
		}
		e, err := gather(t.Context(), p, along(t, p, model.Eps))
		if err != nil {
			t.Fatal(err)
		}
		if e.unbalanced && test.obstacle != nil && test.obstacle(e) == needsBalance(e) {
			continue
		}
		if c := test.judge(e); c.Verdict != Pass {
			t.Errorf("%s, untouched: %+v", test.statement, c)
		}
		corruptions[test.statement](e)
		if c := test.judge(e); c.Verdict != Fail {
			t.Errorf("%s, given a wrong quantity: %+v", test.statement, c)
		}
	}
}

// The spectral pseudo-inverse of I − A for the two-state chain A = [[1−p, p], [q, 1−q]]
// is (I − A)/(p + q)², which is not the Moore–Penrose inverse unless p = q.
func TestPseudoInverseOfATwoStateChain(t *testing.T) {
	const p, q = 0.1, 0.3
	v := []float64{q / (p + q), p / (p + q)}
	factors, ok := diagonalise(mat.NewDense(2, 2, []float64{1 - p, p, q, 1 - q}), v)
	want := mat.NewDense(2, 2, []float64{p, -p, -q, q})
	want.Scale(1/((p+q)*(p+q)), want)
	if !ok || !mat.EqualApprox(factors.pseudoInverse(v, 1), want, 1e-13) {
		t.Errorf("got %v, want %v", factors.pseudoInverse(v, 1), want)
	}
}

func TestALooseToleranceCanFailAClaimButNotPassIt(t *testing.T) {
	for _, c := range []struct {
		defect, tolerance float64
		want              Verdict
	}{{1e-4, 1e-3, Pass}, {1e-4, 0.5, Undecided}, {0.9, 0.5, Fail}} {
		if got := measured(c.defect, c.tolerance).unlessLoose(0.01, "loose"); got.Verdict != c.want {
			t.Errorf("%+v: the verdict is %s", c, got.Verdict)
		}
	}
}

func TestAnUnbalancedProblemRestatesItsClaims(t *testing.T) {
	for unbalanced, want := range map[bool]string{
		false: "P* = P(x*) has marginals a and b",
		true:  "P* = P(x*) is optimal for ρ",
	} {
		if got := judgeAll(&evidence{unbalanced: unbalanced, obstacle: "none"})[1].Statement; got != want {
			t.Errorf("the statement is %q, want %q", got, want)
		}
	}
}

// pointParams lists the parameters of a balanced problem between points.
var pointParams = []model.Param{model.Eps, model.A, model.B, model.Cost, model.Source, model.Target}

// balancedPresets lists the presets that are one balanced problem of mass 1.
func balancedPresets() (balanced []presets.Preset) {
	for _, name := range []string{"paper", "gaussians", "clusters", "sorting", "random", "tiny"} {
		preset, _ := presets.Find(name)
		balanced = append(balanced, preset)
	}
	return balanced
}
