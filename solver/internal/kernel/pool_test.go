package kernel

import (
	"runtime"
	"slices"
	"sync"
	"testing"
	"time"
)

// pretendCores makes new pools behave as if the program had started with this many cores, until the test ends.
func pretendCores(t *testing.T, cores int) {
	procs, atStart := runtime.GOMAXPROCS(cores), coresAtStart
	coresAtStart = cores
	t.Cleanup(func() {
		runtime.GOMAXPROCS(procs)
		coresAtStart = atStart
	})
}

func TestAPoolDoesNotGrowWithGOMAXPROCS(t *testing.T) {
	pretendCores(t, 2)
	runtime.GOMAXPROCS(8)
	if helpers := len(NewTeam(1000, 1000).pool.helpers); helpers != 1 {
		t.Errorf("%d helpers on two cores, want 1", helpers)
	}
}

func TestChunksCoverTheRowsInOrder(t *testing.T) {
	for shape, chunks := range map[[2]int]int{
		{1, 1}: 1, {100, 50}: 1, {3, 1e6}: 1, {16, 1e6}: 2, {1000, 1000}: 4, {1e4, 1e4}: 32, {1e6 + 1, 1}: 64,
	} {
		bounds := chunkBounds(shape[0], shape[1], maxShortChunks)
		rising := slices.IsSorted(bounds) && len(slices.Compact(slices.Clone(bounds))) == len(bounds)
		if len(bounds) != chunks+1 || bounds[0] != 0 || bounds[chunks] != shape[0] || !rising {
			t.Errorf("%v is cut at %v, want %d chunks", shape, bounds, chunks)
		}
	}
}

func TestEachVisitsEveryRowOnceWithManyTeamsAtWork(t *testing.T) {
	const n, passes = 1601, 50
	for _, cores := range []int{1, 2, 3, 7} {
		pretendCores(t, cores)
		var teams sync.WaitGroup
		for range 4 {
			teams.Go(func() {
				team, visits := NewTeam(n, n), make([]int, n)
				for range passes {
					team.Each(func(_, lo, hi int) {
						for i := lo; i < hi; i++ {
							visits[i]++
						}
					})
				}
				if slices.Min(visits) != passes || slices.Max(visits) != passes {
					t.Errorf("%d cores: rows had %d to %d visits, want %d", cores, slices.Min(visits), slices.Max(visits), passes)
				}
			})
		}
		teams.Wait()
	}
}

// runOnTwoWorkers runs f on two chunks at the same time, so that one call runs on a helper goroutine.
// It hangs if no helper starts.
func runOnTwoWorkers(t *testing.T, f func()) *Team {
	pretendCores(t, 2)
	team := NewTeam(400, 400)
	var arrived sync.WaitGroup
	arrived.Add(team.Chunks())
	team.Each(func(_, _, _ int) {
		arrived.Done()
		arrived.Wait()
		f()
	})
	return team
}

func TestAHelpersPanicReachesTheCaller(t *testing.T) {
	defer func() {
		if value := recover(); value != "boom" {
			t.Errorf("recovered %v, want the chunk's panic", value)
		}
	}()
	runOnTwoWorkers(t, func() { panic("boom") })
}

// Each new pool summons its helper while the previous pool's goroutine is waiting, leaving or gone.
func TestEveryNewPoolGetsAHelper(t *testing.T) {
	for round := range 300 {
		team := runOnTwoWorkers(t, func() {})
		if workers := team.pool.workerOf; workers[0] == workers[1] {
			t.Fatalf("round %d: worker %d took both chunks", round, workers[0])
		}
		time.Sleep(time.Duration(round%20) * spinLimit / 15)
	}
}

func TestHelpersExitByThemselves(t *testing.T) {
	team := runOnTwoWorkers(t, func() {})
	for giveUp := time.Now().Add(time.Minute); team.pool.helpers[0].summoned.Load(); {
		if time.Now().After(giveUp) {
			t.Fatal("a helper is still running long after the last pass")
		}
		runtime.Gosched()
	}
}
