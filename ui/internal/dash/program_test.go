package dash

import (
	"bytes"
	"context"
	"errors"
	"io"
	"strings"
	"testing"
	"time"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/x/ansi"

	"sinkscope/ui/internal/setup"
)

// program runs the dashboard as a real Bubble Tea program, with a pipe for its keyboard.
type program struct {
	*dashboard
	keyboard io.Writer
	cancel   context.CancelFunc
	screens  chan string // This channel holds only the latest screen.
	ended    chan error
	output   bytes.Buffer // The output may be read only after the program has ended.
}

func startProgram(t *testing.T, problem *setup.Setup) *program {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	input, keyboard := io.Pipe()
	t.Cleanup(func() {
		cancel()
		keyboard.Close()
	})
	p := &program{
		dashboard: newDashboard(ctx, problem, Options{Paused: true, Tol: DefaultTol}),
		keyboard:  keyboard, cancel: cancel, screens: make(chan string, 1), ended: make(chan error, 1),
	}
	go func() {
		_, err := tea.NewProgram(p, tea.WithContext(ctx), tea.WithoutSignalHandler(),
			tea.WithInput(input), tea.WithOutput(&p.output), tea.WithWindowSize(80, 24)).Run()
		p.ended <- p.finish(ctx, err)
	}()
	return p
}

func (p *program) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	_, command := p.dashboard.Update(msg)
	return p, command
}

func (p *program) View() tea.View {
	shown := p.dashboard.View()
	select {
	case <-p.screens:
	default:
	}
	p.screens <- ansi.Strip(shown.Content)
	return shown
}

func (p *program) typeUntil(t *testing.T, keys, phrase string) {
	t.Helper()
	if _, err := io.WriteString(p.keyboard, keys); err != nil {
		t.Fatal(err)
	}
	for screen := ""; !strings.Contains(screen, phrase); {
		select {
		case screen = <-p.screens:
		case err := <-p.ended:
			t.Fatalf("ended with %v before showing %q:\n%s", err, phrase, screen)
		}
	}
}

func TestEveryEndRestoresTheTerminal(t *testing.T) {
	send := func(keys string) func(*program) {
		return func(p *program) { _, _ = io.WriteString(p.keyboard, keys) }
	}
	interrupted := func(err error) bool { return errors.Is(err, context.Canceled) }
	for name, end := range map[string]struct {
		cause      func(*program)
		isExpected func(error) bool
	}{
		"q":        {send("q"), func(err error) bool { return err == nil }},
		"ctrl+c":   {send("e\x03"), interrupted},
		"a signal": {func(p *program) { p.cancel() }, interrupted},
		"a panic": {
			func(p *program) { p.runner.Open(func() (*setup.Setup, error) { panic("broken") }) },
			func(err error) bool { return err != nil && strings.Contains(err.Error(), "broken") },
		},
	} {
		t.Run(name, func(t *testing.T) {
			p := startProgram(t, buildFromFlags(t, small))
			p.typeUntil(t, "nnn", "k = 3")
			p.typeUntil(t, "b2", "Mode 2 shifts mass")
			end.cause(p)
			if err := <-p.ended; !end.isExpected(err) {
				t.Errorf("ended with %v", err)
			}
			output := p.output.String()
			entered := strings.LastIndex(output, ansi.SetModeAltScreenSaveCursor)
			left := strings.LastIndex(output, ansi.ResetModeAltScreenSaveCursor)
			if left < entered {
				t.Error("the alternate screen was left on")
			}
		})
	}
}

func TestAFirstProblemWithNoPlanIsBadInput(t *testing.T) {
	writeFiles(t, map[string]string{"cost.csv": "0,inf,inf\n0,inf,inf\n0,0,0\n"})
	if err := <-startProgram(t, buildFromFlags(t, "--cost cost.csv --eps 1")).ended; !setup.IsBadInput(err) {
		t.Errorf("ended with %v", err)
	}
}
