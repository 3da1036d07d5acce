package export

import (
	"context"
	"errors"
	"math"
	"os"
	"strings"
	"testing"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/arrange"
	"sinkscope/ui/internal/pairs"
	"sinkscope/ui/internal/picture"
	"sinkscope/ui/internal/setup"
)

func text(t *testing.T, table Table) string {
	t.Helper()
	var out strings.Builder
	if err := table.write(t.Context(), &out); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestCurvesShareTheirRows(t *testing.T) {
	table := seriesTable(picture.Chart{Plot: chart.Plot{X: chart.Axis{Label: "k"}, Series: []chart.Series{
		{Name: "plan", Data: chart.Values{1, 0.1, math.NaN()}},
		{Data: chart.Values{9, 9, 9, 9, 9}},
		{Name: "=cmd", Data: chart.Points{X: []float64{1, 3}, Y: []float64{-2, 1e-30}}},
	}}})
	if got := text(t, table); got != "k,plan,'=cmd\n0,1,\n1,0.1,-2\n2,,\n3,,1e-30\n" {
		t.Errorf("got %q", got)
	}
}

func TestAHugePlanGivesItsPairsAndSaysThatTheyAreASample(t *testing.T) {
	const size = 100_000
	heavy, moving := pairs.Pair{Source: 1, Target: 4, Mass: 0.5, Change: 1}, pairs.Pair{Mass: 0.25, Change: -3}
	table, more := Plan{
		Pooled: &arrange.Pooled{Top: pairs.Top{Heaviest: []pairs.Pair{heavy}, Sensitive: []pairs.Pair{moving, heavy}}},
		Setup:  &setup.Setup{SourceLabels: []string{"Ash", "@Elm"}},
		Order:  arrange.Order{Rows: arrange.Identity(size), Columns: arrange.Identity(size)},
	}.Tables()
	got := text(t, table)
	if got != "source,source_name,target,target_name,plan,derivative\n2,'@Elm,5,,0.5,1\n1,Ash,1,,0.25,-3\n" ||
		more != nil {
		t.Errorf("got %q", got)
	}
	if !strings.Contains(table.Holds, "a sample of 250 of 100,000 sources") {
		t.Errorf("it is said to hold %s", table.Holds)
	}
}

func TestACancelledSaveLeavesNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	ctx, cancel := context.WithCancel(t.Context())
	sheet := Sheet{Charts: make([]picture.Chart, 1),
		Table: Table{Header: []string{"i"}, Rows: math.MaxInt, Row: func(i int) []any {
			cancel()
			return []any{i}
		}}}
	err := Save(ctx, sheet.Files("out", "svg", ""), false)
	if entries, _ := os.ReadDir("."); !errors.Is(err, context.Canceled) || len(entries) > 0 {
		t.Errorf("%v, and the folder has %v", err, entries)
	}
}

func TestAHeadingNamesTheItemOrTheWholeBatch(t *testing.T) {
	s, err := setup.Build(setup.Spec{Preset: "layer", N: 2, M: 3, Item: 5}, nil)
	if err != nil {
		t.Fatal(err)
	}
	for whole, want := range map[bool]string{
		false: "layer: 2 × 3, item 5 of 32, ε = 1, ", true: "layer: 2 × 3, 32 items, ε = 1, ",
	} {
		if got := Heading(s, whole); !strings.HasPrefix(got, want) {
			t.Errorf("got %s, want %s…", got, want)
		}
	}
}
