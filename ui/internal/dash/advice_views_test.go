package dash

import (
	"os"
	"strings"
	"testing"

	"sinkscope/ui/internal/words"
)

func TestTheSweepFollowsTheSlowestItemWhenEpsChangesIt(t *testing.T) {
	d := Drive(t, "--preset layer --n 5 --m 5 --eps 2", 80, 24).settle().Press("5").Expect("Doubling")
	first := d.Setup.Item
	for range 4 {
		d.Press("+").settle()
		// The run finds its own limit and forecasts its own counts, apart from the sweep.
		d.Expect(words.Join("▶", words.Short(d.Setup.Problem.Eps), words.Gap(d.Limit.Gap), words.Int(d.PlanNeeds.K)))
		if d.Setup.Item != first {
			return
		}
	}
	t.Error("the slowest item never changed, so this problem tests nothing")
}

func TestTheSweepSaysWhyItsCountsFall(t *testing.T) {
	// Each source has a target of equal weight, and the plan's entries between the two pairs shrink like exp(−1/ε).
	writeFiles(t, map[string]string{"cost.csv": "0.5,1.5\n2.5,0.5\n"})
	Drive(t, "--cost cost.csv --eps 0.2", 80, 24).Press("5").
		Expect("the plan needs fewer iterations", "barely trade mass", "already below 1e-6")
}

func TestGradientsSaysWhyItsCountDiffersFromTheFirstViews(t *testing.T) {
	Drive(t, small, 80, 24).Press("4").
		Expect("judges only the gradient of ⟨C, P⟩ with respect to ε", "within 1%", "all of dP/dθ, to 1e-6")
}

func TestGradientsDrawsOnlyTheUsersLoopAndTheSelectedOption(t *testing.T) {
	d := Drive(t, small+" --iters 3 --loss ot", 120, 36).Press("4").Expect("★ recommended", "your loop now", "memory")
	for range 5 {
		var legend string
		for line := range strings.Lines(d.screen()) {
			if strings.Contains(line, "── your loop") {
				legend, _, _ = strings.Cut(line, "╯")
			}
		}
		if entries := len(strings.Split(legend, "  ")); legend == "" || entries > 2 {
			t.Errorf("the legend is %q:\n%s", legend, d.screen())
		}
		d.Press("down")
	}
}

func TestApplyingTheAdviceForAPlanAloneLeavesASettingThatIsFine(t *testing.T) {
	d := Drive(t, small+" --iters 2 --loss none", 120, 36).Press("4").
		Expect("After 2 iterations the plan is", "relative error of the plan", "★ recommended").
		refute("memory", "gradient")
	d.Press("enter").Expect("your setting is fine", "★ your loop now")
}

func TestLongCodeScrollsToItsEndAndBack(t *testing.T) {
	d := Drive(t, "--preset layer --n 4 --m 4 --iters 3", 80, 18).Press("4").Expect("★ implicit")
	top := d.Press("u").Expect("press ↓ for more").screen()
	d.Press(strings.Repeat("down ", 40)).refute("press ↓ for more")
	d.Press("up").Expect("press ↓ for more")
	if got := d.Press(strings.Repeat("up ", 40)).screen(); !strings.Contains(got, strings.Split(top, "\n")[8]) {
		t.Errorf("the code's start is not back:\n%s", got)
	}
}

func TestEachFigureOfThePlanIsExportedWithItsNumbers(t *testing.T) {
	writeFiles(t, nil)
	d := Drive(t, "--n 4 --m 3", 80, 24).Press("N").settle().Press("3").Expect("sends")
	d.Press("m m").Expect("off by").Press("E").Expect("plan-errors.pdf", "at k = 10").confirm().Expect("Saved")
	if entries, _ := os.ReadDir("."); len(entries) != 3 {
		t.Errorf("the folder has %v", entries)
	}
}
