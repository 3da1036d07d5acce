package setup

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"sinkscope/ui/internal/matfile"
)

// axis is the sources, the targets or the coordinates, as their file listed
// them. Other files are held to it.
type axis struct {
	noun  string
	total int
	names []string // total of them, or nil
	kept  []int    // nil unless some were dropped
	rows  []int    // the kept ones' row numbers in their file; nil if they are 1, 2, 3, …

	complete []int // those that were kept before --sample, if it came after --drop-missing
	sampled  bool
	binned   bool // the last is a dustbin

	fromList bool // the names are in no order that a file laid out
}

func (a *axis) keptNames() []string {
	if a.kept == nil {
		return a.names
	}
	return matfile.Pick(a.names, a.kept)
}

func (a *axis) size() int {
	if a.kept == nil {
		return a.total
	}
	return len(a.kept)
}

// narrow keeps the points at those places among the kept ones.
func (a *axis) narrow(places []int) {
	rows := make([]int, len(places))
	for i, place := range places {
		rows[i] = RowNumber(a.rows, place)
	}
	if a.rows, a.complete, a.sampled = rows, a.kept, true; a.kept != nil {
		places = matfile.Pick(a.kept, places)
	}
	a.kept = places
}

// dustbinName labels a dustbin's row and column.
const dustbinName = "dustbin"

// withDustbin returns the axis of the plan.
func (a *axis) withDustbin(binned bool) *axis {
	if !binned {
		return a
	}
	return &axis{
		noun: a.noun, total: a.total + 1, binned: true, sampled: a.sampled, fromList: a.fromList,
		names: extended(a.names, dustbinName), kept: extended(a.kept, a.total), complete: extended(a.complete, a.total),
	}
}

// extended returns a longer copy of a list, or nil for nil.
func extended[T any](list []T, last T) []T {
	if list == nil {
		return nil
	}
	return append(slices.Clip(list), last)
}

// shown returns the labels and the row numbers along the plan. A dustbin is numbered after the file's last row.
func (a *axis) shown(binned bool) (labels []string, rows []int) {
	labels, rows = a.keptNames(), a.keptRows()
	if !binned {
		return labels, rows
	}
	if labels == nil {
		labels = make([]string, a.size())
	}
	if rows != nil {
		rows = extended(rows, max(a.total, rows[len(rows)-1])+1)
	}
	return extended(labels, dustbinName), rows
}

// sizes lists the lengths that another file may have along the axis.
func (a *axis) sizes() []int {
	switch {
	case a.kept == nil:
		return []int{a.total}
	case a.complete != nil:
		return []int{a.total, len(a.complete), len(a.kept)}
	}
	return []int{a.total, len(a.kept)}
}

// takeRows makes the rows of a file the axis, and drops or refuses those with
// a missing value.
func (a *axis) takeRows(file *matfile.Array, drop bool, remedy string, flags ...string) error {
	a.names, a.rows = file.RowNames, file.RowNumbers
	if file.Batch != nil {
		return refuseMissing(file, remedy+"; the items of a batch keep one shape, so no row can be dropped", flags...)
	}
	if !drop {
		return refuseMissing(file, remedy+", or add --drop-missing to leave such rows out", append(flags, "drop-missing")...)
	}
	var kept, dropped []int
	for i := range a.total {
		if file.Missing(i) < 0 {
			kept = append(kept, i)
		} else {
			dropped = append(dropped, i)
		}
	}
	switch {
	case len(kept) == 0:
		return refuseMissing(file, "every row lacks a value, so --drop-missing would leave none; "+remedy, flags...)
	case len(dropped) > len(kept):
		return refuseMissing(file, fmt.Sprintf("%d of the %d rows lack a value, and --drop-missing leaves out half at most; %s", len(dropped), a.total, remedy), flags...)
	case len(dropped) == 0:
		return nil
	}
	file.Note("dropped %d of %d rows for a missing value: %s", len(dropped), a.total, file.Places(dropped))
	a.kept, a.rows = kept, make([]int, len(kept))
	for i, row := range kept {
		a.rows[i] = RowNumber(file.RowNumbers, row)
	}
	file.KeepRows(kept)
	return nil
}

func refuseMissing(file *matfile.Array, remedy string, flags ...string) error {
	if i, j := firstMissing(file); i >= 0 {
		return matfile.Suggest(file.Errorf(i, j, "the value is missing or NaN; %s", remedy), flags...)
	}
	return nil
}

// firstMissing returns −1, −1 if no value is missing.
func firstMissing(file *matfile.Array) (row, col int) {
	if surelyFinite(file) {
		return -1, -1
	}
	for i := range file.Values.RawMatrix().Rows {
		if j := file.Missing(i); j >= 0 {
			return i, j
		}
	}
	return -1, -1
}

