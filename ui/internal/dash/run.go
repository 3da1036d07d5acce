// Package dash is the root model of the dashboard, a Bubble Tea program that shows several views of one live run.
// It owns the tabs, the run and the dialogs, and passes each message to the part that handles it.
// The views are listed in views.go, and each has its own package under view/.
package dash

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"syscall"
	"time"

	tea "charm.land/bubbletea/v2"

	"sinkscope/ui/internal/setup"
)

// DefaultTol is the default relative tolerance. The dashboard's views report how many iterations are needed to
// reach the tolerance.
const DefaultTol = 1e-6

// Options says how the dashboard starts. The user can change each option later.
type Options struct {
	Paused bool    // The run starts paused.
	At     int     // If At is positive, the run starts paused at that iteration.
	Tol    float64 // Tol is the relative tolerance. A tolerance of 0 means the rounding floor.
	// TolIsGiven is true if the user set Tol. The Gradients view then uses Tol too, even if it equals DefaultTol.
	TolIsGiven bool
	// Mouse makes the dashboard capture the mouse. In most terminals, the mouse then no longer selects text.
	Mouse   bool
	Light   bool // The colours are for a light background, whatever the terminal reports.
	Braille bool // Curves are drawn with braille dots, which are finer than lines.
}

// framesPerSecond is the dashboard's maximum frame rate. It is high, so that the effect of a key press appears
// quickly. An unchanged screen is not repainted.
const framesPerSecond = 120

// closeTimeout limits how long quitting waits for work that cannot be cancelled, such as reading a file.
const closeTimeout = 500 * time.Millisecond

// Run shows the dashboard until the user quits. It restores the terminal however the program ends.
// Ctrl-C and termination signals give an error that wraps context.Canceled.
func Run(ctx context.Context, problem *setup.Setup, options Options) error {
	return run(ctx, func(ctx context.Context) (*dashboard, error) { return newDashboard(ctx, problem, options), nil })
}

// RunOnFolder shows the dashboard for a folder of recordings until the user quits. flags.Load names the folder,
// which need not exist yet.
func RunOnFolder(ctx context.Context, flags setup.Spec, options Options) error {
	return run(ctx, func(ctx context.Context) (*dashboard, error) { return newFolderDashboard(ctx, flags, options) })
}

func run(ctx context.Context, open func(context.Context) (*dashboard, error)) error {
	ctx, stop := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT)
	defer stop()
	restoreThreads := addThreadsForKeys()
	defer restoreThreads()
	d, err := open(ctx)
	if err != nil {
		return err
	}
	program := tea.NewProgram(d, tea.WithContext(ctx), tea.WithoutSignalHandler(), tea.WithFPS(framesPerSecond))
	_, err = program.Run()
	return d.finish(ctx, err)
}

// addThreadsForKeys keeps the keyboard responsive while background work uses every core. It raises GOMAXPROCS, so
// that there are always spare threads for the goroutines that read keys and paint the screen. Without spare
// threads, each of those goroutines would wait for the end of a 10 ms time slice. The returned function restores
// GOMAXPROCS.
func addThreadsForKeys() (restore func()) {
	const (
		// Three background jobs may each use every core: the Sinkhorn run, the search for its limit, and the current
		// view's computation.
		parallelJobs = 3
		spareThreads = 2
	)
	cores := runtime.GOMAXPROCS(0)
	runtime.GOMAXPROCS(parallelJobs*cores + spareThreads)
	return func() { runtime.GOMAXPROCS(cores) }
}

// finish stops the background work, waits for any files being saved, and returns the error that Run should report.
func (d *dashboard) finish(ctx context.Context, programErr error) error {
	closed := make(chan struct{})
	go func() {
		d.runner.Close()
		close(closed)
	}()
	d.saves.Wait()
	select {
	case <-closed:
	case <-time.After(closeTimeout):
	}
	switch {
	case d.fatal != nil:
		return d.fatal
	case ctx.Err() != nil || errors.Is(programErr, tea.ErrInterrupted):
		return fmt.Errorf("interrupted: %w", context.Canceled)
	}
	return programErr
}
