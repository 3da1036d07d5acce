package matfile

import (
	"math"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// noKey marks a (row, column, value) entry whose row label or column label is blank.
const noKey = -1

// keyColumn holds the row labels or the column labels from a file that lists (row, column, value) entries. These
// labels are called keys. The keys are either all names or all numbers.
type keyColumn struct {
	// labels holds the distinct keys. Names are in the order of their first mention, and numbers in rising order.
	labels []string

	// numbers holds the value of each label. It is nil if the keys are names.
	numbers []float64

	// indices gives, for each entry of the list, the index of its key in labels, or noKey.
	indices []int
}

// newNameKeys builds a keyColumn (the row or column labels of a list of matrix entries) from labels that are names.
// length is the number of entries, and name(i) returns the label of entry i.
func newNameKeys(length int, name func(i int) string) *keyColumn {
	k := &keyColumn{indices: make([]int, length)}
	// The map holds each name both as it was written and after cleanName, so that cleanName runs only once for each
	// spelling.
	indexOf := map[string]int{"": noKey}
	for i := range length {
		text := name(i)
		index, seen := indexOf[text]
		if !seen {
			label := cleanName(text)
			index, seen = indexOf[label]
			if !seen {
				index = len(k.labels)
				k.labels = append(k.labels, label)
			}
			indexOf[text] = index
			indexOf[label] = index
		}
		k.indices[i] = index
	}
	return k
}

// newNumberKeys builds a keyColumn from numeric labels. A keyColumn holds the row labels or the column labels of a
// list of matrix entries, and `length` is the number of entries. label(i) returns entry i's label as text.
// number(i) returns the label's value, or NaN if the entry has no label.
func newNumberKeys(length int, number func(i int) float64, label func(i int) string) *keyColumn {
	k := &keyColumn{indices: make([]int, length), numbers: make([]float64, 0, length)}
	for i := range length {
		if x := number(i); !math.IsNaN(x) {
			k.numbers = append(k.numbers, x)
		}
	}
	slices.Sort(k.numbers)
	k.numbers = slices.Compact(k.numbers)
	k.labels = make([]string, len(k.numbers))
	for i := range length {
		index, found := slices.BinarySearch(k.numbers, number(i))
		if !found {
			k.indices[i] = noKey
			continue
		}
		k.indices[i] = index
		if k.labels[index] == "" {
			k.labels[index] = cleanName(label(i))
		}
	}
	return k
}

func (k *keyColumn) areNames() bool { return k.numbers == nil }

// areIntegers reports whether all the row or column labels in k are non-negative integers, like indices or IDs.
func (k *keyColumn) areIntegers() bool {
	return !k.areNames() && every(k.numbers, func(x float64) bool { return isIndex(x, math.MaxInt) })
}

// areConsecutive reports whether the distinct labels in k are 0, 1, 2, … or 1, 2, 3, … with no number left out.
func (k *keyColumn) areConsecutive() bool {
	if !k.areIntegers() || len(k.numbers) == 0 {
		return false
	}
	first, last := k.numbers[0], k.numbers[len(k.numbers)-1]
	return first <= 1 && last-first == float64(len(k.numbers)-1)
}

// hasRepeats reports whether any label appears more than once in k.
func (k *keyColumn) hasRepeats() bool {
	entriesWithKey := 0
	for _, index := range k.indices {
		if index != noKey {
			entriesWithKey++
		}
	}
	return len(k.labels) < entriesWithKey
}

// names returns the distinct labels in k, for use as the names of the matrix's rows or columns. It returns nil if
// the labels are just consecutive row or column numbers.
func (k *keyColumn) names() []string {
	if k.areConsecutive() {
		return nil
	}
	return k.labels
}

// orderLike puts k's labels in the same order as other's labels, if both hold the same set of names. It gives a
// matrix's rows and columns the same order, so that the diagonal pairs each name with itself.
func (k *keyColumn) orderLike(other *keyColumn) {
	if !k.areNames() || len(k.labels) != len(other.labels) {
		return
	}
	indexInOther := map[string]int{}
	for index, label := range other.labels {
		indexInOther[label] = index
	}
	for _, label := range k.labels {
		if _, shared := indexInOther[label]; !shared {
			return
		}
	}
	for i, index := range k.indices {
		if index != noKey {
			k.indices[i] = indexInOther[k.labels[index]]
		}
	}
	k.labels = other.labels
}

// findNearDuplicates looks for two names that may be one name typed in two ways. Such names differ only in
// letter case, in full-width characters, or in a final full stop or comma.
func (k *keyColumn) findNearDuplicates() (first, second string, found bool) {
	if !k.areNames() {
		return "", "", false
	}
	seen := map[string]string{}
	for _, label := range k.labels {
		normalised := strings.TrimRight(strings.ToLower(norm.NFKC.String(label)), ".,")
		if earlier, ok := seen[normalised]; ok {
			return earlier, label, true
		}
		seen[normalised] = label
	}
	return "", "", false
}

// countDistinctPairs counts the distinct (row label, column label) pairs in a list of matrix entries.
func countDistinctPairs(rows, cols *keyColumn) int {
	// Each pair is encoded as one integer. The indices are shifted by 1 so that noKey becomes 0.
	pairs := make([]int64, len(rows.indices))
	for i := range pairs {
		pairs[i] = int64(rows.indices[i]+1)*int64(len(cols.labels)+1) + int64(cols.indices[i]+1)
	}
	slices.Sort(pairs)
	return len(slices.Compact(pairs))
}
