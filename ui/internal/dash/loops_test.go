package dash

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"

	tea "charm.land/bubbletea/v2"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/ui/internal/words"
)

const (
	diverging   = "--n 12 --m 8 --eps 0.01 --omega 1.99"
	overflowing = "--preset layer --n 4 --m 4 --eps 0.01 --dtype float16 --domain exp"
)

func TestKeysRaiseOmegaThroughItsBestAndBack(t *testing.T) {
	d := Drive(t, small, 80, 24).settle().Press("2").Expect("ω")
	best := 2 / (1 + math.Sqrt(d.Limit.Gap))
	steps := int(10*best) - 10
	d.Press(strings.Repeat(") ", steps)).
		Expect("ω = "+words.Short(1+float64(steps)/10)+" ", "draws them together", "ω*▴")
	d.Press(")").Expect("At the best ω, "+words.Number(best, 4), "have just met",
		"radius ω − 1 = "+words.Number(best-1, 3))
	d.Press(")").Expect("past the best one").Do("best omega").Expect("have just met")
	d.Do("best omega").Expect("The convergence rate is λ₂").refute("μ")
	d.Press("(").Expect("At ω = 0.8,", "An ω below 1").Press(")").settle()
	if d.Setup.Spec.Omega != "" {
		t.Errorf("back at 1, --omega is %q", d.Setup.Spec.Omega)
	}
}

func TestADivergingRunStopsAtItsLastValidIterate(t *testing.T) {
	d := Drive(t, diverging, 80, 24).Expect("With ω = 1.99 the run diverges", "nearer to 1")
	last := d.KnownBreakdown().K - 1
	atLast := "✗ k = " + strconv.Itoa(last) + " "
	d.RunQuickly().Expect(atLast, "diverged").Do("forward by 100").Press("n").settle().Expect(atLast)
	before, _ := d.Sample(last)
	d.Press("B").Expect("k = "+strconv.Itoa(last-10)+" ", "paused").Press("r").Do("forward by 100").Expect(atLast)
	if after, _ := d.Sample(last); after != before || d.Status() != solver.Diverged {
		t.Errorf("it was %+v, and is %+v and %s", before, after, d.Status())
	}
	for _, step := range []keysAndPhrase{{"2", "only near the limit"}, {"3", "sends"}, {"5", "loop diverges"}} {
		d.Press(step.keys).Expect(step.phrase, "i show 1 note").checkFrame()
	}
}

func TestALoopThatBreaksAtOnceIsExplained(t *testing.T) {
	d := Drive(t, overflowing, 80, 24).Expect("In float16 the loop breaks down at once.", "not finite")
	d.Press("n space 2 down").Expect("✗ k = 0 ").checkFrame()
	d.Press("+ + + + + + + +").Expect("ε = 2.56", "iterations per digit").refute("not finite")
}

func TestLowPrecisionStopsAtItsOwnFloor(t *testing.T) {
	d := Drive(t, small+" --dtype bfloat16", 120, 36).RunQuickly()
	d.Expect("■", "stalled", "not reachable in bfloat16", "bfloat16 floor", "more iterations do not lower").
		refute("float64")
	last, _ := d.Sample(d.K)
	if plan, _, _ := d.Limit.Relative(last); plan < 1e-3 || plan > 0.1 || d.K > 2000 { // bfloat16 has 8 significant bits.
		t.Errorf("it stopped at %d with an error of %g", d.K, plan)
	}
}

func TestABatchShowsItsSlowestItemUntilAnotherIsChosen(t *testing.T) {
	d := Drive(t, "--preset layer --n 6 --m 6", 80, 24).settle().
		Expect("of 32 (the slowest)", "After the usual 20 iterations", "{/} item")
	slowest, least := d.Setup.Item, d.Limit.Gap
	d.Press("N")
	for step := 1; step < 32; step++ {
		d.Press("}").settle()
		if d.Setup.Item != (slowest+step)%32 || d.K != 10 || d.Limit.Gap <= least {
			t.Fatalf("step %d gave item %d at k = %d, with a gap of %g against %g",
				step, d.Setup.Item, d.K, d.Limit.Gap, least)
		}
	}
	d.refute("the slowest)").Press("{ {").Do("worst item").
		Expect("item "+strconv.Itoa(slowest+1)+" of 32 (the slowest)", "k = 10 ")
	Drive(t, small, 80, 24).Press("}").Expect("not a batch")
}

