package matfile

import (
	"math"
	"slices"
)

// resolveDecimalMark decides whether the file's decimal mark is a point or a comma. Ambiguous numbers such as 1,234
// and 1.234 were first parsed as decimals, and are now corrected where necessary. For example, if the decimal mark
// is a point, 1,234 becomes 1234.
func (t *table) resolveDecimalMark() error {
	var total tally
	for _, j := range t.valueColumns {
		for s, count := range t.tallies[j] {
			total[s] += count
		}
	}
	usesComma, err := t.usesDecimalComma(total)
	if err != nil {
		return err
	}
	thousands := ambiguousComma
	if usesComma {
		thousands = ambiguousPoint
	}
	if total[thousands] == 0 {
		return nil
	}
	example := t.firstValueSpelt(thousands)
	t.note("numbers such as %s (line %d) are read as thousands", example.text, example.line)
	for _, r := range t.body {
		for _, j := range t.valueColumns {
			if t.cellsOf(r)[j].spelling == thousands {
				t.valuesOf(r)[j] = asThousands(t.valuesOf(r)[j])
			}
		}
	}
	return nil
}

// asThousands returns 1234 for a number that was parsed as 1.234.
func asThousands(x float64) float64 { return math.Round(1000 * x) }

// usesDecimalComma reports whether the file's decimal mark is a comma. `total` counts the file's values by how they
// are written (with a point, with a comma, and so on). It is an error if the file uses both marks, or is so
// ambiguous that the user must say which mark is meant.
func (t *table) usesDecimalComma(total tally) (bool, error) {
	switch {
	case total[decimalPoint] > 0 && total[decimalComma] > 0:
		return false, t.refuseMixedMarks(total)
	case total[decimalPoint] > 0 || total[decimalComma] > 0:
		return total[decimalComma] > 0, nil
	case t.opts.DecimalComma != Auto && (t.separator != ',' || total[ambiguousComma] > 0):
		return t.opts.DecimalComma == Yes, nil
	case total[ambiguousComma] > 0 && t.separator == ';' && total[ambiguousPoint] == 0:
		return true, nil
	case total[ambiguousComma] > 0:
		return false, t.refuseAmbiguousMark(ambiguousComma)
	case total[ambiguousPoint] > 0 && t.pointsMaySeparateThousands():
		return false, t.refuseAmbiguousMark(ambiguousPoint)
	}
	return false, nil
}

// pointsMaySeparateThousands reports whether a number such as 1.200 might mean 1200 in this file.
//
// The evidence is a column that holds both a nonzero integer, such as 31, and a number with a trailing zero, such
// as 1.200. If 1.200 were 1.2 padded with zeros, 31 would have been written as 31.000. In a file separated by
// semicolons, a nonzero integer alone is enough evidence.
func (t *table) pointsMaySeparateThousands() bool {
	if t.separator == ',' || t.separator == whitespace {
		return false
	}
	return slices.ContainsFunc(t.valueColumns, func(j int) bool {
		var hasInteger, hasTrailingZero bool
		for _, r := range t.body {
			s := t.cellsOf(r)[j].spelling
			x := t.valuesOf(r)[j]
			if s == integer && x != 0 {
				hasInteger = true
			}
			if s == ambiguousPoint && math.Mod(asThousands(x), 10) == 0 {
				hasTrailingZero = true
			}
		}
		return hasInteger && (hasTrailingZero || t.separator == ';')
	})
}

// refuseMixedMarks returns the error for a file that uses both decimal marks. The error points to the rarer mark.
func (t *table) refuseMixedMarks(total tally) error {
	rare, usual := t.firstValueSpelt(decimalComma), t.firstValueSpelt(decimalPoint)
	if total[decimalComma] > total[decimalPoint] {
		rare, usual = usual, rare
	}
	return refuse("%s has another decimal mark than %s on line %d; use one mark throughout",
		Quote(rare.text), Quote(usual.text), usual.line).at(rare.line, rare.column)
}

func (t *table) refuseAmbiguousMark(ambiguous spelling) error {
	example := t.firstValueSpelt(ambiguous)
	return refuse("%s may be a decimal or thousands; "+
		"add --decimal comma or --decimal point to name the file's decimal mark", Quote(example.text)).
		at(example.line, example.column).suggest(decimalFlag)
}

// exampleCell is a cell that a message quotes. Its line and column count from 1.
type exampleCell struct {
	text         string
	line, column int
}

// firstValueSpelt returns the table's first value that is written in the form s, such as with a decimal comma. The
// table must contain such a value.
func (t *table) firstValueSpelt(s spelling) exampleCell {
	for _, r := range t.body {
		for _, j := range t.valueColumns {
			if t.cellsOf(r)[j].spelling == s {
				return exampleCell{text: excerpt(t.fieldsOf(r)[j]), line: r.line, column: j + 1}
			}
		}
	}
	return exampleCell{}
}
