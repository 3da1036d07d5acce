package matfile

// tally counts the cells of each type, such as blank, word or integer. The index is the cell's type, from its
// spelling field.
type tally [spellingCount]int32

func tallyOf(cells []cell) tally {
	var t tally
	for _, c := range cells {
		t[c.spelling]++
	}
	return t
}

// decimals counts the finite numbers that are not written as plain integers.
func (t tally) decimals() int32 {
	return t[unmarked] + t[decimalPoint] + t[decimalComma] + t[ambiguousPoint] + t[ambiguousComma]
}

func (t tally) numbers() int32 { return t[infinite] + t[integer] + t.decimals() }

// numberLike counts the cells that are numbers or malformed numbers, such as 12%.
func (t tally) numberLike() int32 { return t.numbers() + t[malformed] }

// isText reports whether more cells hold words than numbers. A malformed number counts as a number.
func (t tally) isText() bool { return t[word] > t.numberLike() }

func (g *grid) tallyRow(r record) tally { return tallyOf(g.cellsOf(r)) }

// tallyColumns counts the cells of each type (integer, word, missing and so on) in each column of the given rows.
// The last argument is the number of columns to count, and every row must have at least that many cells.
func (g *grid) tallyColumns(rows []record, width int) []tally {
	tallies := make([]tally, width)
	for _, r := range rows {
		for j, c := range g.cellsOf(r)[:width] {
			tallies[j][c.spelling]++
		}
	}
	return tallies
}
