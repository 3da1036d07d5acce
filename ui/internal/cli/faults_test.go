package cli

import (
	"math"
	"strings"
	"testing"
)

// inFaults runs a command line whose input files are in testdata/faults.
func inFaults(t *testing.T, line string) outcome {
	t.Helper()
	words := strings.Fields(line)
	for i, word := range words {
		if strings.HasSuffix(word, ".csv") {
			words[i] = "testdata/faults/" + word
		}
	}
	return invoke(t, strings.Join(words, " "))
}

// The expected iteration counts were measured by running every step, without a forecast.
func TestCountsThatTheRateGetsWrong(t *testing.T) {
	for line, want := range map[string][2]float64{
		"--cost sharp-8.csv --eps 1 --tol 1e-6":    {695_645},
		"--cost sharp-4.csv --eps 0.1":             {113, 145},
		"--preset clusters --eps 0.01375 --seed 2": {18},
		"--cost frozen-8.csv --eps 0.1 --tol 1e-6": {682_064},
		"--cost frozen-8.csv --eps 0.1 --tol 1e-5": {69_118, 358_109},
		"--cost block-mask.csv --eps 1":            {12, 13},
	} {
		d := inFaults(t, "run --wrt cost --max-iters 10 --format json "+line).decode(t, exitNotConverged)
		for i, key := range []string{"plan", "derivative"} {
			if want[i] > 0 {
				near(t, line+": "+key, d.at("predicted_iterations_to_tol."+key), want[i], 0.02*want[i])
			}
		}
	}
	d := inFaults(t, "run --cost block-mask.csv --eps 1 --wrt cost --format json").decode(t, exitDone)
	near(t, "the count", d.at("iterations_to_tol.derivative"), 13.0, 0)
	near(t, "the error", d.at("derivative_error_relative"), 0.0, 1e-9)
}

func TestABoundAndAnUnreachableToleranceAreNoCounts(t *testing.T) {
	const bounded = "run --cost sharp-8.csv --eps 1 --max-iters 10 --forecast 300"
	d := inFaults(t, bounded+" --format json").decode(t, exitNotConverged)
	if d.at("predicted_iterations_to_tol.plan") != nil || !(d.number("least_iterations_to_tol.plan") > 300) {
		t.Errorf("a short forecast gives %v and %v", d.at("predicted_iterations_to_tol"), d.at("least_iterations_to_tol"))
	}
	d = query(t, "run --preset tiny --tol 1e-20")
	if d.at("iterations_to_tol.plan") != nil || d.at("tol_reachable.plan") != false {
		t.Errorf("1e-20 gives %v and %v", d.at("iterations_to_tol"), d.at("tol_reachable"))
	}
	checkSays(t, inFaults(t, bounded), "(a lower bound)")
	checkSays(t, invoke(t, "run --preset tiny --tol 1e-20"), "not reachable in float64")
}

func checkSays(t *testing.T, o outcome, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if text := strings.Join(strings.Fields(o.stdout+o.stderr), " "); !strings.Contains(text, phrase) {
			t.Errorf("%s does not say %q:\n%s%s", o.line, phrase, o.stderr, o.stdout)
		}
	}
}

func TestTheLibrariesStopByTheirOwnRules(t *testing.T) {
	stops := func(line string) (ott, pot document) {
		all := query(t, line).at("stopping_rules").([]any)
		return all[0].(map[string]any), all[1].(map[string]any)
	}
	ott, pot := stops("run")
	near(t, "the stops", []any{ott["iterations"], pot["iterations"]}, []any{240.0, 761.0}, 0)
	near(t, "OTT, unrolled", ott["derivative_error_relative"], 0.06, 0.005)
	near(t, "OTT, implicit", ott["implicit_derivative_error_relative"], 0.015, 0.006)
	if ott["default_method"] != "implicit" || pot["default_method"] != "unrolled" || pot["out_of_range"] != false {
		t.Errorf("OTT is %v, and POT %v", ott, pot)
	}
	ott, _ = stops("run --preset random --eps 0.2")
	near(t, "OTT's first test", ott["iterations"], 10.0, 0)
	near(t, "its plan", ott["plan_error_relative"], 5e-11, 5e-12)
	checkSays(t, invoke(t, "run --preset gaussians --eps 0.0002 --iters 1000 --forecast 1"),
		"POT's default solver overflows at iteration 60", "sinkhorn_log")
}

func TestASweepDecidesMasksAtEachEps(t *testing.T) {
	points := inFaults(t,
		"sweep --cost sentinel.csv --eps 1 --eps-min 1e12 --eps-max 1e13 --count 2 --format json").
		decode(t, exitDone).at("points")
	last := document(points.([]any)[1].(map[string]any))
	near(t, "the gap", last["spectral_gap"], 0.80, 0.005)
	near(t, "the count", last["plan_iterations"], 12.0, 0)
}

func TestCloudsFarApartAreAsAccurateAsNearOnes(t *testing.T) {
	for _, source := range []string{"far-source.csv", "near-source.csv"} {
		line := "grad --format json --target near-target.csv --source " + source
		near(t, source, inFaults(t, line+" --eps 0.1").decode(t, exitDone).at("gradient"), 0.5414359293, 1e-10)
		near(t, "the default ε", inFaults(t, line).decode(t, exitDone).at("eps"), 0.022, 0)
	}
	d := inFaults(t, "run --source groups-source.csv --target groups-target.csv --eps 0.2 --iters 200 --format json").
		decode(t, exitDone)
	near(t, "the groups' error", d.at("plan_error_relative"), 0.0, 1e-14)
}

func TestEveryCommandGivesOneVerdict(t *testing.T) {
	for line, want := range map[string]string{
		"--cost frozen-8.csv --eps 0.1 --wrt cost":            "converged",
		"--cost frozen-8.csv --eps 0.1 --wrt a":               "ill_conditioned",
		"--preset clusters --n 8 --m 6 --eps 0.004 --wrt eps": "converged",
		"--preset clusters --n 8 --m 6 --eps 0.004 --wrt b":   "ill_conditioned",
	} {
		run := inFaults(t, "run --iters 3 --forecast 1 --format json "+line).decode(t, exitDone)
		grad := inFaults(t, "grad --format json "+line).decode(t, map[string]int{"ill_conditioned": exitNotConverged}[want])
		if run.at("limit.status") != want || grad.at("status") != want {
			t.Errorf("%s: run says %v and grad %v, want %s", line, run.at("limit.status"), grad.at("status"), want)
		}
	}
}

func TestMasksVanishedGradientsAndOneRowAreExplained(t *testing.T) {
	masked := inFaults(t, "run --cost causal-mask.csv --eps 1 --max-iters 50 --forecast 1")
	checkSays(t, masked, "read as inf", "like 1/k")
	if strings.Contains(masked.stdout, "raise --max-iters") {
		t.Error("more iterations are advised under a mask")
	}
	const saturated = "grad --cost saturated.csv --cotangent saturated-cotangent.csv --eps 0.001 --wrt cost --iters 20"
	checkSays(t, inFaults(t, saturated), "has vanished", "The plan is off by 62%")
	d := inFaults(t, saturated+" --format json").decode(t, exitDone)
	if d.at("exact.vanished") != true || math.Round(100*d.number("exact.plan_error_relative")) != 62 {
		t.Errorf("exact is %v", d.at("exact"))
	}
	checkSays(t, invoke(t, "grad --cost", file(t, "1.5,2,4")),
		"ε is an arbitrary value, since every ε gives the same plan")
}
