package matfile

import (
	"math"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// keys is a column of a list that says which row, or which column, each entry is in.
type keys struct {
	of      []int     // each entry's place in labels; −1 where it has no key
	labels  []string  // names by first mention, or numbers in rising order
	numbers []float64 // nil for names
}

func namedKeys(length int, name func(i int) string) *keys {
	k, places := &keys{of: make([]int, length)}, map[string]int{"": -1}
	for i := range length {
		text := name(i)
		place, seen := places[text]
		if !seen {
			label := cleanName(text)
			if place, seen = places[label]; !seen {
				place, k.labels = len(k.labels), append(k.labels, label)
			}
			places[text], places[label] = place, place
		}
		k.of[i] = place
	}
	return k
}

func numberedKeys(length int, number func(i int) float64, label func(i int) string) *keys {
	k := &keys{of: make([]int, length), numbers: make([]float64, 0, length)}
	for i := range length {
		if x := number(i); !math.IsNaN(x) {
			k.numbers = append(k.numbers, x)
		}
	}
	slices.Sort(k.numbers)
	k.numbers = slices.Compact(k.numbers)
	k.labels = make([]string, len(k.numbers))
	for i := range length {
		place, found := slices.BinarySearch(k.numbers, number(i))
		if k.of[i] = place; !found {
			k.of[i] = -1
		} else if k.labels[place] == "" {
			k.labels[place] = cleanName(label(i))
		}
	}
	return k
}

func (k *keys) areNames() bool { return k.numbers == nil }

// areWhole reports numbers that could be indices or ids.
func (k *keys) areWhole() bool {
	return !k.areNames() && !slices.ContainsFunc(k.numbers, func(x float64) bool { return !isIndex(x, math.MaxInt) })
}

// count reports the numbers 0, 1, 2, … or 1, 2, 3, … with none left out.
func (k *keys) count() bool {
	return k.areWhole() && len(k.numbers) > 0 && k.numbers[0] <= 1 && k.numbers[len(k.numbers)-1]-k.numbers[0] == float64(len(k.numbers)-1)
}

// repeat reports that some key comes up twice.
func (k *keys) repeat() bool {
	given := 0
	for _, place := range k.of {
		if place >= 0 {
			given++
		}
	}
	return len(k.labels) < given
}

// names returns nil for mere row numbers.
func (k *keys) names() []string {
	if k.count() {
		return nil
	}
	return k.labels
}

// orderLike puts names in the order of other, if both have the same ones.
func (k *keys) orderLike(other *keys) {
	if !k.areNames() || len(k.labels) != len(other.labels) {
		return
	}
	places := map[string]int{}
	for place, label := range other.labels {
		places[label] = place
	}
	if slices.ContainsFunc(k.labels, func(label string) bool { _, shared := places[label]; return !shared }) {
		return
	}
	for i, place := range k.of {
		if place >= 0 {
			k.of[i] = places[k.labels[place]]
		}
	}
	k.labels = other.labels
}

// nearTwins returns two names that differ only in letter case, width or
// a final stop, and so may be one name typed in two ways. Otherwise it returns nil.
func (k *keys) nearTwins() []string {
	if !k.areNames() {
		return nil
	}
	seen := map[string]string{}
	for _, label := range k.labels {
		plain := strings.TrimRight(strings.ToLower(norm.NFKC.String(label)), ".,")
		if twin, found := seen[plain]; found {
			return []string{twin, label}
		}
		seen[plain] = label
	}
	return nil
}

// distinctPairs counts the different (row, column) among the entries.
func distinctPairs(rows, cols *keys) int {
	pairs := make([]int64, len(rows.of))
	for i := range pairs {
		pairs[i] = int64(rows.of[i]+1)*int64(len(cols.labels)+1) + int64(cols.of[i]+1)
	}
	slices.Sort(pairs)
	return len(slices.Compact(pairs))
}
