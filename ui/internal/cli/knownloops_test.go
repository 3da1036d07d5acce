package cli

import (
	"math"
	"strings"
	"testing"
)

// gradOnLoopFiles runs grad with JSON output. An @ in the flags stands for the folder of the input files.
func gradOnLoopFiles(t *testing.T, flags string) outcome {
	t.Helper()
	return invoke(t, "grad --format json "+strings.ReplaceAll(flags, "@", "testdata/loops/"))
}

// sumOfSquares adds up the squares of the numbers in nested JSON lists.
func sumOfSquares(value any) (sum float64) {
	if number, ok := value.(float64); ok {
		return number * number
	}
	for _, part := range value.([]any) {
		sum += sumOfSquares(part)
	}
	return sum
}

// The expected values are PyTorch's, for 20 iterations of the loop in docs/reference/loops.md on each item's
// real entries.
func TestGumbelAgreesWithAutogradOnRectanglesAndPadding(t *testing.T) {
	type lossAndNorm struct{ loss, norm float64 }
	rectangle := lossAndNorm{-1.953518147692087, 0.6724574645627703}
	padded := lossAndNorm{-1.2825999287785694, 0.9778268704530472}
	const cotangent = " --cotangent @padded.npz:W"
	for flags, want := range map[string]lossAndNorm{
		"--scores @rectangle.npz:S --cotangent @rectangle.npz:W":                 rectangle,
		"--scores @padded.npz:S" + cotangent:                                     padded,
		"--scores @padded.npz:S9 --padded" + cotangent:                           padded,
		"--scores @padded.npz:S --a @padded.npz:m --b @padded.npz:m" + cotangent: padded,
	} {
		d := gradOnLoopFiles(t, "--like gumbel "+flags).decode(t, exitDone)
		near(t, flags+": the loss", d.at("value"), want.loss, 1e-12)
		near(t, flags+": the gradient's norm", math.Sqrt(sumOfSquares(d.at("gradient"))), want.norm, 1e-12)
	}
}

func TestPOTsUnbalancedLoop(t *testing.T) {
	const problem = "--like pot --cost @unbalanced.npz:C --a @unbalanced.npz:a --b @unbalanced.npz:b --eps 1 --rho 1"
	// The expected values come from the recursion of POT 0.9.5, run in NumPy.
	recent := gradOnLoopFiles(t, problem)
	d := recent.decode(t, exitDone)
	near(t, "the count", d.at("iterations"), 10.0, 0)
	near(t, "the cost", d.at("value"), 0.338906501823256, 1e-13)
	if !strings.Contains(recent.stderr, "0.9.5") {
		t.Errorf("no notice names the version in which the reference changed: %s", recent.stderr)
	}
	near(t, "the count in float32", gradOnLoopFiles(t, problem+" --dtype float32").decode(t, exitDone).at("iterations"),
		10.0, 1)

	// These come from POT 0.8.2, which starts from v = 1/m.
	start := file(t, strings.Repeat("-1.0986122886681098\n", 3))
	d = gradOnLoopFiles(t, problem+" --reference ones --x0 "+start).decode(t, exitDone)
	near(t, "the old count", d.at("iterations"), 11.0, 0)
	near(t, "the old cost", d.at("value"), 0.5983998188017876, 1e-13)
}

func TestOTTOnABatchSaysWhichEpsWasUsed(t *testing.T) {
	pooled := gradOnLoopFiles(t, "--like ott --cost @weighted.npz:C")
	for _, part := range []string{"ε = 0.01415 comes from the pooled costs", "--item 1 --eps 0.0132745"} {
		if !strings.Contains(pooled.stderr, part) {
			t.Errorf("the notices do not say %q: %s", part, pooled.stderr)
		}
	}
	if given := gradOnLoopFiles(t, "--like ott --cost @weighted.npz:C --eps 1"); strings.Contains(given.stderr, "pooled") {
		t.Errorf("a given ε is called pooled: %s", given.stderr)
	}
}
