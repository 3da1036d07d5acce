package cli

import (
	"strings"
	"testing"
)

// These tests cover results of which one part cannot be computed, while the rest can.

func TestASweepKeepsTheRowsAtWhichAutoOmegaHasAGap(t *testing.T) {
	const sweep = "sweep --preset clusters --n 12 --m 8 --eps-min 0.002 --eps-max 0.5 --count 2 --tol 1e-6"
	points := query(t, sweep+" --omega auto")["points"].([]any)
	if len(points) != 2 {
		t.Fatalf("got %d rows, want 2", len(points))
	}
	wide, narrow := document(points[0].(map[string]any)), document(points[1].(map[string]any))
	alone := query(t, "sweep --preset clusters --n 12 --m 8 --eps-min 0.5 --eps-max 0.5 --count 1 --tol 1e-6 --omega auto")
	near(t, "the count at the large ε", wide["plan_iterations"],
		alone["points"].([]any)[0].(map[string]any)["plan_iterations"], 0)
	if narrow["status"] != "not_converged" || narrow["plan_iterations"] != nil || narrow["plan_reachable"] != nil {
		t.Errorf("the row without a gap is %v", narrow)
	}
	if o := invoke(t, sweep+" --omega auto"); !strings.Contains(o.stdout, "have no counts") {
		t.Errorf("the text does not explain the missing counts:\n%s", o.stdout)
	}
	o := invoke(t, "sweep --preset clusters --n 12 --m 8 --eps-min 0.001 --eps-max 0.002 --count 2 --omega auto")
	if o.status != exitBadInput || !strings.Contains(o.stderr, "--omega") {
		t.Errorf("with no gap at any ε: %+v", o)
	}
}

func TestADerivativeThatIsAlwaysZeroNeedsNoIterations(t *testing.T) {
	// Adding a constant to a column of the cost changes no iterate, because the loop starts by scaling the columns.
	cost, direction := file(t, "0,3,9\n4,0,8\n7,9,0\n1,8,9\n"), file(t, "1,0,2\n1,0,2\n1,0,2\n1,0,2\n")
	o := invoke(t, "run --eps 0.5 --wrt cost --tol 1e-3 --iters 2 --forecast 2", "--cost", cost, "--direction", direction)
	text := strings.Join(strings.Fields(o.stdout), " ")
	if !strings.Contains(text, "the plan needs at least") || !strings.Contains(text, "its derivative 0.") {
		t.Errorf("%s%s", o.stdout, o.stderr)
	}
}

func TestAnErrorAboutASettingNamesItsFlag(t *testing.T) {
	for line, want := range map[string]string{
		"run --eps 0":    "sinkscope: --eps: ",
		"run --preset x": "sinkscope: --preset: ",
		"run --cost":     "--cost needs a value, as in --cost FILE",
	} {
		if o := invoke(t, line); o.status != exitBadInput || !strings.Contains(o.stderr, want) {
			t.Errorf("want %q: %+v", want, o)
		}
	}
	if o := invoke(t, "grad --loss none"); o.status != exitBadInput || !strings.Contains(o.stderr, "advise") {
		t.Errorf("%+v", o)
	}
}
