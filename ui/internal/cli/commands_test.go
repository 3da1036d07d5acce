package cli

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/charmbracelet/x/ansi"
)

const small = " --preset paper --n 6 --m 5 --eps 0.1"

func TestEveryFormatIsValidAndRepeatable(t *testing.T) {
	for _, line := range []string{
		"presets", small, "run" + small, "run --no-limit" + small, "run --iters 0" + small, "run --n 1 --m 1",
		"run --preset clusters --n 4 --m 4 --iters 1500 --eps 0.02", "run --n 5 --m 4 --eps 1e-6 --iters 30 --wrt a",
		"spectrum" + small, "spectrum --top 1 --at 0" + small, "spectrum --n 1",
		"grad" + small, "grad --wrt cost --iters 3", "grad --wrt b --loss ot --method envelope --iters 3" + small,
		"sweep --count 3 --max-iters 200" + small, "sweep --n 1 --m 1", "figure --trials 3" + small, "figure --n 1 --m 1",
		"solve" + small, "solve --n 1 --m 1", "solve --preset matching --n 4 --m 3",
		"solve --preset outliers --n 6 --m 5 --rho inf,1",
		"run --preset layer --n 3 --m 4 --like sinkformer",
		"run --preset outliers --n 6 --m 5 --omega auto --order cols-rows", "run --no-limit --rho 1" + small,
		"grad --preset layer --n 3 --m 4 --like swav --loss kl",
		"grad --preset matching --n 3 --m 2 --wrt dustbin --iters 9 --backprop 2 --omega auto",
		"spectrum --omega 1.5" + small, "spectrum --omega 0.5 --rho 1 --at 3 --n 1",
		"sweep --count 2 --omega 1.1 --rho 1" + small,
		"figure --trials 2 --preset layer --n 3 --m 3 --eps 4", "check --like superglue" + small,
		"check" + small, "check --n 5 --m 5 --eps 1e-6",
	} {
		for _, format := range []string{formatText, formatJSON, formatCSV} {
			o := invoke(t, line, "--format", format)
			if o.status != exitDone || o.stdout == "" || o != invoke(t, line, "--format", format) {
				t.Errorf("%s: exit %d, stderr %q, or not the same twice", o.line, o.status, o.stderr)
			}
			if strings.Contains(o.stdout, "NaN") || strings.Contains(o.stdout, "Inf") || strings.Contains(o.stdout, "\x1b") {
				t.Errorf("%s:\n%s", o.line, o.stdout)
			}
			switch format {
			case formatJSON:
				o.decode(t, exitDone)
			case formatCSV:
				o.records(t)
			default:
				o.fits(t)
			}
		}
	}
}

func (o outcome) records(t *testing.T) [][]string {
	t.Helper()
	records, err := csv.NewReader(strings.NewReader(o.stdout)).ReadAll()
	if err != nil {
		t.Fatalf("%s: %v", o.line, err)
	}
	return records
}

func (o outcome) fits(t *testing.T) {
	t.Helper()
	for line := range strings.Lines(o.stdout) {
		if ansi.StringWidth(line) > 80 {
			t.Errorf("%s: too wide: %s", o.line, line)
		}
	}
}

func TestWithoutATerminalTheBareCommandIsRun(t *testing.T) {
	bare, run := invoke(t, small), invoke(t, "run"+small)
	if bare.stdout != run.stdout {
		t.Errorf("got\n%s\nwant\n%s", bare.stdout, run.stdout)
	}
}

func TestRunOnThePapersExample(t *testing.T) {
	got := query(t, "run")
	gap := got.number("spectral_gap")
	near(t, "1 − observed rate", 1-got.number("observed_rate"), gap, 0.05*gap)
	plan, derivative := got.number("iterations_to_tol.plan"), got.number("iterations_to_tol.derivative")
	if got["status"] != "converged" || !(plan < derivative) || derivative != got.number("iterations") ||
		!(got.number("derivative_error_relative") <= 1e-9) {
		t.Errorf("%v", got)
	}
	cut := invoke(t, "run --max-iters 400 --format json").decode(t, exitNotConverged)
	if cut["status"] != "max_iters" || cut.at("iterations_to_tol.plan") != nil ||
		cut.at("iterations_to_tol.derivative") != nil {
		t.Errorf("a run cut short gave %v", cut)
	}
	near(t, "predicted plan", cut.at("predicted_iterations_to_tol.plan"), plan, 0.05*plan)
	near(t, "predicted derivative", cut.at("predicted_iterations_to_tol.derivative"), derivative, 0.05*derivative)
}

