package cli

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"sinkscope/ui/internal/words"
)

func TestTheFlagsOfEachOptionReproduceItInGrad(t *testing.T) {
	for flags, changes := range map[string]string{
		"--n 12 --m 9 --eps 0.03 --iters 5":                                        "iters method omega backprop eps",
		"--preset layer --n 4 --m 4 --eps 4 --like sinkformer":                     "iters method omega backprop eps",
		"--preset matching --n 5 --m 4 --iters 3 --backprop 1 --dtype float16":     "method backprop",
		"--preset outliers --n 12 --m 9 --loss kl --wrt rho --iters 2 --omega 1.1": "iters method omega",
		"--n 12 --m 9 --like ott --iters 2":                                        "iters method omega eps",
	} {
		t.Run(flags, func(t *testing.T) {
			d := invoke(t, "advise --format json "+flags).decode(t, exitNotConverged)
			seen := map[any]bool{}
			for _, entry := range d.at("options").([]any) {
				o := document(entry.(map[string]any))
				seen[o["change"]] = true
				line := "grad " + flags + " " + strings.Trim(fmt.Sprint(o["flags"]), "[]")
				got := query(t, line)
				if got.number("iterations") != o.number("iterations") ||
					!(math.Abs(got.number("exact.relative_distance")-o.number("gradient_error")) < 1e-9) {
					t.Errorf("%s gives %v, but the option is %v", line, got.at("exact"), o)
				}
				fewer := query(t, line, "--iters", fmt.Sprint(o.number("iterations")-1))
				if !(fewer.number("exact.relative_distance") > 0.01) {
					t.Errorf("%s has an iteration to spare", line)
				}
			}
			for change := range strings.FieldsSeq(changes) {
				if !seen[change] {
					t.Errorf("no option changes %s, of %v", change, seen)
				}
			}
		})
	}
}

func TestAdviseOpensWithTheVerdictAndGuardsTheTolerance(t *testing.T) {
	const layer = "--preset layer --n 4 --m 4 --eps 3 --iters 4"
	grad := query(t, "grad --loss typical "+layer)
	now := invoke(t, "advise --format json "+layer).decode(t, exitNotConverged)
	worst := grad.at("items").([]any)[int(now.number("now.worst_item"))-1].(map[string]any)
	if now.number("now.gradient_error") != grad.number("exact.relative_distance") ||
		now.number("now.plan_error") != grad.number("exact.plan_error_relative") ||
		now.at("now.worst") != worst["relative_distance"] || now.at("precision") != nil || now.at("loss") != "typical" {
		t.Errorf("now is %v, but grad gives %v", now.at("now"), grad.at("exact"))
	}
	const saturated = "--cost testdata/faults/saturated.csv --cotangent testdata/faults/saturated-cotangent.csv"
	for line, want := range map[string]struct {
		status  int
		opening string
	}{
		layer:                {exitNotConverged, "After 4 iterations the gradient is "},
		layer + " --tol 0.9": {exitDone, "After 4 iterations the gradient is "},
		"--preset tiny":      {exitDone, "To get within 1%, "},
		"--preset tiny --iters 50 --dtype bfloat16 --tol 1e-5": {
			exitNotConverged, "Rounding to bfloat16 alone leaves ",
		},
		"--preset tiny --iters 50 --tol 1e-17": {exitNotConverged, "A tolerance of 1e-17 is not reachable in float64"},
		saturated + " --eps 0.001 --iters 20":  {exitNotConverged, "The exact gradient has vanished"},
	} {
		if got := invoke(t, "advise "+line); got.status != want.status || !strings.HasPrefix(got.stdout, want.opening) {
			t.Errorf("%s: exit %d:\n%s%s", line, got.status, got.stdout, got.stderr)
		}
	}
	if d := query(t, "advise --preset tiny"); d.at("now") != nil {
		t.Errorf("with no K, now is %v", d.at("now"))
	}
}

// optionOf returns the first option in the JSON of advise that makes the given change.
func optionOf(t *testing.T, line, change string) document {
	t.Helper()
	for _, entry := range invoke(t, "advise --format json "+line).decode(t, exitNotConverged).at("options").([]any) {
		if o := document(entry.(map[string]any)); o["change"] == change {
			return o
		}
	}
	t.Fatalf("%s: no option changes %s", line, change)
	return nil
}

func TestABackwardPassThatIsTooShortIsNamed(t *testing.T) {
	const line = "--preset sorting --n 5 --m 5 --eps 0.1 --loss typical --wrt cost --iters 20 --backprop 1"
	if got := invoke(t, "advise "+line); !strings.Contains(words.Join(got.stdout), "current loop stops improving at") {
		t.Error(got.stdout)
	}
	if flags := optionOf(t, line, "eps")["flags"].([]any); len(flags[1].(string)) > 4 {
		t.Errorf("the error does not depend on K, so ε needs few digits: %v", flags)
	}
}

func TestWhatIsPeculiarToALoopIsSaid(t *testing.T) {
	zeroWeight := file(t, "0\n1\n")
	square := file(t, "1,2\n3,4\n")
	causal := npyFile(t, []float64{1, -1e9, 2, 0, 0, -1e9, 1, 3}, 2, 2, 2)
	for line, want := range map[string]string{
		"advise --like gumbel --scores " + causal:                                 "the error falls only like 1/k",
		"grad --like gumbel --scores " + causal:                                   "they are read as -inf",
		"advise --like pot --preset gaussians --n 20 --m 20 --eps 2e-4 --tol 0.5": "POT's default solver overflows",
		"advise --like swav --n 4 --m 4":                                          "After 3 iterations the plan is ",
		"advise --n 4 --m 4 --iters 2 --wrt a --eps 0.3 --order cols-rows":        "for k in range(",
		"grad --like pot --preset tiny --a " + zeroWeight:                         "take no part in the first half step",
		"grad --preset random --n 2 --m 2 --dustbin 1 --cotangent " + square:      "give it the shape 3 × 3",
	} {
		if got := invoke(t, line); !strings.Contains(words.Join(got.stdout, got.stderr), want) {
			t.Errorf("%s does not say %q:\n%s%s", line, want, got.stdout, got.stderr)
		}
	}
}
