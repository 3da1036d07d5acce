package dash

import (
	"flag"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/colorprofile"
	"github.com/charmbracelet/x/ansi"

	"sinkscope/model"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/browse"
	"sinkscope/ui/internal/words"
)

var presses = flag.Int("presses", 100, "the random keys and resizes for each problem")

// checkFrame fails the test if the screen overflows the window, lacks the counter k, or shows a malformed number.
func (d *Driver) checkFrame() {
	d.t.Helper()
	screen := d.screen()
	lines := strings.Split(screen, "\n")
	tooWide := slices.ContainsFunc(lines, func(l string) bool { return ansi.StringWidth(l) > d.width })
	switch {
	case d.fatal != nil:
		d.t.Fatal(d.fatal)
	case len(lines) > d.height || tooWide:
		d.t.Fatalf("the frame does not fit %d × %d:\n%s", d.width, d.height, screen)
	case d.width >= 12 && !strings.Contains(lines[0], "k = "+strconv.Itoa(d.K)):
		d.t.Fatalf("the header lacks k:\n%s", screen)
	case strings.Contains(screen, "NaN") || strings.Contains(screen, "+Inf") || strings.Contains(screen, "%!"):
		d.t.Fatalf("a broken number:\n%s", screen)
	}
}

// checkFresh fails the test if a background result belongs to another problem than the one on the screen.
func (d *Driver) checkFresh() {
	d.t.Helper()
	if d.State == nil {
		return
	}
	n, m := d.Setup.Problem.Shape(model.Cost)
	if spectrum := d.LimitSpectrum(); spectrum.Has && (len(spectrum.Value.Values) != d.ModeCount() || d.Limit == nil) {
		d.t.Fatalf("%d eigenvalues for %d sources", len(spectrum.Value.Values), n)
	}
	if spectrum := d.LimitSpectrum(); spectrum.Has && math.Abs(spectrum.Value.Gap()-d.Limit.Gap) > 1e-6 {
		d.t.Fatalf("the spectrum has the gap %g, and the limit %g", spectrum.Value.Gap(), d.Limit.Gap)
	}
	if d.State.K() != d.K || d.K >= d.Residuals.Len() {
		d.t.Fatalf("k = %d, with a state at %d and %d samples", d.K, d.State.K(), d.Residuals.Len())
	}
	if d.Opening || d.currentView().Name() != "Plan" && d.currentView().Name() != "Sweep" {
		return
	}
	c := chart.NewCanvas(80, 20)
	d.currentView().Draw(c, d.Scene)
	picture := words.Join(ansi.Strip(c.String()))
	for sign, want := range map[string]string{
		"↓ ":   "↓ " + words.Plural(n, "source") + " → " + words.Int(m),
		"│ ▶ ": "│ ▶ " + words.Short(d.Setup.Problem.Eps) + " ",
	} {
		if strings.Contains(picture, sign) && !strings.Contains(picture, want) {
			d.t.Fatalf("want %q in:\n%s", want, c)
		}
	}
}

func (d *Driver) doSomething(random *rand.Rand, keys []string) {
	_, browsing := d.dialog.(*browse.Browser)
	switch roll := random.IntN(100); {
	case roll < 4:
		d.Update(tea.WindowSizeMsg{Width: 1 + random.IntN(30), Height: 1 + random.IntN(12)})
	case roll < 12:
		d.Update(tea.WindowSizeMsg{Width: 20 + random.IntN(130), Height: 5 + random.IntN(40)})
	case roll < 14:
		d.Update(tea.ColorProfileMsg{Profile: colorprofile.Profile(1 + random.IntN(5))})
	case roll < 20 && !browsing:
		buttons := []tea.MouseButton{tea.MouseLeft, tea.MouseWheelUp, tea.MouseWheelDown}
		d.Update(tea.MouseClickMsg{X: random.IntN(d.width), Y: random.IntN(d.height), Button: buttons[random.IntN(3)]})
	case roll < 30:
		d.until("an iterate", func() bool {
			return (d.State != nil || d.Breakdown != nil) && !d.Opening && !d.FindingLimit()
		})
	case roll < 50 && d.dialog != nil:
		d.Press([]string{"esc", "esc", "enter"}[random.IntN(3)])
	case browsing: // None of these keys takes the browser out of the test's folder.
		d.Press(strings.Fields("down end enter enter enter space right o m x esc")[random.IntN(11)])
	default:
		d.Press(keys[random.IntN(len(keys))])
	}
}

func TestRandomKeysAndResizes(t *testing.T) {
	// The test works in a temporary folder, which also receives the files that the keys s and E save.
	writeFiles(t, map[string]string{"a.csv": "name,x,y\nA,0,0.5\nB,1,NA\nC,2,1.5\n", "b.csv": "0.5,1\n1.5,0\n"})
	before := runtime.NumGoroutine()
	for seed, flags := range []string{
		small, "--n 1 --m 1", "--preset tiny", "--preset clusters --n 9 --m 6", "--n 5 --m 7 --eps 1e-6",
		"--preset layer --n 5 --m 5", "--preset matching --n 6 --m 4 --like superglue",
		"--preset outliers --n 9 --m 7 --omega 1.5",
		small + " --like pot --dtype bfloat16", diverging, overflowing,
	} {
		d := Drive(t, flags, 80, 24)
		table := d.globalKeys()
		for _, v := range d.views {
			table = append(table, v.Keys()...)
		}
		var keys []string
		for _, key := range table {
			keys = append(keys, strings.Fields(key.Names)...)
		}
		random := rand.New(rand.NewPCG(uint64(seed), 0))
		for range *presses {
			d.doSomething(random, keys)
			d.checkFrame()
			d.checkFresh()
		}
		d.saves.Wait()
		d.runner.Close()
	}
	// A goroutine that has signalled its end may not have returned yet.
	for deadline := time.Now().Add(time.Minute); runtime.NumGoroutine() > before; runtime.Gosched() {
		if time.Now().After(deadline) {
			t.Fatalf("%d goroutines are left of %d", runtime.NumGoroutine(), before)
		}
	}
}

func TestEveryViewFitsEverySmallWindow(t *testing.T) {
	d := Drive(t, small, 80, 24).Press("N").settle()
	for _, step := range []keysAndPhrase{
		{"1 d", "Birkhoff"}, {"d l", "times the plan"}, {"2", "It is now"},
		{")", "two eigenvalues μ"}, {"1 l", "at ω = 1"}, {"( N", "multiplied"},
		{"3", "sends"}, {"4", "unrolled"}, {"u", "in your code"}, {"5", "Doubling"}, {"m", "With seeds"},
		{"?", "Search"}, {"esc c", "--at 10"}, {"i", "The derivative is with respect to ε."}, {"e up right", "fewer"},
		{"esc 3 E", "plan.pdf"}, {"esc o", "the problem"}, {"m", "standardize"},
	} {
		d.Update(tea.WindowSizeMsg{Width: 80, Height: 24})
		d.Press(step.keys).Expect(step.phrase)
		for _, width := range []int{1, 2, 5, 12, 20, 24, 45, 76} {
			for _, height := range []int{1, 2, 3, 6, 10, 11, 14, 19} {
				d.Update(tea.WindowSizeMsg{Width: width, Height: height})
				d.checkFrame()
			}
		}
	}
}
