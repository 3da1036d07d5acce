package chart

import (
	"strings"
	"testing"
)

func TestCrowdedNotesKeepTheirLabelsApart(t *testing.T) {
	for second := 20.0; second < 34; second++ {
		picture := Plot{
			X: Axis{Max: 40}, Y: Axis{Scale: Linear, Max: 1},
			Series: []Series{{Data: Points{X: []float64{0, 40}, Y: []float64{0.6, 0.4}}}},
			Levels: []Level{{Y: 0.5, Label: "tol"}},
			Notes:  []Note{{X: 20, Y: 0.5, Label: "1.0e-2", Above: true}, {X: second, Y: 0.5, Label: "21", Above: true}},
		}.Render(46, 10)
		shows := func(text string) bool { return strings.Contains(picture, text) }
		if shows("-221") || shows("211.") || !shows("1.0e-2") || !shows("21") || !shows("tol") {
			t.Errorf("with the second note at %g:\n%s", second, picture)
		}
	}
}

func TestASpikeWithinAColumnIsJoinedToItsLine(t *testing.T) {
	values := make(Values, 400)
	values[205] = 1
	picture := Plot{Y: Axis{Scale: Linear, Max: 1}, Series: []Series{{Data: values}}}.Render(30, 8)
	if !strings.Contains(picture, "─┴─") || !strings.Contains(picture, "╷") {
		t.Errorf("the spike is loose:\n%s", picture)
	}
}

func TestMarksAloneLeaveACoincidentCurveVisible(t *testing.T) {
	points := Points{X: []float64{0, 1, 2}, Y: []float64{0.5, 0.5, 0.5}}
	picture := Plot{Y: Axis{Scale: Linear, Max: 1}, Series: []Series{
		{Name: "front", Stroke: Heavy, Mark: '●', MarksOnly: true, Data: points},
		{Name: "behind", Data: points},
	}}.Render(40, 8)
	if !strings.Contains(picture, "───●───") || strings.Contains(picture, "━") || !strings.Contains(picture, "● front") {
		t.Errorf("want marks on a thin line:\n%s", picture)
	}
}
