package matfile

import (
	"slices"
	"strconv"
	"strings"
)

// findColumns returns the places of the wanted columns among width of them.
// Each is given by its name, in any letter case, or else by its number from 1.
func findColumns(wanted, names []string, width int) ([]int, error) {
	var found []int
	for _, name := range wanted {
		col, err := findColumn(cleanName(name), names, width)
		if err != nil {
			return nil, err
		}
		if slices.Contains(found, col) {
			return nil, refuse("column %s is picked twice; name it once", Quote(name))
		}
		found = append(found, col)
	}
	return found, nil
}

func findColumn(name string, names []string, width int) (int, error) {
	exact := func(other string) bool { return other == name }
	anyCase := func(other string) bool { return strings.EqualFold(other, name) }
	for _, matches := range []func(string) bool{exact, anyCase} {
		col := slices.IndexFunc(names, matches)
		if col >= 0 && slices.ContainsFunc(names[col+1:], matches) {
			return 0, refuse("more than one column is named %s; pick it by its number", Quote(name))
		}
		if col >= 0 && name != "" {
			return col, nil
		}
	}
	if number, err := strconv.Atoi(name); err == nil && number >= 1 && number <= width {
		return number - 1, nil
	}
	if names == nil {
		return 0, refuse("it has no column %s, and no header; pick columns by number, from 1 to %d", Quote(name), width)
	}
	return 0, refuse("it has no column %s; its columns are %s", Quote(name), List(names))
}
