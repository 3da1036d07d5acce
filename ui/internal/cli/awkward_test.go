package cli

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

// In these problems each point chooses between a cost of 0 and a cost of 1. By symmetry, the share of the mass that
// pays 0 is σ = 1/(1 + e^(−1/ε)). The mean cost is then 1 − σ, and dσ/dε = −σ(1 − σ)/ε².
// A layout string gives the expected plan, with one character for each entry: "s" is σ, "t" is 1 − σ, "u" is 1,
// and "." is exactly zero. Each entry is multiplied by the case's unit.
func TestAwkwardProblemsHaveTheirKnownAnswers(t *testing.T) {
	const eps = 0.5
	sigma := 1 / (1 + math.Exp(-1/eps))
	slope := -sigma * (1 - sigma) / (eps * eps)
	for _, test := range []struct {
		name, layout string
		files        map[string]string
		unit, offset float64
		notice       string
	}{
		{"zero weights", "s.t ... t.s", map[string]string{"cost": "0,7,1\n3,4,5\n1,7,0", "a": "1,0,1", "b": "1\n0\n1"}, 0.5,
			0, "Zero weights"},
		{"unequal totals", "st ts", map[string]string{"cost": "0,1\n1,0", "a": "13,13", "b": "21,21"}, 0.5, 0, "42"},
		{"forbidden pairs", ".st t.s st.", map[string]string{"cost": "inf,0,1\n1,inf,0\n0,1,inf"}, 1.0 / 3, 0, "Forbidden"},
		{"sentinels", ".st t.s st.", map[string]string{"cost": "1e30,0,1\n1,1e30,0\n0,1,1e30"}, 1.0 / 3, 0, "read as inf"},
		{"blocks", "st.. ts.. ..st ..ts", map[string]string{"cost": "0,1,inf,inf\n1,0,inf,inf\ninf,inf,0,1\ninf,inf,1,0"},
			0.25, 0, "repeated"},
		{"negative costs", "st ts", map[string]string{"cost": "-5,-4\n-4,-5"}, 0.5, -5, ""},
		{"large costs", "st ts", map[string]string{"cost": "1000000000,1000000001\n1000000001,1000000000"}, 0.5, 1e9, ""},
		{"duplicate points", "st st ts ts", map[string]string{"source": "0\n0\n1\n1", "target": "0\n1"}, 0.25, 0, ""},
		{"constant costs", "uu uu", map[string]string{"cost": "3,3\n3,3"}, 0.25, 3, ""},
		{"a single point", "u", map[string]string{"source": "3,7", "target": "0,3"}, 1, 25, ""},
	} {
		t.Run(test.name, func(t *testing.T) {
			t.Parallel()
			flags := []string{"--header=no"}
			for name, text := range test.files {
				flags = append(flags, "--"+name, file(t, text))
			}
			if got := query(t, "run", flags...); got["status"] != "converged" || got["eps_rule"] == nil {
				t.Errorf("with the default ε: %v", got)
			}
			flags = append(flags, "--eps", fmt.Sprint(eps))
			o := invoke(t, "run --arrays --format json", flags...)
			got := o.decode(t, exitDone)
			for _, suffix := range []string{"", "_limit"} {
				compareLayout(t, got["plan"+suffix], test.layout, sigma*test.unit, (1-sigma)*test.unit, test.unit)
				compareLayout(t, got["dplan"+suffix], test.layout, slope*test.unit, -slope*test.unit, 0)
			}
			if !strings.Contains(o.stderr, test.notice) {
				t.Errorf("no %q in stderr %q", test.notice, o.stderr)
			}
			value, gradient := test.offset+1-sigma, -slope
			if strings.Contains(test.layout, "u") {
				value, gradient = test.offset, 0
			}
			for _, line := range []string{"grad", "grad --iters 50", "grad --iters 50 --method implicit"} {
				got = query(t, line, flags...)
				near(t, line+": value", got["value"], value, 1e-14*(1+math.Abs(value)))
				near(t, line+": gradient", got["gradient"], gradient, 1e-9)
			}
		})
	}
}

func compareLayout(t *testing.T, got any, layout string, s, rest, u float64) {
	t.Helper()
	for i, row := range strings.Fields(layout) {
		for j, kind := range row {
			tolerance := 1e-9
			if kind == '.' {
				tolerance = 0
			}
			near(t, fmt.Sprintf("entry %d,%d", i, j), got.([]any)[i].([]any)[j],
				map[rune]float64{'s': s, 't': rest, 'u': u}[kind], tolerance)
		}
	}
}

// With a single target, the plan equals the weights a. The gradient of its cost with respect to a is C − ⟨C, a⟩.
func TestTheGradientAtAnEmptyBinIsOneSided(t *testing.T) {
	got := query(t, "grad --wrt a", "--cost", file(t, "1\n7\n3"), "--a", file(t, "1,0,1"))
	near(t, "gradient", got["gradient"], []any{-1.0, 5.0, 1.0}, 1e-12)
}

func TestSentinelsMoveNeitherEpsNorTheFloor(t *testing.T) {
	const cost = "X,0.3,1.2\n1.1,0.4,0.1"
	forbidden := query(t, "run", "--cost", file(t, strings.ReplaceAll(cost, "X", "inf")))
	sentinel := query(t, "run", "--cost", file(t, strings.ReplaceAll(cost, "X", "1e30")))
	for _, key := range []string{"eps", "iterations", "limit.plan_floor", "limit.derivative_floor"} {
		near(t, key, sentinel.at(key), forbidden.at(key), 0)
	}
}

func TestPatternsOutsideTheTheorem(t *testing.T) {
	for _, command := range []string{"run", "grad"} {
		o := invoke(t, command, "--cost", file(t, "0,inf\n1,0"), "--a", file(t, "3,1"))
		if o.status != exitBadInput || o.stdout != "" {
			t.Errorf("no plan exists, yet %+v", o)
		}
	}
	triangle := file(t, "0.0,1.5\ninf,0")
	o := invoke(t, "run --eps 1 --max-iters 100 --format json --arrays", "--cost", triangle)
	near(t, "plan_limit", o.decode(t, exitNotConverged)["plan_limit"], []any{[]any{0.5, 0.0}, []any{0.0, 0.5}}, 1e-12)
	if !strings.Contains(o.stderr, "no linear rate") || !strings.Contains(o.stdout, "no linear rate") {
		t.Errorf("%+v", o)
	}
	near(t, "value", query(t, "grad", "--cost", triangle)["value"], 0.0, 1e-12)
}
