package setup

import (
	"maps"
	"math"
	"os"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"sinkscope/model"
)

var samples = map[string]string{
	"cost.csv":     "# two by three\n,P,Q,R\nAna,1,2,3\nBo,4,inf,6\n",
	"counting.csv": "0,1\n2,0\n",
	"source.csv":   "name,x,y\nAna,1,2\nBo,3,4\n",
	"target.csv":   "x,y\n5,6\n7,8\n9,10\n",
	"plain.csv":    "5,3\n7,80\n",
	"gaps.csv":     "name,x,y,mass\nAna,1,2,10\nNo,NA,0,NA\nBo,3,4,30\n",
	"two.csv":      "1\n3\n",
	"masked.csv":   "0.5,-inf\n2,1.5\n",
	"square.csv":   "0.5,0,2\n1.5,3,1\n2,2,0.25\n",
	"plain3.csv":   "2,3,5\n4,1,1\n",
	"three.csv":    "2,3,5\n",
}

func with(more map[string]string) map[string]string {
	maps.Copy(more, samples)
	return more
}

const points = "--source source.csv --target target.csv "

func TestDefaultIsThePapersExample(t *testing.T) {
	s := mustBuild(t, "")
	n, m := s.Problem.Dims()
	if s.Name != "paper" || n != 100 || m != 50 || s.Problem.Eps != 0.01 || s.Tangent.Eps != 1 || s.EpsRule != "" {
		t.Errorf("got %s, %d × %d, ε %v, tangent %+v", s.Name, n, m, s.Problem.Eps, s.Tangent)
	}
}

func TestFilesMakeAProblem(t *testing.T) {
	inFolder(t, samples)
	s := mustBuild(t, "--cost cost.csv --a two.csv --b three.csv --x0 two.csv")
	checkMatrix(t, s.Problem.Cost, 3, 1, 2, 3, 4, math.Inf(1), 6)
	checkVector(t, s.Problem.B, 2, 3, 5)
	checkVector(t, s.Problem.X0, 1, 3)
	checkNotice(t, s, "two.csv sums to 4 and three.csv to 10")
	if !slices.Equal(s.SourceLabels, []string{"Ana", "Bo"}) || !slices.Equal(s.TargetLabels, []string{"P", "Q", "R"}) ||
		s.EpsRule == "" {
		t.Errorf("labels %q and %q, rule %q", s.SourceLabels, s.TargetLabels, s.EpsRule)
	}

	s = mustBuild(t, "--n 2 --m 3 --a two.csv --metric cosine")
	checkVector(t, s.Problem.A, 1, 3)
	if s.Problem.Metric != model.Cosine {
		t.Errorf("the metric is %q", s.Problem.Metric)
	}
}

func TestBadInputNamesItsPlace(t *testing.T) {
	inFolder(t, with(map[string]string{
		"negative.csv":     "w\n\n1\n-2\n",
		"negative-row.csv": "1,-2\n",
		"nan.csv":          "a,b\n1,2\n3,nan\n",
		"minus.csv":        "n,a\nAna,1\nBo,-inf\n",
		"far.csv":          "x,y\n1,2\ninf,3\n",
		"zeros.csv":        "0\n0\n",
		"clash.csv":        "y,z\n1,2\n",
		"gap.csv":          "1\nNA\n",
		"void.csv":         "1,NA\nNA,2\n",
	}))
	for line, part := range map[string]string{
		"--eps 0":   "ε is 0",
		"--eps -1":  "ε is -1",
		"--eps nan": "ε is NaN",
		"--n 0":     "n: the size is 0",
		"--m -3":    "m: the size is -3",
		"--preset random --n 9000000 --m 9000000": "of memory",
		"--preset none":                     "not a preset",
		"--wrt theta":                       "not a parameter",
		"--metric taxi":                     "not a metric",
		"--header=perhaps":                  "use yes, no",
		"--decimal dot":                     "point or comma",
		"--cost=":                           "value is empty",
		"--cost cost.csv --n 5":             "--n is for presets",
		"--cost cost.csv --preset paper":    "leave out --preset",
		"--cost cost.csv --source a":        "both given",
		"--cost cost.csv --load run":        "its own problem",
		"--source source.csv":               "add --target",
		"--cost cost.csv --metric cosine":   "leave out --metric",
		"--cost cost.csv --standardize":     "leave out --standardize",
		"--cost cost.csv --columns P":       "--source and --target",
		"--cost cost.csv --wrt source":      "given by points",
		"--cost absent.csv":                 "absent.csv: there is no such file",
		"--cost nan.csv":                    "nan.csv, line 3, column 2: the value is missing",
		"--cost minus.csv":                  "minus.csv, line 3, column 2: the cost is -Inf",
		"--cost void.csv --drop-missing":    "would leave none",
		"--cost counting.csv":               "--header",
		"--cost cost.csv --a three.csv":     "three.csv: it has 3 values for 2 sources",
		"--cost cost.csv --a negative.csv":  "negative.csv, line 4: the weight is -2",
		"--n 2 --a negative-row.csv":        "negative-row.csv, line 1, column 2: the weight is -2",
		"--n 2 --a zeros.csv":               "zeros.csv: every weight is zero",
		"--n 2 --a gap.csv":                 "gap.csv, line 2, column 1: the value is missing",
		"--n 2 --x0 gap.csv --drop-missing": "gap.csv, line 2",
		"--direction two.csv":               "2 values for 1 ε",
		"--wrt cost --direction plain.csv":  "plain.csv: it is 2 × 2 for 100 sources and 50 targets",
		"--wrt a --entry 101":               "from 1 to 100",
		"--wrt cost --entry 3":              "I,J",
		"--wrt source --entry 1,3":          "D from 1 to 2",
		"--entry 1":                         "single number",
		"--wrt a --entry 1 --direction x":   "keep one",

		"--source gaps.csv --target gaps.csv": "gaps.csv, line 3, column 2: the value is missing or NaN; " +
			"give a number, or add --drop-missing",

		"--source source.csv --target gaps.csv":           "3 coordinates (x, y, mass) and those of source.csv have 2",
		"--source source.csv --target clash.csv":          "--columns",
		"--source source.csv --target plain.csv --header": "--header=source",
		"--source far.csv --target far.csv --standardize": "far.csv, line 3, column 1",
		points + "--wrt source --direction far.csv":       "far.csv, line 3, column 1",
		points + "--columns x,x":                          "twice",
	} {
		checkRefused(t, line, part)
	}
}

