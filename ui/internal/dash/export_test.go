package dash

import (
	"os"
	"strings"
	"testing"

	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/matfile"
)

func TestAnExportReplacesNothingUnasked(t *testing.T) {
	writeFiles(t, map[string]string{"converge.csv": "mine"})
	d := Drive(t, small, 80, 24).Press("N").settle().Press("E").Expect("converge-2.pdf")
	d.Press("down").Type("converge.svg").confirm().Expect("▸ replace", "✗ converge.csv already exists").refute("--force")
	if entries, _ := os.ReadDir("."); len(entries) != 1 || read(t, "converge.csv") != "mine" {
		t.Errorf("the folder has %v", entries)
	}
	d.Press("right").confirm().Expect("Saved converge.svg, converge.csv.")
	_, planError := d.Errors.Curve(live.PlanError, 10).Point(10)
	wantRow := "\n10," + matfile.FormatNumber(planError/d.Limit.PlanNorm) + ","
	if table := read(t, "converge.csv"); !strings.Contains(table, wantRow) {
		t.Errorf("no relative error of the plan at k = 10 in:\n%s", table)
	}
}

func TestTheExportFormWritesTheChosenFigure(t *testing.T) {
	writeFiles(t, nil)
	d := Drive(t, small, 80, 24).Press("N").settle().Press("E right").Expect("this view has 2 figures", "converge.svg")
	d.Press("down down").Type("nothing").Press("enter").Expect("no such figure; use converge or ratio")
	d.Press("esc E right down down right").Expect("ratio.svg gets").confirm().Expect("Saved ratio.svg")
	if exists("converge.svg") {
		t.Error("the figure that was not chosen was written too")
	}
	// With one title on both, the two files differ only if their charts do.
	for name, keys := range map[string]string{"first": "down down", "second": "down right down"} {
		d.Press("E right down").Type(name).Press(keys).Type("same").confirm().Expect("Saved " + name + ".svg")
	}
	if read(t, "first.svg") == read(t, "second.svg") {
		t.Error("both choices wrote the same figure")
	}
}

func TestEveryViewExports(t *testing.T) {
	writeFiles(t, nil)
	d := Drive(t, "--preset outliers --n 8 --m 5", 120, 36).Press("N").settle()
	for _, step := range []keysAndPhrase{
		{"2", "mode"}, {"5", "Doubling"}, {"3", "sends"}, {"m m", "off by"},
		{"m m", "A link"}, {"m", "below the weight"},
	} {
		d.Press(step.keys).Expect(step.phrase).until("something to export", func() bool { return d.Press("E").dialog != nil })
		d.Press("right").confirm().Expect("Saved ")
	}
	if table := read(t, "plan.csv"); !strings.HasPrefix(table, ",row 1,row 2,row 3,row 4,row 5\nrow 1,") {
		t.Errorf("got %s", table)
	}
}

func TestATypedNameMayGiveTheFormatOrOnlyAFolder(t *testing.T) {
	for typed, want := range map[string]string{
		"figure":     "figure as pdf",
		"figure.svg": "figure as svg",
		"figure.csv": "figure as pdf",
		"eps-0.1":    "eps-0.1 as pdf",
		"out/":       "out/plan as pdf",
		" ":          "plan as pdf",
	} {
		if stem, format := stemAndFormat(typed, "PDF", "plan"); stem+" as "+format != want {
			t.Errorf("%q gives %s as %s, want %s", typed, stem, format, want)
		}
	}
}
