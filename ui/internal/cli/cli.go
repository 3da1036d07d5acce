// Package cli implements the command line. Each command computes a report, which can print itself as text, JSON
// or CSV.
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

// These are the exit statuses of the process.
const (
	exitDone         = 0
	exitFailure      = 1 // A check failed, or an error occurred that the user's input did not cause.
	exitBadInput     = 2
	exitNotConverged = 3
	exitInterrupted  = 130
)

// app holds the state of one invocation of the program.
type app struct {
	stdin  io.Reader
	stdout io.Writer
	stderr *console

	format string // The value of --format.
	status int    // The exit status to use if the command returns no error.

	// finishing is locked during work that an interrupt must not cut short: writing files and restoring the terminal.
	finishing sync.Mutex
}

// usageError reports an invalid command line.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// Run executes a command line and returns the exit status. It returns promptly when ctx is cancelled.
// Work that cannot be stopped, such as a factorisation or a read of standard input, may then still be running,
// so the caller should exit the process.
func Run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	a := &app{stdin: stdin, stdout: stdout, stderr: newConsole(stderr)}
	done := make(chan error, 1)
	go func() { done <- a.execute(ctx, args) }()
	select {
	case err := <-done:
		return a.finish(err)
	case <-ctx.Done():
	}
	const gracePeriod = 100 * time.Millisecond
	select {
	case err := <-done:
		return a.finish(err)
	case <-time.After(gracePeriod):
		// Taking the lock waits for any save in progress. Keeping it stops another save from starting.
		a.finishing.Lock()
		return a.finish(context.Canceled)
	}
}

// execute parses the arguments and runs the command. It turns a panic into an error.
func (a *app) execute(ctx context.Context, args []string) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal fault: %v; please report it with this command line", cause)
		}
	}()
	root := a.root(args...)
	root.SetArgs(setup.JoinAnswers(args))
	return root.ExecuteContext(ctx)
}

// finish prints err, if there is one, and returns the exit status.
// A closed pipe is not a failure: it means that a reader such as head has all the output that it wants.
func (a *app) finish(err error) int {
	defer a.stderr.close()
	switch {
	case err == nil || isClosedPipe(err):
		return a.status
	case errors.Is(err, context.Canceled):
		a.stderr.say("interrupted")
		return exitInterrupted
	}
	a.stderr.say(describeError(err))
	if errors.As(err, new(usageError)) || setup.IsBadInput(err) {
		return exitBadInput
	}
	return exitFailure
}

// uninterrupted runs work, and keeps Run from returning until the work is done, even after an interrupt.
func (a *app) uninterrupted(work func() error) error {
	a.finishing.Lock()
	defer a.finishing.Unlock()
	return work()
}

// isTerminal reports whether stream is a terminal that understands escape sequences.
// On Windows it also turns escape sequences on.
func isTerminal(stream io.Writer) bool {
	file, ok := stream.(*os.File)
	if !ok || !term.IsTerminal(int(file.Fd())) || os.Getenv("TERM") == "dumb" {
		return false
	}
	return enableEscapes(file)
}
