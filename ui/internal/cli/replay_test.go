package cli

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"sinkscope/ui/internal/matfile"
)

func normals(count int, deviation float64) []float64 {
	random, values := rand.New(rand.NewPCG(3, uint64(count))), make([]float64, count)
	for i := range values {
		values[i] = deviation * random.NormFloat64()
	}
	return values
}

// says checks that each phrase appears in standard output or standard error. It ignores line breaks.
func (o outcome) says(t *testing.T, phrases ...string) {
	t.Helper()
	all := strings.Join(strings.Fields(o.stdout+o.stderr), " ")
	for _, phrase := range phrases {
		if !strings.Contains(all, phrase) {
			t.Errorf("%s does not say %q:\n%s%s", o.line, phrase, o.stdout, o.stderr)
		}
	}
}

// The batch is large enough for its JSON to be written in blocks.
func TestABatchKeepsItsShapeAndEqualsItsItems(t *testing.T) {
	const outer, inner, n, m = 700, 3, 2, 4
	out := filepath.Join(t.TempDir(), "g.npy")
	flags := []string{"--scores", npyFile(t, normals(outer*inner*n*m, 1), outer, inner, n, m), "--cotangent",
		npyFile(t, normals(n*m, 1), n, m)}
	const line = "grad --order rows-cols --iters 2"
	whole := query(t, line+" --out "+out, flags...)
	values, shape := flatten(whole["gradient"])
	saved, err := new(matfile.Reader).Read(out, nil, matfile.Options{Batch: true})
	if err != nil || !slices.Equal(shape, []int{outer, inner, n, m}) || !slices.Equal(saved.Batch, shape[:2]) ||
		!slices.Equal(saved.Values.RawMatrix().Data, values) {
		t.Fatalf("JSON has the shape %v, and the file is another array: %v", shape, err)
	}
	items, total := whole["items"].([]any), 0.0
	for _, item := range items {
		total += document(item.(map[string]any)).number("value")
	}
	near(t, "the sum of the values", whole["value"], total, 1e-10)
	for _, i := range []int{0, 1234, outer*inner - 1} {
		alone, item := query(t, line+" --item "+strconv.Itoa(i+1), flags...), items[i].(map[string]any)
		near(t, "gradient", alone["gradient"], whole["gradient"].([]any)[i/inner].([]any)[i%inner], 1e-13)
		near(t, "value", alone["value"], item["value"], 1e-13)
		near(t, "relative distance", alone.at("exact.relative_distance"), item["relative_distance"], 1e-9)
	}
}

func TestABatchsGradientInWeightsReadsBackAsADirection(t *testing.T) {
	problem := []string{"--cost", file(t, ",P,Q,R\nAna,1,2,3\nBo,4,1,2\n"), "--b", file(t, "1,2,3\n3,1,1\n"), "--wrt", "b"}
	gradient := invoke(t, "grad --format csv", problem...)
	if records := gradient.records(t); len(records) != 3 || !slices.Equal(records[0], []string{"P", "Q", "R"}) {
		t.Fatalf("got %q", records)
	}
	query(t, "solve --item 2 --direction "+file(t, gradient.stdout), problem...)
}

func TestOneProblemOfABatchIsItsSlowest(t *testing.T) {
	scores := npyFile(t, []float64{1, 0, 0, 1, 5, 0, 0, 5, 0, 2, 2, 0}, 3, 2, 2)
	for _, command := range []string{"run", "spectrum", "solve", "check", "figure", "sweep --count 1"} {
		if got := query(t, command, "--scores", scores); got.number("item") != 2 {
			t.Errorf("%s takes item %v", command, got["item"])
		}
		for _, format := range []string{formatText, formatCSV} {
			invoke(t, command, "--scores", scores, "--format", format).says(t, "item 2 of 3, which has the smallest gap")
		}
	}
}

