package dash

import (
	"image"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	tea "charm.land/bubbletea/v2"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/words"
)

const small = "--n 12 --m 8 --eps 0.05"

func TestFixedKeysWorkBeforeAnythingIsReady(t *testing.T) {
	d := Drive(t, small, 80, 24)
	d.Press("n n n").Expect("k = 3 ").Press("b").Expect("k = 2 ").Press("r").Expect("k = 0 ")
	d.Do("forward by 100").Press("N B").Do("back by 100").Press("b b n").Expect("k = 1 ")
	d.Press("+ n n").Expect("ε = 0.1,", "k = 2 ").Press("- - w").Expect("ε = 0.025", "the source weights", "k = 0 ")
}

func TestCountsArePredictedAndThenMeasured(t *testing.T) {
	d := Drive(t, small, 80, 24).Press("n").Expect("the plan needs about")
	d.RunQuickly().Expect("converged").Press("space").Expect("converged", "only rounding error is left")
	if strings.Contains(d.text(), "about") {
		t.Errorf("still predicted:\n%s", d.screen())
	}
}

func TestTheCursorReadsWhatARewindThenShows(t *testing.T) {
	reading := regexp.MustCompile(`plan \S+ +━━ derivative \S+`)
	d := Drive(t, small, 120, 36).Press("N N N").settle().Expect("k = 30 ")
	atEnd := reading.FindString(d.screen())
	atCursor := reading.FindString(d.Do("zoom in on the it").Press("left left").Expect("cursor at k = 28").screen())
	rewound := reading.FindString(d.Press("enter").Expect("‖ k = 28 ").screen())
	again := reading.FindString(d.Press("n n").Expect("‖ k = 30 ").screen())
	if atEnd == "" || atCursor == atEnd || rewound != atCursor || again != atEnd {
		t.Errorf("at 30: %q, at the cursor: %q, rewound: %q, at 30 again: %q", atEnd, atCursor, rewound, again)
	}
}

func TestEscapeAndAQuickKeyAreTwoKeys(t *testing.T) {
	d := Drive(t, small, 80, 24).Press("e alt+n").Expect("k = 1 ")
	if d.dialog != nil {
		t.Error("the editor is still open")
	}
}

func TestAltKeysEditByWordsInAForm(t *testing.T) {
	d := Drive(t, small, 80, 24).Press("N").settle().Press("o / alt+b alt+f alt+d alt+backspace")
	d.Type("my old points").Press("alt+b").Type("2").
		Press("alt+left alt+b alt+d alt+f").Type("!").Expect("my 2points! ", "k = 10 ")
}

func TestAToleranceOfZeroIsTheRoundingFloor(t *testing.T) {
	d := driveWith(t, small, Options{Paused: true, Tol: 0}, 80, 24)
	d.settle().RunQuickly().Expect("✓", "To reach the rounding floor, the plan needs")
	k := words.Int(max(d.PlanNeeds.K, d.DerivativeNeeds.K))
	d.Expect("k = "+k+" ").Press("5").Expect("to the rounding floor in", k+" ")
	d.Press("4").Expect("To get within 1%, ").Press("1")
	d.Press("t right").Expect("▸ tolerance 1e-16").Press("left").Expect("▸ tolerance 0 ")
}

func TestAPinnedRunStaysBesideTheNext(t *testing.T) {
	d := Drive(t, small, 120, 36).GoTo(200).settle()
	pinned := d.PlanNeeds.K
	d.Press("x +").Expect("plan (pinned)",
		"The pinned run (paper, ε = 0.05, parameter ε) needs "+words.Exact(float64(pinned))+" iterations")
}

func TestTheSecondModeSeparatesTheClusters(t *testing.T) {
	d := Drive(t, "--preset clusters", 120, 36).settle().Press("2").Expect("Mode 2 shifts mass")
	d.until("the points", func() bool { return d.Clouds().Has })
	body := chart.NewCanvas(110, 24)
	d.currentView().Draw(body, d.Scene)
	_, c := body.SplitX(49) // The right part is the panel of the selected mode.
	halves := [2]map[rune]int{{}, {}}
	for y := 1; y < c.Height()-3; y++ {
		for x := range c.Width() {
			halves[2*x/c.Width()][c.At(x, y)]++
		}
	}
	if halves[0]['▼'] > 0 { // The sign of an eigenvector is arbitrary.
		halves[0], halves[1] = halves[1], halves[0]
	}
	if halves[0]['▲'] < 10 || halves[1]['▼'] < 10 || halves[0]['▼']+halves[1]['▲'] > 0 {
		t.Errorf("each half should hold one cluster, of one sign:\n%s", c)
	}
}

