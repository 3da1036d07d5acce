package live

import (
	"testing"
	"testing/synctest"
	"time"

	"sinkscope/ui/internal/setup"
)

func TestAFreeRunStartsSlowlyAndHaltsOnceAtTheTolerance(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := NewRunner(t.Context(), build(t, setup.Spec{N: 12, M: 9, Seed: 1, Eps: 0.01}), Controls{Playing: true, Tol: 1e-6})
		defer s.Close()
		after := func(wait time.Duration) *Snapshot {
			time.Sleep(wait)
			synctest.Wait()
			now, _ := s.Poll()
			return now
		}
		if k := after(1100 * time.Millisecond).K; k != 5 {
			t.Errorf("after 1.1 s at four steps a second, k = %d", k)
		}
		now := after(7 * time.Second)
		if needed := max(now.PlanNeeds.K, now.DerivativeNeeds.K); now.Halt != AtTol || now.K != needed {
			t.Errorf("after 8 s the run is at k = %d with halt %d, and the tolerance needs %d", now.K, now.Halt, needed)
		}
		s.Toggle()
		if later := after(3 * time.Second); later.Halt != AtFloor || later.K <= now.K {
			t.Errorf("the run went on to k = %d with halt %d", later.K, later.Halt)
		}
		s.Restart()
		if again := after(8 * time.Second); again.Halt != AtTol || again.K != now.K {
			t.Errorf("the restarted run is at k = %d with halt %d", again.K, again.Halt)
		}
	})
}
