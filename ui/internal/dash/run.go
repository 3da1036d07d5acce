// Package dash is the root model of the dashboard, a Bubble Tea program with
// several views of one live run. It keeps the tabs, the run and the dialogs, and
// hands out messages. The views are listed in views.go, and live under view/.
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

// DefaultTol is the relative tolerance for which the views count iterations.
const DefaultTol = 1e-6

// Options says how the dashboard starts. Keys change all of it afterwards.
type Options struct {
	Paused     bool
	At         int     // start paused at this k, if it is positive
	Tol        float64 // relative; 0 is the rounding floor
	TolIsGiven bool    // so that it holds for the gradients too, even if it is DefaultTol
	Mouse      bool    // take the mouse, which most terminals then stop using to select text
	Light      bool    // the background is light, whatever the terminal says
	Braille    bool    // finer curves
}

// paintsPerSecond bounds the wait between a key and its frame. Only changes are painted.
const paintsPerSecond = 120

// closeGrace bounds the wait for work that cannot be cancelled, such as a read.
const closeGrace = 500 * time.Millisecond

// Run shows the dashboard until the user quits, and restores the terminal
// however it ends. Ctrl-C and signals give an error that wraps context.Canceled.
func Run(ctx context.Context, problem *setup.Setup, options Options) error {
	ctx, stop := signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	defer stop()
	defer addThreadsForKeys()()
	d := newDashboard(ctx, problem, options)
	_, err := tea.NewProgram(d, tea.WithContext(ctx), tea.WithoutSignalHandler(), tea.WithFPS(paintsPerSecond)).Run()
	return d.finish(ctx, err)
}

// addThreadsForKeys gives Go more threads than the run, the limit and a view can
// keep busy. A key then wakes its goroutines at once, where it would wait for a
// 10 ms time slice to end at each of reading, updating and painting.
func addThreadsForKeys() (restore func()) {
	const busyJobs, spare = 3, 2
	cores := runtime.GOMAXPROCS(0)
	runtime.GOMAXPROCS(busyJobs*cores + spare)
	return func() { runtime.GOMAXPROCS(cores) }
}

// finish ends the background work, and says why the program ended.
func (d *dashboard) finish(ctx context.Context, err error) error {
	closed := make(chan struct{})
	go func() {
		d.runner.Close()
		close(closed)
	}()
	d.saves.Wait()
	select {
	case <-closed:
	case <-time.After(closeGrace):
	}
	switch {
	case d.fatal != nil:
		return d.fatal
	case ctx.Err() != nil || errors.Is(err, tea.ErrInterrupted):
		return fmt.Errorf("interrupted: %w", context.Canceled)
	}
	return err
}
