//go:build linux

package ui

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// terminal is the far end of a pseudo-terminal on which the program leads its own session, with no shell.
type terminal struct {
	*os.File
	t    *testing.T
	seen string
}

func onTerminal(t *testing.T, args string, env ...string) *terminal {
	t.Helper()
	fd, err := unix.Open("/dev/ptmx", unix.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		t.Skip("no pseudo-terminals:", err)
	}
	far := os.NewFile(uintptr(fd), "ptmx")
	must(t, unix.IoctlSetPointerInt(fd, unix.TIOCSPTLCK, 0))
	must(t, unix.IoctlSetWinsize(fd, unix.TIOCSWINSZ, &unix.Winsize{Row: 24, Col: 80}))
	number, err := unix.IoctlGetUint32(fd, unix.TIOCGPTN)
	must(t, err)
	near, err := os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0)
	must(t, err)
	cmd := program(t, args)
	cmd.Env = append(append(cmd.Env, "TERM=xterm-256color", "TMUX="), env...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = near, near, near
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Setctty: true}
	must(t, cmd.Start())
	must(t, near.Close())
	must(t, far.SetReadDeadline(time.Now().Add(time.Minute)))
	t.Cleanup(func() {
		_ = cmd.Wait() // the test's context has killed it
		must(t, far.Close())
	})
	return &terminal{File: far, t: t}
}

// typeUntil sends keys, and returns all the output once it has the phrase.
func (term *terminal) typeUntil(keys, phrase string) string {
	term.t.Helper()
	if keys != "" {
		_, err := term.WriteString(keys)
		must(term.t, err)
	}
	for piece := make([]byte, 4096); !strings.Contains(term.seen, phrase); {
		n, err := term.Read(piece)
		term.seen += string(piece[:n])
		if err != nil {
			term.t.Fatalf("%v before %q in %q", err, phrase, term.seen)
		}
	}
	return term.seen
}

func TestCtrlZWithNoShellCarriesOn(t *testing.T) {
	term := onTerminal(t, "--preset tiny --paused")
	term.typeUntil("", "quit")
	term.typeUntil("\x1a", "shell")
	term.typeUntil("?", "Search")
}

func TestAnyValueOfNoColorTurnsColourOff(t *testing.T) {
	colour := regexp.MustCompile(`\x1b\[([0-9]+;)*(3[0-8]|9[0-7])[;m]`)
	for args, last := range map[string]string{"--preset tiny --paused": "quit", "run --preset tiny": "POT"} {
		for _, value := range []string{"", "yes", "0"} {
			term := onTerminal(t, args, "NO_COLOR="+value)
			output := term.typeUntil("", last)
			if value == "" && last == "quit" {
				// The first frame can be drawn before the terminal's colours are known, so wait for a later one.
				output = term.typeUntil("?", "Search")
			}
			if coloured := colour.MatchString(output); coloured != (value == "") {
				t.Errorf("%s with NO_COLOR=%s: coloured is %v", args, value, coloured)
			}
		}
	}
}
