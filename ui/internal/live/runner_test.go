package live

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"sinkscope/solver"
	"sinkscope/ui/internal/setup"
)

func build(t *testing.T, spec setup.Spec) *setup.Setup {
	t.Helper()
	problem, err := setup.Build(spec, nil)
	if err != nil {
		t.Fatal(err)
	}
	return problem
}

func start(t *testing.T, problem *setup.Setup, playing bool) *Runner {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	s := NewRunner(ctx, problem, Controls{Playing: playing, Speed: FullSpeed, Tol: 1e-6, pastTol: true})
	t.Cleanup(func() {
		s.Close()
		cancel()
	})
	return s
}

func until(t *testing.T, s *Runner, done func(*Snapshot) bool) *Snapshot {
	t.Helper()
	for {
		if now, _ := s.Poll(); done(now) {
			return now
		}
		if !s.Wait() {
			t.Fatal("the runner never got there")
		}
	}
}

// restingAt is true once the run is at k with all its errors.
func restingAt(k int) func(*Snapshot) bool {
	return func(s *Snapshot) bool {
		return !s.Opening && s.Limit != nil && !s.MeasuringEarlySteps() && s.K == k && s.Goal == k
	}
}

// straightRun is what the solver gives with no runner in between.
func straightRun(t *testing.T, s *Snapshot, steps int) *solver.Report {
	t.Helper()
	report, err := s.Solver.Run(t.Context(), solver.RunSettings{Fixed: true, Iters: steps})
	if err != nil {
		t.Fatal(err)
	}
	return report
}

func TestRewindingGivesTheSameNumbersToTheLastBit(t *testing.T) {
	// This ε makes the kernel be rebuilt on the way, and this length thins the checkpoints.
	const far = 3 * maxCheckpoints
	s := start(t, build(t, setup.Spec{N: 12, M: 9, Seed: 1, Eps: 1e-4}), false)
	for _, k := range []int{far, far - 1, far, 1501, 2, 0, 777} {
		s.Seek(k)
		now := until(t, s, restingAt(k))
		want := straightRun(t, now, k)
		if !mat.Equal(now.State.Plan(), want.Final.Plan()) || !mat.Equal(now.State.DPlan(), want.Final.DPlan()) {
			t.Errorf("the state at k = %d differs from a straight run's", k)
		}
		if !slices.Equal(now.Errors.Samples()[:k+1], want.History) {
			t.Errorf("the history to k = %d differs from a straight run's", k)
		}
	}
}

func TestErrorsFillInFromZeroWhenTheLimitComesLate(t *testing.T) {
	// The player is driven by hand, so that it is the test that delivers the limit.
	s := start(t, build(t, setup.Spec{N: 12, M: 9, Seed: 1}), false)
	opened := until(t, s, restingAt(0))
	r := &Run{runner: s, ctx: t.Context(), published: Snapshot{Setup: opened.Setup, Solver: opened.Solver}}
	p := newPlayer(r)
	if !p.begin() {
		t.Fatal(p.now.Err)
	}
	for r.controls.Goal = 40; p.now.K < 40; {
		p.advance()
	}
	if !p.now.FindingLimit() || p.now.Errors.Len() != 0 || p.now.Residuals.Len() != 41 {
		t.Fatalf("before the limit: %d errors and %d residuals", p.now.Errors.Len(), p.now.Residuals.Len())
	}
	for p.track(opened.Limit, nil); p.now.MeasuringEarlySteps(); {
		p.advance()
	}
	if p.now.K != 40 || !slices.Equal(p.now.Errors.Samples(), straightRun(t, opened, 40).History) {
		t.Errorf("at k = %d, the filled-in errors differ from a straight run's", p.now.K)
	}
}

func TestARunStopsAtTheFloorAndRestarts(t *testing.T) {
	s := start(t, build(t, setup.Spec{Preset: "tiny"}), true)
	end := until(t, s, func(s *Snapshot) bool { return s.Halt == AtFloor })
	if sample, _ := end.Sample(end.K); sample.PlanError > 1e-14 || end.PlanNeeds.Predicted || !end.PlanNeeds.Known {
		t.Errorf("stopped at %+v, needing %+v", sample, end.PlanNeeds)
	}
	s.Toggle()
	s.Restart()
	if now := until(t, s, restingAt(0)); now.Errors.Len() != 1 || now.Playing {
		t.Errorf("after a restart: %d samples, playing %v", now.Errors.Len(), now.Playing)
	}
}

func TestAHopelessRunStopsToAsk(t *testing.T) {
	s := start(t, build(t, setup.Spec{N: 3, M: 3, Seed: 1, Eps: 1e-9}), true)
	now := until(t, s, func(s *Snapshot) bool { return s.Halt != NoHalt && s.Forecast != nil })
	if now.Halt != AtPauseK || now.K != PauseK {
		t.Fatalf("halt %v at k = %d", now.Halt, now.K)
	}
	s.Toggle()
	until(t, s, func(s *Snapshot) bool { return s.K > PauseK })
}

