package setup

import (
	"bytes"
	"io"
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"sinkscope/model"
	"sinkscope/solver"
)

const versionOne, versionTwo = "testdata/v1/" + RunFile, "testdata/v2/" + RunFile

func save(t *testing.T, s *Setup, k int) {
	t.Helper()
	var content bytes.Buffer
	if err := s.WriteRun(&content, k); err != nil {
		t.Fatal(err)
	}
	inFolder(t, map[string]string{RunFile: content.String()})
}

func TestVersionOneStillLoads(t *testing.T) {
	s := mustBuild(t, "--load testdata/v1")
	checkMatrix(t, s.Problem.Cost, 3, 1, 0.1, -3, 1e30, math.Inf(1), 6.000000000000001)
	checkVector(t, slices.Concat(s.Problem.A, s.Problem.B, s.Problem.X0, s.Tangent.A),
		1, 3, 2, 0, 5, 0.1, -1e-300, 1, -0.5)
	if s.K != 12 || s.Problem.Eps != 0.30000000000000004 || s.SourceLabels[1] != "Béa" ||
		s.Direction != "from direction.csv" || s.Name != "cost.csv" {
		t.Errorf("loaded %+v", s)
	}
}

func TestVersionTwoLoads(t *testing.T) {
	s := mustBuild(t, "--load "+versionTwo)
	checkMatrix(t, s.Batch.Problem.Scores, 2, 1, math.Inf(-1), 0.5, 2)
	checkMatrix(t, s.Grad.LogCotangent, 3, -1, 0, 0, 0, -1, 0)
	checkVector(t, s.Batch.Weights, 1, 0.25)
	p := s.Problem
	loop := model.Loop{Order: model.RowsCols, Omega: 1.25, Form: model.PotentialsForm}
	if *p.Dustbin != 0.5 || p.Eps != 2 || p.Loop != loop ||
		s.Grad.Iters != 7 || *s.Grad.Backprop != 3 ||
		!slices.Equal(s.BatchShape, []int{2, 1}) || s.FileDtype != model.Float32 {
		t.Errorf("loaded %+v and %+v", s, p)
	}
	other := mustBuild(t, "--load "+versionTwo+" --like sinkformer")
	if other.Problem.Loop.Order != model.RowsColsRows || other.Grad.Iters != 1 || other.Problem.Eps != 1 {
		t.Errorf("another --like gives %+v and %+v", other.Problem, other.Grad)
	}
	plain := mustEdit(t, s, func(spec *Spec) { spec.Omega = "" })
	if plain.Problem.Loop.Relaxed() || !strings.HasSuffix(plain.CommandLine(), " --omega 1") {
		t.Errorf("clearing ω gives %s", plain.CommandLine())
	}
}

func TestVersionTwoIsWrittenOnlyForWhatVersionOneLacks(t *testing.T) {
	inFolder(t, samples)
	for line, version := range map[string]string{
		"": "1",
		"--cost cost.csv --order cols-rows-cols --omega 1 --dtype float64 --rho inf --item 1": "1",
		"--sample 3":                             "1",
		"--scores plain.csv":                     "2",
		"--kernel plain.csv":                     "2",
		"--cost cost.csv --b plain3.csv":         "2",
		"--mass 2":                               "2",
		"--dustbin 0":                            "2",
		"--rho 1":                                "2",
		"--order cols-rows":                      "2",
		"--omega auto":                           "2",
		"--dtype float32":                        "2",
		"--like pot":                             "2",
		"--loss kl":                              "2",
		"--cost plain.csv --cotangent plain.csv": "2",
		"--preset layer":                         "2",
		"--preset matching":                      "2",
		"--preset outliers":                      "2",
	} {
		var content strings.Builder
		err := mustBuild(t, line).WriteRun(&content, 0)
		if err != nil || !strings.Contains(content.String(), `"version": `+version) {
			t.Errorf("%s is not saved as version %s: %v", line, version, err)
		}
	}
}

