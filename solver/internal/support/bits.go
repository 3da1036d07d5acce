package support

import (
	"iter"
	"math/bits"
)

// set is a set of small integers.
type set []uint64

func newSet(size int) set { return make(set, (size+63)/64) }

func (s set) add(i int)      { s[i/64] |= 1 << (i % 64) }
func (s set) has(i int) bool { return s[i/64]&(1<<(i%64)) != 0 }

// except yields the members of s that are not in seen, ascending. The caller
// may add to seen meanwhile, and nil means nothing is seen.
func (s set) except(seen set) iter.Seq[int] {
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
				word &= word - 1
			}
		}
	}
}

// relation is a set of pairs that can be read by row or by column.
type relation struct{ byRow, byCol []set }

func newRelation(n, m int) relation {
	sets := func(count, size int) []set {
		out := make([]set, count)
		for i := range out {
			out[i] = newSet(size)
		}
		return out
	}
	return relation{sets(n, m), sets(m, n)}
}

func (r relation) add(i, j int) {
	r.byRow[i].add(j)
	r.byCol[j].add(i)
}