func TestLikeEndsTheRunAndSaysWhatItSet(t *testing.T) {
	run := query(t, "run --like pot --eps 0.05"+small)
	stop := document(run["stopping_rules"].([]any)[1].(map[string]any))
	grad := query(t, "grad --like pot --eps 0.05"+small)
	if run["iterations"] != stop["iterations"] || grad["iterations"] != stop["iterations"] {
		t.Errorf("run takes %v iterations and grad %v, and POT %v", run["iterations"], grad["iterations"], stop["iterations"])
	}
	for more, want := range map[string]float64{"": 20, "--iters 3": 3} {
		near(t, "iterations", query(t, "run --like gumbel "+more+small)["iterations"], want, 0)
	}
	if got := query(t, "run --like sinkformer --tol 1e-8"+small); got["status"] != "converged" {
		t.Errorf("--tol leaves the run %v", got["status"])
	}
	for _, format := range []string{formatText, formatJSON, formatCSV} {
		invoke(t, "grad --like gumbel --eps 2 --format "+format+small).says(t,
			"sets --order rows-cols --iters 20 --mass m --method unrolled.")
	}
	text := invoke(t, "grad --like swav"+small).stdout
	if !strings.Contains(text, "\n\nAfter 3 iterations, the plan is off by") {
		t.Errorf("swav does not lead with the plan:\n%s", text)
	}
	invoke(t, "check --like gumbel"+small).says(t, "tests the paper's loop")
	invoke(t, "grad --iters 3"+small).says(t, "true gradient of the loop")
	invoke(t, "grad --iters 3 --backprop 1"+small).says(t, "only the last 2 half steps")
}

func TestABreakdownExitsWithThreeAndShowsNoNaN(t *testing.T) {
	checkBreakdown(t, " --n 30 --m 20 --eps 1e-3 --omega 1.99", "diverged")
	checkBreakdown(t, " --n 4 --m 3 --eps 1e-3 --dtype float32 --domain exp", "pass breaks down")
	checkBreakdown(t, " --preset layer --n 4 --m 4 --eps 0.1 --item 1 --dtype float16 --domain exp", "pass breaks down")
}

func TestLowPrecisionStopsAtItsFloor(t *testing.T) {
	const line = "run --n 12 --m 9 --eps 0.02 --dtype float32"
	got := invoke(t, line+" --format json").decode(t, exitNotConverged)
	if left := got.number("plan_error_relative"); got["status"] != "stalled" || !(left > 1e-8 && left < 1e-4) {
		t.Errorf("the run is %v, with the plan off by %g", got["status"], left)
	}
	near(t, "the observed rate", got["observed_rate"], got["lambda2"], 0.02)
	invoke(t, line).says(t, "has stopped improving in float32", "not reachable in float32")
}

func checkBreakdown(t *testing.T, problem, phrase string) {
	t.Helper()
	saved := filepath.Join(t.TempDir(), "gradient.npy")
	for _, command := range []string{
		"run", "run --no-limit --iters 400", "grad --iters 400 --out " + saved, "spectrum --at 400", "figure --trials 2",
		"sweep --count 1 --eps-max 1e-3",
	} {
		for _, format := range []string{formatText, formatJSON, formatCSV} {
			o := invoke(t, command+problem, "--format", format)
			if !strings.HasPrefix(command, "sweep") { // A sweep gives the status of a breakdown, but not its reason.
				o.says(t, phrase)
			}
			if o.status != exitNotConverged || strings.Contains(o.stdout, "NaN") || strings.Contains(o.stdout, "Inf") {
				t.Errorf("%s: exit %d:\n%s", o.line, o.status, o.stdout)
			}
			if format == formatJSON {
				o.decode(t, exitNotConverged)
			}
		}
	}
	if _, err := os.Stat(saved); err == nil {
		t.Error("a gradient that does not exist was saved")
	}
}

func TestRelaxedEigenvaluesObeyYoungsRelation(t *testing.T) {
	const omega = 1.3
	for _, more := range []string{"", " --rho 0.5"} {
		got := query(t, "spectrum --n 6 --m 4 --eps 0.05 --omega 1.3"+more)
		parts, shape := flatten(got["relaxed_eigenvalues"])
		var rate float64
		for i := range shape[0] {
			mu, lambda := complex(parts[2*i], parts[2*i+1]), got["eigenvalues"].([]any)[i/2].(float64)
			if defect := cmplx.Abs((mu+omega-1)*(mu+omega-1) - complex(omega*omega*lambda, 0)*mu); defect > 1e-12 {
				t.Errorf("μ = %v does not go with λ = %v", mu, lambda)
			}
			if i > 0 || more != "" {
				rate = max(rate, cmplx.Abs(mu))
			}
		}
		near(t, "rate", got["relaxed_rate"], rate, 1e-12)
		if shape[0] != 8 {
			t.Errorf("there are %d relaxed eigenvalues", shape[0])
		}
	}
}

