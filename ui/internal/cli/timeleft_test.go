package cli

import (
	"strings"
	"testing"
	"time"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/ui/internal/setup"
)

func TestTheCountdownFollowsTheLatestSpeed(t *testing.T) {
	var clock countdown
	for _, step := range []struct {
		second      int64
		stage       string
		done, total int
		secondsLeft time.Duration
	}{
		{second: 0, stage: "finding the limit", done: 1, total: 3},
		{second: 50, stage: solver.Iterating, done: 0, total: 1000},
		{second: 51, stage: solver.Iterating, done: 10, total: 1000},
		{second: 52, stage: solver.Iterating, done: 20, total: 1000, secondsLeft: 98},
		{second: 53, stage: solver.Iterating, done: 50, total: 1000, secondsLeft: 98},
		{second: 54, stage: solver.Iterating, done: 100, total: 900, secondsLeft: 20},
		{second: 60, stage: "forecasting", done: 1, total: 3},
	} {
		progress := solver.Progress{Stage: step.stage, Done: step.done, Total: step.total}
		left := clock.update(time.Unix(step.second, 0), progress)
		if left != step.secondsLeft*time.Second {
			t.Errorf("after %+v, the time left is %v", step, left)
		}
	}
}

func TestALongRunSuggestsOnlyWhatApplies(t *testing.T) {
	for _, c := range []struct {
		spec             setup.Spec
		total            int
		forecast, sample bool
	}{
		{spec: setup.Spec{N: 4000, M: 4000}, total: 60_000, forecast: true, sample: true},
		{spec: setup.Spec{N: 4000, M: 4000}, total: 3000, sample: true},
		{spec: setup.Spec{N: 1200, M: 1200}, total: 60_000, forecast: true},
		{spec: setup.Spec{N: 100, M: 100, Dtype: model.Float32}, total: 60_000},
	} {
		c.spec.Preset, c.spec.Wrt = "paper", "eps"
		s, err := setup.Build(c.spec, nil)
		if err != nil {
			t.Fatal(err)
		}
		j := &runJob{app: &app{}}
		notice := j.longWaitNotice(s, solver.Progress{Done: 200, Total: c.total}, 9*time.Minute)
		says := func(phrase string) bool { return strings.Contains(notice, phrase) }
		if says("--iters") != c.forecast || says("--sample") != c.sample || !says("about 9 minutes left") {
			t.Errorf("%d × %d for %d iterations: %s", c.spec.N, c.spec.M, c.total, notice)
		}
	}
}
