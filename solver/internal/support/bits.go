package support

import (
	"iter"
	"math/bits"
	"slices"
)

// bitSet is a set of small integers, with one bit for each.
type bitSet []uint64

func newBitSet(size int) bitSet { return make(bitSet, (size+63)/64) }

func (s bitSet) add(i int)      { s[i/64] |= 1 << (i % 64) }
func (s bitSet) has(i int) bool { return s[i/64]&(1<<(i%64)) != 0 }

func (s bitSet) isEmpty() bool {
	return !slices.ContainsFunc(s, func(word uint64) bool { return word != 0 })
}

// all yields the members of s in ascending order.
func (s bitSet) all() iter.Seq[int] { return s.except(nil) }

// except yields the members of s that are not in `seen`, in ascending order. The caller may add to `seen` during
// the iteration. If `seen` is nil, nothing is excluded.
func (s bitSet) except(seen bitSet) iter.Seq[int] {
	return func(yield func(int) bool) {
		for w, word := range s {
			for {
				if seen != nil {
					word &^= seen[w]
				}
				if word == 0 {
					break
				}
				if !yield(64*w + bits.TrailingZeros64(word)) {
					return
				}
				word &= word - 1 // clears the lowest set bit
			}
		}
	}
}

// pairSet is a set of (row, column) pairs that can be read by row or by column.
type pairSet struct {
	byRow []bitSet // byRow[i] holds the columns that are paired with row i
	byCol []bitSet // byCol[j] holds the rows that are paired with column j
}

func newPairSet(n, m int) pairSet {
	return pairSet{byRow: newBitSets(n, m), byCol: newBitSets(m, n)}
}

func newBitSets(count, size int) []bitSet {
	sets := make([]bitSet, count)
	for i := range sets {
		sets[i] = newBitSet(size)
	}
	return sets
}

func (p pairSet) add(i, j int) {
	p.byRow[i].add(j)
	p.byCol[j].add(i)
}
