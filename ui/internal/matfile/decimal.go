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
