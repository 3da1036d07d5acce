package matfile

import (
	"strings"

	"sinkscope/ui/internal/lazy"
)

// separatorLine matches the line "sep=;" by which a file for Excel declares its separator.
var separatorLine = lazy.Regexp(`^"?(?i:sep)=([,;|\t :])"?[,;\t]*\r?\n`)

// cutSeparatorLine removes a first line such as "sep=;" from text, and returns the separator that it declares.
func cutSeparatorLine(text string) (rest string, separator byte, found bool) {
	match := separatorLine().FindStringSubmatch(prefix(text, headLength))
	if match == nil {
		return text, 0, false
	}
	return text[len(match[0]):], match[1][0], true
}

// detectSeparator finds the field separator from the first lines of the text. It tries the candidates in turn,
// starting with those least likely to occur inside a cell. It returns the first that splits the text cleanly into
// numbers. Failing that, it returns the one that lets the most characters be parsed as numbers.
func detectSeparator(text string) (byte, error) {
	sample := firstLines(text)
	best := byte(noSeparator)
	bestNumberBytes := 0
	for _, separator := range []byte{'\t', ';', '|', ',', whitespace} {
		occurs := strings.Contains(sample, string(separator)) || separator == whitespace && strings.Contains(sample, "\t")
		if !occurs {
			continue
		}
		g, err := newGrid(sample, 1, separator)
		if err != nil {
			return 0, err
		}
		score := g.scoreSeparator()
		if !score.splitsRows {
			continue
		}
		if score.isClean {
			return separator, nil
		}
		if score.numberBytes > bestNumberBytes {
			best = separator
			bestNumberBytes = score.numberBytes
		}
	}
	return best, nil
}

// firstLines returns enough whole lines from the start of text to reach well past any titles and comments.
func firstLines(text string) string {
	const minLines, maxLines, enoughBytes = 8, 200, 1 << 16
	lines, size := 0, 0
	for line := range strings.Lines(text) {
		size += len(line)
		line = strings.TrimSpace(line)
		if !isDecoration(line) && !isComment(line) {
			lines++
		}
		if lines == maxLines || lines >= minLines && size > enoughBytes {
			break
		}
	}
	return text[:size]
}

// separatorScore says how well a separator splits a text.
type separatorScore struct {
	splitsRows  bool // splitsRows is set if the rows that hold numbers have several fields.
	isClean     bool // isClean is set if few rows have a field that still contains several unseparated values.
	numberBytes int  // numberBytes is the total length of the fields that are numbers.
}

// joinedFields matches a field that is really several fields, as happens when a line is split at the wrong separator.
var joinedFields = lazy.Regexp(strings.Join([]string{
	`^[-+.\d][-+.,\deE]*(?:[\s;|]+|,\s*)[-+.,\deE\s;|]*\d$`, // This matches "5 2" and "5;2".
	`(?:^|,)[-+]?[\d.]+,[-+]?[\d.]+(?:,|$)`,                 // This matches "Ana,1,2".
	`[;\t][-+]?\d`,                                          // This matches "Ana;1".
	`\d[,;]$|^[,;]\s*[-+.\d]`,                               // This matches "1," and ",1".
	`^".*"[\s,;]+[-+.\d]`,                                   // This matches a quoted name and then a number.
}, "|"))

// scoreSeparator measures how well the grid's separator has split the text.
func (g *grid) scoreSeparator() separatorScore {
	var score separatorScore
	var splitRows, unsplitRows, rowsWithJoinedFields int
	hasRowOfNumbers := false
	for _, r := range g.rows {
		hasJoinedFields := false
		for j, field := range g.fieldsOf(r) {
			c := g.cellsOf(r)[j]
			if c.isNumber() {
				score.numberBytes += len(field)
			} else if !c.quoted && !hasJoinedFields {
				hasJoinedFields = joinedFields().MatchString(field)
			}
		}
		if hasJoinedFields {
			rowsWithJoinedFields++
		}
		cells := g.tallyRow(r)
		switch {
		case r.width > 1 && cells.numberLike() > 0:
			splitRows++
			if cells.numbers() > 1 && cells[word] == 0 {
				hasRowOfNumbers = true
			}
		case r.width == 1 && strings.ContainsFunc(g.lineOf(r), isDigit):
			unsplitRows++
		}
	}
	score.splitsRows = hasRowOfNumbers || splitRows > unsplitRows
	score.isClean = 2*rowsWithJoinedFields < splitRows
	return score
}
