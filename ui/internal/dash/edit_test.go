package dash

import (
	"slices"
	"strings"
	"testing"

	"sinkscope/model"
	"sinkscope/solver"
)

// field moves to the row of a form that starts with a label, unfolding the form if need be.
func (d *Driver) field(label string) *Driver {
	d.t.Helper()
	for range 60 {
		switch text := d.text(); {
		case strings.Contains(text, "│ ▸ "+label+" "):
			return d
		case strings.Contains(text, "▸ more…"):
			d.Press("right")
		default:
			d.Press("down")
		}
	}
	d.t.Fatalf("no field %s:\n%s", label, d.screen())
	return d
}

func TestABadValueIsShownAtItsFieldAndTheRunIsKept(t *testing.T) {
	d := Drive(t, small, 80, 24).Press("n n").settle()
	for _, c := range []struct{ field, typed, reason string }{
		{"like", "nobody", "superglue"},
		{"preset", "nonesuch", "not a preset"},
		{"n", "0", "whole number from 1"},
		{"n", "2000000000", "memory"},
		{"seed", "-4", "not a seed"},
		{"ε (eps)", "-1", "positive number"},
		{"ε (eps)", "nan", "positive number"},
		{"parameter θ", "zeta", "zeta"},
		{"ω (omega)", "2.5", "below 2"},
		{"ρ (rho)", "1,2,3", "each side"},
		{"method", "implicit", "number of iterations"},
		{"cotangent", "none.npy", "no such file"},
	} {
		run := d.Run
		d.Press("e").field(c.field).Type(c.typed).Press("down enter")
		lines := strings.Split(d.Expect("✗", c.reason).screen(), "\n")
		message := slices.IndexFunc(lines, func(l string) bool { return strings.Contains(l, "✗") })
		if !strings.Contains(lines[message-1], c.typed) || d.Run != run {
			t.Errorf("after %q:\n%s", c.typed, d.screen())
		}
		d.Press("esc")
	}
	d.Press("n").Expect("k = 3 ", "12 × 8 points", "ε = 0.05")
}

func TestTheEditorTakesTypedValuesAndArrows(t *testing.T) {
	d := Drive(t, small, 100, 30)
	d.Press("e").field("preset").Type("random").field("n").Type("7")
	d.field("ε (eps)").Type("0.3").Press("enter").Expect("random (7 × 50 costs), ε = 0.3")
	d.Press("e").field("n").Press("right").Expect("14 × 50").field("seed").Press("right esc").Expect("seed 2 ")
	d.Press("w w w").Do("set the direction").Type("3,4").Press("enter").settle()
	if tangent := d.Setup.Tangent.Cost; tangent == nil || tangent.At(2, 3) != 1 {
		t.Errorf("the direction is not entry 3,4:\n%s", d.screen())
	}
}

func TestEveryFlagOfTheLoopHasItsField(t *testing.T) {
	writeFiles(t, map[string]string{"w.csv": "1.5,0\n0,1\n", "items.csv": strings.Repeat("0.5\n", 32)})
	for flags, fields := range map[string][][3]string{
		small: {
			{"like", "gumbel"}, {"iters", "7"}, {"order", "cols-rows"}, {"ω (omega)", "1.3", "omega"}, {"omega-after", "4"},
			{"backprop", "2"}, {"mass", "3"},
			{"dtype", "float32"}, {"domain", "exp"}, {"loss", "kl"}, {"sample", "5"},
		},
		small + " --iters 5":           {{"ρ (rho)", "0.5,inf", "rho"}, {"reference", "ones"}, {"method", "implicit"}},
		"--preset tiny":                {{"cotangent", "w.csv"}, {"log-cotangent", "w.csv"}},
		"--preset layer --n 3 --m 3":   {{"batch-weights", "items.csv"}, {"item", "9"}},
		"--preset random --n 4 --m 3 ": {{"dustbin", "0.5"}},
	} {
		d := Drive(t, flags, 80, 24)
		for _, f := range fields {
			d.Press("e").field(f[0]).Type(f[1]).Press("enter").until("the problem", func() bool { return !d.Opening })
			flag := f[2]
			if flag == "" {
				flag = f[0]
			}
			if want := "--" + flag + " " + f[1]; !strings.Contains(d.Setup.CommandLine(), want) {
				t.Fatalf("%s lacks %s:\n%s", d.Setup.CommandLine(), want, d.screen())
			}
		}
	}
}

func TestAKnownLoopReplacesWhatWasSetBefore(t *testing.T) {
	d := Drive(t, small+" --order rows-cols-rows --iters 4", 80, 24)
	d.Press("e").field("like").Type("gumbel").Press("enter").settle()
	if s := d.Setup; s.Problem.Loop.Order != model.RowsCols || s.Grad.Iters != 20 || s.Problem.Eps != 1 {
		t.Errorf("got %s", s.CommandLine())
	}
}

func TestArrowsGetPastARefusedValue(t *testing.T) {
	d := Drive(t, small, 80, 24).Press("e").field("method").Expect("▸ method unrolled")
	d.Press("right").Expect("▸ method implicit", "✗ implicit needs").Press("right").settle().refute("✗")
	if d.Setup.Grad.Method != solver.AtLimit {
		t.Errorf("got %s", d.Setup.CommandLine())
	}
}

func TestAFormLeavesNoPieceOfALineBesideIt(t *testing.T) {
	d := Drive(t, small, 120, 36).Press("N").settle()
	for _, key := range []string{"e", "t", "s"} {
		lines := strings.Split(d.Press(key).screen(), "\n")
		focus := slices.IndexFunc(lines, func(l string) bool { return strings.Contains(l, "▸") })
		for _, line := range lines[focus-1 : len(lines)-1] {
			runes := []rune(line)
			if len(runes) != 120 || !strings.ContainsRune("╭│╰", runes[0]) || !strings.ContainsRune("╮│╯", runes[119]) {
				t.Errorf("%q is not all the form's", line)
			}
		}
		d.Press("esc")
	}
}
