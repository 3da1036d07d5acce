package matfile

import (
	"cmp"
	"slices"
)

// Pick returns the items at the given indices. It returns nil if items is nil.
func Pick[T any](items []T, indices []int) []T {
	if items == nil {
		return nil
	}
	picked := make([]T, len(indices))
	for i, index := range indices {
		picked[i] = items[index]
	}
	return picked
}

// sequence returns the integers first, first+1, …, first+length−1.
func sequence(first, length int) []int {
	numbers := make([]int, length)
	for i := range numbers {
		numbers[i] = first + i
	}
	return numbers
}

// areDistinct reports whether no item occurs twice.
func areDistinct[T cmp.Ordered](items []T) bool {
	return len(slices.Compact(slices.Sorted(slices.Values(items)))) == len(items)
}

// every reports whether all the items satisfy the condition.
func every[T any](items []T, condition func(T) bool) bool {
	for _, item := range items {
		if !condition(item) {
			return false
		}
	}
	return true
}