func TestEnterTakesASweptEpsToTheLiveRun(t *testing.T) {
	d := Drive(t, small, 80, 24).settle().Press("5").Expect("Doubling ε to 0.1 brings")
	d.Press("up up enter").settle()
	if d.tab != 0 || d.Setup.Problem.Eps != 0.1 {
		t.Errorf("ε = %g in view %v", d.Setup.Problem.Eps, d.tab)
	}
	d.Do("Figure 1").Expect("Figure 1", "With seeds 1 to 10, both errors reach the rounding floor", "░", "m back").
		refute("select ε")
}

func writeFiles(t *testing.T, files map[string]string) {
	t.Helper()
	t.Chdir(t.TempDir())
	for name, content := range files {
		if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

func TestThePlanCursorStartsNearTheMiddle(t *testing.T) {
	d := Drive(t, "", 80, 24).Do("forward by 100").settle().Press("3").Expect("sorted to keep linked points together")
	screen, spots := d.draw()
	heatMap := spots[len(d.views)].Area
	width, height := heatMap.Dx(), heatMap.Dy()
	middle := screen.Sub(heatMap.Min.X+width*3/10, heatMap.Min.Y+height*3/10, width*4/10, height*4/10+1)
	if !strings.Contains(middle.String(), "╳") {
		t.Errorf("the cursor is not in %v:\n%s", middle.Bounds(), d.screen())
	}
}

// confirm presses enter, runs the command that it returned, and passes its message on.
func (d *Driver) confirm() *Driver {
	_, command := d.Update(keyNamed("enter"))
	d.Update(command())
	return d
}

func TestASavedRunReopensPausedAtItsK(t *testing.T) {
	writeFiles(t, nil)
	d := Drive(t, small, 100, 30).Press("N N b").settle()
	before, _ := d.Sample(19)
	d.Press("s").confirm().Expect("Saved k = 19 in run-1")
	for _, name := range []string{"run.json", "plan.npy", "history.csv", "spectrum.csv"} {
		if _, err := os.Stat(filepath.Join("run-1", name)); err != nil {
			t.Error(err)
		}
	}
	d.Press("s").Type("run-1").confirm().Expect("✗ run-1 already holds a run")
	d.Press("esc p space o down").Expect("A saved run").Press("enter").Expect("k = 19 ", "paused").settle()
	if after, _ := d.Sample(19); after != before {
		t.Errorf("saved %+v, reopened %+v", before, after)
	}
}

func TestASaveHasTheWholeSpectrumThoughTheViewShowsItsTop(t *testing.T) {
	writeFiles(t, nil)
	d := Drive(t, "--n 320 --m 320 --eps 0.1", 100, 30).settle().Expect("top 8 eigenvalues")
	d.Press("s").confirm().Expect("Saved k = 0")
	saved, err := os.ReadFile(filepath.Join("run-1", "spectrum.csv"))
	if rows := strings.Count(string(saved), "\n"); err != nil || rows != 1+320 {
		t.Errorf("%d rows: %v", rows, err)
	}
}

func TestTheCommandLineReproducesTheState(t *testing.T) {
	d := Drive(t, small, 200, 30).Press("+ w").settle().Press("n n t").Type("1e-3").Press("enter").settle().Press("c")
	match := regexp.MustCompile(`(?m)^sinkscope (--.*) --at 2 --tol 0.001$`).FindStringSubmatch(d.screen())
	if match == nil || buildFromFlags(t, match[1]).Spec != d.Setup.Spec {
		t.Errorf("want the flags for %+v:\n%s", d.Setup.Spec, d.screen())
	}
}

func TestAWrappedCommandMeansTheSameToAShell(t *testing.T) {
	shell, err := exec.LookPath("sh")
	if err != nil {
		t.Skip("there is no shell")
	}
	const command = `printf '[%s]' --cost 'it'\''s a long --name of a file.csv' --eps 0.00125`
	for width := 9; width < len(command)+2; width++ {
		var script strings.Builder
		for _, l := range shellLines(command, width) {
			script.WriteString(l[0].Text + "\n")
		}
		got, err := exec.Command(shell, "-c", script.String()).Output()
		if err != nil || string(got) != "[--cost][it's a long --name of a file.csv][--eps][0.00125]" {
			t.Errorf("at width %d the shell made %q of\n%s", width, got, script.String())
		}
	}
}

func TestTheMouseIsOffUntilAskedFor(t *testing.T) {
	d := Drive(t, small, 100, 30).Do("forward by 100").settle()
	if d.View().MouseMode != tea.MouseModeNone || d.Do("mouse").View().MouseMode == tea.MouseModeNone {
		t.Fatal("the action should turn the mouse on")
	}
	// The border sets the start of the k axis apart from the spectrum's legend, which may still read "at k = 0".
	const axisFromZero = "│ k 0 "
	tick := d.find(" 60 ").Add(image.Pt(2, -3)) // This cell is above the label 60 on the k axis.
	d.click(tick)
	if !regexp.MustCompile(`cursor at k = (5[89]|6[0-2]) `).MatchString(d.text()) ||
		!strings.Contains(d.text(), axisFromZero) {
		t.Errorf("after a click at %v:\n%s", tick, d.screen())
	}
	d.Update(tea.MouseWheelMsg{X: tick.X, Y: tick.Y, Button: tea.MouseWheelUp})
	d.refute(axisFromZero)
	d.Update(tea.MouseClickMsg{X: strings.Index(d.screen(), "Plan"), Button: tea.MouseLeft})
	if d.currentView().Name() != "Plan" {
		t.Errorf("a click on Plan gave %v", d.tab)
	}
}

func TestTheSpeedStopsAtItsEnds(t *testing.T) {
	d := Drive(t, small, 80, 24)
	d.Do("slower").Press(strings.Repeat("? enter ", 12)).Expect("Pace: 1 step a second")
	d.Do("faster").Press(strings.Repeat("? enter ", 12)).Expect("Pace: full speed")
}

// find returns the cell at which a phrase first starts.
func (d *Driver) find(phrase string) image.Point {
	d.t.Helper()
	for y, row := range strings.Split(d.screen(), "\n") {
		if before, _, found := strings.Cut(row, phrase); found {
			return image.Pt(chart.TextWidth(before), y)
		}
	}
	d.t.Fatalf("no %q in:\n%s", phrase, d.screen())
	return image.Point{}
}

func (d *Driver) click(at image.Point) *Driver {
	d.Update(tea.MouseClickMsg{X: at.X, Y: at.Y, Button: tea.MouseLeft})
	return d
}

func TestAClickSelectsARowOrAnEntry(t *testing.T) {
	d := Drive(t, small, 160, 45).Press("N").settle().Press("2").Expect("Mode 2 shifts mass")
	d.click(d.find("│   4 ").Add(image.Pt(4, 0))).Expect("Mode 4 shifts mass")
	d.Do("given order").Expect("in their given order")
	d.click(d.find("╭ plan P").Add(image.Pt(2, 1))).Expect("Source 1 sends", "to target 1,")
	d.Press("right down").Expect("Source 2 sends", "to target 2,")
	d.Press("5").Expect("Doubling ε")
	d.click(d.find("  0.2812 ")).Expect("Raising ε to 0.2812")
}

func TestGradientsOffersTheLossesThatTheSolverTakes(t *testing.T) {
	Drive(t, small+" --wrt cost", 120, 36).Press("4").Expect("gradient of ⟨C, P⟩ with respect to the cost").
		Do("next loss").Do("next loss").Expect("gradient of the divergence", "the costs within each stay fixed")
	d := Drive(t, "--preset random --n 5 --m 4", 120, 36)
	for _, subject := range []string{"the ot loss", "the kl loss", "a random linear loss", "the plan alone", "⟨C, P⟩"} {
		d.Do("next loss").Expect(subject)
	}
}

func TestOnlyAGradientOfSeveralNumbersHasAnAngle(t *testing.T) {
	Drive(t, small+" --iters 5", 120, 36).Press("4").Expect("error at K = 5").refute("°").
		Press("w").Expect("error in direction", "°")
}

func TestTheToleranceThatIsTypedHoldsForGradientsToo(t *testing.T) {
	d := Drive(t, small, 120, 24).Expect("tolerance 1e-6").Press("4").Expect("To get within 1%, ")
	d.Press("u").Expect("in your code", "In PyTorch").
		Press("u t left esc").Expect("To get within 0.1%, ").Press("1").Expect("To reach 0.1%, ")
}
