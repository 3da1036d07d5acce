package store

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/ui/internal/matfile"
	"sinkscope/ui/internal/setup"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func text(content string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, content)
		return err
	}
}

func checkFolder(t *testing.T, dir string, want ...string) {
	t.Helper()
	var names []string
	for _, entry := range must(os.ReadDir(dir)) {
		names = append(names, entry.Name())
	}
	if !slices.Equal(names, want) {
		t.Errorf("the folder holds %q, want %q", names, want)
	}
}

func checkContent(t *testing.T, path, want string) {
	t.Helper()
	if got := string(must(os.ReadFile(path))); got != want {
		t.Errorf("%s holds %q, want %q", path, got, want)
	}
}

func TestAFileIsReplacedOnlyOnRequestAndOnlyWhole(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := WriteFile("f", false, text("old")); err != nil {
		t.Fatal(err)
	}
	for _, err := range []error{CheckFile("f", false), WriteFile("f", false, text("new"))} {
		if !errors.Is(err, fs.ErrExist) || !strings.Contains(err.Error(), "--force") {
			t.Errorf("got %v, want fs.ErrExist", err)
		}
	}
	err := WriteFile("f", true, func(w io.Writer) error {
		return errors.Join(text(strings.Repeat("half", 1<<16))(w), syscall.ENOSPC)
	})
	if !errors.Is(err, syscall.ENOSPC) {
		t.Errorf("got %v, want a full disk", err)
	}
	checkContent(t, "f", "old")
	if err := WriteFile("f", true, text("new")); err != nil {
		t.Fatal(err)
	}
	checkContent(t, "f", "new")
	checkFolder(t, ".", "f")
}

func TestANameTakenDuringTheWriteIsKept(t *testing.T) {
	t.Chdir(t.TempDir())
	err := WriteFile("f", false, func(io.Writer) error { return os.WriteFile("f", []byte("theirs"), 0o600) })
	if !errors.Is(err, fs.ErrExist) {
		t.Errorf("got %v, want fs.ErrExist", err)
	}
	checkContent(t, "f", "theirs")
	checkFolder(t, ".", "f")
}

func TestChecksComeFirstAndLeaveNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	err := errors.Join(CheckFile("f", false), CheckRun(filepath.Join("a", "b"), false), CheckGradient("g.NPY", false))
	if err != nil {
		t.Error(err)
	}
	for part, err := range map[string]error{
		"folder does not exist": CheckFile(filepath.Join("absent", "f"), false),
		"is a folder":           CheckFile(".", true),
		".npy or .csv":          CheckGradient("g.txt", false),
	} {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got %v, want %q", err, part)
		}
	}
	checkFolder(t, ".")
}

func smallRun(t *testing.T) Run {
	t.Helper()
	s := must(setup.Build(setup.Spec{N: 4, M: 3, Eps: 0.1, Wrt: model.A, Seed: 2}, nil))
	report := must(must(solver.New(s.Problem, s.Tangent)).Run(t.Context(), solver.RunSettings{Iters: 5, Fixed: true}))
	spectrum := must(report.Limit.Spectrum(t.Context(), solver.SpectrumSettings{}))
	return Run{Setup: s, State: report.Final, Limit: report.Limit, History: report.History, Spectrum: spectrum}
}

func readBack(path string, columns ...string) *mat.Dense {
	return must(new(matfile.Reader).Read(path, nil, matfile.Options{Columns: columns})).Values
}