// For the cost [[1, 0], [0, 1]] with uniform weights, λ₂ = κ² = tanh²(1/2ε).
func TestRatesOfASymmetricProblem(t *testing.T) {
	cost, kappa := file(t, "1,0\n0,1"), math.Tanh(1)
	got := query(t, "run --eps 0.5", "--cost", cost)
	near(t, "λ₂", got["lambda2"], kappa*kappa, 1e-14)
	near(t, "log(1 − κ²)", got["log_birkhoff_gap"], math.Log(1-kappa*kappa), 1e-14)
	near(t, "log(1 − √ρ)", got["log_guarantee_gap"], math.Log(1-kappa), 1e-14)
	points := query(t, "sweep --eps-min 0.25 --eps-max 1 --count 3", "--cost", cost)["points"].([]any)
	for i, eps := range []float64{1, 0.5, 0.25} {
		near(t, "swept λ₂", points[i].(map[string]any)["lambda2"], math.Pow(math.Tanh(0.5/eps), 2), 1e-12)
	}
}

func TestAnUnresolvedGapIsNotANumber(t *testing.T) {
	for _, line := range []string{"run --iters 5", "spectrum"} {
		line += " --preset clusters --n 4 --m 4 --eps 1e-3"
		if got := query(t, line); got["spectral_gap"] != nil || got["gap_resolved"] != false {
			t.Errorf("%s: %v", line, got)
		}
		if text := invoke(t, line).stdout; !strings.Contains(text, "below 1e-14") {
			t.Errorf("%s:\n%s", line, text)
		}
	}
}

func TestRunFlags(t *testing.T) {
	if history := invoke(t, "run --iters 7 --format csv"+small).records(t); len(history) != 1+8 || history[8][0] != "7" {
		t.Errorf("history %v", history)
	}
	loose, usual, floor := query(t, "run --tol 1e-3"+small), query(t, "run"+small), query(t, "run --tol 0"+small)
	if !(loose.number("iterations") < usual.number("iterations") &&
		usual.number("iterations") < floor.number("iterations")) {
		t.Errorf("iterations: %v, %v, %v", loose["iterations"], usual["iterations"], floor["iterations"])
	}
	bare := query(t, "run --no-limit --arrays"+small)
	for key := range usual {
		if _, present := bare[key]; !present {
			t.Errorf("--no-limit drops the key %s", key)
		}
	}
	if bare["plan_error"] != nil || bare["lambda2"] != nil || bare["plan_limit"] != nil ||
		!(bare.number("residual") <= 1e-9) {
		t.Errorf("--no-limit gave %v", bare)
	}
}

func TestALoadedRunResumesWhereItWasSaved(t *testing.T) {
	dir, cost := filepath.Join(t.TempDir(), "saved"), file(t, "0.5,1,4\n2,0.25,1")
	saved := query(t, "run --iters 4 --wrt cost --arrays", "--cost", cost, "--out", dir)
	if err := os.Remove(cost); err != nil {
		t.Fatal(err)
	}
	loaded := query(t, "run --arrays", "--load", dir)
	for _, key := range []string{"iterations", "eps", "plan", "dplan"} {
		near(t, key, loaded[key], saved[key], 0)
	}
	if further := query(t, "run --tol 1e-9", "--load", dir); further["status"] != "converged" {
		t.Errorf("with --tol: %v", further)
	}
}

