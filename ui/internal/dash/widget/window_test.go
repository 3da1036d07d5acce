package widget

import "testing"

func TestZoomKeepsItsPivotAndPanStaysWithinTheRun(t *testing.T) {
	var w Window
	for _, step := range []struct {
		do       func()
		from, to float64
	}{
		{func() { w.Zoom(1, 200, 1000) }, 100, 600},
		{func() { w.Pan(1, 1000) }, 225, 725},
		{func() { w.Reveal(1000, 1000); w.Pan(1, 1000) }, 500, 1000},
		{func() { w.Zoom(-1, 900, 1000) }, 0, 1000},
	} {
		step.do()
		if axis := w.Axis(1000); axis.Min != step.from || axis.Max != step.to {
			t.Errorf("got %g to %g, want %g to %g", axis.Min, axis.Max, step.from, step.to)
		}
	}
}
