// Package ui is the sinkscope program: its commands and its dashboard.
package ui

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"sinkscope/ui/internal/cli"
)

// Main runs the program on the process's standard streams and returns its exit
// status. The arguments do not include the program's name.
func Main(args []string) int {
	tuneCollector()
	if os.Getenv("NO_COLOR") != "" {
		// any non-empty NO_COLOR should disable colour, but package colorprofile parses the value as a boolean
		_ = os.Setenv("NO_COLOR", "1")
	}
	signal.Ignore(syscall.SIGPIPE) // writing to a closed pipe then returns an error instead of killing the process
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	// Installing the signal handler takes a millisecond, so do it in the background while the command starts.
	go cancelOnSignal(ctx, cancel)
	return cli.Run(ctx, args, os.Stdin, os.Stdout, os.Stderr)
}

// cancelOnSignal calls cancel when a signal asks the program to end. A save in progress can then finish.
func cancelOnSignal(ctx context.Context, cancel func()) {
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	// Leave SIGHUP alone if it is already ignored. nohup ignores it so that a command can outlive its terminal.
	if !signal.Ignored(syscall.SIGHUP) {
		signals = append(signals, syscall.SIGHUP)
	}
	signalled, stop := signal.NotifyContext(ctx, signals...)
	<-signalled.Done()
	// A closing terminal can send SIGHUP twice. The second signal must not interrupt a save in progress.
	signal.Ignore(syscall.SIGHUP)
	stop() // restore the default handling, so that a second interrupt kills the process
	cancel()
}
