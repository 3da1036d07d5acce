package cli

import (
	"encoding/csv"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"sinkscope/ui/internal/words"
)

// recommendations returns the recommendation of each option in the JSON of advise.
func recommendations(d document) []document {
	return mapSlice(d.at("options").([]any), func(option any) document {
		return option.(map[string]any)["recommended"].(map[string]any)
	})
}

func flagsOf(option document) string { return " " + strings.Trim(fmt.Sprint(option["flags"]), "[]") }

func checkAdviceSays(t *testing.T, line string, phrases ...string) {
	t.Helper()
	got := invoke(t, "advise "+line).stdout
	for _, phrase := range phrases {
		if !strings.Contains(words.Join(got), phrase) {
			t.Errorf("%s does not say %q:\n%s", line, phrase, got)
		}
	}
}

func TestTheFlagsOfEachRecommendationReproduceItInGrad(t *testing.T) {
	for _, flags := range []string{
		"--preset layer --n 4 --m 4 --eps 3 --like gumbel --iters 2",
		"--n 12 --m 9 --eps 0.03 --iters 5 --dtype bfloat16",
	} {
		for _, safe := range recommendations(invoke(t, "advise --format json "+flags).decode(t, exitNotConverged)) {
			got := query(t, "grad "+flags+flagsOf(safe))
			if !(math.Abs(got.number("exact.relative_distance")-safe.number("gradient_error")) < 1e-9) {
				t.Errorf("%s gives %v, but the recommendation is %v", flags, got.at("exact"), safe)
			}
			if !strings.Contains(safe["code"].(string), fmt.Sprint(safe["iterations"])) {
				t.Errorf("the code lacks the recommended count: %v", safe)
			}
		}
	}
}

func TestFollowingTheAdviceEndsInASettingThatIsFine(t *testing.T) {
	const flags, maxChanges = "--n 12 --m 9 --eps 0.03", 5
	followed := flags
	for range maxChanges {
		d := query(t, "advise "+followed)
		if d.at("decision") == "keep" {
			break
		}
		followed += flagsOf(recommendations(d)[0])
	}
	checkAdviceSays(t, followed, "so your setting is fine", "for data like this")
	checkAdviceSays(t, flags+" --iters 2000", "To save time, ", "times as fast as your current loop")
	checkAdviceSays(t, flags+" --iters 1", "To get within 1%, ", "times as long as your current loop")
}

func TestThePlanIsJudgedAloneWhenThereIsNoGradient(t *testing.T) {
	const flags = "--like gumbel --iters 5 --scores testdata/faults/plan-only.csv"
	checkAdviceSays(t, flags, "The plan alone is within 1% after 819 iterations.", "--loss none")
	checkAdviceSays(t, flags+" --loss none", "After 5 iterations the plan is 116% from", "would need 819 iterations")

	d := invoke(t, "advise --format json --loss none "+flags).decode(t, exitNotConverged)
	if d.at("loss") != "none" || d.at("now.gradient_error") != nil || len(d.at("notes").([]any)) > 0 {
		t.Errorf("the JSON speaks of a gradient: %v", d)
	}
	for _, safe := range recommendations(d) {
		got := query(t, "grad --loss cost "+flags+flagsOf(safe)).number("exact.plan_error_relative")
		if got > 0.01 || !(math.Abs(got-safe.number("plan_error")) < 1e-9) {
			t.Errorf("the plan is off by %g, but the recommendation is %v", got, safe)
		}
	}
}

func TestTheCSVOfAdviseKeepsItsColumnsAndAddsTheRecommendation(t *testing.T) {
	rows, err := csv.NewReader(strings.NewReader(invoke(t, "advise --preset tiny --format csv").stdout)).ReadAll()
	first := []string{
		"change", "iterations", "gradient_error", "passes", "predicted", "changes_problem", "command",
		"recommended_iterations",
	}
	if err != nil || !slices.Equal(rows[0][:len(first)], first) {
		t.Errorf("the rows are %v, with the error %v", rows, err)
	}
}

func TestAdviseSaysWhenThetaComesFromASavedRun(t *testing.T) {
	saved := t.TempDir() + "/saved"
	invoke(t, "run --preset outliers --n 8 --m 6 --iters 4 --out "+saved)
	checkAdviceSays(t, "--iters 4 --load "+saved, "with respect to ε, which is the saved run's θ", "add --wrt source")
}

func TestSinkformersGetTheirCountsInHalfSteps(t *testing.T) {
	const flags = "--preset layer --n 4 --m 4 --eps 3 --like sinkformer --iters 3 --tol 1e-3"
	checkAdviceSays(t, flags, "After 3 iterations (n_it = 7)", "their n_it = 3 is --iters 1")
	for _, safe := range recommendations(invoke(t, "advise --format json "+flags).decode(t, exitNotConverged)) {
		if safe.number("n_it") != 2*safe.number("iterations")+1 {
			t.Errorf("the recommendation is %v", safe)
		}
	}
}

func TestTheConstantOfMHCIsMentionedOnlyWhereItMatters(t *testing.T) {
	// The last column's entries are near 1e-6 after the softmax, and must grow to carry a whole unit of mass.
	sharp := file(t, "0,1,-12\n1,0,-14\n0,0,-16\n")
	checkAdviceSays(t, "--like gumbel --scores "+sharp, "as the mHC layer does")
	mild := file(t, "0,1,-2\n1,0,-4\n0,0,-6\n")
	if got := invoke(t, "advise --like gumbel --scores "+mild); strings.Contains(got.stdout, "as the mHC layer does") {
		t.Error(got.stdout)
	}
}

func TestTheOtherFormIsOfferedWhereItCuresRounding(t *testing.T) {
	// Potentials near 300 are rounded to multiples of 1/4 in float16. A loop in place subtracts the 300 at once.
	scores := file(t, "300,301,299\n301,300,302\n299,300,300\n")
	flags := "--order rows-cols --iters 20 --dtype float16 --scores " + scores
	checkAdviceSays(t, "--tol 0.05 "+flags, "measured for a loop that keeps potentials", "add --form in-place")
	safe := recommendations(invoke(t, "advise --tol 0.05 --format json "+flags).decode(t, exitNotConverged))[0]
	got := query(t, "grad "+flags+flagsOf(safe)).number("exact.relative_distance")
	if !strings.Contains(flagsOf(safe), "--form in-place") || got > 0.05 {
		t.Errorf("%v gives %g", safe, got)
	}
}