// Between them the runs must set every field of a problem and of a tangent, so a new field cannot go unsaved.
func TestASavedRunNeedsNoOtherFile(t *testing.T) {
	isSet := map[string]bool{"Tangent.X0": true} // no flag moves x₀
	for _, line := range []string{
		"--n 2 --wrt a", "--n 2 --wrt target",
		"--seed 0 --wrt source", "--preset gaussians --n 5 --m 4 --wrt cost --seed 9", "--n 2 --a two.csv --wrt b --entry 3",
		"--cost cost.csv --a two.csv --x0 two.csv --wrt b --direction three.csv",
		"--source gaps.csv --target target.csv --columns y,x --drop-missing --standardize --metric euclidean",
		"--preset layer --n 3 --m 2 --item 4", "--preset matching --n 3 --m 2 --wrt dustbin",
		"--preset outliers --n 6 --m 2 --reference ones --wrt rho",
		"--preset matching --n 3 --m 2 --dustbin none --order cols-rows-cols --mass m", "--n 9 --m 3 --sample 4 --wrt source",
		"--kernel plain.csv --omega 1.5 --omega-after 3 --iters 9 --backprop 2 --loss kl",
		"--cost cost.csv --a two.csv --wrt a --omega auto --like ott",
		"--scores masked.csv --like superglue --eps 2 --iters 7 --log-cotangent square.csv --dtype bfloat16 --domain exp",
		"--cost cost.csv --like pot --b plain3.csv --batch-weights two.csv --cotangent plain3.csv " +
			"--wrt b --direction plain3.csv --item 2",
		"--scores padded.csv --like gumbel", "--scores padded9.csv --padded --mass n",
		"--scores padded.csv --dustbin 1 --padded=false", "--scores padded.csv --like pot --rho 1 --padded=false",
	} {
		inFolder(t, withPadded())
		s := mustBuild(t, line)
		save(t, s, 41)
		loaded := mustBuild(t, "--load .")
		shown := func(s *Setup) []any {
			return []any{
				s.Problem, s.Tangent, s.Name, s.Direction, s.EpsRule, s.SourceLabels, s.TargetLabels, s.Coordinates,
				s.SourceRows, s.TargetRows,
				s.Batch, s.BatchShape, s.Item, s.Grad, s.HasK, s.LikeSentence,
			}
		}
		if !reflect.DeepEqual(shown(loaded), shown(s)) || loaded.K != 41 || loaded.CommandLine() != "sinkscope --load ." {
			t.Errorf("%s came back as %+v", line, loaded)
		}
		for _, whole := range []reflect.Value{
			reflect.ValueOf(*s.Problem), reflect.ValueOf(s.Problem.Loop), reflect.ValueOf(s.Tangent), reflect.ValueOf(*s.Batch),
		} {
			for field, value := range whole.Fields() {
				name := whole.Type().Name() + "." + field.Name
				isSet[name] = isSet[name] || !value.IsZero()
			}
		}
	}
	for name, set := range isSet {
		if !set {
			t.Errorf("no run here sets %s; add one, and carry the field through WriteRun and savedRun.problem", name)
		}
	}
}

func TestFlagsAndEditsApplyOnTopOfALoadedRun(t *testing.T) {
	s := mustBuild(t, "--load "+versionOne+" --eps 2 --wrt eps")
	if s.Problem.Eps != 2 || s.Tangent.Eps != 1 || s.Tangent.A != nil {
		t.Errorf("ε is %v and the tangent %+v", s.Problem.Eps, s.Tangent)
	}
	checkVector(t, mustEdit(t, s, func(spec *Spec) { spec.Wrt = model.A }).Tangent.A, 1, -0.5)
	checkRefused(t, "--load "+versionOne+" --n 9", "size is fixed")
	checkRefused(t, "--load "+versionOne+" --preset tiny", "leave out --preset")
}

func TestALoadedPresetIsDrawnAgainOnlyWhenEdited(t *testing.T) {
	s := mustBuild(t, "--n 4 --m 3 --seed 5 --eps 0.2")
	s.Problem.Source.Set(0, 0, 99) // as if the preset had been drawn otherwise then
	save(t, s, 7)
	loaded := mustBuild(t, "--load "+RunFile)
	edited := mustEdit(t, loaded, func(spec *Spec) { spec.Eps = 1 })
	if edited.Problem.Source.At(0, 0) != 99 || edited.K != 0 {
		t.Errorf("a new ε gave %+v", edited)
	}
	for want, got := range map[string]*Setup{
		"--preset paper --n 6 --m 3 --seed 5 --eps 0.2": mustEdit(t, loaded, func(spec *Spec) { spec.N = 6 }),
		"--preset paper --n 4 --m 3 --seed 0 --eps 0.2": mustBuild(t, "--load . --seed 0"),
		"--preset tiny --seed 5":                        mustEdit(t, loaded, func(spec *Spec) { spec.Preset = "tiny" }),
	} {
		line := strings.Join(got.Args(), " ")
		if line != want || got.Problem.Source != nil && got.Problem.Source.At(0, 0) == 99 {
			t.Errorf("got %s, want %s drawn anew", line, want)
		}
	}
}

