package cli

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"testing"
)

// The reference answers come from autograd and from a high-precision solve.
// The test passes the problems in as files, and reads the results from JSON, as a user would.
func TestReferenceProblems(t *testing.T) {
	paths, err := filepath.Glob("../../../solver/testdata/*.json")
	if err != nil || len(paths) == 0 {
		t.Fatalf("no reference problems: %v", err)
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			want, problem := readReference(t, path)
			spectrum := query(t, "spectrum", problem...)
			near(t, "eigenvalues", spectrum["eigenvalues"], want["eigenvalues"], 1e-10)
			near(t, "gap", spectrum["spectral_gap"], want["spectral_gap"], 1e-3*want.number("spectral_gap"))
			checkTangents(t, want, problem)
			floor := 1e-9
			if filepath.Base(path) == "large-costs.json" {
				floor = 1e-6 // This allows for the rounding error in autograd's answer.
			}
			checkGradients(t, want, problem, floor)
			if claims := query(t, "check", problem...); claims.number("failed") != 0 {
				t.Errorf("check: %v", claims["claims"])
			}
		})
	}
}

// readReference returns a reference case's expected answers, and the flags that describe its problem.
func readReference(t *testing.T, path string) (want document, flags []string) {
	t.Helper()
	text, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(text, &want)
	}
	if err != nil {
		t.Fatal(err)
	}
	for name, value := range want["problem"].(map[string]any) {
		if _, isArray := value.([]any); isArray {
			value = file(t, asCSV(value))
		}
		flags = append(flags, fmt.Sprintf("--%s=%v", name, value))
	}
	return want, flags
}

func checkTangents(t *testing.T, want document, problem []string) {
	t.Helper()
	for wrt, value := range want["tangents"].(map[string]any) {
		tangent := document(value.(map[string]any))
		flags := append([]string{"--wrt", wrt, "--direction", file(t, asCSV(tangent["direction"]))}, problem...)
		for _, k := range []string{"0", "1", "25"} {
			got := query(t, "run --arrays --iters "+k, flags...)
			near(t, "plan "+k, got["plan"], want.at("plan."+k), 1e-11)
			near(t, "plan_limit", got["plan_limit"], want["plan_limit"], 1e-11)
			near(t, wrt+" dplan "+k, got["dplan"], tangent.at("dplan."+k), tangent.number("tolerance"))
			near(t, wrt+" dplan_limit", got["dplan_limit"], tangent["dplan_limit"], tangent.number("tolerance"))
		}
	}
}

func checkGradients(t *testing.T, want document, problem []string, floor float64) {
	t.Helper()
	for loss := range want["gradients"].(map[string]any) {
		for wrt := range want["tangents"].(map[string]any) {
			got := query(t, "grad --iters 25 --loss "+loss+" --wrt "+wrt, problem...)
			for key, name := range map[string]string{"value": "value", "gradient": wrt} {
				expected := want.at("gradients." + loss + "." + name)
				near(t, loss+" "+name, got[key], expected, floor*max(1, largest(expected)))
			}
		}
	}
}

func largest(value any) (size float64) {
	list, ok := value.([]any)
	if !ok {
		return differ(value, 0.0)
	}
	for _, item := range list {
		size = max(size, largest(item))
	}
	return size
}
