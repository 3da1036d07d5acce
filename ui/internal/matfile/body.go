package matfile

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
)

// findWidth takes the width that most rows of numbers have, less the columns
// that trailing separators add.
func (t *table) findWidth() error {
	if len(t.rows) == 0 {
		return refuse("it holds no data; give at least one number")
	}
	votes, usual := map[int]int32{}, 0
	for _, r := range t.rows {
		// A title with a year in it, or a header 0, 1, 2, counts for less than data.
		vote := 2 * min(tallyOf(t.cellsOf(r)).meant(), 2)
		if t.rowCounts(r, 0, 0) {
			vote--
		}
		if votes[r.width] += vote; votes[r.width] > votes[usual] {
			usual = r.width
		}
	}
	if usual == 0 {
		last := t.rows[len(t.rows)-1]
		if i := slices.IndexFunc(t.comments, func(c record) bool { return c.line > last.line }); i >= 0 {
			return refuse("the file holds no numbers outside its comments; if this line is a row, put quotes around the name that starts with #").atLine(t.comments[i].line)
		}
		return refuse("the file holds no numbers, and ends in %s; give at least one row of them", Quote(t.lineOf(last))).atLine(last.line)
	}
	for _, r := range t.rows {
		if r.used <= usual {
			t.width = max(t.width, r.used)
		}
	}
	if t.width < usual-1 || t.width < usual && t.opts.Kind == Matrix {
		t.note("nothing stands after column %d; the separators that follow it are ignored", t.width)
	}
	return nil
}

func (t *table) isFull(r record) bool { return r.width >= t.width && r.used <= t.width }

// findBody finds where the data begin, under any titles and a header of words.
// A row of data with a fault in it is never taken for one of those.
func (t *table) findBody() error {
	numbered := slices.DeleteFunc(slices.Clone(t.rows), func(r record) bool { return !t.isFull(r) || tallyOf(t.cellsOf(r)).meant() == 0 })
	numeric := t.numericColumns(numbered)
	inNumeric := func(r record) tally { return tallyOf(Pick(t.cellsOf(r), numeric)) }
	start := slices.IndexFunc(t.rows, func(r record) bool { return t.isFull(r) && int(inNumeric(r).numbers()) == len(numeric) })
	if start < 0 || numeric == nil {
		start = slices.Index(t.rows, numbered[0])
	}
	header := t.findHeader(t.rows[:start], func(r record) bool {
		return numeric != nil && t.isFull(r) && inNumeric(r).meant() == 0 && t.cellsOf(r)[numeric[len(numeric)-1]].spelling == word
	})
	if header < 0 && start > 0 {
		short, err := t.isShortHeader(t.rows[start-1], t.rows[start:])
		if err != nil {
			return err
		}
		if t.shortHeader = short; short {
			header = start - 1
		}
	}
	if header >= 0 && !t.isTitleOverZero(t.rows[header], t.rows[header+1]) {
		return t.startUnder(header)
	}
	start = t.includeFaultyRows(start, numeric)
	t.skipTitles(start)
	t.body = t.rows[start:]
	return nil
}

func (t *table) numericColumns(rows []record) []int {
	var numeric []int
	for j, column := range t.tallyColumns(rows, t.width) {
		if column.meant() > 0 && !column.isText() {
			numeric = append(numeric, j)
		}
	}
	return numeric
}

// findHeader returns the place of the header among the rows above the data, or −1.
func (t *table) findHeader(above []record, couldBe func(record) bool) int {
	header := len(above) - 1
	for header >= 0 && !couldBe(above[header]) {
		header--
	}
	// Words that stand right under a complete header are units, or a fault.
	for i := header - 1; i >= 0 && above[i].line+1 == above[i+1].line; i-- {
		if !couldBe(above[i]) || !t.isListOfNames(above[i], above[i+1]) {
			continue
		}
		names := t.fields(above[i])[1:t.width]
		if !slices.Contains(names, "") && isDistinct(names) {
			header = i
		}
	}
	return header
}

