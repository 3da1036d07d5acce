package dash

import (
	"slices"
	"strconv"
	"testing"
	"time"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/colorprofile"

	"sinkscope/ui/internal/live"
)

// BenchmarkFrame draws the home view at 200 × 50 with a short and a long history behind it.
func BenchmarkFrame(b *testing.B) {
	for _, k := range []int{1000, live.MaxK} {
		b.Run("k="+strconv.Itoa(k), func(b *testing.B) {
			d := Drive(b, "", 200, 50)
			d.Update(tea.ColorProfileMsg{Profile: colorprofile.TrueColor})
			d.runner.Seek(k)
			d.settle()
			for b.Loop() {
				d.Update(tickMsg{})
				d.View()
			}
		})
	}
}

// BenchmarkPlanCursor moves the cursor of the Plan view and draws it. Only the reading of one row grows with the size.
func BenchmarkPlanCursor(b *testing.B) {
	for _, n := range []string{"300", "20000"} {
		b.Run("n="+n, func(b *testing.B) {
			d := Drive(b, "--preset outliers --eps 1e-5 --n "+n+" --m "+n, 200, 50)
			d.Update(tea.ColorProfileMsg{Profile: colorprofile.TrueColor})
			d.Press("3").Expect("sends")
			for i := 0; b.Loop(); i++ {
				d.Press([]string{"down", "up"}[i%2]).View()
			}
		})
	}
}

// BenchmarkKeyToFrame presses a key every 20 ms while 4000 × 4000 runs at full
// speed, and times each from when it was due until its frame is ready.
func BenchmarkKeyToFrame(b *testing.B) {
	const interval = 20 * time.Millisecond
	restoreThreads := addThreadsForKeys()
	defer restoreThreads()
	d := Drive(b, "--n 4000 --m 4000 --eps 1e-3", 200, 50)
	d.Update(tea.ColorProfileMsg{Profile: colorprofile.TrueColor})
	d.RunQuickly().until("the run", func() bool { return d.K > 0 })
	keys := []string{"down", "l", "d", "up", "m", "?", "g", "a", "esc"}
	var delays []time.Duration
	for b.Loop() {
		due := time.Now().Add(interval)
		time.Sleep(interval)
		d.Press(keys[len(delays)%len(keys)]).View()
		delays = append(delays, time.Since(due))
	}
	slices.Sort(delays)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(delays[len(delays)/2].Seconds()*1000, "median-ms")
	b.ReportMetric(delays[len(delays)-1].Seconds()*1000, "worst-ms")
}
