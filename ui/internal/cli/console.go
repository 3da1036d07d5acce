package cli

import (
	"context"
	"fmt"
	"io"
	"sync"
	"time"

	"sinkscope/solver"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// progressInterval is the time between redraws of the progress line. Work that ends sooner shows no progress.
const progressInterval = 200 * time.Millisecond

// These escape sequences control the terminal.
const (
	eraseToEndOfLine = "\x1b[K"
	disableWrapping  = "\x1b[?7l"
	enableWrapping   = "\x1b[?7h"
)

// console writes messages to standard error. On a terminal it also shows a line of progress,
// which it erases before it writes a message.
type console struct {
	w        io.Writer
	terminal bool
	start    time.Time

	mu   sync.Mutex
	task string // The command's current task, such as "run 3 of 20".
	// findings holds messages about results that were found before the command finished. They are printed at the next
	// redraw of the progress line.
	findings        []string
	progress        solver.Progress
	progressEnabled bool
	progressVisible bool
	closed          bool
}

func newConsole(w io.Writer) *console {
	return &console{w: w, terminal: isTerminal(w), start: time.Now()}
}

// say writes each message on its own line.
func (c *console) say(messages ...string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, message := range messages {
		c.eraseProgress()
		c.write("sinkscope: " + setup.Clean(message) + "\n")
	}
}

// sayEarly queues a message about a result that was found before the command finished. The next redraw of the
// progress line prints the message. If there is no progress line, or the work ends first, the message is never
// printed.
func (c *console) sayEarly(finding string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.progressEnabled && finding != "" {
		c.findings = append(c.findings, finding)
	}
}

// startProgress returns a context through which the solver reports its progress.
// The console shows that progress until stopProgress is called.
func (c *console) startProgress(ctx context.Context) context.Context {
	if !c.terminal {
		return ctx
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.progressEnabled = true
	time.AfterFunc(progressInterval, c.drawProgress)
	return solver.WithProgress(ctx, func(p solver.Progress) {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.progress = p
	})
}

// stopProgress erases the progress line and stops redrawing it.
func (c *console) stopProgress() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.eraseProgress()
	c.progressEnabled = false
}

// setTask names the task in the progress line, and clears the progress of the previous task.
func (c *console) setTask(task string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.task = task
	c.progress = solver.Progress{}
}

// drawProgress redraws the progress line, and schedules the next redraw.
func (c *console) drawProgress() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.progressEnabled {
		return
	}
	for _, finding := range c.findings {
		c.eraseProgress()
		c.write("sinkscope: " + setup.Clean(finding) + "\n")
	}
	c.findings = nil
	line := progressLine(time.Since(c.start), c.task, c.progress)
	// Wrapping is disabled while the line is written, so that a narrow terminal does not scroll.
	c.write("\r" + disableWrapping + line + eraseToEndOfLine + enableWrapping)
	c.progressVisible = true
	time.AfterFunc(progressInterval, c.drawProgress)
}

func progressLine(elapsed time.Duration, task string, p solver.Progress) string {
	line := fmt.Sprintf("%.0f s", elapsed.Seconds())
	if task != "" {
		line += "  " + task
	}
	switch {
	case p.Stage == "" && task == "":
		return line + "  working"
	case p.Total > 0:
		return fmt.Sprintf("%s  %s: %s of %s", line, p.Stage, words.Int(p.Done), words.Int(p.Total))
	case p.Done > 0:
		return fmt.Sprintf("%s  %s: %s", line, p.Stage, words.Int(p.Done))
	}
	return line + "  " + p.Stage
}

// sayElapsedTime prints how long the command took, if it ran on a terminal for more than a second.
func (c *console) sayElapsedTime() {
	elapsed := time.Since(c.start)
	if c.terminal && elapsed > time.Second {
		c.say(fmt.Sprintf("took %.1f s", elapsed.Seconds()))
	}
}

// close discards all further output, so that work that is still running after an interrupt prints nothing.
func (c *console) close() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.eraseProgress()
	c.progressEnabled = false
	c.closed = true
}

// eraseProgress erases the progress line if it is visible. The caller must hold c.mu.
func (c *console) eraseProgress() {
	if c.progressVisible {
		c.write("\r" + eraseToEndOfLine)
		c.progressVisible = false
	}
}

// write writes text unless the console is closed. The caller must hold c.mu.
func (c *console) write(text string) {
	if !c.closed {
		// If standard error cannot be written, there is nowhere to report the failure.
		_, _ = io.WriteString(c.w, text)
	}
}
