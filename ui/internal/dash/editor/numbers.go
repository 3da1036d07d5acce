package editor

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// ParseWhole parses a whole number such as 1200, 1,200 or 1e5, and checks that it lies in the range [least,
// greatest].
func ParseWhole(text string, least, greatest int) (int, error) {
	number, ok := setup.ParseWhole[int](withoutCommas(text))
	if !ok || number < least || number > greatest {
		return 0, fmt.Errorf("%q will not do; give a whole number from %d to %s", text, least, words.Int(greatest))
	}
	return number, nil
}

// withoutCommas removes the thousands separators from a count such as 1,200. It returns any other text unchanged.
func withoutCommas(text string) string {
	count, err := strconv.Atoi(strings.ReplaceAll(text, ",", ""))
	if err != nil || words.Int(count) != text {
		return text
	}
	return strconv.Itoa(count)
}

// Doubled returns 2x if the argument by is positive, and x/2 otherwise. x must be positive. Doubling stops at 1e100
// and halving stops at 1e-100, so that holding a key down cannot overflow a float64.
func Doubled(x float64, by int) float64 {
	const least, greatest = 1e-100, 1e100
	if by > 0 {
		return max(x, min(2*x, greatest))
	}
	return min(x, max(x/2, least))
}

// stepCount steps through round, which is a sorted list of iteration counts. The argument from is the current
// count, as text. stepCount returns the next larger count in the list if by is 1, and the next smaller count if by
// is −1. Past either end of the list, it returns noCount. If noCount is empty, it returns the count at that end
// instead.
func stepCount(round []int, noCount, from string, by int) string {
	count, isCount := setup.ParseWhole[int](withoutCommas(from))
	next, isRound := slices.BinarySearch(round, count) // next is the index of the first round number ≥ count
	switch {
	case !isCount && by < 0:
		next = len(round) - 1
	case isCount && (isRound || by < 0):
		next += by
	}
	nearest := widget.Clamp(next, len(round))
	if nearest != next && noCount != "" {
		return noCount
	}
	return strconv.Itoa(round[nearest])
}

// stepRho steps the marginal penalty ρ of unbalanced transport. The argument from holds the current values of ρ,
// separated by commas. Each finite value is doubled if by is positive, and halved otherwise. If from is "inf",
// which means a balanced problem, the result is "1".
func stepRho(from string, by int) string {
	if from == "inf" {
		return "1"
	}
	sides := strings.Split(from, ",")
	for i, side := range sides {
		rho, err := strconv.ParseFloat(strings.TrimSpace(side), 64)
		if err == nil && !math.IsInf(rho, 0) {
			sides[i] = words.Exact(Doubled(rho, by))
		}
	}
	return strings.Join(sides, ",")
}
