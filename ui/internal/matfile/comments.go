package matfile

import (
	"slices"
	"strings"
)

// findCommentHeader takes the headings from a comment directly above the data, if the table has no other header.
// That is where numpy.savetxt puts its header. The comment must have one name for each column.
func (t *table) findCommentHeader() error {
	i := slices.IndexFunc(t.comments, func(c record) bool { return c.isDirectlyAbove(t.body[0]) })
	if t.headings != nil || i < 0 {
		return nil
	}
	text := strings.TrimLeft(t.lineOf(t.comments[i]), "# ")
	isProse := strings.Contains(text, ":")
	for _, separator := range []byte{t.separator, ',', whitespace} {
		g, err := newGrid(text, 1, separator)
		if err != nil {
			return err
		}
		hasTableWidth := len(g.rows) == 1 && g.rows[0].usedWidth == t.width
		if hasTableWidth && tallyOf(g.cells).numberLike() == 0 && !isProse {
			t.headings = cleanNames(g.fieldsOf(g.rows[0])[:t.width])
			t.headerIsComment = true
			break
		}
	}
	return nil
}

// checkComments returns an error for a comment such as "#12,0.5,1.5" in a table whose rows have names.
// Such a line may be a row whose name starts with #, and skipping it would silently lose data.
func (t *table) checkComments() error {
	if t.width < 2 || !t.tallies[0].isText() {
		return nil
	}
	for _, c := range t.comments {
		line := t.lineOf(c)
		if strings.HasPrefix(line, "# ") || c.line < t.headerLine {
			continue
		}
		fields := t.fieldsOf(c)
		if len(fields) < t.width {
			continue
		}
		if _, s := parseCell(fields[t.valueColumns[0]], true); s.isNumber() {
			return refuse("%s may be a comment or a row; put a space after # if it is a comment, or quotes around the name",
				Quote(line)).atLine(c.line)
		}
	}
	return nil
}
