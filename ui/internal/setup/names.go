package setup

import (
	"slices"
	"strings"
)

// matchNames compares two lists of equal length, either of which may be nil.
// It returns neither result if no name that both have has moved. If names is a
// reordering of want, order gives the place in names of each of want. Otherwise
// clash is a name that has moved.
func matchNames(names, want []string) (order []int, clash string) {
	if names == nil || want == nil {
		return nil, ""
	}
	places := map[string][]int{}
	for i, name := range names {
		key := strings.ToLower(name)
		places[key] = append(places[key], i)
	}
	for i, name := range want {
		key := strings.ToLower(name)
		found := places[key]
		if len(found) == 1 {
			order = append(order, found[0])
		}
		if clash == "" && len(found) > 0 && key != strings.ToLower(names[i]) {
			clash = name
		}
	}
	if clash != "" && len(slices.Compact(slices.Sorted(slices.Values(order)))) == len(want) {
		return order, ""
	}
	return nil, clash
}

// sharesName reports whether the first of names is among the others.
func sharesName(names, others []string) bool {
	return slices.ContainsFunc(others, func(other string) bool { return strings.EqualFold(other, names[0]) })
}