func TestHeaderInEverySpelling(t *testing.T) {
	inFolder(t, samples)
	for flag, rows := range map[string]int{
		"--header": 1, "--header=true": 1, "--header yes": 1, "--header=cost": 1, "--header --eps 1": 1,
		"--header=false": 2, "--header no": 2, "--header=a,b": 2,
	} {
		if n, _ := mustBuild(t, "--cost counting.csv "+flag).Problem.Dims(); n != rows {
			t.Errorf("%s gives %d rows, want %d", flag, n, rows)
		}
	}
	// The flag is meant for the cost: the weights fit as they are.
	checkVector(t, mustBuild(t, "--cost counting.csv --b two.csv --header").Problem.B, 1, 3)
}

func TestNamesDecideTheOrder(t *testing.T) {
	inFolder(t, with(map[string]string{
		"swapped.csv":   "Y,X\n6,5\n",
		"other.csv":     "lon,lat\n6,5\n",
		"weights.csv":   "Bo,3\nAna,1\n",
		"strangers.csv": "Bo,3\nCy,1\n",
		"w.csv":         ",R,P,Q\nBo,6,4,5\nAna,3,1,2\n",
	}))
	s := mustBuild(t, "--source source.csv --target swapped.csv --a weights.csv")
	checkMatrix(t, s.Problem.Target, 2, 5, 6)
	checkVector(t, s.Problem.A, 1, 3)
	checkNotice(t, s, "weights.csv: it lists the sources in another order")
	checkNotice(t, mustBuild(t, "--source source.csv --target other.csv"), "matched in order")
	checkRefused(t, points+"--a strangers.csv", `"Bo" is in another place`)

	checkMatrix(t, mustBuild(t, "--cost cost.csv --cotangent w.csv").Grad.Cotangent, 3, 1, 2, 3, 4, 5, 6)
}

func TestColumnsByNameBesideABareArray(t *testing.T) {
	inFolder(t, samples)
	const line = "--source gaps.csv --target plain.csv --drop-missing --columns "
	s := mustBuild(t, line+"y,x")
	checkMatrix(t, s.Problem.Source, 2, 2, 1, 4, 3)
	checkMatrix(t, s.Problem.Target, 2, 5, 3, 7, 80)
	checkNotice(t, s, "plain.csv: its columns have no names, and are taken in order as y, x")
	checkRefused(t, line+"x", `no column "x"`)
	checkRefused(t, line+"2,3", "plain.csv")
}

func TestDroppedRowsLeaveEveryFile(t *testing.T) {
	inFolder(t, with(map[string]string{"gap.csv": "1\nNA\n"}))
	const line = "--source gaps.csv --target target.csv --columns x,y --drop-missing "
	s := mustBuild(t, line+"--a gaps.csv:mass --x0 three.csv --wrt source --direction gaps.csv")
	checkMatrix(t, s.Problem.Source, 2, 1, 2, 3, 4)
	checkMatrix(t, s.Tangent.Source, 2, 1, 2, 3, 4)
	checkVector(t, s.Problem.A, 10, 30)
	checkVector(t, s.Problem.X0, 2, 5)
	checkNotice(t, s, "dropped 1 of 3 rows for a missing value: line 3")
	if !slices.Equal(s.SourceLabels, []string{"Ana", "Bo"}) {
		t.Errorf("the labels are %q", s.SourceLabels)
	}
	checkVector(t, mustBuild(t, line+"--a two.csv").Problem.A, 1, 3)
	checkVector(t, mustBuild(t, line+"--a gap.csv").Problem.A, 1, 0)
}

