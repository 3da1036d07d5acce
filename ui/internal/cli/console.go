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

// refresh is how often progress is redrawn, and how long work goes without it.
const refresh = 200 * time.Millisecond

// A console is standard error: notices, and on a terminal one line of progress
// that is erased before anything else is written.
type console struct {
	w        io.Writer
	terminal bool
	start    time.Time

	mu       sync.Mutex
	task     string // the outer step, such as "trial 3 of 10"
	progress solver.Progress
	watching bool
	drawn    bool
	closed   bool
}

func newConsole(w io.Writer) *console {
	return &console{w: w, terminal: isTerminal(w), start: time.Now()}
}

// say writes each message on a line of its own.
func (c *console) say(messages ...string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, message := range messages {
		c.erase()
		c.write("sinkscope: " + setup.Clean(message) + "\n")
	}
}

// watch shows the progress of work done under the returned context, until rest.
func (c *console) watch(ctx context.Context) context.Context {
	if !c.terminal {
		return ctx
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.watching = true
	time.AfterFunc(refresh, c.draw)
	return solver.WithProgress(ctx, func(p solver.Progress) {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.progress = p
	})
}

func (c *console) setTask(task string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.task, c.progress = task, solver.Progress{}
}

func (c *console) draw() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.watching {
		return
	}
	// Wrapping is off meanwhile, so that a narrow terminal does not scroll.
	c.write("\r\x1b[?7l" + progressLine(time.Since(c.start), c.task, c.progress) + "\x1b[K\x1b[?7h")
	c.drawn = true
	time.AfterFunc(refresh, c.draw)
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

// rest ends the progress line.
func (c *console) rest() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.erase()
	c.watching = false
}

// sayTime tells someone who has been waiting how long it took.
func (c *console) sayTime() {
	if elapsed := time.Since(c.start); c.terminal && elapsed > time.Second {
		c.say(fmt.Sprintf("took %.1f s", elapsed.Seconds()))
	}
}

// close silences work that an interrupt left running.
func (c *console) close() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.erase()
	c.watching, c.closed = false, true
}

func (c *console) erase() {
	if c.drawn {
		c.write("\r\x1b[K")
		c.drawn = false
	}
}

func (c *console) write(text string) {
	if !c.closed {
		_, _ = io.WriteString(c.w, text) // there is nowhere left to report a failure
	}
}
