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
		_ = os.Setenv("NO_COLOR", "1") // any value counts, but colorprofile reads it as a boolean
	}
	signal.Ignore(syscall.SIGPIPE) // a closed pipe becomes an error of the write
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	go cancelOnSignal(ctx, cancel) // beside the command, since listening takes a millisecond to set up
	return cli.Run(ctx, args, os.Stdin, os.Stdout, os.Stderr)
}

// cancelOnSignal calls cancel when a signal asks the program to end. A save in progress can then finish.
func cancelOnSignal(ctx context.Context, cancel func()) {
	signals := []os.Signal{os.Interrupt, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // nohup ignores this signal so that a command outlives its terminal
		signals = append(signals, syscall.SIGHUP)
	}
	signalled, stop := signal.NotifyContext(ctx, signals...)
	<-signalled.Done()
	// A closing terminal can send its hang-up twice, and the second must not cut a save short.
	signal.Ignore(syscall.SIGHUP)
	stop() // so that a second interrupt kills
	cancel()
}
