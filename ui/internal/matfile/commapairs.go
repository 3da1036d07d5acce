package matfile

import (
	"cmp"
	"slices"
	"strings"

	"sinkscope/ui/internal/lazy"
)

// commaPairs is a text file whose lines look like "31,5". Each line may be two integers, or one number with a
// decimal comma. The fields hold the evidence for each of the two readings.
type commaPairs struct {
	*grid
	pairs []record // pairs holds the lines that contain a comma.

	// hasCertainDecimal is set if the file has a line such as "1,05", "-0,5" or "1,25e-7". The comma must then be a
	// decimal mark, because no program writes two numbers that way.
	hasCertainDecimal bool

	hasLineWithoutComma bool // Some lines hold a number with no comma, so the text is not two full columns.
	// A line with a single name stands directly above the numbers, which suggests one column.
	hasSingleHeading bool
	// firstPartsRepeat is true if two lines have the same number before the comma. The numbers before the commas then
	// cannot be row names, which must be unique.
	firstPartsRepeat bool
	hasTrailingZero  bool // A number after the comma ends in 0, which is rare in a decimal fraction.

	shortestFraction int // shortestFraction is the smallest number of digits after a comma.
}

// numberWithComma matches one number with an optional decimal comma. It captures the fraction and the exponent.
var numberWithComma = lazy.Regexp(
	`^[-+−]?(?:0|[1-9]\d*|[1-9]\d{0,2}(?:[.\x{a0}\x{202f}]\d{3})+)(?:,(\d+))?([eE][-+]?\d+)?$`)

// findCommaPairs checks whether a file that was split at commas could instead be one column of numbers with decimal
// commas. If so, it returns the evidence for each reading. Otherwise it returns nil.
func (g *grid) findCommaPairs() *commaPairs {
	if g.separator != ',' {
		return nil
	}
	p := &commaPairs{grid: g, shortestFraction: len(g.text)}
	seenFirstParts := map[float64]bool{}
	for i, r := range g.rows {
		line := g.lineOf(r)
		first := g.cellsOf(r)[0].spelling
		isSeriesHeader := i == 0 && line == "0"
		if r.width == 1 && (first == word || isSeriesHeader) {
			if p.pairs == nil && i+1 < len(g.rows) && r.isDirectlyAbove(g.rows[i+1]) {
				p.hasSingleHeading = true
			}
			continue
		}
		if r.width == 1 && (first == infinite || first == missing || first == integer) {
			p.hasLineWithoutComma = true
			continue
		}
		match := numberWithComma().FindStringSubmatch(line)
		if match == nil {
			return nil
		}
		fraction, exponent := match[1], match[2]
		if fraction == "" {
			p.hasLineWithoutComma = true
			continue
		}
		p.addPair(r, fraction, exponent)
		firstPart := g.valuesOf(r)[0]
		if seenFirstParts[firstPart] {
			p.firstPartsRepeat = true
		}
		seenFirstParts[firstPart] = true
	}
	if p.pairs == nil {
		return nil
	}
	return p
}

// addPair records a line such as "31,5", which may be two integers or one number with a decimal comma. It also
// checks the digits after the comma for clues to the right reading.
func (p *commaPairs) addPair(r record, fraction, exponent string) {
	p.pairs = append(p.pairs, r)
	p.shortestFraction = min(p.shortestFraction, len(fraction))
	if strings.HasSuffix(fraction, "0") {
		p.hasTrailingZero = true
	}
	cannotStandAlone := len(fraction) > 1 && (fraction[0] == '0' || exponent != "")
	if cannotStandAlone || strings.HasPrefix(p.lineOf(r), "-0,") {
		p.hasCertainDecimal = true
	}
}

