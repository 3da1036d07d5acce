package dash_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"sinkscope/solver"
	"sinkscope/ui/internal/cli"
	"sinkscope/ui/internal/dash"
	"sinkscope/ui/internal/words"
)

const problem = "--n 14 --m 9 --seed 3 --eps 0.04 --wrt source"

// ask runs a command on the shared test problem, and decodes the JSON that the command prints.
func ask[T any](t *testing.T, command string) T {
	t.Helper()
	return askAbout[T](t, command, problem)
}

func askAbout[T any](t *testing.T, command, problem string) (answer T) {
	t.Helper()
	const notConverged = 3
	var stdout, stderr bytes.Buffer
	status := cli.Run(t.Context(), strings.Fields(command+" --format json "+problem), nil, &stdout, &stderr)
	if status != 0 && status != notConverged {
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
	d := dash.Drive(t, problem, 160, 45).Press("N N m").Expect("k = 20 ",
		"plan "+words.Sci(at20.PlanError), "derivative "+words.Sci(at20.DerivativeError),
		"residual "+words.Sci(at20.Residual),
		"λ₂ = "+words.Rate(at20.Gap))
	d.Press("3").Expect("sends").Do("given order").Press(strings.Repeat("up left ", 14) + "down down right").Expect(
		fmt.Sprintf("Source 3 sends %s to target 2, and dP/dθ is %s. ",
			words.Number(at20.Plan[2][1], 4), words.Number(at20.DPlan[2][1], 4)))
	needs := ask[report](t, "run --tol 1e-6").Needs
	d.Press("1").RunQuickly().
		Expect(fmt.Sprintf("1e-6, the plan needs %d iterations and its derivative %d.", needs.Plan, needs.Derivative))
}

func TestSpectrumShowsTheNumbersOfSpectrum(t *testing.T) {
	d := dash.Drive(t, problem, 160, 45).Press("n n").Expect("k = 2 ", "the plan needs").Press("2")
	for _, command := range []string{"spectrum", "spectrum --at 2"} {
		values := ask[struct{ Eigenvalues []float64 }](t, command).Eigenvalues
		for i := 1; i < 5; i++ {
			d.Expect(fmt.Sprintf("│ %d %.4f %s ", i+1, values[i], words.Sci(1-values[i])))
		}
		d.Do("list the eigenvalues")
	}
}

type adviceReport struct {
	Now struct {
		Gradient  float64 `json:"gradient_error"`
		Median    float64
		Worst     float64
		WorstItem int `json:"worst_item"`
	}
	Options []struct {
		Recommended struct {
			Iterations int
			Error      float64 `json:"gradient_error"`
		}
	}
}

func TestGradientsShowsTheOptionsOfAdvise(t *testing.T) {
	const flags = problem + " --iters 6 --loss ot"
	advised := askAbout[adviceReport](t, "advise", flags)
	if len(advised.Options) < 4 {
		t.Fatalf("advise has only %+v", advised.Options)
	}
	d := dash.Drive(t, flags, 160, 45).Press("4").Expect("tolerance 1%",
		"After 6 iterations the gradient is "+words.RelativeError(advised.Now.Gradient), "To get within 1%, ")
	for _, o := range advised.Options {
		d.Expect(fmt.Sprintf(" %d ", o.Recommended.Iterations), "B "+words.RelativeError(o.Recommended.Error)+" ")
	}
	for i, o := range advised.Options {
		d := dash.Drive(t, flags, 80, 24).Press("4").Expect("To get within 1%, ").
			Press("up up up up up" + strings.Repeat(" down", i) + " enter")
		d.Expect("Applied ", "is within 1%", fmt.Sprintf("After %d iterations the gradient is %s ",
			o.Recommended.Iterations, words.RelativeError(o.Recommended.Error)))
	}
}

func TestTheItemBarsShowTheErrorsOfAdvise(t *testing.T) {
	const flags = "--preset layer --n 4 --m 4 --eps 3 --like gumbel --iters 3"
	now := askAbout[adviceReport](t, "advise", flags).Now
	d := dash.Drive(t, flags+" --item 2", 120, 36).Press("4").Do("worst item").
		Expect("error of each item at K = 3", "median "+words.RelativeError(now.Median),
			fmt.Sprintf("▲ item %d: %s", now.WorstItem, words.RelativeError(now.Worst)),
			fmt.Sprintf("item %d of 32", now.WorstItem), "the gradient is "+words.RelativeError(now.Gradient))
	second := regexp.MustCompile(`▲ item (\d+): (\S+)`).FindStringSubmatch(d.Press("right").Screen())
	percent, _ := strconv.ParseFloat(strings.TrimSuffix(second[2], "%"), 64)
	value := percent / 100
	if second[1] == strconv.Itoa(now.WorstItem) || value > 1.05*now.Worst || value < now.Median {
		t.Errorf("the next item is %v, after %+v", second, now)
	}
	d.Press("1").Expect("item "+second[1]+" of 32", "After your 3 iterations")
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
		d.Expect(words.Join(words.Short(p.Eps), words.Gap(p.Gap), words.Int(p.Plan), words.Int(p.Derivative)) + " ")
	}
}

