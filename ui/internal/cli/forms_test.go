package cli

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// layerFlags returns the flags for a Gumbel–Sinkhorn layer on the scores and the cotangent of a file in testdata.
func layerFlags(name string) string {
	path := "testdata/faults/" + name + ".npz"
	return " --like gumbel --scores " + path + ":S --cotangent " + path + ":W "
}

// The wanted errors are those of the same 20 iterations in PyTorch 1.13, against its own gradient in float64.
func TestEachFormRoundsAsItDoesInPyTorch(t *testing.T) {
	for _, c := range []struct {
		file, arithmetic    string
		inPlace, potentials float64
	}{
		{"f32-exp", "--dtype float32 --domain exp", 1.6e-7, 0.61},
		{"bf16-sharp", "--dtype bfloat16", 0.017, 0.41},
		{"bf16-mild", "--dtype bfloat16", 0.0086, 0.018},
	} {
		exact := query(t, "grad"+layerFlags(c.file)).at("gradient")
		for form, want := range map[string]float64{"": c.inPlace, "--form potentials": c.potentials} {
			got := relativeDistance(query(t, "grad"+layerFlags(c.file)+c.arithmetic+" "+form).at("gradient"), exact)
			if !(got > want/2 && got < 2*want) {
				t.Errorf("%s %s: rounding leaves %.2g, want about %.2g", c.file, form, got, want)
			}
		}
	}
}

// relativeDistance returns ‖x − y‖/‖y‖ for two nested JSON arrays of one shape.
func relativeDistance(x, y any) float64 {
	var squaredDistance, squaredNorm float64
	var walk func(x, y any)
	walk = func(x, y any) {
		list, isList := y.([]any)
		if !isList {
			difference := x.(float64) - y.(float64)
			squaredDistance += difference * difference
			squaredNorm += y.(float64) * y.(float64)
		}
		for i := range list {
			walk(x.([]any)[i], list[i])
		}
	}
	walk(x, y)
	return math.Sqrt(squaredDistance / squaredNorm)
}

func TestAKnownLoopBringsItsOwnForm(t *testing.T) {
	for flags, want := range map[string]any{
		"--dtype float32":                       "potentials",
		"--dtype float32 --like sinkformer":     "potentials",
		"--dtype float32 --like gumbel":         "in-place",
		"--dtype float32 --like swav --eps 1":   "in-place",
		"--dtype float32 --like gumbel --rho 1": "potentials",
	} {
		if got := query(t, "grad --preset tiny --iters 3 "+flags).at("form"); got != want {
			t.Errorf("%s has the form %v, want %v", flags, got, want)
		}
	}
	refusal := invoke(t, "grad --preset tiny --iters 3 --dtype float32 --form in-place --rho 1")
	if refusal.status != 2 || !strings.Contains(refusal.stderr, "--form potentials") {
		t.Errorf("an unbalanced loop in place gives %+v", refusal)
	}
}

func TestARunInPlaceIsSavedAsVersionThree(t *testing.T) {
	for flags, want := range map[string]int{
		"--like gumbel":                   2,
		"--dtype float32":                 2,
		"--dtype float32 --like gumbel":   3,
		"--dtype float32 --form in-place": 3,
	} {
		dir := filepath.Join(t.TempDir(), "saved")
		first := query(t, "run --preset tiny --iters 3 "+flags, "--out", dir)
		text, err := os.ReadFile(filepath.Join(dir, "run.json"))
		var run struct{ Version int }
		if err != nil || json.Unmarshal(text, &run) != nil || run.Version != want {
			t.Errorf("%s is saved as version %d, want %d (%v)", flags, run.Version, want, err)
		}
		if again := query(t, "run --iters 3", "--load", dir); again.at("form") != first.at("form") {
			t.Errorf("%s is loaded with the form %v", flags, again.at("form"))
		}
	}
}