// read parses a file whose lines look like "31,5", either as one column with decimal commas or as two columns of
// integers. Unless the user specified the decimal mark, it may add a notice that says which reading was used.
func (p *commaPairs) read(opts Options) (*Array, error) {
	isOneColumn, err := p.isOneColumn(opts)
	if err != nil {
		return nil, err
	}
	g := p.grid
	var notice string
	if isOneColumn {
		notice = "it is read as one column, in which " + excerpt(p.lineOf(p.pairs[0])) + " is one number"
		g, err = newGrid(p.text, 1, noSeparator)
		if err != nil {
			return nil, err
		}
	} else if opts.Rows == nil && !p.hasTrailingZero && (len(p.pairs) > 3 || p.shortestFraction > 1) {
		notice = "it is read as two columns of whole numbers; --decimal comma reads it as one"
	}
	array, err := readTable(g, opts)
	if err == nil && notice != "" && opts.DecimalComma == Auto {
		array.Notices = append(array.Notices, notice)
	}
	return array, err
}

// isOneColumn decides whether lines such as "31,5" are single numbers with a decimal comma, rather than pairs of
// integers. It returns an error if the user must decide.
func (p *commaPairs) isOneColumn(opts Options) (bool, error) {
	const longFraction = 3
	wantsColumn := opts.Kind == Vector || slices.Equal(opts.Cols, []int{1})
	wantsWiderTable := opts.Rows != nil && !wantsColumn
	picksSecondColumn := len(opts.Columns) > 1 || slices.Contains(opts.Columns, "2")
	cannotBeNamedRows := p.hasLineWithoutComma || p.firstPartsRepeat
	wantsRowNames := opts.RowNames == Yes && opts.DecimalComma != Yes && !cannotBeNamedRows
	mayBeNumberedRows := p.columnCountsFrom(0, p.pairs, 0) && len(p.pairs) > 1
	suggestsOneColumn := cannotBeNamedRows || len(p.pairs) == 1 || p.hasSingleHeading && !mayBeNumberedRows
	hasLongFractions := len(p.pairs) > 1 && p.shortestFraction >= longFraction && !p.hasTrailingZero
	switch {
	case wantsWiderTable, picksSecondColumn, wantsRowNames:
		return false, nil
	case wantsColumn && !p.fitsAsColumn(opts):
		return p.hasCertainDecimal || p.hasLineWithoutComma, nil
	case opts.DecimalComma == No:
		// The user has ruled out decimal commas. If the text is still a single column, its commas are thousands
		// separators.
		return p.hasLineWithoutComma && wantsColumn, nil
	case opts.DecimalComma == Yes, p.hasCertainDecimal:
		return true, nil
	case wantsColumn && (suggestsOneColumn || p.isUnsorted()):
		return true, nil
	case wantsColumn, !p.hasLineWithoutComma && (p.hasSingleHeading || hasLongFractions):
		example := p.pairs[0]
		return false, refuse("%s may be one number or two; add --decimal comma if it is one, or --decimal point if it is two",
			Quote(p.lineOf(example))).atLine(example.line).suggest(decimalFlag)
	}
	return false, nil
}

// isUnsorted reports whether lines such as "31,5" are in no order that suggests a two-column table of labels and
// counts. In such a table, the labels usually ascend or the counts descend. The result is true if there are more
// than two lines and neither order holds.
func (p *commaPairs) isUnsorted() bool {
	byLabel := func(a, b record) int { return cmp.Compare(p.valuesOf(a)[0], p.valuesOf(b)[0]) }
	byCount := func(a, b record) int { return cmp.Compare(p.valuesOf(b)[1], p.valuesOf(a)[1]) }
	return len(p.pairs) > 2 && !slices.IsSortedFunc(p.pairs, byLabel) && !slices.IsSortedFunc(p.pairs, byCount)
}

// fitsAsColumn reports whether the file would have the number of rows that opts expects, if each line were read as
// a single number.
func (p *commaPairs) fitsAsColumn(opts Options) bool {
	titles := slices.IndexFunc(p.rows, func(r record) bool { return r.width > 1 || p.cellsOf(r)[0].spelling != word })
	length := len(p.rows) - titles
	mayHaveSeriesHeader := p.lineOf(p.rows[0]) == "0"
	return opts.Rows == nil || opts.expectsSize(length, 1) || mayHaveSeriesHeader && opts.expectsSize(length-1, 1)
}
