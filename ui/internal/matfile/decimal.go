package matfile

import (
	"math"
	"regexp"
	"slices"
	"strings"
)

// settleDecimalMark finds the file's decimal mark, by which 1,234 and 1.234
// are decimals or thousands.
func (t *table) settleDecimalMark() error {
	var all tally
	for _, j := range t.columns {
		for s, count := range t.tallies[j] {
			all[s] += count
		}
	}
	usesComma, err := t.usesDecimalComma(all)
	thousands := maybeComma
	if usesComma {
		thousands = maybePoint
	}
	if err != nil || all[thousands] == 0 {
		return err
	}
	text, line, _ := t.firstSpelt(thousands)
	t.note("numbers such as %s (line %d) are read as thousands", text, line)
	for _, r := range t.body {
		for _, j := range t.columns {
			if t.cellsOf(r)[j].spelling == thousands {
				t.valuesOf(r)[j] = math.Round(1000 * t.valuesOf(r)[j])
			}
		}
	}
	return nil
}

func (t *table) usesDecimalComma(all tally) (bool, error) {
	switch {
	case all[point] > 0 && all[comma] > 0:
		odd, usual := comma, point
		if all[comma] > all[point] {
			odd, usual = point, comma
		}
		text, line, col := t.firstSpelt(odd)
		other, otherLine, _ := t.firstSpelt(usual)
		return false, refuse("%s has another decimal mark than %s on line %d; use one mark throughout", Quote(text), Quote(other), otherLine).at(line, col)
	case all[point] > 0 || all[comma] > 0:
		return all[comma] > 0, nil
	case t.opts.DecimalComma != Auto && (t.separator != ',' || all[maybeComma] > 0):
		return t.opts.DecimalComma == Yes, nil
	case all[maybeComma] > 0 && t.separator == ';' && all[maybePoint] == 0:
		return true, nil
	case all[maybeComma] > 0:
		return false, t.askDecimalMark(maybeComma)
	case all[maybePoint] > 0 && (t.separator == ';' && all[integer] > 0 || t.separator != ',' && t.hasPaddedPoint()):
		return false, t.askDecimalMark(maybePoint)
	}
	return false, nil
}

// hasPaddedPoint reports a number such as 1.200 in a column that also has whole
// numbers: what writes 31 without a point would not pad a decimal with zeros.
func (t *table) hasPaddedPoint() bool {
	return slices.ContainsFunc(t.body, func(r record) bool {
		return slices.ContainsFunc(t.columns, func(j int) bool {
			return t.tallies[j][integer] > 0 && t.cellsOf(r)[j].spelling == maybePoint && math.Mod(math.Round(1000*t.valuesOf(r)[j]), 10) == 0
		})
	})
}

func (t *table) askDecimalMark(doubtful spelling) error {
	text, line, col := t.firstSpelt(doubtful)
	return refuse("%s may be a decimal or thousands; add --decimal comma or --decimal point to name the file's decimal mark", Quote(text)).at(line, col)
}

// firstSpelt finds the first value with a spelling, which the tallies show to exist.
func (t *table) firstSpelt(s spelling) (text string, line, col int) {
	for _, r := range t.body {
		for _, j := range t.columns {
			if t.cellsOf(r)[j].spelling == s {
				return excerpt(t.fields(r)[j]), r.line, j + 1
			}
		}
	}
	return "", 0, 0
}

// commaDoubt is a text whose lines, such as 31,5, may be two whole numbers or
// one with a decimal comma. Its fields are the signs that point to the latter.
type commaDoubt struct {
	*grid
	example record

	padded      bool // 1,05 or -0,5, which nothing writes for two numbers
	ragged      bool // some lines have no comma
	titled      bool // one name stands above
	repeats     bool // the first numbers cannot be row names
	long, whole bool // all second numbers have 3 digits or more; one ends in 0
}

var commaNumber = regexp.MustCompile(`^[-+−]?(?:0|[1-9]\d*|[1-9]\d{0,2}(?:[.\x{a0}\x{202f}]\d{3})+)(?:,(\d+)(?:[eE][-+]?\d+)?)?$`)

// doubtCommas returns nil unless the grid could be one column with decimal commas.
func (g *grid) doubtCommas() *commaDoubt {
	if g.separator != ',' {
		return nil
	}
	d, seen := &commaDoubt{grid: g, long: true}, map[float64]bool{}
	for i, r := range g.rows {
		if r.width == 1 && !g.cellsOf(r)[0].isNumber() {
			d.titled = d.titled || len(seen) == 0 && i+1 < len(g.rows) && g.rows[i+1].line == r.line+1
			continue
		}
		line := g.lineOf(r)
		match := commaNumber.FindStringSubmatch(line)
		if match == nil {
			return nil
		}
		fraction, before := match[1], g.valuesOf(r)[0]
		d.repeats, seen[before] = d.repeats || seen[before], true
		if fraction == "" {
			d.ragged = true
			continue
		}
		if d.example.width == 0 {
			d.example = r
		}
		d.padded = d.padded || len(fraction) > 1 && fraction[0] == '0' || strings.HasPrefix(line, "-0,")
		d.long, d.whole = d.long && len(fraction) > 2, d.whole || strings.HasSuffix(fraction, "0")
	}
	if d.example.width == 0 {
		return nil
	}
	return d
}

func (d *commaDoubt) read(opts Options) (*Array, error) {
	asColumn, err := d.judge(opts)
	switch {
	case err != nil:
		return nil, err
	case asColumn:
		return d.readColumn(opts)
	}
	array, err := readTable(d.grid, opts)
	if err == nil && opts.Rows == nil && opts.DecimalComma == Auto && !d.whole && len(d.rows) > 3 {
		array.Notices = append(array.Notices, "it is read as two columns of whole numbers; --decimal comma reads it as one")
	}
	return array, err
}

func (d *commaDoubt) judge(opts Options) (asColumn bool, err error) {
	wantsColumn := opts.Kind == Vector || slices.Equal(opts.Cols, []int{1})
	switch {
	case opts.Rows != nil && !wantsColumn, len(opts.Columns) > 1:
		return false, nil
	case wantsColumn && !d.fitsAsColumn(opts):
		return d.padded || d.ragged, nil
	case opts.DecimalComma == No:
		return d.ragged && wantsColumn, nil // then its commas can only part thousands
	case opts.DecimalComma == Yes, d.padded && !d.ragged:
		return true, nil
	case wantsColumn && (d.ragged || d.titled || d.repeats || len(d.rows) == 1):
		return true, nil
	case wantsColumn, !d.ragged && len(d.rows) > 1 && (d.titled || d.long && !d.whole):
		return false, refuse("%s may be one number or two; add --decimal comma if it is one, or --decimal point if it is two", Quote(d.lineOf(d.example))).at(d.example.line, 0)
	}
	return false, nil
}

func (d *commaDoubt) fitsAsColumn(opts Options) bool {
	titles := slices.IndexFunc(d.rows, func(r record) bool { return r.width > 1 || d.cellsOf(r)[0].spelling != word })
	values := len(d.rows) - titles
	return opts.Rows == nil || opts.fits(values, 1) || d.ragged && opts.fits(values-1, 1)
}

func (d *commaDoubt) readColumn(opts Options) (*Array, error) {
	g, err := newGrid(d.text, 1, noSeparator)
	if err != nil {
		return nil, err
	}
	array, err := readTable(g, opts)
	if err == nil && opts.DecimalComma == Auto {
		array.Notices = append(array.Notices, "it is read as one column, in which "+excerpt(d.lineOf(d.example))+" is one number")
	}
	return array, err
}
