// Package cli is the command line: one command a file, each of which computes
// a report that can print itself as text, JSON or CSV.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"golang.org/x/term"

	"sinkscope/ui/internal/setup"
)

// The exit statuses.
const (
	exitDone         = 0
	exitFault        = 1 // also a failed check
	exitBadInput     = 2
	exitNotConverged = 3
	exitInterrupted  = 130
)

// app is the state of one invocation.
type app struct {
	stdin  io.Reader
	stdout io.Writer
	stderr *console

	format string
	status int // of a command that returns no error

	// finishing is held during work that an interrupt must not cut short:
	// writing files, and giving the terminal back.
	finishing sync.Mutex
}

// usageError is a command line that cannot be run.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// Run executes a command line and returns the exit status. It returns promptly
// when ctx is cancelled, leaving behind any work that cannot be stopped, such
// as a factorisation or a read of standard input; the process is then to exit.
func Run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	a := &app{stdin: stdin, stdout: stdout, stderr: newConsole(stderr)}
	done := make(chan error, 1)
	go func() { done <- a.execute(ctx, args) }()
	select {
	case err := <-done:
		return a.conclude(err)
	case <-ctx.Done():
	}
	const grace = 100 * time.Millisecond
	select {
	case err := <-done:
		return a.conclude(err)
	case <-time.After(grace):
		a.finishing.Lock()
		return a.conclude(context.Canceled)
	}
}

func (a *app) execute(ctx context.Context, args []string) (err error) {
	defer func() {
		if fault := recover(); fault != nil {
			err = fmt.Errorf("internal fault: %v; please report it with this command line", fault)
		}
	}()
	root := a.root(args...)
	root.SetArgs(setup.JoinAnswers(args))
	return root.ExecuteContext(ctx)
}

// conclude reports err in one line and returns the exit status.
func (a *app) conclude(err error) int {
	defer a.stderr.close()
	switch {
	case err == nil || isClosedPipe(err): // the reader has all that it wants
		return a.status
	case errors.Is(err, context.Canceled):
		a.stderr.say("interrupted")
		return exitInterrupted
	}
	a.stderr.say(err.Error())
	if errors.As(err, new(usageError)) || setup.IsBadInput(err) {
		return exitBadInput
	}
	return exitFault
}

// uninterrupted runs work to its end even if the user interrupts meanwhile.
func (a *app) uninterrupted(work func() error) error {
	a.finishing.Lock()
	defer a.finishing.Unlock()
	return work()
}

// isTerminal reports whether stream is a terminal that obeys escape sequences, and readies it for them.
func isTerminal(stream io.Writer) bool {
	file, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb" && enableEscapes(file)
}
