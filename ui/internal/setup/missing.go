package setup

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"sinkscope/ui/internal/matfile"
)

// This file deals with missing values in input files. The file reader represents each missing value as NaN.

// takeRows fills in the list of sources or targets from a file that has one row for each point. It copies the rows'
// names and numbers. A row with a missing value is left out if drop is true, and is an error otherwise.
//
// That error includes the advice in remedy. flags names the command-line flags that the advice suggests.
func (a *axis) takeRows(file *matfile.Array, drop bool, remedy string, flags ...string) error {
	a.names = file.RowNames
	a.rows = file.RowNumbers
	if file.Batch != nil {
		return refuseMissing(file, remedy+"; the items of a batch keep one shape, so no row can be dropped", flags...)
	}
	if !drop {
		flags = append(flags, "drop-missing")
		return refuseMissing(file, remedy+", or add --drop-missing to leave such rows out", flags...)
	}
	var kept, dropped []int
	for i := range a.total {
		if file.FirstMissingColumn(i) < 0 {
			kept = append(kept, i)
		} else {
			dropped = append(dropped, i)
		}
	}
	switch {
	case len(kept) == 0:
		return refuseMissing(file, "every row lacks a value, so --drop-missing would leave none; "+remedy, flags...)
	case len(dropped) > len(kept):
		cause := fmt.Sprintf("%d of the %d rows lack a value, and --drop-missing leaves out half at most; ",
			len(dropped), a.total)
		return refuseMissing(file, cause+remedy, flags...)
	case len(dropped) == 0:
		return nil
	}
	file.Note("dropped %d of %d rows for a missing value: %s", len(dropped), a.total, file.DescribeRows(dropped))
	a.kept = kept
	a.rows = make([]int, len(kept))
	for i, index := range kept {
		a.rows[i] = RowNumber(file.RowNumbers, index)
	}
	file.KeepRows(kept)
	return nil
}

// refuseMissing returns an error that points to the first missing value in a file, or nil if no value is missing.
//
// remedy is the advice to put in the error. flags names the command-line flags that the advice suggests.
func refuseMissing(file *matfile.Array, remedy string, flags ...string) error {
	row, col := firstMissing(file)
	if row < 0 {
		return nil
	}
	return matfile.Suggest(file.Errorf(row, col, "the value is missing or NaN; %s", remedy), flags...)
}

// refuseNotFinite returns an error that points to a missing or infinite value in a file. It returns nil if all the
// values are finite.
func refuseNotFinite(file *matfile.Array) error {
	if hasFiniteSum(file) {
		return nil
	}
	if err := refuseMissing(file, "give a number"); err != nil {
		return err
	}
	raw := file.Values.RawMatrix()
	if i := slices.IndexFunc(raw.Data, func(x float64) bool { return math.IsInf(x, 0) }); i >= 0 {
		return file.Errorf(i/raw.Stride, i%raw.Stride, "the value is %v; give a finite number", raw.Data[i])
	}
	return nil
}

// firstMissing returns the position of a file's first missing value, or −1, −1 if no value is missing.
func firstMissing(file *matfile.Array) (row, col int) {
	if hasFiniteSum(file) {
		return -1, -1
	}
	for i := range file.Values.RawMatrix().Rows {
		if j := file.FirstMissingColumn(i); j >= 0 {
			return i, j
		}
	}
	return -1, -1
}

// hasFiniteSum is a fast test that all of a file's values are finite: a sum is finite only if all its terms are.
// A false result proves nothing, because a sum of finite values may overflow.
func hasFiniteSum(file *matfile.Array) bool {
	return math.Abs(floats.Sum(file.Values.RawMatrix().Data)) <= math.MaxFloat64
}

// fillMissing replaces each missing value of a file, and returns the number of values that it replaced.
func fillMissing(file *matfile.Array, replacement float64) (count int) {
	values := file.Values.RawMatrix().Data
	for i, x := range values {
		if math.IsNaN(x) {
			values[i] = replacement
			count++
		}
	}
	return count
}

// noteUnlisted adds a notice that the entries which a sparse file does not list are taken as 0. Do not call it for
// costs or scores, where an unlisted entry counts as missing instead.
func noteUnlisted(file *matfile.Array) {
	if file.Unlisted > 0 {
		file.Note("the entries that it does not list (%d) are taken as 0", file.Unlisted)
	}
}
