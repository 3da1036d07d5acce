package cli

import (
	"context"
	"fmt"
	"time"

	"sinkscope/solver"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

const (
	// paceInterval is the time over which the speed of a run's iterations is measured.
	paceInterval = 2 * time.Second
	// If a run has at least longWait left to go, the program suggests quicker ways to get an answer.
	longWait = 30 * time.Second
)

// countdown follows the progress of a run, and estimates the time that is left.
type countdown struct {
	// start is the time at which the current measurement of the run's speed began. It is zero until a measurement
	// begins.
	start time.Time
	// startDone is the number of iterations that were complete when the speed measurement began.
	startDone int
	left      time.Duration
}

// update records the run's progress p at the given time. It returns the estimated remaining time, or 0 if there is
// no estimate.
func (c *countdown) update(now time.Time, p solver.Progress) time.Duration {
	const longest = 365 * 24 * time.Hour // This cap keeps the estimate from overflowing a time.Duration.
	elapsed := now.Sub(c.start)
	switch {
	case p.Stage != solver.Iterating || p.Total == 0:
		*c = countdown{}
	case c.start.IsZero() || p.Done < c.startDone:
		*c = countdown{start: now, startDone: p.Done}
	case elapsed >= paceInterval && p.Done > c.startDone:
		left := float64(elapsed) * float64(p.Total-p.Done) / float64(p.Done-c.startDone)
		*c = countdown{start: now, startDone: p.Done, left: time.Duration(min(left, float64(longest)))}
	}
	return c.left
}

// withTimeLeft returns a context that makes a run show its remaining time in the progress line. If the wait is
// long, the run also prints one notice that suggests quicker ways to get an answer. That notice appears even
// without a terminal.
func (j *runJob) withTimeLeft(ctx context.Context, s *setup.Setup) context.Context {
	var clock countdown
	warned := false
	return solver.WithProgress(ctx, func(p solver.Progress) {
		left := clock.update(time.Now(), p)
		j.stderr.setTimeLeft(p, left)
		if left >= longWait && !warned {
			warned = true
			j.stderr.say(j.longWaitNotice(s, p, left))
		}
	})
}

// setTimeLeft sets the progress and the remaining time that the progress line shows. A remaining time of 0 is not
// shown.
func (c *console) setTimeLeft(p solver.Progress, left time.Duration) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.progress = p
	c.task = ""
	if left > 0 {
		c.task = "(about " + words.Duration(left) + " left)"
	}
}

// longWaitNotice returns a message that says how long the run will take, and suggests quicker ways to get an
// answer.
func (j *runJob) longWaitNotice(s *setup.Setup, p solver.Progress, left time.Duration) string {
	// forecastPaysFrom is the fewest remaining iterations for which a forecast is worth suggesting. On a large
	// problem, the forecast itself takes up to 5,000 iterations. A forecast is never suggested in low precision, where
	// it must run every iteration.
	const forecastPaysFrom = 15_000

	count := "about " + words.Int(p.Total) + " iterations"
	if j.settings.Fixed {
		count = words.Plural(p.Total, "iteration")
	} else if p.Total == j.settings.MaxIters {
		count = "up to " + words.Plural(p.Total, "iteration")
	}
	sentences := []string{fmt.Sprintf("this run takes %s, and has about %s left.", count, words.Duration(left))}
	canForecast := !j.settings.NoLimit && j.format != formatCSV && !s.Problem.Loop.Dtype.LowPrecision()
	if canForecast && p.Total-p.Done >= forecastPaysFrom {
		sentences = append(sentences, "With --iters 100, it stops early and forecasts the counts.")
	}
	if s.GainsFromSample() {
		sentences = append(sentences, fmt.Sprintf("With --sample %d, it runs on fewer points.", setup.QuickSample))
	}
	sentences = append(sentences, `If you need only the plan, "sinkscope solve" finds it without these iterations.`)
	return words.Join(sentences...)
}