func TestTheStopsAreThoseOfRun(t *testing.T) {
	type stop struct {
		Iterations int
		Plan       float64 `json:"plan_error_relative"`
		Unrolled   float64 `json:"derivative_error_relative"`
		Implicit   float64 `json:"implicit_derivative_error_relative"`
	}
	stops := ask[struct {
		Stops []stop `json:"stopping_rules"`
	}](t, "run").Stops
	ott, pot, p := stops[0], stops[1], words.RelativeError
	dash.Drive(t, problem, 160, 45).Press("d").Expect("OTT POT this run",
		fmt.Sprintf("k %d %d 0 ", ott.Iterations, pot.Iterations),
		"plan "+p(ott.Plan)+" "+p(pot.Plan),
		"unrolled "+p(ott.Unrolled)+" *"+p(pot.Unrolled), "implicit *"+p(ott.Implicit)+" "+p(pot.Implicit))
}

func TestTheDashboardAndTheCommandsGiveOneVerdict(t *testing.T) {
	t.Chdir("../cli/testdata/faults")
	const clusters = "--preset clusters --n 8 --m 6 --eps 0.004"
	for flags, want := range map[string]struct {
		limit, at100 solver.Status
		plan         int // These iterations to 1e-6 were counted by stepping. A 0 skips the long forecast.
	}{
		clusters:              {solver.Converged, solver.Converged, 49},
		clusters + " --wrt a": {solver.IllConditioned, solver.NotConverged, 0},
		"--cost frozen-8.csv --eps 0.1 --wrt cost":                        {solver.Converged, solver.NotConverged, 682_064},
		"--cost causal-mask.csv --eps 1":                                  {solver.Converged, solver.NotConverged, 0},
		"--cost block-mask.csv --eps 1 --wrt cost":                        {solver.Converged, solver.Converged, 7},
		"--source groups-source.csv --target groups-target.csv --eps 0.2": {solver.Converged, solver.Converged, 26},
		"--cost sentinel.csv --eps 1":                                     {solver.Converged, solver.Converged, 6},
	} {
		t.Run(flags, func(t *testing.T) {
			type verdict struct{ Status solver.Status }
			run := askAbout[struct {
				verdict
				Limit verdict
				Notes []string
			}](t, "run --tol 1e-6 --iters 100 --forecast 1", flags)
			grad := askAbout[verdict](t, "grad", flags)
			d := dash.Drive(t, flags, 160, 45).Do("forward by 100").Measured()
			if want.plan > 0 {
				d.Expect("the plan needs")
			}
			if run.Limit.Status != want.limit || grad.Status != want.limit || d.LimitStatus != want.limit {
				t.Errorf("the limit is %s in run, %s in grad and %s here, want %s",
					run.Limit.Status, grad.Status, d.LimitStatus, want.limit)
			}
			if run.Status != want.at100 || d.Status() != want.at100 {
				t.Errorf("at k = 100 it is %s in run and %s here, want %s", run.Status, d.Status(), want.at100)
			}
			if want.plan > 0 && math.Abs(float64(d.PlanNeeds.K)/float64(want.plan)-1) > 0.02 {
				t.Errorf("the plan needs %+v, want %d", d.PlanNeeds, want.plan)
			}
			d.Press("i").Expect(strings.Fields(words.Join(run.Notes...))...).Press("esc")
			if want.at100 != solver.Converged {
				return // The sweep of a slow problem would take seconds.
			}
			eps := words.Exact(d.Setup.Problem.Eps)
			sweep := "sweep --tol 1e-6 --count 1 --eps-min " + eps + " --eps-max " + eps
			point := askAbout[struct{ Points []verdict }](t, sweep, flags).Points[0]
			if point.Status != want.at100 {
				t.Errorf("it is %s in sweep", point.Status)
			}
			gap := d.Limit.Gap
			d.Press("5").Expect(words.Join("▶", words.Short(d.Setup.Problem.Eps), words.Gap(gap),
				words.Count(d.PlanNeeds), words.Count(d.DerivativeNeeds),
				words.Rate(gap), words.PerDigit(d.Limit.Pace), words.Status(point.Status)))
		})
	}
}

