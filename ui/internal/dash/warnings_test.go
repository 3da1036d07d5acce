package dash

import (
	"strings"
	"testing"

	"sinkscope/solver"
)

// refute fails the test if the screen shows one of the phrases.
func (d *Driver) refute(phrases ...string) *Driver {
	d.t.Helper()
	for _, phrase := range phrases {
		if strings.Contains(d.text(), phrase) {
			d.t.Errorf("the screen says %q:\n%s", phrase, d.screen())
		}
	}
	return d
}

const fewClusters = "--preset clusters --n 8 --m 6 "

func TestAnIllConditionedRunReadsSoInEveryView(t *testing.T) {
	d := Drive(t, fewClusters+"--eps 0.004 --wrt a", 80, 24).
		Expect("needs about 49 iterations", "at least", "(a lower bound)", "! The limit is ill-conditioned.")
	for _, view := range []string{"1", "2", "3", "4", "5"} {
		d.Press(view).Expect("i show 1 note").refute("✓", "! The limit")
	}
	d.Expect("e10? ", "ill-conditioned, so the derivative's count is in doubt")
	d.Press("1 x + + + + + +").Expect("ε = 4e-3, parameter a) is ill-conditioned")
}

func TestNoBoundIsShownWhileTheForecastIsMade(t *testing.T) {
	d := Drive(t, small, 80, 24).settle()
	waiting := *d.Snapshot
	waiting.Forecast, waiting.Progress = nil, solver.Progress{Stage: "forecasting", Done: 32, Total: 5000}
	waiting.PlanNeeds, waiting.DerivativeNeeds = waiting.Counts(d.Tol)
	d.Snapshot = &waiting
	d.refute("at least")
	if !strings.Contains(d.text(), "Forecasting the iterations needed to reach 1e-6: 32 of at most 5,000 steps") {
		t.Errorf("no word of the forecast:\n%s", d.screen())
	}
}

func TestAVanishedGradientIsNoCount(t *testing.T) {
	// The plan is diag(½, ½) at first, and [½ ¼; 0 ¼] in the limit: off by 1/√3.
	writeFiles(t, map[string]string{"cost.csv": "0,1\n1,0\n", "a.csv": "3\n1\n"})
	Drive(t, "--cost cost.csv --a a.csv --eps 0.001 --iters 20", 80, 24).Press("4").
		Expect("The exact gradient has vanished",
			"After 20 iterations yours has vanished too, and the plan is 58% from").
		refute("That is within")
}

func TestAnOverflowOfPOTIsTold(t *testing.T) {
	Drive(t, "--preset gaussians --eps 0.0002", 120, 36).Press("d").
		Expect("POT's default solver overflows at iteration 60", "POT log", "cap 1,000")
}

func TestBlocksAreNotTakenForIllConditioning(t *testing.T) {
	writeFiles(t, map[string]string{"cost.csv": "0,1,inf\n1,0.5,inf\ninf,inf,0\n"})
	Drive(t, "--cost cost.csv --eps 1", 160, 45).settle().Press("5").
		Expect("Doubling ε", "converged").refute("doubt", "ill-")
}

func TestAHopelessRunSaysThatItHasNotConverged(t *testing.T) {
	Drive(t, "--n 3 --m 3 --eps 1e-9", 80, 24).RunQuickly().Expect("k = 100000 ", "The run has not converged").refute("✓")
}

func TestAToleranceUnderRoundingIsNotClaimed(t *testing.T) {
	const warning = "not reachable in float64"
	d := Drive(t, small, 80, 24).settle().refute(warning)
	d.Press("t").Type("1e-16").Press("enter").Expect(warning).refute("needs")
	d.Press("4").Expect(warning, "No option was found")
	d.Press("5").Expect(warning, "– not reachable")
}

func TestACaveatIsShownOnceWhetherItsNoticeIsOpenOrClosed(t *testing.T) {
	d := Drive(t, fewClusters+"--eps 0.004 --wrt a", 120, 36).Expect("! The limit is ill-conditioned.").settle()
	for _, notice := range []string{"open", "closed"} {
		if count := strings.Count(d.text(), d.Caveat); count != 1 {
			t.Errorf("with the notice %s, the caveat is shown %d times:\n%s", notice, count, d.screen())
		}
		d.Press("1")
	}
}
