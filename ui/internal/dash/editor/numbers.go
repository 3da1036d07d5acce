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

// Doubled doubles or halves x, which must be positive. It returns 2x if by > 0, and x/2 otherwise. Doubling stops
// at 1e100 and halving stops at 1e-100, so that holding a key down cannot overflow a float64.
func Doubled(x float64, by int) float64 {
	const least, greatest = 1e-100, 1e100
	if by > 0 {
		return max(x, min(2*x, greatest))
	}
	return min(x, max(x/2, least))
}

// stepCount moves an iteration count to the next larger (by = 1) or next smaller (by = −1) number in round, an
// ascending list. from is the current count, as text.
//
// A step past either end of the list returns the text noCount. If noCount is empty, such a step returns the number
// at that end.
func stepCount(round []int, noCount, from string, by int) string {
	count, isCount := setup.ParseWhole[int](withoutCommas(from))
	// next is the index of the first entry in the list that is at least count.
	next, isRound := slices.BinarySearch(round, count)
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

// stepRho doubles the marginal penalties ρ of unbalanced transport if by > 0, and halves them otherwise. `from`
// lists the current penalties, separated by commas. The text "inf" alone, which means a balanced problem, becomes
// "1". An infinite penalty within a list is left unchanged.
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
