package dash

import (
	"archive/zip"
	"bytes"
	"os"
	"slices"
	"strings"
	"testing"

	tea "charm.land/bubbletea/v2"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/presets"
	"sinkscope/ui/internal/matfile"
)

var birds = map[string]string{
	"east.csv": "kind,bill,grams,year,stock\nGull\x1b[31m,39.1,3750,2007,1\nTern,NA,NA,2007,1\n" +
		"Tern,40.3,3250,2008,2\nTern,36.7,3450,2009,1\nTern,38,3300,2009,1\n",
	"west.csv": "kind,bill,grams,year,stock\nSkua,46.1,4500,2007,3\nSkua,50,5700,2008,1\n",
}

func TestTwoTablesBecomeALabelledPlanAndAFigure(t *testing.T) {
	writeFiles(t, birds)
	d := Drive(t, small, 80, 24).Press("o").Expect("east.csv: 5 rows, 5 columns", "kind bill grams", "Gull 39.1 3750")
	d.Press("enter").Expect("▸source").Press("enter").Expect("[x] bill 1 missing", "[x] year")
	d.Press("end space up space enter o").Expect("✗ Now choose the file of the target")
	d.Press("down enter").Expect("▸target").Press("enter").
		Expect("source east.csv target west.csv", "columns bill,grams", "Press o")
	d.Press("o").Expect("▸ drop-missing", "✗ east.csv, line 3").refute("--drop-missing")
	d.Press("right enter").Expect("4 × 2 points", "grams makes up", "press o and then →")
	d.Press("o right home down space o").settle()
	const want = "sinkscope --source east.csv --target west.csv --columns bill,grams --standardize --drop-missing"
	if got := d.Setup.CommandLine(); got != want {
		t.Errorf("got %s", got)
	}
	d.Do("forward by 100").Press("3").Expect("at k = 100", "4 Tern 1 Skua")
	d.Press("E right").Expect("plan.svg gets maps of the plan").confirm()
	d.Expect("Saved plan.svg, plan.csv, plan-derivative.csv.")
	plan, err := new(matfile.Reader).Read("plan.csv", nil, matfile.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(plan.Values.RawMatrix().Data, d.State.Plan().RawMatrix().Data) ||
		!slices.Equal(plan.ColumnNames, []string{"Skua (row 1)", "Skua (row 2)"}) {
		t.Errorf("got %+v", plan)
	}
	text := read(t, "plan.csv")
	if !strings.HasSuffix(text, ",5\n") || strings.Contains(text+d.View().Content, "\x1b[31m") {
		t.Errorf("got %q", text)
	}
}

func read(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func TestAGapInACostIsOfferedAsAForbiddenPair(t *testing.T) {
	writeFiles(t, map[string]string{"cost.csv": ",X,Y\nA,1.5,\nB,2,1\nC,1,3\n"})
	d := Drive(t, small, 80, 24).Press("o enter enter o").
		Expect("▸ forbid-missing", "press → here and then enter to forbid")
	d.Press("right enter").Expect("3 × 2 costs")
}

func TestAColumnCanBeTheWeights(t *testing.T) {
	writeFiles(t, birds)
	d := Drive(t, "--source west.csv --target west.csv --columns bill", 80, 24)
	d.Press("o enter down down down down down").Expect("▸a ").
		Press("enter").Expect("which column is a?").Press("end enter o").settle()
	if a, _ := d.Setup.Problem.Weights(); !slices.Equal(a, []float64{0.75, 0.25}) {
		t.Errorf("a = %v", a)
	}
}

func TestABatchOpensFromAnArchiveWithItsCotangent(t *testing.T) {
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	for _, name := range []string{"out", "dout"} {
		w, err := archive.Create(name + ".npy")
		if err == nil {
			values := mat.NewDense(4, 3, []float64{1, 0, 2, 0, 1, 0, 0, 3, 1, 1, 0, 2})
			err = matfile.WriteNPY(w, matfile.Shaped{Values: values, Shape: []int{2, 2, 3}})
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	writeFiles(t, map[string]string{"layer.npz": file.String()})
	d := Drive(t, small, 80, 24).Press("o").Expect("layer.npz: 2 arrays", "out 2 × 2 × 3 float64")
	d.Press("enter enter").Expect("▸scores").Press("enter down enter").Expect("▸cotangent").Press("enter o").settle()
	d.Press("e").field("iters").Type("20").Press("down right enter").settle()
	s := d.Setup
	if s.Batch.Size != 2 || s.Grad.Cotangent == nil || s.Grad.Iters != 20 ||
		s.Problem.Loop.Dtype != model.Float32 || s.Spec.Wrt != model.Scores {
		t.Errorf("got %s", s.CommandLine())
	}
}

func TestTheBrowserSaysWhatItCannotReadAndKeepsTheChoices(t *testing.T) {
	writeFiles(t, map[string]string{"a\x1b[31m.png": "\x89PNG\r\n\x1a\n", "cost.csv": "1.5,2\n3,x4\n5,6\n"})
	d := Drive(t, small, 80, 24).Press("o").Expect("it is a PNG image")
	if strings.Contains(d.View().Content, "\x1b[31m") {
		t.Errorf("an escape sequence got through: %q", d.View().Content)
	}
	d.Update(tea.PasteMsg{Content: "none.csv"})
	d.Press("enter").Expect("✗ there is no such file").Press("ctrl+u").Type("co").Press("tab enter").Expect("▸cost ")
	d.Press("enter o").Expect("cost cost.csv", "✗ cost.csv, line 2", "12 × 8 points")
}

func TestPresetsDoNotThrowTheFilesAway(t *testing.T) {
	writeFiles(t, birds)
	d := Drive(t, "--source west.csv --target west.csv --columns bill --eps 3", 80, 24)
	own := d.Setup.CommandLine()
	if err := os.Remove("west.csv"); err != nil {
		t.Fatal(err)
	}
	d.Press("p").Expect("100 × 50 points", "Your files are kept")
	d.Press(strings.Repeat("p ", len(presets.Catalogue()))).Expect("Back to your files").settle()
	if got := d.Setup.CommandLine(); got != own {
		t.Errorf("got %s, want %s", got, own)
	}
}

func TestOpeningAgainReadsAFileThatChanged(t *testing.T) {
	writeFiles(t, map[string]string{"cost.csv": "0,1\n1,0\n", "a.csv": "3\n1\n"})
	const flags = "--cost cost.csv --a a.csv --eps 1 --iters 2"
	d := Drive(t, flags, 120, 36).Press("4").Expect("To get within 1%").Press("5").Expect("Doubling")
	if err := os.WriteFile("cost.csv", []byte("0,3,1\n2,0,4\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	d.Press("+ -").settle().Expect("2 × 2 costs") // An edit of the settings does not read the files again.
	d.Press("o").Expect("o reads the files again").Press("o").Expect("2 × 3 costs")
	fresh := Drive(t, flags, 120, 36)
	for _, step := range []keysAndPhrase{{"5", "Doubling"}, {"4", "To get within 1%"}} {
		fresh.Press(step.keys).Expect(step.phrase)
		d.Press(step.keys).Expect(fresh.currentView().Verdict(fresh.Scene))
	}
}