// isTitleOverZero reports words set apart above a single column that starts
// with 0, which may then be the header that pandas gave it.
func (t *table) isTitleOverZero(r, next record) bool {
	return t.width == 1 && t.lineOf(next) == "0" && r.line+1 < next.line
}

// isListOfNames reports several fields that are not prose, right above next.
func (t *table) isListOfNames(r, next record) bool {
	return t.separator != spaces && r.line+1 == next.line && tallyOf(t.cellsOf(r))[word] > 1 && !strings.Contains(t.lineOf(r), ", ")
}

// includeFaultyRows moves the start of the data up to any row that is more
// likely data with a fault than a title.
func (t *table) includeFaultyRows(start int, numeric []int) int {
	below := t.rows[start:]
	setApart := start > 0 && t.rows[start-1].line+1 < below[0].line && len(below) > 1 && below[0].line+1 == below[1].line
	named := !slices.Contains(numeric, 0)
	for i, r := range t.rows[:start] {
		cells := tallyOf(t.cellsOf(r))
		var isData bool
		switch {
		case setApart && t.cellsOf(r)[0].spelling == word && !named:
		case t.isFull(r):
			values := tallyOf(Pick(t.cellsOf(r), numeric))
			isData = values.meant()+values[missing] > 0
		case named && r.width < t.width && cells[word] == 1 && t.separator != spaces:
			isData = cells.meant() > 0 // a name and too few values
		default:
			isData = cells.meant()+cells[missing] > cells[word]
		}
		if isData {
			return i
		}
	}
	if start > 0 && t.isListOfNames(t.rows[start-1], below[0]) {
		return start - 1 // a header of the wrong width, which checkWidths refuses
	}
	return start
}

// isShortHeader reports a header that, as R writes it, has no field above the row names.
func (t *table) isShortHeader(r record, below []record) (bool, error) {
	if r.used != t.width-1 || r.width >= below[0].width {
		return false, nil
	}
	cells, first := t.cellsOf(r)[:r.used], t.cellsOf(below[0])
	quoted := !slices.ContainsFunc(cells, func(c cell) bool { return !c.quoted })
	counted := t.columnCounts(below, 0, 0, 1)
	if tallyOf(cells).meant() > 0 && !quoted {
		return t.rowCounts(r, 0, 0) && (counted && (len(below) > 1 || r.used > 2) || first[0].spelling == word), nil
	}
	switch {
	case first[0].spelling == word, first[0].quoted && first[0].spelling == integer && !first[t.width-1].quoted:
		return true, nil
	case t.opts.RowNames != Auto:
		return t.opts.RowNames == Yes, nil
	case r.line+1 != below[0].line:
		return false, nil
	case r.used > 1 && (quoted || areSiblings(t.fields(r)) || t.isListOfNames(r, below[0])) && counted, counted && t.opts.fits(len(below), t.width-1):
		return true, nil
	case counted && (len(below) > 1 || r.used > 1), t.isListOfNames(r, below[0]):
		return false, refuse("it has %s and line %d has %d, so the first column may name the rows; add --row-names if it does, or --row-names=no if this line is a title",
			countFields(r.used), below[0].line, t.width).atLine(r.line).suggest(rowNamesFlag)
	}
	return false, nil
}

// startUnder takes the row at the given place as the header.
func (t *table) startUnder(header int) error {
	r := t.rows[header]
	t.skipTitles(header)
	t.body = t.rows[header+1:]
	t.takeNames(r)
	if units := t.body[0]; len(t.body) > 1 && t.isUnits(units, t.body[1]) {
		t.note("skipped line %d, which gives units", units.line)
		t.body = t.body[1:]
	}
	if t.width == 1 && t.opts.Header != Yes && !t.opts.fits(len(t.body), 1) && hasNumber(t.names[0]) && t.body[0].line == r.line+1 {
		return refuse("%s is not a number; correct it, or add --header if this line is a header", Quote(t.names[0])).atLine(r.line).suggest(headerFlag)
	}
	return nil
}

