package setup

import (
	"fmt"
	"slices"
	"strings"

	"sinkscope/ui/internal/matfile"
)

// An axis is the list of sources, of targets or of coordinates, as the problem's own file gave it.
// Other files, such as weights, must match the axis.
type axis struct {
	noun  string   // what messages call the entries, in the plural
	total int      // the number of entries in the file, before any were left out
	names []string // the names of all total entries, or nil

	// kept holds the indices of the entries that remain after --drop-missing and --sample. It is nil if all remain.
	kept []int

	// rows holds the row numbers of the kept entries in their file. It is nil if the numbers are 1, 2, 3, ….
	rows []int

	// beforeSample holds the indices that --drop-missing kept. It is nil unless --sample then left out more.
	beforeSample []int

	sampled    bool // --sample has left out some entries
	hasDustbin bool // the last entry is a dustbin

	// fromList says that the names come from a list of (row, column, value), where their order is accidental.
	fromList bool
}

// size returns the number of entries that were kept.
func (a *axis) size() int {
	if a.kept == nil {
		return a.total
	}
	return len(a.kept)
}

// keptNames returns the names of the entries that were kept, or nil.
func (a *axis) keptNames() []string {
	if a.kept == nil {
		return a.names
	}
	return matfile.Pick(a.names, a.kept)
}

// keptRows returns the row numbers of the entries that were kept.
// It returns nil if no rows were left out and no names repeat, since the user can then find each entry without them.
func (a *axis) keptRows() []int {
	if a.rows != nil || !Repeats(a.keptNames()) {
		return a.rows
	}
	rows := make([]int, a.total)
	for i := range rows {
		rows[i] = i + 1
	}
	return rows
}

// keepSample keeps only the entries that --sample drew. drawn holds their indices among the entries kept so far.
func (a *axis) keepSample(drawn []int) {
	rows := make([]int, len(drawn))
	for i, index := range drawn {
		rows[i] = RowNumber(a.rows, index)
	}
	a.rows = rows
	a.beforeSample = a.kept
	a.sampled = true
	if a.kept == nil {
		a.kept = drawn
	} else {
		a.kept = matfile.Pick(a.kept, drawn)
	}
}

// dustbinName is the label of a dustbin's row and column.
const dustbinName = "dustbin"

// withDustbin returns a copy of the axis that ends in a dustbin. If hasDustbin is false, it returns the axis itself.
func (a *axis) withDustbin(hasDustbin bool) *axis {
	if !hasDustbin {
		return a
	}
	return &axis{
		noun:         a.noun,
		total:        a.total + 1,
		names:        extended(a.names, dustbinName),
		kept:         extended(a.kept, a.total),
		beforeSample: extended(a.beforeSample, a.total),
		sampled:      a.sampled,
		hasDustbin:   true,
		fromList:     a.fromList,
	}
}

// extended returns a copy of a list with one more element. A nil list stays nil.
func extended[T any](list []T, last T) []T {
	if list == nil {
		return nil
	}
	return append(slices.Clip(list), last)
}

// alongPlan returns the labels and the row numbers along one side of the plan.
// A dustbin gets the number that follows the file's last row.
func (a *axis) alongPlan(hasDustbin bool) (labels []string, rows []int) {
	labels = a.keptNames()
	rows = a.keptRows()
	if !hasDustbin {
		return labels, rows
	}
	if labels == nil {
		labels = make([]string, a.size())
	}
	if rows != nil {
		lastRow := max(a.total, rows[len(rows)-1])
		rows = extended(rows, lastRow+1)
	}
	return extended(labels, dustbinName), rows
}

// allowedSizes lists the lengths that another file may have along the axis.
// The file may list all the entries, the entries that --drop-missing kept, or the entries that --sample kept.
func (a *axis) allowedSizes() []int {
	switch {
	case a.kept == nil:
		return []int{a.total}
	case a.beforeSample != nil:
		return []int{a.total, len(a.beforeSample), len(a.kept)}
	}
	return []int{a.total, len(a.kept)}
}

// String gives the size of the axis for a message, as in "3 sources (5 before --sample)".
func (a *axis) String() string {
	size, total := a.size(), a.total
	var dustbin string
	if a.hasDustbin {
		size--
		total--
		dustbin = " with a dustbin"
	}
	switch {
	case a.sampled:
		return fmt.Sprintf("%s (%d before --sample)%s", counted(size, a.noun), total, dustbin)
	case a.kept != nil:
		return fmt.Sprintf("%s (%d before --drop-missing)%s", counted(size, a.noun), total, dustbin)
	}
	return counted(size, a.noun) + dustbin
}

// counted writes a count and a plural noun. For a count of 1, the noun loses its final s.
func counted(count int, plural string) string {
	if count == 1 {
		return "1 " + strings.TrimSuffix(plural, "s")
	}
	return fmt.Sprintf("%d %s", count, plural)
}