func TestWGoesThroughEveryParameterOfTheProblem(t *testing.T) {
	for flags, want := range map[string]model.Param{
		"--preset matching --n 5 --m 4": model.Dustbin,
		"--preset outliers --n 6 --m 5": model.Rho,
	} {
		d, seen := Drive(t, flags, 80, 24).settle(), map[model.Param]bool{}
		for range d.Setup.Problem.Params() {
			seen[d.Press("w").settle().refute("✗").Setup.Spec.Wrt] = true
		}
		if !seen[want] || len(seen) != len(d.Setup.Problem.Params()) {
			t.Errorf("%s: w went through %v", flags, seen)
		}
	}
}

func TestAnUnbalancedProblemHasNoEigenvalueOne(t *testing.T) {
	// Each side has the damping τ = ρ/(ρ + ε) = 0.8, so the largest eigenvalue is τ² = 0.64.
	d := Drive(t, small+" --rho 0.2", 120, 36).
		Expect("1 is not an eigenvalue", "λ₁ = 0.6400", "dropped").refute("λ₂", "OTT")
	d.Press("d").Expect("none is drawn", "The limit moves a mass of").
		Press("2").Expect("rate is λ₁ = 0.6400", "│ 1 0.6400 ", "scales all the sources")
	d.Do("matrix G").Expect("it has no G").refute("of G").Press("5").Expect("gap 1 − λ₁", "only on ε/ρ")
}

func TestTheLawIsNotStatedWhereTheCurvesLeaveIt(t *testing.T) {
	// The column sums are exact and the columns are scaled last.
	// The slowest mode therefore changes only the potentials, and the plan converges faster than λ₁^k.
	Drive(t, "--n 12 --m 8 --rho 0.2,inf", 120, 36).RunQuickly().
		Expect("falls faster than λ₁^k").refute("each iteration multiplies")
}

func TestTheCrossingsAndTheLawAreOnTheChartAt80By24(t *testing.T) {
	d := Drive(t, "", 80, 24).RunQuickly().Expect("converged", "error by λ₂", "tolerance 1e-6")
	lines := strings.Split(d.screen(), "\n")
	counts := regexp.MustCompile(`needs (\d+) iterations and its derivative (\d+)\.`).FindStringSubmatch(lines[2])
	picture := strings.Join(lines[3:21], "\n")
	hasCounts := counts != nil && strings.Contains(picture, counts[1]) && strings.Contains(picture, counts[2])
	if !hasCounts || strings.Count(picture, "◆") != 2 {
		t.Errorf("the verdict's counts are not in the picture:\n%s", d.screen())
	}
	d.Press("l").Expect("times the plan's", "adds up the errors")
}

func TestAPinnedCurveShowsOverTheSameLiveOne(t *testing.T) {
	d := Drive(t, small, 120, 36).RunQuickly().Expect("converged").Press("x")
	if screen := d.screen(); strings.Count(screen, "∘") < 15 || strings.Count(screen, "×") < 15 {
		t.Errorf("the pinned curves are hidden:\n%s", screen)
	}
}

func TestKeysPressedBeforeAViewIsReadyAreKept(t *testing.T) {
	Drive(t, small, 80, 24).Press("2 down down").Expect("Mode 4 ")
	Drive(t, small, 80, 24).Press("5 down").Expect("Lowering ε to 0.02812")
}

func TestANoticePushesNoPanelOut(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := Drive(t, small, 80, 24).Press("N")
		for _, view := range []string{"1", "2", "3", "4", "5"} {
			d.Press(view).rest()
			for height := 18; height < 56; height++ {
				d.Update(tea.WindowSizeMsg{Width: 120, Height: height})
				panels := func(notices ...string) int {
					d.Setup.Notices = notices
					return strings.Count(d.screen(), "╭ ")
				}
				with := panels("A notice.")
				without := panels()
				if with != without {
					t.Errorf("view %s has %d panels in %d rows, and %d with a notice", view, without, height, with)
				}
			}
		}
	})
}

func TestNoModeIsSaidToHaveAnEmptySide(t *testing.T) {
	// The mode has a weighted mean of 0, so the heavy source's entry is a hundredth of the light one's.
	writeFiles(t, map[string]string{"cost.csv": "0,1\n1,0\n", "a.csv": "100\n1\n"})
	Drive(t, "--cost cost.csv --a a.csv --eps 1", 80, 24).Press("2").
		Expect("between the source marked", "and the rest").refute("the 0 ")
}

func TestTheSlowestModeIsNotSaidToLeadBeforeItDoes(t *testing.T) {
	Drive(t, "--preset outliers", 80, 24).Press("n n n n n 2").
		Expect("k = 5 ", "Mode 1 ", "of the error, and mode 3 is")
}
