package setup

import (
	"slices"
	"strings"
)

// matchNames compares two equally long lists of names, ignoring case. Either list may be nil. There are three results:
//   - If no name that is in both lists has changed position, both results are zero.
//   - If names is a reordering of want, order[i] is the index in names of want[i].
//   - Otherwise, misplaced is a name that is in both lists at different positions.
func matchNames(names, want []string) (order []int, misplaced string) {
	if names == nil || want == nil {
		return nil, ""
	}
	indices := map[string][]int{}
	for i, name := range names {
		key := strings.ToLower(name)
		indices[key] = append(indices[key], i)
	}
	for i, name := range want {
		key := strings.ToLower(name)
		found := indices[key]
		if len(found) == 1 {
			order = append(order, found[0])
		}
		if misplaced == "" && len(found) > 0 && key != strings.ToLower(names[i]) {
			misplaced = name
		}
	}
	if misplaced == "" {
		return nil, ""
	}
	distinct := slices.Compact(slices.Sorted(slices.Values(order)))
	if len(distinct) == len(want) {
		return order, ""
	}
	return nil, misplaced
}

// containsName reports whether a name is in a list, ignoring case.
func containsName(names []string, name string) bool {
	return slices.ContainsFunc(names, func(other string) bool { return strings.EqualFold(other, name) })
}
