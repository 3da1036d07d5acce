package matfile

import (
	"math"
	"slices"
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
	case all[maybePoint] > 0 && t.mayGroupByPoints():
		return false, t.askDecimalMark(maybePoint)
	}
	return false, nil
}

// mayGroupByPoints reports signs that 1.200 is a thousand. Between semicolons
// any whole number is one. Elsewhere it takes a padding zero in a column with
// whole numbers: what writes 31 without a point would not pad a decimal.
func (t *table) mayGroupByPoints() bool {
	if t.separator == ',' || t.separator == spaces {
		return false
	}
	return slices.ContainsFunc(t.columns, func(j int) bool {
		var whole, padded bool
		for _, r := range t.body {
			s, x := t.cellsOf(r)[j].spelling, t.valuesOf(r)[j]
			whole = whole || s == integer && x != 0
			padded = padded || s == maybePoint && math.Mod(math.Round(1000*x), 10) == 0
		}
		return whole && (padded || t.separator == ';')
	})
}

func (t *table) askDecimalMark(doubtful spelling) error {
	text, line, col := t.firstSpelt(doubtful)
	return refuse("%s may be a decimal or thousands; add --decimal comma or --decimal point to name the file's decimal mark", Quote(text)).at(line, col).suggest(decimalFlag)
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
