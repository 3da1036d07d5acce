package setup

import (
	"slices"
	"strings"
)

// matchNames works out how to reorder names to match want, ignoring case. The lists are equally long, or one is
// nil. There are three possible outcomes:
//   - If every shared name has the same position in both lists, no reordering is needed. The results are nil and
//     "".
//   - If one list is a permutation of the other, names[order[i]] matches want[i].
//   - Otherwise, misplaced is a shared name whose positions differ.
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