func TestTheUsersLoopHasTheErrorsThatRunGivesIt(t *testing.T) {
	for _, flags := range []string{
		problem + " --order rows-cols --iters 7",
		problem + " --order rows-cols-rows --mass n --iters 0",
		problem + " --like pot",
		problem + " --omega 1.4 --iters 15",
		problem + " --dtype bfloat16 --iters 9",
		"--preset layer --n 6 --m 6 --like gumbel",
		"--preset matching --n 7 --m 5 --iters 12 --wrt dustbin", "--preset outliers --n 9 --m 7 --iters 30 --wrt rho",
	} {
		run := askAbout[struct {
			Iterations int
			Plan       float64 `json:"plan_error_relative"`
			Derivative float64 `json:"derivative_error_relative"`
		}](t, "run", flags)
		dash.Drive(t, flags, 160, 45).Expect("k = 0 ", fmt.Sprintf("K = %d", run.Iterations),
			fmt.Sprintf("After your %d iterations, the plan is off by %s and its derivative by %s.",
				run.Iterations, words.RelativeError(run.Plan), words.RelativeError(run.Derivative)))
	}
}

func TestARelaxedRunHasTheCountsOfRun(t *testing.T) {
	type report struct {
		Needs struct{ Plan, Derivative int } `json:"iterations_to_tol"`
	}
	plain, relaxed := ask[report](t, "run --tol 1e-6").Needs, ask[report](t, "run --tol 1e-6 --omega 1.2").Needs
	ranPlain := dash.Drive(t, problem, 160, 45).Expect("needs about").RunQuickly().Expect("converged").Press(") )")
	ranPlain.Expect(fmt.Sprintf("With ω = 1, they need %d and %d.", plain.Plan, plain.Derivative))
	neverPlain := dash.Drive(t, problem+" --omega 1.2", 160, 45).RunQuickly()
	neverPlain.Expect(fmt.Sprintf("With ω = 1, they need about %d and about %d.", plain.Plan, plain.Derivative))
	for _, d := range []*dash.Driver{ranPlain, neverPlain} {
		d.Expect("ω = 1.2 ", "derivative at ω = 1",
			fmt.Sprintf("the plan needs %d iterations and its derivative %d.", relaxed.Plan, relaxed.Derivative))
	}
}

func TestEveryViewsCommandRuns(t *testing.T) {
	d := dash.Drive(t, "--preset layer --n 4 --m 4 --eps 4 --like gumbel --loss ot --method implicit", 300, 45).
		Press("n }").Expect("k = 1 ", "After your 20")
	for _, view := range []string{"1", "2", "3", "4", "5"} {
		lines := regexp.MustCompile(`(?m)^sinkscope (.*)$`).FindAllStringSubmatch(d.Press(view+" c").Screen(), -1)
		askAbout[any](t, lines[1][1], "")
	}
}
