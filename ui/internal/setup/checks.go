package setup

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
)

// This file checks and parses the values of the settings that a Spec keeps as text.

// These constants are keywords that some flags accept as values.
const (
	none = "none"
	all  = "all"
	auto = "auto"
	yes  = "yes"
	no   = "no"
)

// maxIterations is the largest number of iterations that a flag accepts.
const maxIterations = 1_000_000_000

// oneOf returns a validation function that accepts only the strings in choices.
func oneOf[T ~string](choices []T) func(string) error {
	return func(text string) error {
		if !slices.Contains(choices, T(text)) {
			return errors.New("use " + Either(choices))
		}
		return nil
	}
}

// numberOr returns a function that validates a flag's text. The function accepts any of the keywords, and any
// number x for which accept(x) is true. Other text is passed to accept as NaN. remedy is the error message for
// invalid text.
func numberOr(accept func(float64) bool, remedy string, keywords ...string) func(string) error {
	return func(text string) error {
		if slices.Contains(keywords, text) || accept(parseNumber(text)) {
			return nil
		}
		return errors.New(remedy)
	}
}

// countOr returns a validation function that accepts any of the keywords, or a whole number from 0 to
// maxIterations.
func countOr(keywords ...string) func(string) error {
	return func(text string) error {
		count, isWhole := ParseWhole[int](text)
		isCount := isWhole && count >= 0 && count <= maxIterations
		if isCount || slices.Contains(keywords, text) {
			return nil
		}
		choices := append([]string{"a whole number from 0 to 1,000,000,000"}, keywords...)
		return errors.New("give " + Either(choices))
	}
}

func isOmega(omega float64) bool { return omega > 0 && omega < 2 }
func isMass(mass float64) bool   { return mass >= 1e-30 && mass <= 1e30 }
func isScore(score float64) bool { return math.Abs(score) <= 1e300 }

func checkRho(text string) error {
	const minRho = 1e-300
	rho := parseRho(text)
	if rho[0] >= minRho && rho[1] >= minRho {
		return nil
	}
	return errors.New("give a positive number, or one for each side as in 0.5,inf, where inf keeps a side exact")
}

// parseNumber parses text as a float64. It returns NaN if the text is not a number.
func parseNumber(text string) float64 {
	x, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil {
		return math.NaN()
	}
	return x
}

// parseCount parses text as a whole number. It returns nil if that fails.
func parseCount(text string) *int {
	if count, ok := ParseWhole[int](text); ok {
		return &count
	}
	return nil
}

// parseDustbin parses the value of --dustbin, which is the score for leaving a point unmatched. It returns nil for
// "none".
func parseDustbin(text string) *float64 {
	if text == none {
		return nil
	}
	return new(parseNumber(text))
}

// parseRho parses the value of --rho into the marginal penalties of the rows and of the columns. If the text holds
// a single number, both sides get that penalty.
func parseRho(text string) [2]float64 {
	rows, cols, hasBoth := strings.Cut(text, ",")
	if !hasBoth {
		cols = rows
	}
	return [2]float64{parseNumber(rows), parseNumber(cols)}
}

// Either lists choices as "a, b or c".
func Either[T ~string](choices []T) string {
	names := asStrings(choices)
	if len(names) < 2 {
		return strings.Join(names, "")
	}
	last := len(names) - 1
	return strings.Join(names[:last], ", ") + " or " + names[last]
}

func asStrings[T ~string](values []T) []string {
	texts := make([]string, len(values))
	for i, value := range values {
		texts[i] = string(value)
	}
	return texts
}
