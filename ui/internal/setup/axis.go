package setup

import (
	"fmt"
	"slices"
	"strings"

	"sinkscope/ui/internal/matfile"
)

// An axis is the list of a problem's sources, targets or coordinates, as given in the file that defines the
// problem. Other input files, such as the weights, must match this list.
type axis struct {
	noun  string   // what messages call the entries, in the plural
	total int      // the number of entries in the file, before any were left out
	names []string // the names of all the entries, including any that were left out, or nil

	// kept holds the indices of the entries that remain after --drop-missing and --sample. It is nil if all remain.
	kept []int

	// rows holds the row numbers of the kept entries in their file. It is nil if the numbers are 1, 2, 3, ….
	rows []int

	// beforeSample holds the indices that --drop-missing kept. It is nil unless --sample then left out more.
	beforeSample []int

	sampled    bool // --sample has left out some entries
	hasDustbin bool // the last entry is a dustbin

	// fromList is true if the names come from a file of (row, column, value) triples. The order of such names has no
	// meaning.
	fromList bool
}

// size returns the number of sources, targets or coordinates that remain after --drop-missing and --sample.
func (a *axis) size() int {
	if a.kept == nil {
		return a.total
	}
	return len(a.kept)
}

// keptNames returns the names of the sources, targets or coordinates that remain after --drop-missing and --sample.
// It returns nil if they have no names.
func (a *axis) keptNames() []string {
	if a.kept == nil {
		return a.names
	}
	return matfile.Pick(a.names, a.kept)
}

// keptRows returns the input file's row numbers for the points that remain after --drop-missing and --sample. It
// returns nil if every row was kept and no name repeats, because row numbers are then not needed to identify the
// points.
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

// keepSample keeps only the entries that --sample selected. drawn holds their positions among the entries that were
// kept before this call.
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

// dustbinName is the label of the extra row and column that absorb unmatched mass.
const dustbinName = "dustbin"

// withDustbin returns a copy of the list of sources or targets with one more point, the dustbin that absorbs
// unmatched mass. If hasDustbin is false, it returns the list unchanged.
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

// alongPlan returns the label of each of the plan's rows (or columns), and its row number in the input file. A
// dustbin (the extra point for unmatched mass) is not in the file, so it gets the number after the file's last row.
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

// allowedSizes returns the lengths that an input file, such as the weights, may have along this axis (the sources,
// the targets or the coordinates). The file may cover every entry of the axis, only the entries that --drop-missing
// kept, or only the entries that --sample kept.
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

// counted returns a count followed by a noun, such as "3 sources". The noun is given in the plural, and loses its
// final s if the count is 1.
func counted(count int, plural string) string {
	if count == 1 {
		return "1 " + strings.TrimSuffix(plural, "s")
	}
	return fmt.Sprintf("%d %s", count, plural)
}