func TestTheHorizonAndThePaceFollowTheForecast(t *testing.T) {
	// The slow mode of these clusters is barely excited: λ₂ alone would give some 1e12 iterations.
	s := start(t, build(t, setup.Spec{Preset: "clusters", Seed: 2, Eps: 0.01375, Wrt: "cost"}), false)
	now := until(t, s, func(s *Snapshot) bool { return s.Forecast != nil })
	if want := (solver.Count{K: 18, Known: true, Predicted: true}); now.K != 0 || now.Limit.Gap > 1e-10 {
		t.Fatalf("at k = %d the gap is %g", now.K, now.Limit.Gap)
	} else if plan, _ := now.Counts(1e-9); plan != want {
		t.Errorf("the plan needs %+v", plan)
	}

	s = start(t, build(t, setup.Spec{N: 12, M: 9, Seed: 1, Eps: 0.01}), false)
	now = until(t, s, func(s *Snapshot) bool { return s.Forecast != nil })
	s.Toggle()
	length := until(t, s, func(s *Snapshot) bool { return s.Halt == AtFloor && s.Horizon.Known }).Horizon.K
	shown := int(3 * now.cruisingSpeed())
	if near := func(k int) bool { return 9*length < 10*k && 10*k < 11*length }; !near(now.Horizon.K) || !near(shown) {
		t.Errorf("a run of %d steps had the horizon %+v, and a pace for %d", length, now.Horizon, shown)
	}
}

func TestARefusedProblemLeavesTheRunAlone(t *testing.T) {
	s := start(t, build(t, setup.Spec{Preset: "tiny"}), false)
	s.Step(5)
	before := until(t, s, restingAt(5))
	refused := errors.New("no")
	s.Open(func() (*setup.Setup, error) { return nil, refused })
	for s.Wait() {
		if now, refusal := s.Poll(); refusal != nil {
			if !errors.Is(refusal, refused) || now.Run != before.Run || now.K != 5 || now.Goal != 5 {
				t.Errorf("refusal %v, k = %d", refusal, now.K)
			}
			return
		}
	}
	t.Error("the refusal never came")
}

func TestAHeldKeyBuildsOnlyTheLastProblem(t *testing.T) {
	first := build(t, setup.Spec{Preset: "tiny"})
	s := start(t, first, false)
	var built atomic.Int32
	entered, release := make(chan struct{}), make(chan struct{})
	s.Open(func() (*setup.Setup, error) {
		close(entered)
		<-release
		return first, nil
	})
	<-entered
	for i := range 50 {
		s.Open(func() (*setup.Setup, error) {
			built.Add(1)
			return first.With(setup.Spec{Preset: "tiny", Eps: float64(i + 1)})
		})
	}
	s.Step(3)
	close(release)
	if now := until(t, s, restingAt(3)); now.Setup.Problem.Eps != 50 || built.Load() != 1 {
		t.Errorf("ε = %g after %d builds", now.Setup.Problem.Eps, built.Load())
	}
}

func TestAJobEndsWithItsProblem(t *testing.T) {
	problem := build(t, setup.Spec{Preset: "tiny"})
	s := start(t, problem, false)
	old := until(t, s, restingAt(0)).Run
	var job Job[int, string]
	var ended atomic.Bool
	job.Want(old, 1, func(ctx context.Context, publish func(string)) error {
		publish("old")
		<-ctx.Done()
		publish("late")
		ended.Store(true)
		return nil
	})
	until(t, s, func(*Snapshot) bool { return job.Result(old).Has })
	s.Open(func() (*setup.Setup, error) { return problem, nil })
	now := until(t, s, func(s *Snapshot) bool { return s.Run != old && s.State != nil })
	if result := job.Result(now.Run); result.Has || !ended.Load() {
		t.Errorf("the new run sees %+v; the old job has ended: %v", result, ended.Load())
	}
	if kept := job.Result(old); kept.Has {
		t.Errorf("the job still holds %+v", kept)
	}
}

func TestFollowKeepsTheLastResultAndSkipsKeysBetween(t *testing.T) {
	s := start(t, build(t, setup.Spec{Preset: "tiny"}), false)
	run := until(t, s, restingAt(0)).Run
	var job Job[int, int]
	var seen []int
	release := make(chan struct{})
	follow := func(k int) {
		job.Follow(run, k, false, func(_ context.Context, publish func(int)) error {
			<-release
			seen = append(seen, k)
			publish(k)
			return nil
		})
	}
	for k := 1; k <= 5; k++ {
		follow(k)
	}
	close(release)
	until(t, s, func(*Snapshot) bool {
		follow(5)
		return !job.Result(run).Busy
	})
	if !slices.Equal(seen, []int{1, 5}) || job.Result(run).Value != 5 {
		t.Errorf("worked on %v", seen)
	}
}

func TestAPanicBecomesAFault(t *testing.T) {
	s := start(t, build(t, setup.Spec{Preset: "tiny"}), false)
	s.Open(func() (*setup.Setup, error) { panic("broken") })
	until(t, s, func(*Snapshot) bool { return s.FatalError() != nil })
	if !strings.Contains(s.FatalError().Error(), "broken") {
		t.Errorf("fault: %v", s.FatalError())
	}
}

func TestARunThatCannotStartGivesWayToTheOneBefore(t *testing.T) {
	s := start(t, build(t, setup.Spec{N: 12, M: 9, Seed: 1}), false)
	s.Seek(7)
	until(t, s, restingAt(7))
	s.Open(func() (*setup.Setup, error) { return build(t, setup.Spec{N: 5, M: 5, Seed: 1}), nil })
	noRoom := errors.New("no room")
	until(t, s, restingAt(0)).Run.reopenPrevious(noRoom)
	var refusal error
	for now := (&Snapshot{}); now.K != 7; s.Wait() {
		var err error
		now, err = s.Poll()
		if err != nil {
			refusal = err
		}
		if now.K == 7 && (now.Setup.Spec.N != 12 || !errors.Is(refusal, noRoom)) {
			t.Fatalf("back at %d sources, with the refusal %v", now.Setup.Spec.N, refusal)
		} else if now.K == 7 {
			return
		}
	}
}
