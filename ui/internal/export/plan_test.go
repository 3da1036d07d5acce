package export

import (
	"bytes"
	"os"
	"slices"
	"strings"
	"testing"

	"sinkscope/solver"
	"sinkscope/ui/internal/dash/arrange"
	"sinkscope/ui/internal/picture"
	"sinkscope/ui/internal/setup"
)

// planOfFiles writes the files, and returns the converged plan of the problem that spec reads from them.
func planOfFiles(t *testing.T, spec setup.Spec, files map[string]string) Plan {
	t.Helper()
	t.Chdir(t.TempDir())
	for name, contents := range files {
		if err := os.WriteFile(name, []byte(contents), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	s, err := setup.Build(spec, nil)
	if err != nil {
		t.Fatal(err)
	}
	sol, err := solver.New(s.Problem, s.Tangent)
	if err != nil {
		t.Fatal(err)
	}
	limit, err := sol.Limit(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	order := arrange.AsGiven(s.Problem)
	pooled, err := arrange.Pool(t.Context(), limit.Rows(), nil, order)
	if err != nil {
		t.Fatal(err)
	}
	return Plan{Pooled: pooled, Setup: s, State: limit.State, Order: order}
}

func TestPointsThatShareALabelNameTheAxisAndStillGetRowsOfTheirOwn(t *testing.T) {
	p := planOfFiles(t, setup.Spec{Source: "left.csv", Target: "right.csv"}, map[string]string{
		"left.csv":  "tree,x,y\nAsh,0,1\nAsh,2,0\nAsh,1,1\n",
		"right.csv": "tree,x,y\nElm,1,2\nOak,3,1\n",
	})
	table, _ := p.Tables()
	for i, want := range []string{"Ash (row 1)", "Ash (row 2)", "Ash (row 3)"} {
		if got := table.Row(i)[0]; got != want {
			t.Errorf("got %v, want %s", got, want)
		}
	}
	if m := p.Map(arrange.Plan, false); m.Rows.Label != "Ash (3 sources)" || m.Columns.Label != "2 targets" {
		t.Errorf("the axes are %q and %q", m.Rows.Label, m.Columns.Label)
	}
	if heading := Heading(p.Setup, false); strings.Contains(heading, "left") {
		t.Errorf("the heading names a file: %s", heading)
	}
}

func TestALabelThatTheFontLacksIsShownAsItsNumber(t *testing.T) {
	p := planOfFiles(t, setup.Spec{Cost: "c.csv"}, map[string]string{"c.csv": ",東京,Москва\nŁódź,1,2\n서울,2,1\n"})
	m := p.Map(arrange.Plan, false)
	names := slices.Concat(m.Rows.Names, m.Columns.Names)
	if !slices.Equal(names, []string{"Łódź", "2", "1", "Москва"}) || !strings.Contains(m.Note, "cannot draw") {
		t.Errorf("the names are %q, and the note is %q", names, m.Note)
	}
}

func TestAClearedTitleLeavesNoTextAboveASinglePanel(t *testing.T) {
	var titled, untitled bytes.Buffer
	sheet := Sheet{Charts: []picture.Chart{{Title: "errors"}}}
	if err := sheet.Draw(&titled, "svg", ""); err != nil {
		t.Fatal(err)
	}
	if err := picture.Page(&untitled, "svg", "", picture.Chart{}); err != nil {
		t.Fatal(err)
	}
	if titled.String() != untitled.String() {
		t.Error("the panel's own title was drawn")
	}
	if err := sheet.Draw(&titled, "svg", "東京"); err == nil {
		t.Error("a title that would be blank was accepted")
	}
}
