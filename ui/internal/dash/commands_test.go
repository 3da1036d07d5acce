package dash_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"sort"
	"strings"
	"testing"

	"sinkscope/ui/internal/cli"
	"sinkscope/ui/internal/dash"
	"sinkscope/ui/internal/words"
)

const problem = "--n 14 --m 9 --seed 3 --eps 0.04 --wrt source"

// ask runs a command on the problem and reads its JSON.
func ask[T any](t *testing.T, command string) (answer T) {
	t.Helper()
	var stdout, stderr bytes.Buffer
	if status := cli.Run(t.Context(), strings.Fields(command+" --format json "+problem), nil, &stdout, &stderr); status != 0 {
		t.Fatalf("%s: exit %d: %s", command, status, &stderr)
	}
	if err := json.Unmarshal(stdout.Bytes(), &answer); err != nil {
		t.Fatal(err)
	}
	return answer
}

func TestConvergeAndPlanShowTheNumbersOfRun(t *testing.T) {
	type report struct {
		Residual        float64
		PlanError       float64                        `json:"plan_error"`
		DerivativeError float64                        `json:"derivative_error"`
		Gap             float64                        `json:"spectral_gap"`
		Needs           struct{ Plan, Derivative int } `json:"iterations_to_tol"`
		Plan, DPlan     [][]float64
	}
	at20 := ask[report](t, "run --iters 20 --arrays")
	d := dash.Drive(t, problem, 160, 45).Press("N N").Expect("k = 20 ",
		"plan "+words.Sci(at20.PlanError), "derivative "+words.Sci(at20.DerivativeError), "residual "+words.Sci(at20.Residual),
		words.Sci(at20.Gap)+" │")
	d.Press("3").Expect("sends").Press("a" + strings.Repeat(" K H", 14) + " J J L").Expect(
		fmt.Sprintf("Source 3 sends %s to target 2; its derivative is %s ", words.Number(at20.Plan[2][1], 4), words.Number(at20.DPlan[2][1], 4)))
	needs := ask[report](t, "run --tol 1e-6").Needs
	d.Press("1 > > > space").Expect(fmt.Sprintf("To 1e-6 the plan needs %d iterations and its derivative %d.", needs.Plan, needs.Derivative))
}

func TestSpectrumShowsTheNumbersOfSpectrum(t *testing.T) {
	d := dash.Drive(t, problem, 160, 45).Press("n n").Expect("k = 2 ", "the plan needs").Press("2")
	for _, command := range []string{"spectrum", "spectrum --at 2"} {
		values := ask[struct{ Eigenvalues []float64 }](t, command).Eigenvalues
		for i := 1; i < 5; i++ {
			d.Expect(fmt.Sprintf("│ %d %.4f %s ", i+1, values[i], words.Sci(1-values[i])))
		}
		d.Press("a")
	}
}

func TestGradientsCountsAreWhereGradCrossesTheTolerance(t *testing.T) {
	type gradient struct {
		Exact struct {
			Distance float64 `json:"relative_distance"`
		}
	}
	d := dash.Drive(t, problem, 160, 45).Press("N").Expect("k = 10 ", "the plan needs").Press("4 m")
	for _, method := range []string{"unrolled", "implicit", "envelope"} {
		errorAt := func(k int) float64 {
			return ask[gradient](t, fmt.Sprintf("grad --loss ot --method %s --iters %d", method, k)).Exact.Distance
		}
		k := sort.Search(500, func(k int) bool { return errorAt(k) <= 1e-6 })
		d.Expect(fmt.Sprintf("│ %s %d %s ", method, k, words.Sci(errorAt(10))))
	}
}

func TestSweepShowsTheNumbersOfSweep(t *testing.T) {
	type point struct {
		Eps        float64
		Gap        float64 `json:"spectral_gap"`
		Plan       int     `json:"plan_iterations"`
		Derivative int     `json:"derivative_iterations"`
	}
	points := ask[struct{ Points []point }](t, "sweep --tol 1e-6").Points
	if len(points) == 0 {
		t.Fatal("sweep gave no points")
	}
	d := dash.Drive(t, problem, 160, 45).Press("5")
	for _, p := range points {
		d.Expect(strings.Join([]string{words.Short(p.Eps), words.Gap(p.Gap), words.Int(p.Plan), words.Int(p.Derivative), ""}, " "))
	}
}