func TestOutNeverReplacesUnasked(t *testing.T) {
	for command, name := range map[string]string{"run": "results", "grad": "g.npy", "figure --trials 2": "f.svg"} {
		path := filepath.Join(t.TempDir(), name)
		first, again := invoke(t, command+small, "--out", path), invoke(t, command+small, "--out", path)
		if _, err := os.Stat(path); err != nil || first.status != exitDone {
			t.Errorf("%v, %+v", err, first)
		}
		if again.status == exitDone || again.stdout != "" || !strings.Contains(again.stderr, "--force") {
			t.Errorf("a second time: %+v", again)
		}
		if forced := invoke(t, command+small, "--out", path, "--force"); forced.status != exitDone {
			t.Errorf("with --force: %+v", forced)
		}
	}
}

func TestSpectrumFlags(t *testing.T) {
	all := query(t, "spectrum"+small)
	for _, top := range []int{1, 3, 6} {
		got := query(t, fmt.Sprint("spectrum --top ", top, small))
		near(t, "top", got["eigenvalues"], all["eigenvalues"].([]any)[:top], 1e-10)
		near(t, "gap", got["spectral_gap"], all["spectral_gap"], 1e-10)
	}
	near(t, "a late iterate", query(t, "spectrum --at 2000"+small)["eigenvalues"], all["eigenvalues"], 1e-10)
	if early := query(t, "spectrum --at 0"+small); differ(early["eigenvalues"], all["eigenvalues"]) < 1e-3 {
		t.Error("--at 0 gave the limit's eigenvalues")
	}
	o := invoke(t, "spectrum --n 1001 --m 1001 --eps 1 --at 0 --format json")
	got := o.decode(t, exitDone)
	if len(got["eigenvalues"].([]any)) != 20 || got["complete"] != false || !strings.Contains(o.stderr, "--top 0") {
		t.Errorf("a large problem gave %+v", o)
	}
}

func TestGradSaysHowFarItIsFromExact(t *testing.T) {
	exact, early := query(t, "grad --wrt a"+small), query(t, "grad --wrt a --iters 3"+small)
	var dot, gg, ee float64
	for i, entry := range early["gradient"].([]any) {
		g, e := entry.(float64), exact["gradient"].([]any)[i].(float64)
		dot, gg, ee = dot+g*e, gg+g*g, ee+e*e
	}
	near(t, "distance", early.at("exact.distance"), math.Sqrt(gg+ee-2*dot), 1e-12)
	near(t, "angle", early.at("exact.angle_degrees"), math.Acos(dot/math.Sqrt(gg*ee))*180/math.Pi, 1e-8)
	if early["method"] != "unrolled" || exact["method"] != "limit" || exact["exact"] != nil {
		t.Errorf("methods %v and %v", early["method"], exact["method"])
	}
}

func TestACotangentPicksAnEntryOfTheDerivative(t *testing.T) {
	run := query(t, "run --preset tiny --arrays")
	got := query(t, "grad --preset tiny", "--cotangent", file(t, "0,0\n1,0"))
	near(t, "value", got["value"], run["plan_limit"].([]any)[1].([]any)[0], 1e-14)
	near(t, "gradient", got["gradient"], run["dplan_limit"].([]any)[1].([]any)[0], 1e-13)
}

func TestFigureFallsToRoundingLevel(t *testing.T) {
	got := query(t, "figure --wrt source"+small)
	last := int(got.number("iterations"))
	near(t, "plan", got["plan_p90"].([]any)[last], 0.0, 1e-14)
	near(t, "derivative", got["derivative_p90"].([]any)[last], 0.0, 1e-12)
	if len(got["trials"].([]any)) != 10 {
		t.Errorf("trials: %v", got["trials"])
	}
	o := invoke(t, "figure --format json", "--cost", file(t, "0.5,1,4\n2,0.25,1"))
	if len(o.decode(t, exitDone)["trials"].([]any)) != 1 || !strings.Contains(o.stderr, "one trial") {
		t.Errorf("from a file: %+v", o)
	}
}

func TestAProblemOnStandardInput(t *testing.T) {
	var stdout, stderr bytes.Buffer
	status := Run(t.Context(), strings.Fields("grad --cost - --format json"), strings.NewReader("2.5 2.5\n2.5 2.5\n"),
		&stdout, &stderr)
	near(t, "value", outcome{stdout: stdout.String(), stderr: stderr.String(), status: status}.decode(t,
		exitDone)["value"], 2.5, 1e-15)
}
