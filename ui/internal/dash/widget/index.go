package widget

import "slices"

// Clamp returns the index from 0 to count−1 that is nearest to i.
func Clamp(i, count int) int { return max(0, min(i, count-1)) }

// Cycle returns (at + by) modulo count, as a value from 0 to count−1.
func Cycle[T ~int](at T, by int, count T) T { return ((at+T(by))%count + count) % count }

// Neighbour returns items[i+by], where i is the index of the current item. The index wraps round at both ends of
// the slice.
func Neighbour[T comparable](items []T, current T, by int) T {
	return items[Cycle(slices.Index(items, current), by, len(items))]
}