func TestDamagedRunsAreRefused(t *testing.T) {
	content, err := os.ReadFile(versionOne)
	if err != nil {
		t.Fatal(err)
	}
	second, err := os.ReadFile(versionTwo)
	if err != nil {
		t.Fatal(err)
	}
	edit := func(from, to string) string { return strings.Replace(string(content), from, to, 1) }
	for damaged, part := range map[string]string{
		"1,2\n":               "not a saved run",
		`{"n": 100}`:          "not a saved run",
		string(content[:300]): "damaged",
		strings.Replace(edit(`"version": 1`, `"version": 4`), `[1,0.1,-3]`, `{}`, 1): "format version 4",
		edit(`"version": 1,`, ""):    "no version",
		edit("[1,0.1,-3]", "[1]"):    "equally long",
		edit("[1,0.1,-3]", "[[1]]"):  "equally long",
		edit("[-0.5]", "[1],[2]"):    "3 × 1",
		edit(`"Ana",`, ""):           "labels",
		edit(`"k": 12`, `"k": -1`):   "negative",
		edit(`"wrt": "a"`, `"x": 1`): "not a parameter",
	} {
		inFolder(t, map[string]string{RunFile: damaged})
		checkRefused(t, "--load .", part)
	}
	for damaged, part := range map[[2]string]string{
		{`"1.25"`, `"3"`}:             "omega",
		{`"omega"`, `"gamma"`}:        "unknown flag",
		{"      2,\n", "      4,\n"}:  "batch shape",
		{"      2,\n", "      -2,\n"}: "batch shape",
		{`"scores": [`, `"a": [`}:     "batch shape",
		{`"0.5"`, `"none"`}:           "dustbin",
		{",\n    [0,-1,0]", ""}:       "does not fit",
		{"float32", "int4"}:           "file_dtype",
	} {
		inFolder(t, map[string]string{RunFile: strings.Replace(string(second), damaged[0], damaged[1], 1)})
		checkRefused(t, "--load .", part)
	}
	checkRefused(t, "--load absent", "no such file")
}

func FuzzSavedRun(f *testing.F) {
	for _, path := range []string{versionOne, versionTwo} {
		content, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(content)
	}
	f.Add([]byte(`{"format":"sinkscope-run","version":1,"preset":"paper","eps":1,` +
		`"wrt":"source","source":[[1,2]],"target":[[3,4],[5,6]],"direction":[[0,1]]}`))
	f.Fuzz(func(t *testing.T, content []byte) {
		run, err := decodeRun(content)
		if err != nil {
			if !IsBadInput(err) {
				t.Fatalf("not bad input: %v", err)
			}
			return
		}
		spec := run.complete(Spec{Load: RunFile})
		s, err := build(spec, nil, &Setup{Spec: spec, saved: run})
		if err != nil {
			t.Fatalf("a run that was accepted does not build: %v", err)
		}
		if err := s.WriteRun(io.Discard, s.K); err != nil {
			t.Fatal(err)
		}
	})
}

func TestASavedRunKeepsADefaultThatOverridesLike(t *testing.T) {
	save(t, mustBuild(t, "--n 3 --m 2 --like superglue --dustbin none --order cols-rows-cols"), 0)
	p := mustBuild(t, "--load .").Problem
	if p.Dustbin != nil || p.Loop.Order != model.ColsRowsCols {
		t.Errorf("loaded the dustbin %v and the order %s", p.Dustbin, p.Loop.Order)
	}
}

func TestANewLikeReplacesTheSavedBackprop(t *testing.T) {
	grad := mustBuild(t, "--load "+versionTwo+" --like ott").Grad
	if grad.Backprop != nil || grad.Method != solver.Implicit {
		t.Errorf("got %+v", grad)
	}
}

func TestASampleOfASavedRunGetsANewDirection(t *testing.T) {
	save(t, mustBuild(t, "--n 6 --m 2 --wrt source"), 0)
	if rows, _ := mustBuild(t, "--load . --sample 4").Tangent.Source.Dims(); rows != 4 {
		t.Errorf("the direction has %d rows", rows)
	}
}