func TestASavedRunReadsBackAndReplays(t *testing.T) {
	t.Chdir(t.TempDir())
	run := smallRun(t)
	if files := must(SaveRun("out", false, run)); len(files) != 8 {
		t.Errorf("saved %q", files)
	}
	checkFolder(t, "out", "chart.png", "dplan.npy", "dplan_limit.npy", "history.csv", "plan.npy", "plan_limit.npy",
		"run.json", "spectrum.csv")
	loaded := must(setup.Build(setup.Spec{Load: "out"}, nil))
	replay := must(must(solver.New(loaded.Problem, loaded.Tangent)).Run(t.Context(),
		solver.RunSettings{Iters: loaded.K, Fixed: true}))
	for name, want := range map[string]*mat.Dense{
		"plan": replay.Final.Plan(), "dplan": replay.Final.DPlan(), "plan_limit": replay.Limit.Plan(),
		"dplan_limit": replay.Limit.DPlan(),
	} {
		if !mat.Equal(readBack("out/"+name+".npy"), want) {
			t.Errorf("%s differs from its replay", name)
		}
	}
	last := run.History[5]
	got := readBack("out/history.csv", "k", "residual", "plan_error", "derivative_error").RawRowView(5)
	if !slices.Equal(got, []float64{5, last.Residual, last.PlanError, last.DerivativeError}) {
		t.Errorf("the history ends in %v, want %+v", got, last)
	}
	if got := readBack("out/spectrum.csv", "eigenvalue").RawMatrix().Data; !slices.Equal(got, run.Spectrum.Values) {
		t.Errorf("the spectrum is %v, want %v", got, run.Spectrum.Values)
	}
}

func TestRunsAreNeverMixed(t *testing.T) {
	t.Chdir(t.TempDir())
	run := smallRun(t)
	run.Limit, run.Spectrum = nil, nil
	err := errors.Join(WriteFile("plan_limit.npy", false, text("old")), WriteFile("notes.txt", false, text("mine")))
	if err != nil {
		t.Fatal(err)
	}
	if _, err := SaveRun(".", false, run); !errors.Is(err, fs.ErrExist) {
		t.Errorf("got %v, want fs.ErrExist", err)
	}
	checkFolder(t, ".", "notes.txt", "plan_limit.npy")
	must(SaveRun(".", true, run))
	checkFolder(t, ".", "chart.png", "dplan.npy", "history.csv", "notes.txt", "plan.npy", "run.json")
}

func TestAFullDiskLeavesThingsAsTheyWere(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := WriteFile("plan.npy", false, text("old")); err != nil {
		t.Fatal(err)
	}
	parts := []part{
		{"plan.npy", true, text("new")},
		{"dplan.npy", true, func(io.Writer) error { return &fs.PathError{Op: "write", Path: "draft", Err: syscall.ENOSPC} }},
	}
	for _, dir := range []string{".", filepath.Join("new", "run")} {
		_, err := saveParts(dir, true, parts)
		if !errors.Is(err, syscall.ENOSPC) || !strings.Contains(err.Error(), "dplan.npy") ||
			strings.Contains(err.Error(), "draft") {
			t.Errorf("got %v, want a full disk at dplan.npy", err)
		}
	}
	checkFolder(t, ".", "plan.npy")
	checkContent(t, "plan.npy", "old")
}

func TestGradientsHaveTheShapeAndNamesOfTheta(t *testing.T) {
	t.Chdir(t.TempDir())
	const cloud = "name,x\n=Ana,1\nBo,2\n"
	pair := mat.NewDense(2, 1, []float64{-0.5, 0.1})
	for _, c := range []struct {
		wrt        model.Param
		gradient   *mat.Dense
		shape, csv string
	}{
		{model.Eps, mat.NewDense(1, 1, []float64{0.25}), "()", "0.25\n"},
		{model.A, pair, "(2,)", ",0\n'=Ana,-0.5\nBo,0.1\n"},
		{model.Target, pair, "(2, 1)", ",x\n'=Ana,-0.5\nBo,0.1\n"},
	} {
		s := must(setup.Build(setup.Spec{Source: "-", Target: "-", Wrt: c.wrt, NoDirection: true}, strings.NewReader(cloud)))
		err := errors.Join(SaveGradient("g.npy", true, s, c.gradient), SaveGradient("g.csv", true, s, c.gradient))
		if err != nil {
			t.Fatal(err)
		}
		checkContent(t, "g.csv", c.csv)
		if !strings.Contains(string(must(os.ReadFile("g.npy"))), "'shape': "+c.shape) ||
			!mat.Equal(readBack("g.npy"), c.gradient) {
			t.Errorf("the gradient for %s is not saved with shape %s", c.wrt, c.shape)
		}
	}
}
