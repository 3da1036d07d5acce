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
	// longWait is the time left from which a run says what would answer sooner.
	longWait = 30 * time.Second
)

// countdown follows the progress of a run, and estimates the time that is left.
type countdown struct {
	start     time.Time // The present measurement of the speed began at this time. It is zero before the first.
	startDone int       // The run had taken this many iterations then.
	left      time.Duration
}

// update takes the progress at the given time. It returns the time left, or 0 if that is not known.
func (c *countdown) update(now time.Time, p solver.Progress) time.Duration {
	const longest = 365 * 24 * time.Hour // A longer time could overflow.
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

// withTimeLeft returns a context under which a run shows its time left in the progress line.
// If the wait is long, the run also says so once, with or without a terminal, and names what would answer sooner.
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

// setTimeLeft puts the progress in the progress line, with the time left unless that is 0.
func (c *console) setTimeLeft(p solver.Progress, left time.Duration) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.progress = p
	c.task = ""
	if left > 0 {
		c.task = "(about " + words.Duration(left) + " left)"
	}
}

// longWaitNotice says how long the run will take, and what would answer sooner.
func (j *runJob) longWaitNotice(s *setup.Setup, p solver.Progress, left time.Duration) string {
	// A forecast takes up to 5,000 steps on a large problem, so it saves much time only on a run far longer than that.
	// In low precision it takes every step, and so it cannot reach a count any sooner.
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