func TestUnbalancedReportsAccountForTheMass(t *testing.T) {
	const problem = " --preset outliers --n 12 --m 5"
	got := query(t, "solve --arrays"+problem)
	var dropped, created float64
	for _, row := range got["plan"].([]any) {
		entries, _ := flatten(row)
		excess := floats.Sum(entries) - 1.0/12
		dropped, created = dropped+max(-excess, 0), created+max(excess, 0)
	}
	near(t, "dropped", got["mass_dropped"].([]any)[0], dropped, 1e-12)
	near(t, "created", got["mass_created"].([]any)[0], created, 1e-12)
	near(t, "the leading eigenvalue", query(t, "spectrum"+problem)["eigenvalues"].([]any)[0], 0.3*0.3/(0.31*0.31), 1e-12)
	for _, command := range []string{"run", "spectrum", "solve"} {
		invoke(t, command+problem).says(t, "1 is not an eigenvalue", "it drops")
	}
}

func TestSolveScalesATableAsProportionalFittingDoes(t *testing.T) {
	table, totals := [][]float64{{40, 30, 0}, {35, 50, 100}}, [2][]float64{{150, 300}, {200, 120, 130}}
	problem := []string{"--kernel", file(t, ",P,Q,=R\nAna,40,30,0\nBo,35,50,100\n"), "--a", file(t, "150\n300\n"), "--b",
		file(t, "200\n120\n130\n")}
	got := query(t, "solve --arrays", problem...)
	f, _ := flatten(got["f"])
	g, _ := flatten(got["g"])
	var fromPotentials []float64
	for i, row := range table {
		for j, count := range row {
			fromPotentials = append(fromPotentials, 450*count*math.Exp(f[i]+g[j]))
		}
	}
	for range 200 {
		for i, row := range table {
			floats.Scale(totals[0][i]/floats.Sum(row), row)
		}
		for j, total := range totals[1] {
			factor := total / (table[0][j] + table[1][j])
			table[0][j], table[1][j] = factor*table[0][j], factor*table[1][j]
		}
	}
	plan, _ := flatten(got["plan"])
	want := slices.Concat(table...)
	if !floats.EqualApprox(plan, want, 1e-11) || !floats.EqualApprox(fromPotentials, want, 1e-11) ||
		math.Abs(floats.Dot(totals[0], f)) > 1e-11 {
		t.Errorf("the plan is %v, and by f = %v and g = %v it is %v; want %v", plan, f, g, fromPotentials, want)
	}
	invoke(t, "solve", problem...).says(t, "Heaviest pairs mass P dP/dθ Bo → =R 130", "Most sensitive to ε")

	folder := t.TempDir()
	for name, start := range map[string]string{
		"p.csv": ",P,Q,'=R\nAna,", "p.npy": "\x93NUMPY", "p.png": "\x89PNG", "p.pdf": "%PDF",
	} {
		path := filepath.Join(folder, name)
		query(t, "solve --out "+path, problem...)
		if !strings.HasPrefix(read(t, path), start) {
			t.Errorf("%s does not start with %q", name, start)
		}
	}
}

func TestASavedLoopRunsAgainAsItWas(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "run")
	first := query(t, "run --arrays --preset layer --n 3 --m 4 --like superglue --iters 6 --omega 1.2 --out "+folder)
	again := query(t, "run --arrays --load "+folder)
	for _, key := range []string{"iterations", "item", "plan", "dplan"} {
		near(t, key, again[key], first[key], 0)
	}
	near(t, "gradient", query(t, "grad --load "+folder)["gradient"],
		query(t, "grad --preset layer --n 3 --m 4 --like superglue --iters 6 --omega 1.2")["gradient"], 0)
}