// surelyFinite is the quick test: a sum is finite only if its terms are.
func surelyFinite(file *matfile.Array) bool {
	return math.Abs(floats.Sum(file.Values.RawMatrix().Data)) <= math.MaxFloat64
}

// readAlong reads a file whose rows, and whose columns unless cols is nil,
// must follow the problem's.
func (s *Setup) readAlong(path string, stdin io.Reader, opts matfile.Options, rows, cols *axis) (*matfile.Array, error) {
	opts.Rows = rows.sizes()
	if cols != nil {
		opts.Cols = cols.sizes()
	}
	file, err := s.reader.Read(path, stdin, opts)
	if err != nil {
		return nil, err
	}
	r, c := file.Dims()
	if cols == nil && !slices.Contains(opts.Rows, r) {
		if file.Batch != nil {
			return nil, file.Errorf(-1, -1, "it is %d × %d for %s; give one value for each, or a row of them for each item of a batch, or pick a column as FILE:NUMBER", file.Items(), r, rows)
		}
		return nil, file.Errorf(-1, -1, "it has %s for %s; give one for each%s", counted(r, "values"), rows, asRead(file))
	}
	if cols != nil && (!slices.Contains(opts.Rows, r) || !slices.Contains(opts.Cols, c)) {
		shape := "that shape"
		if rows.binned {
			shape = fmt.Sprintf("the shape %d × %d", rows.size(), cols.size())
		}
		return nil, file.Errorf(-1, -1, "it is %d × %d for %s and %s; give it %s%s", r, c, rows, cols, shape, asRead(file))
	}
	if cols == nil && file.Batch != nil && file.Items() == r && file.RowNames != nil && !sharesName(file.RowNames, rows.names) {
		return nil, file.Errorf(-1, -1, "it has a row for each of the %s, and the columns %s; pick one as FILE:NAME, or if its rows are a batch, head its columns with the %s' names or with none",
			rows.noun, matfile.List(file.RowNames), rows.noun)
	}
	noteUnlisted(file)
	if err := rows.follow(file, r, file.RowNames, file.KeepRows); err != nil || cols == nil {
		return file, err
	}
	if file.NamesFromComment {
		file.ColumnNames = nil
	}
	return file, cols.follow(file, c, file.ColumnNames, file.KeepColumns)
}

// noteUnlisted is for any file but a cost.
func noteUnlisted(file *matfile.Array) {
	if file.Unlisted > 0 {
		file.Note("the entries that it does not list (%d) are taken as 0", file.Unlisted)
	}
}

func (a *axis) String() string {
	size, total, bin := a.size(), a.total, ""
	if a.binned {
		size, total, bin = size-1, total-1, " with a dustbin"
	}
	switch {
	case a.sampled:
		return fmt.Sprintf("%s (%d before --sample)%s", counted(size, a.noun), total, bin)
	case a.kept != nil:
		return fmt.Sprintf("%s (%d before --drop-missing)%s", counted(size, a.noun), total, bin)
	}
	return counted(size, a.noun) + bin
}

// counted writes a count with a plural noun, which loses its s for one.
func counted(count int, plural string) string {
	if count == 1 {
		plural = strings.TrimSuffix(plural, "s")
	}
	return fmt.Sprintf("%d %s", count, plural)
}

// asRead repeats a file's notices, which may explain why its size is wrong.
func asRead(file *matfile.Array) string {
	if len(file.Notices) == 0 {
		return ""
	}
	return " (" + strings.Join(file.Notices, "; ") + ")"
}

// follow puts the rows or columns of a file, of which there are size, in the
// order of the axis, and drops those that it dropped.
func (a *axis) follow(file *matfile.Array, size int, names []string, keep func([]int)) error {
	own, kept := a.names, a.kept
	switch size {
	case a.total:
	case len(a.kept):
		own, kept = a.keptNames(), nil
	default:
		own, kept = matfile.Pick(a.names, a.complete), make([]int, len(a.kept))
		for i, row := range a.kept {
			kept[i], _ = slices.BinarySearch(a.complete, row)
		}
	}
	if a.fromList && own != nil && !sharesName(own, names) {
		file.Note("it does not name the %s as the cost's list does, and is taken in the order %s", a.noun, matfile.List(own))
	} else if file.NamesFromList && names != nil && own == nil {
		file.Note("the %s have no names to match, so its own are taken in the order %s", a.noun, matfile.List(names))
	}
	order, clash := matchNames(names, own)
	if clash != "" {
		return file.Errorf(-1, -1, "its names and those of the %s differ, and %s is in another place; give both the same names, or remove these", a.noun, matfile.Quote(clash))
	}
	if order != nil {
		keep(order)
		file.Notices = append(file.Notices, fmt.Sprintf("it lists the %s in another order; they are matched by name", a.noun))
	}
	if kept != nil {
		keep(kept)
	}
	return nil
}
