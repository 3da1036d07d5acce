package cli

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/ui/internal/matfile"
	"sinkscope/ui/internal/setup"
)

// flatten returns the numbers of nested lists, and their shape.
func flatten(value any) (values []float64, shape []int) {
	list, ok := value.([]any)
	if !ok {
		return []float64{value.(float64)}, nil
	}
	for _, item := range list {
		own, inner := flatten(item)
		values, shape = append(values, own...), append([]int{len(list)}, inner...)
	}
	return values, shape
}

func npyFile(t testing.TB, values []float64, shape ...int) string {
	t.Helper()
	var content strings.Builder
	err := matfile.WriteNPY(&content, matfile.Shaped{Values: mat.NewDense(1, len(values), values), Shape: shape})
	if err != nil {
		t.Fatal(err)
	}
	return file(t, content.String())
}

// readLoop reads a reference case. It returns the expected answers, the flags that describe the problem and the loop,
// and the extra flags for the grad command.
func readLoop(t *testing.T, path string, asText bool) (want document, loop, gradient []string) {
	t.Helper()
	if err := json.Unmarshal([]byte(read(t, path)), &want); err != nil {
		t.Fatal(err)
	}
	for name, value := range want["flags"].(map[string]any) {
		if _, isArray := value.([]any); isArray {
			if values, shape := flatten(value); asText && len(shape) <= 2 {
				value = file(t, asCSV(value))
			} else {
				value = npyFile(t, values, shape...)
			}
		}
		if flag := fmt.Sprintf("--%s=%v", name, value); slices.Contains(setup.GradientFlags(), name) {
			gradient = append(gradient, flag)
		} else {
			loop = append(loop, flag)
		}
	}
	return want, loop, gradient
}

// The expected answers were computed by running users' typical loops in PyTorch.
func TestReferenceLoops(t *testing.T) {
	paths, err := filepath.Glob("../../../solver/testdata/loops/*.json")
	if err != nil || len(paths) == 0 {
		t.Fatalf("no reference loops: %v", err)
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			for _, asText := range []bool{false, true} {
				want, loop, gradient := readLoop(t, path, asText)
				checkLoopGradients(t, want, slices.Concat(loop, gradient))
				checkLoopPlans(t, want, loop)
			}
		})
	}
}

func agree(t *testing.T, what string, got, want any) {
	t.Helper()
	near(t, what, got, want, 1e-9*max(1, largest(want)))
}

func checkLoopGradients(t *testing.T, want document, flags []string) {
	t.Helper()
	for _, method := range []string{"unrolled", "limit"} {
		for wrt, gradient := range want.at(method + ".gradients").(map[string]any) {
			got := query(t, "grad --method "+method+" --wrt "+wrt, flags...)
			agree(t, method+" value", got["value"], want.at(method+".value"))
			agree(t, method+" gradient in "+wrt, got["gradient"], gradient)
			if method == "unrolled" {
				agree(t, "exact value", got.at("exact.value"), want.at("limit.value"))
			}
		}
	}
}

func checkLoopPlans(t *testing.T, want document, flags []string) {
	t.Helper()
	plans, limits := []any{want.at("unrolled.plan")}, []any{want.at("limit.plan")}
	if _, shape := flatten(plans[0]); len(shape) > 2 {
		plans, limits = plans[0].([]any), limits[0].([]any)
	}
	for i := range plans {
		item := fmt.Sprintf(" --arrays --item %d", i+1)
		run := query(t, fmt.Sprintf("run --iters %v", want.at("flags.iters"))+item, flags...)
		agree(t, "plan", run["plan"], plans[i])
		agree(t, "plan_limit", run["plan_limit"], limits[i])
		agree(t, "solve's plan", query(t, "solve"+item, flags...)["plan"], limits[i])
	}
}
