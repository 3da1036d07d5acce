package chart

import "testing"

func TestALogAxisLeavesFewRowsEmpty(t *testing.T) {
	for rows := 5; rows <= 50; rows++ {
		for _, span := range []float64{2, 3.5, 9, 30, 1e3, 3e6, 1e16} {
			given := Axis{Scale: Log, Min: 2.3 / span, Max: 2.3}
			drawn, ticks := given.onRows(rows - 1)
			if !drawn.holds(given.Min) || !drawn.holds(given.Max) {
				t.Errorf("%d rows, span %g: the axis from %g to %g cuts off the data", rows, span, drawn.Min, drawn.Max)
			}
			if filled := drawn.fraction(given.Max) - drawn.fraction(given.Min); filled < 0.79 {
				t.Errorf("%d rows, span %g: the data fill %.2f of the axis", rows, span, filled)
			}
			if len(ticks) < 2 {
				t.Errorf("%d rows, span %g: the ticks %v do not show the scale", rows, span, ticks)
			}
		}
	}
}