func (t *table) takeNames(r record) {
	fields, from := t.fields(r), 0
	if t.shortHeader {
		fields = slices.Insert(fields, 0, "")
	} else if !t.cellsOf(r)[0].isNumber() {
		from = 1
	}
	t.names, t.headerLine, t.namesCount = cleanNames(fields[:t.width]), r.line, t.rowCounts(r, from, 0)
}

// isUnits reports a row such as "(mm),[kg]", or ",-,-" above named rows.
func (t *table) isUnits(r, next record) bool {
	if !t.isFull(r) || tallyOf(t.cellsOf(r)).meant() > 0 {
		return false
	}
	fields := t.fields(r)
	inBrackets := func(field string) bool { return strings.IndexAny(field, "([") == 0 }
	if slices.ContainsFunc(fields, func(field string) bool { return field != "" && field != "-" && !inBrackets(field) }) {
		return false
	}
	return slices.ContainsFunc(fields, inBrackets) || fields[0] == "" && t.cellsOf(next)[0].spelling == word
}

// findEmptyValues takes "" in a single column for a missing value, which is
// how pandas writes one. Right under a title it may be an empty row.
func (t *table) findEmptyValues() error {
	if t.width > 1 {
		return nil
	}
	first, titled := t.body[0].line, len(t.body) < len(t.rows)
	mayBeGap := titled && (t.opts.Rows == nil || t.opts.fits(len(t.body), 1))
	t.body = slices.Clip(t.body)
	t.emptyRows = slices.DeleteFunc(t.emptyRows, func(r record) bool {
		isValue := r.width == 1 && r.line > t.headerLine && (r.line > first || !mayBeGap)
		if isValue {
			t.body = append(t.body, r)
		}
		return isValue
	})
	slices.SortFunc(t.body, func(a, b record) int { return a.line - b.line })
	return nil
}

// hasNumber reports text such as "about 31" or "3l", which may be a mistyped number.
func hasNumber(text string) bool {
	return slices.ContainsFunc(strings.Fields(text), func(part string) bool {
		return strings.IndexFunc(strings.TrimLeft(part, "-+."), isDigit) == 0
	})
}

func (t *table) skipTitles(count int) {
	switch first := t.rows[0]; {
	case count == 1:
		t.note("skipped line %d as a title: %s", first.line, Quote(t.lineOf(first)))
	case count > 1:
		t.note("skipped lines %d to %d as a title, from %s", first.line, t.rows[count-1].line, Quote(t.lineOf(first)))
	}
}

func (t *table) checkWidths() error {
	model := slices.IndexFunc(t.body, t.isFull)
	for _, r := range t.body {
		if t.isFull(r) {
			continue
		}
		var flags []string
		remedy := "give every row the same number"
		switch {
		case tallyOf(t.cellsOf(r)).meant() == 0:
			remedy += ", or put # before a line of text"
		case t.separator == ',' && min(r.used, t.width) == 1:
			remedy += ", or add --decimal comma if the file is one column with decimal commas"
			flags = []string{decimalFlag}
		case t.separator == spaces && tallyOf(t.cellsOf(r))[word] > 0:
			remedy += ", and put quotes around names with spaces"
		}
		width := min(r.width, max(r.used, t.width))
		return refuse("it has %s and line %d has %d; %s", countFields(width), t.body[model].line, t.width, remedy).atLine(r.line).suggest(flags...)
	}
	t.tallies = t.tallyColumns(t.body, t.width)
	return nil
}

func countFields(count int) string {
	if count == 1 {
		return "1 field"
	}
	return strconv.Itoa(count) + " fields"
}

func cleanNames(fields []string) []string {
	names := make([]string, len(fields))
	for i, field := range fields {
		names[i] = cleanName(field)
	}
	return names
}

func isDistinct[T cmp.Ordered](items []T) bool {
	return len(slices.Compact(slices.Sorted(slices.Values(items)))) == len(items)
}
