package chart

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// Each label is made of its own letter, so a label that is cut or that touches another shows in the picture.
func TestLabelsAreWholeAndApart(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var labels []string
		label := func() string {
			letter := string(rune('A' + len(labels)))
			labels = append(labels, letter+" "+letter+"%")
			return labels[len(labels)-1]
		}
		place := func() float64 { return rapid.Float64Range(0, 1).Draw(t, "place") }
		plot := Plot{X: Axis{Scale: Linear, Max: 1}, Y: Axis{Scale: Linear, Max: 1}}
		for range 3 {
			line := Points{X: []float64{0, 1}, Y: []float64{place(), place()}}
			plot.Series = append(plot.Series, Series{Label: label(), Data: line})
			plot.Rules = append(plot.Rules, Rule{X: place(), Label: label()})
			plot.Levels = append(plot.Levels, Level{Y: place(), Label: label()})
			plot.Notes = append(plot.Notes, Note{X: place(), Y: place(), Label: label()})
		}
		picture := plot.Render(rapid.IntRange(15, 60).Draw(t, "width"), rapid.IntRange(4, 14).Draw(t, "height"))
		for _, text := range labels {
			letter := text[:1]
			if strings.Contains(picture, letter) && !strings.Contains(picture, text) || strings.Contains(picture, "%"+letter) {
				t.Fatalf("%q collides:\n%s", text, picture)
			}
		}
	})
}

func TestEachCurveIsLabelledOnItsOwnSide(t *testing.T) {
	picture := Plot{Y: Axis{Scale: Linear}, Series: []Series{
		{Label: "lower", Data: Values{8, 0}},
		{Label: "upper", Data: Values{10, 2}, Stroke: Heavy},
	}}.Render(50, 14)
	rows := strings.Split(picture, "\n")
	for _, want := range [][2]string{{"lower", "╰"}, {"┗", "upper"}} {
		inOrder := func(row string) bool {
			_, after, found := strings.Cut(row, want[0])
			return found && strings.Contains(after, want[1])
		}
		if !slices.ContainsFunc(rows, inOrder) {
			t.Errorf("no row has %s before %s:\n%s", want[0], want[1], picture)
		}
	}
}

func TestAClippedCurveLeavesThePlot(t *testing.T) {
	for _, clipped := range []bool{false, true} {
		series := Series{Data: Values{1, -1}, Clipped: clipped}
		f := Plot{Y: Axis{Scale: Linear, Max: 1}, Series: []Series{series}}.Draw(NewCanvas(30, 8))
		if isBlank := f.At(f.Width()-1, f.Height()-1) == ' '; isBlank != clipped {
			t.Errorf("clipped is %v:\n%s", clipped, f)
		}
	}
}

func TestTicksFollowTheAxisFormat(t *testing.T) {
	y := Axis{Scale: Log, Format: func(v float64) string { return fmt.Sprintf("%.0f%%", 100*v) }}
	picture := Plot{Y: y, Series: []Series{{Data: Values{1, 0.01}}}}.Render(30, 7)
	if !strings.Contains(picture, "100% ┤") || !strings.Contains(picture, " 10% ┤") {
		t.Errorf("the ticks are not percentages:\n%s", picture)
	}
}

func TestNoLabelInterruptsAVerticalRule(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		place := func() float64 { return rapid.Float64Range(0, 1).Draw(t, "place") }
		plot := Plot{
			X: Axis{Scale: Linear, Max: 1}, Y: Axis{Scale: Linear, Max: 1},
			Rules:  []Rule{{X: place(), Label: "take 39"}, {X: place(), Label: "K = 20", Solid: true}},
			Levels: []Level{{Y: place(), Label: "tolerance 1%"}},
			Notes:  []Note{{X: place(), Y: place(), Label: "3.5%"}},
		}
		f := plot.Draw(NewCanvas(rapid.IntRange(15, 60).Draw(t, "width"), rapid.IntRange(4, 14).Draw(t, "height")))
		for _, rule := range plot.Rules {
			for row := range f.Height() {
				if !strings.ContainsRune("╎│◆", f.At(f.Column(rule.X), row)) {
					t.Fatalf("the rule %q is broken in row %d:\n%s", rule.Label, row, f)
				}
			}
		}
	})
}

func TestTheAxisLabelHidesNoTick(t *testing.T) {
	for _, label := range []string{"ε", "source"} {
		x := Axis{Label: label, Scale: Log, Min: 1e-3, Max: 0.1}
		picture := Plot{X: x, Y: Axis{Scale: Linear, Max: 1}}.Render(36, 6)
		if !strings.Contains(picture, label) || strings.Count(picture, "┬") != 3 {
			t.Errorf("want the label %s and three ticks:\n%s", label, picture)
		}
	}
}
