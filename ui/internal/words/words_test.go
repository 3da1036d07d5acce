package words

import (
	"math"
	"testing"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/solver/advice"
)

func TestNumbers(t *testing.T) {
	for _, test := range [][2]string{
		{Sci(8.64e-7), "8.6e-7"}, {Sci(0), "0"}, {Sci(-1234), "-1.2e3"}, {Sci(9.99e-3), "1.0e-2"},
		{Sci(math.NaN()), Unknown}, {Sci(math.Inf(1)), Unknown},
		{Short(0.01), "0.01"}, {Short(1e-3), "1e-3"}, {Short(2.5e-6), "2.5e-6"}, {Short(1234), "1234"}, {Short(1e10), "1e10"},
		{Int(0), "0"}, {Int(999), "999"}, {Int(1234567), "1,234,567"}, {Int(-123456), "-123,456"},
		{Plural(1, "step"), "1 step"}, {Plural(2000, "step"), "2,000 steps"},
		{Percent(0.0052), "0.52%"}, {Percent(0.0999), "10%"}, {Percent(44), "4,400%"}, {Percent(654), "65,000%"},
		{Percent(3e-8), "3.0e-8"},
		{Exp(math.Log(0.25)), "2.5e-1"}, {Exp(-1000 * math.Ln10), "1.0e-1000"}, {Exp(math.Log(3) + 400*math.Ln10), "3.0e400"},
		{Gap(0.029), "2.9e-2"}, {Gap(3e-15), "below 1e-14"}, {Gap(0), "below 1e-14"},
		{Rate(0.0293), "0.9707"}, {Rate(4.8e-4), "0.99952"}, {Rate(3.2e-9), "1 − 3.2e-9"}, {Rate(1e-16), "≈ 1"},
		{PerDigit(0.9), "1.0"}, {PerDigit(0.01), "229"}, {PerDigit(1), "0"}, {PerDigit(0), Unknown},
	} {
		if test[0] != test[1] {
			t.Errorf("got %q, want %q", test[0], test[1])
		}
	}
}

func TestNeedsMarksEveryPrediction(t *testing.T) {
	measured := solver.Count{K: 4237, Known: true}
	guess := solver.Count{K: 52371, Known: true, Predicted: true}
	none := solver.Count{}
	for _, test := range [][2]string{
		{Needs("float64", 1e-6, measured, measured),
			"To reach 1e-6, the plan needs 4,237 iterations and its derivative 4,237."},
		{Needs("float64", 1e-6, measured, guess),
			"To reach 1e-6, the plan needs 4,237 iterations and its derivative about 52,400 (predicted)."},
		{Needs("float64", 1e-6, guess, measured),
			"To reach 1e-6, the plan needs about 52,400 iterations (predicted) and its derivative 4,237."},
		{Needs("float64", 1e-6, guess, solver.Count{K: 98765, AtLeast: true}),
			"To reach 1e-6, the plan needs about 52,400 iterations (predicted) " +
				"and its derivative at least 98,000 (a lower bound)."},
		{Needs("float64", 1e-6, measured, solver.Count{Unreachable: true}),
			"To reach 1e-6, the plan needs 4,237 iterations. Its derivative cannot reach it in float64."},
		{Needs("float64", 0, none, none), "The number of iterations needed cannot be predicted."},
	} {
		if test[0] != test[1] {
			t.Errorf("got %q, want %q", test[0], test[1])
		}
	}
}

func TestBriefForms(t *testing.T) {
	guess := solver.Count{K: 52371, Known: true, Predicted: true}
	bound := solver.Count{K: 98765, AtLeast: true}
	option := advice.Option{Change: advice.ChangeOmega}
	option.Loop = model.Loop{Omega: 1.5, Dtype: model.Float32}
	for _, test := range [][2]string{
		{BriefCount(guess), "~52,400"},
		{BriefCount(bound), "≥98,000"},
		{BriefNeeds("float64", 1e-6, guess, bound),
			"To reach 1e-6, the plan needs about 52,400 iterations and its derivative at least 98,000 (a lower bound)."},
		{Adviser{}.Label(option), "over-relax, ω = 1.5 in float32"},
		{Adviser{}.BriefLabel(option), "over-relax (ω=1.5), float32"},
		{BackpropLabel(new(45)), "backprop last 45"},
	} {
		if test[0] != test[1] {
			t.Errorf("got %q, want %q", test[0], test[1])
		}
	}
}
