package dash

import (
	"context"
	"flag"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/x/ansi"
	"github.com/spf13/pflag"

	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

var patience = flag.Duration("patience", 2*time.Minute, "how long a test waits for one thing to show")

// Driver plays the part of Bubble Tea's event loop. It is exported for the
// tests that compare with the commands, which import this package.
type Driver struct {
	*dashboard
	t      testing.TB
	giveUp context.CancelFunc
}

func buildFromFlags(t testing.TB, flags string) *setup.Setup {
	t.Helper()
	set := pflag.NewFlagSet("", pflag.ContinueOnError)
	readSpec := setup.Flags(set, setup.GradientFlags()...)
	if err := set.Parse(strings.Fields(flags)); err != nil {
		t.Fatal(err)
	}
	spec, err := readSpec()
	if err != nil {
		t.Fatal(err)
	}
	problem, err := setup.Build(spec, nil)
	if err != nil {
		t.Fatal(err)
	}
	return problem
}

// Drive opens a paused dashboard on the problem that the flags describe.
func Drive(t testing.TB, flags string, width, height int) *Driver {
	t.Helper()
	return driveWith(t, flags, Options{Paused: true, Tol: DefaultTol}, width, height)
}

func driveWith(t testing.TB, flags string, options Options, width, height int) *Driver {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	d := &Driver{newDashboard(ctx, buildFromFlags(t, flags), options), t, cancel}
	t.Cleanup(func() {
		d.runner.Close()
		cancel()
	})
	d.Update(tea.WindowSizeMsg{Width: width, Height: height})
	return d
}

func keyNamed(name string) tea.KeyPressMsg {
	special := map[string]rune{
		"enter": tea.KeyEnter, "esc": tea.KeyEscape, "tab": tea.KeyTab, "backspace": tea.KeyBackspace, "space": tea.KeySpace,
		"left": tea.KeyLeft, "right": tea.KeyRight, "up": tea.KeyUp, "down": tea.KeyDown,
		"pgup": tea.KeyPgUp, "pgdown": tea.KeyPgDown, "home": tea.KeyHome, "end": tea.KeyEnd,
	}
	for prefix, mod := range map[string]tea.KeyMod{"shift+": tea.ModShift, "ctrl+": tea.ModCtrl, "alt+": tea.ModAlt} {
		if rest, ok := strings.CutPrefix(name, prefix); ok {
			return tea.KeyPressMsg{Code: keyNamed(rest).Code, Mod: mod}
		}
	}
	if code, ok := special[name]; ok {
		return tea.KeyPressMsg{Code: code}
	}
	return tea.KeyPressMsg{Code: []rune(name)[0], Text: name}
}

// Press presses each of the named keys. The names are separated by spaces.
func (d *Driver) Press(keys string) *Driver {
	for name := range strings.FieldsSeq(keys) {
		d.Update(keyNamed(name))
	}
	return d
}

// Type types text one character at a time.
func (d *Driver) Type(text string) *Driver {
	for _, char := range text {
		d.Update(tea.KeyPressMsg{Code: char, Text: string(char)})
	}
	return d
}

// Do runs an action as a user does: it opens the help, types the search, and presses enter.
func (d *Driver) Do(search string) *Driver { return d.Press("?").Type(search).Press("enter") }

// RunQuickly starts a paused run at full speed. The run halts at the tolerance.
// It first waits for the limit, because a run that has no errors yet cannot tell that it has passed the tolerance.
func (d *Driver) RunQuickly() *Driver {
	d.t.Helper()
	d.until("the search for the limit", func() bool { return !d.Opening && !d.FindingLimit() })
	return d.Do("full speed").Press("space")
}

// GoTo asks for iteration k.
func (d *Driver) GoTo(k int) *Driver {
	return d.Do("go to iteration").Type(strconv.Itoa(k)).Press("enter")
}

// keysAndPhrase is one step of a test: keys to press, and a phrase that the screen must then show.
type keysAndPhrase struct{ keys, phrase string }

// Screen returns the screen without its colours.
func (d *Driver) Screen() string { return d.screen() }

func (d *Driver) screen() string { return ansi.Strip(d.View().Content) }

// text returns the screen as one line, so that a wrapped sentence can be found.
func (d *Driver) text() string { return words.Join(d.screen()) }

func (d *Driver) until(what string, done func() bool) *Driver {
	d.t.Helper()
	defer time.AfterFunc(*patience, d.giveUp).Stop()
	// The pause between frames grows, so that long work is not slowed by drawing every report of its progress.
	var pause time.Duration
	for d.Update(tickMsg{}); !done(); d.Update(tickMsg{}) {
		time.Sleep(pause)
		pause = min(pause+pause/2+100*time.Microsecond, frameInterval)
		if d.fatal != nil || !d.runner.Wait() {
			d.t.Fatalf("never saw %s (fault: %v):\n%s", what, d.fatal, d.screen())
		}
	}
	return d
}

// Expect waits until the screen shows all the phrases at once.
func (d *Driver) Expect(phrases ...string) *Driver {
	d.t.Helper()
	return d.until(strings.Join(phrases, " and "), func() bool {
		text := d.text() + " "
		for _, phrase := range phrases {
			if !strings.Contains(text, phrase) {
				return false
			}
		}
		return true
	})
}

// settle waits until the run has reached the requested iteration, and its errors and its forecast are complete.
func (d *Driver) settle() *Driver {
	d.t.Helper()
	return d.until("the run at rest", func() bool {
		measuring := d.MeasuringEarlySteps() || d.MeasuringToUserK()
		return !d.Opening && d.Limit != nil && !measuring && !d.Forecasting() && d.K == d.Goal
	})
}

// Measured waits until the run has reached the requested iteration and its errors are known.
// It does not wait for the forecast, which may take much longer.
func (d *Driver) Measured() *Driver {
	d.t.Helper()
	return d.until("the errors", func() bool {
		return !d.Opening && d.Limit != nil && d.K == d.Goal && d.Errors.Len() > d.K
	})
}

// rest waits until no background work is left. It is for tests in a synctest bubble.
func (d *Driver) rest() *Driver {
	d.t.Helper()
	d.settle()
	// One job's result can start another job. Five rounds are more than the longest such chain.
	for range 5 {
		synctest.Wait()
		d.Update(tickMsg{})
	}
	return d
}