func TestStandardizeScalesBothCloudsTogether(t *testing.T) {
	inFolder(t, map[string]string{"s.csv": "x,y\n10,0.1\n10,0.1\n", "t.csv": "x,y\n16,0.1\n16,0.1\n"})
	s := mustBuild(t, "--source s.csv --target t.csv --standardize")
	checkMatrix(t, s.Problem.Source, 2, -1, 0, -1, 0)
	checkMatrix(t, s.Problem.Target, 2, 1, 0, 1, 0)
}

func TestEntryMovesOneThing(t *testing.T) {
	inFolder(t, samples)
	checkVector(t, mustBuild(t, points+"--wrt b --entry 2").Tangent.B, 0, 1, 0)
	checkMatrix(t, mustBuild(t, points+"--wrt cost --entry 2,1").Tangent.Cost, 3, 0, 0, 0, 1, 0, 0)
	checkMatrix(t, mustBuild(t, points+"--wrt source --entry 2").Tangent.Source, 2, 0, 0, 1, 0)
	checkMatrix(t, mustBuild(t, points+"--wrt source --entry 1,2").Tangent.Source, 2, 0, 1, 0, 0)
}

func TestStandardInputServesEveryFlagAndEveryEdit(t *testing.T) {
	s, err := fromArgs(strings.Fields("--source - --target - --a -:w --columns x"), strings.NewReader("x,w\n1,5\n2,7\n"))
	if err != nil {
		t.Fatal(err)
	}
	checkMatrix(t, s.Problem.Target, 1, 1, 2)
	checkVector(t, s.Problem.A, 5, 7)
	checkMatrix(t, mustEdit(t, s, func(spec *Spec) { spec.Columns = "w" }).Problem.Source, 1, 5, 7)
}

func TestEditsKeepWhatWasReadAndDropWhatNoLongerApplies(t *testing.T) {
	inFolder(t, samples)
	s := mustBuild(t, points+"--metric euclidean --wrt a --direction two.csv")
	for _, name := range []string{"source.csv", "two.csv"} {
		if err := os.Remove(name); err != nil {
			t.Fatal(err)
		}
	}
	eps := s.Problem.Eps
	edited := mustEdit(t, s, func(spec *Spec) { spec.Eps = 7 })
	checkVector(t, edited.Tangent.A, 1, 3)
	if edited.Problem.Eps != 7 || s.Problem.Eps != eps {
		t.Errorf("ε is %v after the edit and %v before it", edited.Problem.Eps, s.Problem.Eps)
	}
	for want, edit := range map[string]func(*Spec){
		points + "--metric euclidean --wrt b":        func(spec *Spec) { spec.Wrt = model.B },
		points + "--metric cosine --wrt a --entry 1": func(spec *Spec) { spec.Metric, spec.Entry = model.Cosine, "1" },
		"--preset tiny --wrt a":                      func(spec *Spec) { spec.Preset = "tiny" },
		"--cost cost.csv":                            func(spec *Spec) { spec.Cost, spec.Wrt = "cost.csv", model.Eps },
	} {
		if got := strings.Join(mustEdit(t, s, edit).Args(), " "); got != want {
			t.Errorf("the edit gives %s, want %s", got, want)
		}
	}
	fromPreset := mustEdit(t, mustBuild(t, "--n 7"), func(spec *Spec) { spec.Cost = "cost.csv" })
	if got := fromPreset.CommandLine(); got != "sinkscope --cost cost.csv" {
		t.Errorf("opening a file gives %s", got)
	}
}

func TestArgsReproduceTheSetup(t *testing.T) {
	inFolder(t, samples)
	for _, line := range []string{
		"", "--preset clusters --n 7 --m 5 --seed 0 --eps 0.30000000000000004 --wrt cost",
		"--cost counting.csv --header no --row-names=no --decimal point --b two.csv --wrt b --entry 2",
		"--source gaps.csv --target target.csv --columns y --columns x " +
			"--standardize --drop-missing --metric euclidean --x0 two.csv",
		"--scores plain3.csv --wrt eps --like superglue --dustbin none --mass m --rho 1,inf --reference ones " +
			"--omega auto --omega-after 0 --dtype float16",
		"--kernel plain3.csv --b plain3.csv --batch-weights two.csv --item 2 " +
			"--log-cotangent plain3.csv --iters 4 --backprop 1",
	} {
		s := mustBuild(t, line)
		again := mustBuild(t, strings.Join(s.Args(), " "))
		if !reflect.DeepEqual(again.Batch, s.Batch) || again.Item != s.Item || !reflect.DeepEqual(again.Grad, s.Grad) ||
			!reflect.DeepEqual(again.Tangent, s.Tangent) {
			t.Errorf("%q is not reproduced by %q", line, s.Args())
		}
	}
}

func TestShellWords(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows quotes otherwise")
	}
	for word, want := range map[string]string{
		"a/é.npz:C": "a/é.npz:C", "it's $x": `'it'\''s $x'`, "a\x1b[2J'": `$'a\x1b[2J\''`,
	} {
		if got := shellWord(word); got != want {
			t.Errorf("%q is quoted as %s, want %s", word, got, want)
		}
	}
}
