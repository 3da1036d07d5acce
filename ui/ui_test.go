//go:build unix

package ui

import (
	"bufio"
	"bytes"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"
)

const argsVariable = "SINKSCOPE_TEST_ARGS"

// TestMain lets the test binary stand in for the program, since signals need a process.
func TestMain(m *testing.M) {
	if args := os.Getenv(argsVariable); args != "" {
		os.Exit(Main(strings.Fields(args)))
	}
	os.Exit(m.Run())
}

func program(t *testing.T, args string) *exec.Cmd {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), os.Args[0])
	cmd.Env = append(os.Environ(), argsVariable+"="+args)
	return cmd
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestAClosedPipeEndsQuietly(t *testing.T) {
	reader, writer, err := os.Pipe()
	must(t, err)
	must(t, reader.Close())
	var stderr bytes.Buffer
	cmd := program(t, "run --preset tiny")
	cmd.Stdout, cmd.Stderr = writer, &stderr
	if err := cmd.Run(); err != nil || stderr.Len() > 0 {
		t.Errorf("%v, %q", err, &stderr)
	}
	must(t, writer.Close())
}

func TestCtrlCExitsWith130(t *testing.T) {
	// The two flags draw a notice, which shows that the program has started.
	cmd := program(t, "run --n 500 --m 500 --iters 1e6 --max-iters 1")
	stderr, err := cmd.StderrPipe()
	must(t, err)
	must(t, cmd.Start())
	_, err = bufio.NewReader(stderr).ReadString('\n')
	must(t, err)
	// The program installs its signal handler on another goroutine, which may run a moment after the notice.
	time.Sleep(500 * time.Millisecond)
	must(t, cmd.Process.Signal(os.Interrupt))
	if err := cmd.Wait(); cmd.ProcessState.ExitCode() != 130 {
		t.Errorf("ended with %v", err)
	}
}
