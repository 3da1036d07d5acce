package matfile

import (
	"cmp"
	"slices"
	"strings"

	"sinkscope/ui/internal/lazy"
)

// commaDoubt is a text whose lines, such as 31,5, may be two whole numbers or
// one with a decimal comma. Its fields are the signs for one or the other.
type commaDoubt struct {
	*grid
	pairs []record // the lines with a comma

	telltale bool // 1,05 or -0,5 or 1,25e-7, which nothing writes for two numbers
	ragged   bool // some numbers have no comma
	titled   bool // a single name stands above
	repeats  bool // the first numbers cannot be row names
	round    bool // a second number ends in 0, as few fractions do
	shortest int  // digits in a second number
}

var commaNumber = lazy.Regexp(`^[-+−]?(?:0|[1-9]\d*|[1-9]\d{0,2}(?:[.\x{a0}\x{202f}]\d{3})+)(?:,(\d+))?([eE][-+]?\d+)?$`)

// doubtCommas returns nil unless the grid could be one column with decimal commas.
func (g *grid) doubtCommas() *commaDoubt {
	if g.separator != ',' {
		return nil
	}
	d, seen := &commaDoubt{grid: g, shortest: len(g.text)}, map[float64]bool{}
	for i, r := range g.rows {
		line, first := g.lineOf(r), g.cellsOf(r)[0].spelling
		if r.width == 1 && (first == word || i == 0 && line == "0") {
			d.titled = d.titled || len(seen) == 0 && i+1 < len(g.rows) && g.rows[i+1].line == r.line+1
			continue
		}
		if r.width == 1 && (first == infinite || first == missing || first == integer) {
			d.ragged = true
			continue
		}
		match := commaNumber().FindStringSubmatch(line)
		if match == nil {
			return nil
		}
		fraction, before := match[1], g.valuesOf(r)[0]
		if d.ragged = d.ragged || fraction == ""; fraction == "" {
			continue
		}
		d.pairs, d.shortest = append(d.pairs, r), min(d.shortest, len(fraction))
		d.repeats, seen[before] = d.repeats || seen[before], true
		d.round = d.round || strings.HasSuffix(fraction, "0")
		d.telltale = d.telltale || len(fraction) > 1 && (fraction[0] == '0' || match[2] != "") || strings.HasPrefix(line, "-0,")
	}
	if d.pairs == nil {
		return nil
	}
	return d
}

func (d *commaDoubt) read(opts Options) (*Array, error) {
	asColumn, err := d.judge(opts)
	if err != nil {
		return nil, err
	}
	g, notice := d.grid, ""
	if asColumn {
		notice = "it is read as one column, in which " + excerpt(d.lineOf(d.pairs[0])) + " is one number"
		if g, err = newGrid(d.text, 1, noSeparator); err != nil {
			return nil, err
		}
	} else if opts.Rows == nil && !d.round && (len(d.pairs) > 3 || d.shortest > 1) {
		notice = "it is read as two columns of whole numbers; --decimal comma reads it as one"
	}
	array, err := readTable(g, opts)
	if err == nil && notice != "" && opts.DecimalComma == Auto {
		array.Notices = append(array.Notices, notice)
	}
	return array, err
}

func (d *commaDoubt) judge(opts Options) (asColumn bool, err error) {
	const longFraction = 3
	wantsColumn := opts.Kind == Vector || slices.Equal(opts.Cols, []int{1})
	mayBeIndexed := d.columnCounts(d.pairs, 0, 0) && len(d.pairs) > 1
	switch {
	case opts.Rows != nil && !wantsColumn, len(opts.Columns) > 1, slices.Contains(opts.Columns, "2"), opts.RowNames == Yes && opts.DecimalComma != Yes && !d.ragged && !d.repeats:
		return false, nil
	case wantsColumn && !d.fitsAsColumn(opts):
		return d.telltale || d.ragged, nil
	case opts.DecimalComma == No:
		return d.ragged && wantsColumn, nil // then its commas can only part thousands
	case opts.DecimalComma == Yes, d.telltale:
		return true, nil
	case wantsColumn && (d.ragged || d.repeats || len(d.pairs) == 1 || d.titled && !mayBeIndexed || d.isUnordered()):
		return true, nil
	case wantsColumn, !d.ragged && (d.titled || len(d.pairs) > 1 && d.shortest >= longFraction && !d.round):
		example := d.pairs[0]
		return false, refuse("%s may be one number or two; add --decimal comma if it is one, or --decimal point if it is two", Quote(d.lineOf(example))).atLine(example.line).suggest(decimalFlag)
	}
	return false, nil
}

// isUnordered reports pairs that are not sorted as a table of counts is: by
// rising label, or by falling count.
func (d *commaDoubt) isUnordered() bool {
	byLabel := func(a, b record) int { return cmp.Compare(d.valuesOf(a)[0], d.valuesOf(b)[0]) }
	byCount := func(a, b record) int { return cmp.Compare(d.valuesOf(b)[1], d.valuesOf(a)[1]) }
	return len(d.pairs) > 2 && !slices.IsSortedFunc(d.pairs, byLabel) && !slices.IsSortedFunc(d.pairs, byCount)
}

func (d *commaDoubt) fitsAsColumn(opts Options) bool {
	titles := slices.IndexFunc(d.rows, func(r record) bool { return r.width > 1 || d.cellsOf(r)[0].spelling != word })
	values := len(d.rows) - titles
	return opts.Rows == nil || opts.fits(values, 1) || d.lineOf(d.rows[0]) == "0" && opts.fits(values-1, 1)
}
