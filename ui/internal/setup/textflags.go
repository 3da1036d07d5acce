package setup

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"

	"sinkscope/model"
	"sinkscope/solver"
)

// A textFlag is a flag of the user's problem, loop or gradient that a Spec keeps as it was typed.
type textFlag struct {
	name  string
	value *string
	check func(text string) error // says what to give instead
}

// The words that undo a flag which --like, a preset or a saved run has set.
const (
	none = "none"
	all  = "all"
)

const mostIterations = 1_000_000_000

func (s *Spec) textFlags() []textFlag {
	return []textFlag{
		{"like", &s.Like, oneOf(append(LikeNames(), none))},
		{"mass", &s.Mass, numberOr(func(mass float64) bool { return mass >= 1e-30 && mass <= 1e30 }, "give n, m or a number from 1e-30 to 1e30", "n", "m")},
		{"dustbin", &s.Dustbin, numberOr(func(score float64) bool { return math.Abs(score) <= 1e300 }, "give a score such as 1, or none", none)},
		{"rho", &s.Rho, func(text string) error { _, err := parseRho(text); return err }},
		{"reference", (*string)(&s.Reference), oneOf(model.References())},
		{"order", (*string)(&s.Order), oneOf(model.Orders())},
		{"omega", &s.Omega, numberOr(func(omega float64) bool { return omega > 0 && omega < 2 }, "give a number above 0 and below 2, such as 1.5, or auto", "auto")},
		{"omega-after", &s.OmegaAfter, countOr()},
		{"dtype", (*string)(&s.Dtype), oneOf(model.Dtypes())},
		{"domain", (*string)(&s.Domain), oneOf(model.Domains())},
		{"raw-weights", &s.RawWeights, oneOf([]string{"true", "false"})},
		{"iters", &s.Iters, countOr()},
		{"loss", (*string)(&s.Loss), oneOf(Losses())},
		{"method", (*string)(&s.Method), oneOf(solver.Methods())},
		{"backprop", &s.Backprop, countOr(all)},
	}
}

// plainLoop has the values that spell out a default.
func plainLoop() Spec {
	return Spec{
		Like: none, Dustbin: none, Rho: "inf", Order: model.ColsRowsCols, Omega: "1",
		Dtype: model.Float64, Domain: model.LogDomain, Backprop: all,
	}
}

// Text returns the field that holds a flag of the problem's mass, the loop or the gradient, or nil for any other flag.
func (s *Spec) Text(flag string) *string {
	for _, f := range s.textFlags() {
		if f.name == flag {
			return f.value
		}
	}
	return nil
}

func (s Spec) validateTexts() error {
	for _, flag := range s.textFlags() {
		if *flag.value == "" {
			continue
		}
		if err := flag.check(*flag.value); err != nil {
			return badFlag(flag.name, "it cannot be %q; %v", *flag.value, err)
		}
	}
	return nil
}

// Set, String and Type make it a pflag.Value.
func (f textFlag) Set(text string) error {
	*f.value = text
	return f.check(text)
}

func (f textFlag) String() string { return *f.value }

func (textFlag) Type() string { return "value" }

func oneOf[T ~string](choices []T) func(string) error {
	return func(text string) error {
		if !slices.Contains(choices, T(text)) {
			return errors.New("use " + Either(choices))
		}
		return nil
	}
}

// Either lists choices: "a, b or c".
func Either[T ~string](choices []T) string {
	var text strings.Builder
	for i, choice := range choices {
		switch {
		case i == 0:
		case i == len(choices)-1:
			text.WriteString(" or ")
		default:
			text.WriteString(", ")
		}
		text.WriteString(string(choice))
	}
	return text.String()
}

func numberOr(accept func(float64) bool, remedy string, words ...string) func(string) error {
	return func(text string) error {
		if !slices.Contains(words, text) && !accept(number(text)) {
			return errors.New(remedy)
		}
		return nil
	}
}

func countOr(words ...string) func(string) error {
	return func(text string) error {
		if count, ok := ParseWhole[int](text); !slices.Contains(words, text) && (!ok || count < 0 || count > mostIterations) {
			return errors.New("give " + Either(append([]string{"a whole number from 0 to 1,000,000,000"}, words...)))
		}
		return nil
	}
}

// number returns NaN for text that is none.
func number(text string) float64 {
	x, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil {
		return math.NaN()
	}
	return x
}

// count returns nil for text that is no whole number.
func count(text string) *int {
	if whole, ok := ParseWhole[int](text); ok {
		return &whole
	}
	return nil
}

func parseRho(text string) ([2]float64, error) {
	rows, cols, two := strings.Cut(text, ",")
	if !two {
		cols = rows
	}
	rho := [2]float64{number(rows), number(cols)}
	if !(rho[0] >= 1e-300 && rho[1] >= 1e-300) {
		return rho, errors.New("give a positive number, or one for each side as in 0.5,inf, where inf keeps a side exact")
	}
	return rho, nil
}

func exact(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }
