package cli

import (
	"bytes"
	"strings"
	"testing"

	"sinkscope/solver"
)

func TestProgressIsErasedBeforeANotice(t *testing.T) {
	var screen bytes.Buffer
	c := newConsole(&screen)
	c.progressEnabled = true
	c.task = "run 2 of 5"
	c.progress = solver.Progress{Stage: "iterating", Done: 1200, Total: 5000}
	c.drawProgress()
	c.say("saved")
	c.close()
	c.say("too late")
	progress, rest, _ := strings.Cut(screen.String(), "\r\x1b[K")
	if !strings.Contains(progress, "run 2 of 5  iterating: 1,200 of 5,000") || rest != "sinkscope: saved\n" {
		t.Errorf("the terminal got %q", &screen)
	}
}
