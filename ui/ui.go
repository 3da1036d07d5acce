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

func cancelOnSignal(ctx context.Context, cancel func()) {
	signalled, stop := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM)
	<-signalled.Done()
	stop() // so that a second signal kills
	cancel()
}
