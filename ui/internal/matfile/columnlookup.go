package matfile

import (
	"slices"
	"strconv"
	"strings"
)

// lookUpColumns returns the indices of the columns that the user asked for by name or by number. width is the
// number of columns in the table. headings is nil if the table has no header.
func lookUpColumns(wanted, headings []string, width int) ([]int, error) {
	var found []int
	for _, name := range wanted {
		col, err := lookUpColumn(cleanName(name), headings, width)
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

// lookUpColumn returns the index of the column with the given name. It first looks for a heading that matches
// exactly, and then for a heading that matches ignoring case. Failing both, it reads the name as a column number,
// counted from 1.
func lookUpColumn(name string, headings []string, width int) (int, error) {
	matchesExactly := func(heading string) bool { return heading == name }
	matchesAnyCase := func(heading string) bool { return strings.EqualFold(heading, name) }
	for _, matches := range []func(string) bool{matchesExactly, matchesAnyCase} {
		col := slices.IndexFunc(headings, matches)
		if col >= 0 && slices.ContainsFunc(headings[col+1:], matches) {
			return 0, refuse("more than one column is named %s; pick it by its number", Quote(name))
		}
		if col >= 0 && name != "" {
			return col, nil
		}
	}
	if number, err := strconv.Atoi(name); err == nil && number >= 1 && number <= width {
		return number - 1, nil
	}
	if headings == nil {
		return 0, refuse("it has no column %s, and no header; pick columns by number, from 1 to %d", Quote(name), width)
	}
	return 0, refuse("it has no column %s; its columns are %s", Quote(name), List(headings))
}
