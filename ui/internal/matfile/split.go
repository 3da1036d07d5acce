package matfile

import "strings"

// These two values of a field separator have special meanings.
const (
	whitespace  = ' '  // Fields are separated by any run of spaces and tabs.
	noSeparator = '\n' // Each line is a single field.
)

// splitter cuts text into records and fields.
//
// The encoding/csv package cannot be used, because it neither splits at runs of spaces nor reports which
// fields were quoted. In files that R writes, only the quotes distinguish a numeric name from a value.
type splitter struct {
	text      string
	separator byte
	pos       int // pos is the offset of the next byte to read.
	line      int // line is the number of the line that contains pos, counted from 1.
}

// lineEnd returns the offset of the next line break, or the length of the text if there is none.
func (s *splitter) lineEnd() int {
	if n := strings.IndexByte(s.text[s.pos:], '\n'); n >= 0 {
		return s.pos + n
	}
	return len(s.text)
}

// skipLine moves to the start of the next line, given the offset at which the current line ends.
func (s *splitter) skipLine(end int) {
	s.pos = min(end+1, len(s.text))
	s.line++
}

// readRecord calls visit for each trimmed field of the next record, and moves past the record.
// A comment at the end of the record is skipped.
func (s *splitter) readRecord(visit func(field string, quoted bool)) {
	end := s.lineEnd()
	previous := ""
	for isFirst := true; ; isFirst = false {
		s.pos = s.skipPadding(s.pos)
		if s.separator == whitespace && s.pos == end && !isFirst {
			break
		}
		startLine := s.line
		field, quoted := s.readQuotedField()
		if s.line != startLine {
			end = s.lineEnd()
		}
		if !quoted {
			field = s.readUnquotedField(end)
			if number, found := cutComment(field, previous, s.separator); found {
				if number != "" {
					visit(number, false)
				}
				break
			}
		}
		visit(field, quoted)
		if s.pos == end {
			break
		}
		s.pos++ // Skip the separator.
		previous = field
	}
	s.skipLine(end)
}

// skipPadding returns the offset of the first byte, at or after pos, that is not a space, a tab or a carriage
// return. Tabs are not skipped if they are the separator.
func (s *splitter) skipPadding(pos int) int {
	for pos < len(s.text) && (s.text[pos] == ' ' || s.text[pos] == '\r' || s.text[pos] == '\t' && s.separator != '\t') {
		pos++
	}
	return pos
}

// readUnquotedField reads up to the next separator, or up to the end of the line. Its argument is the offset at
// which the line ends.
func (s *splitter) readUnquotedField(end int) string {
	rest := s.text[s.pos:end]
	length := 0
	if s.separator == whitespace {
		for length < len(rest) && rest[length] != ' ' && rest[length] != '\t' {
			length++
		}
	} else {
		length = strings.IndexByte(rest, s.separator)
		if length < 0 {
			length = len(rest)
		}
	}
	s.pos += length
	return strings.TrimSpace(rest[:length])
}

// readQuotedField reads a field in double quotes, which may span lines, and stops at the next separator.
// If quotes do not enclose the whole field, it reads nothing and returns false.
func (s *splitter) readQuotedField() (field string, ok bool) {
	if s.pos == len(s.text) || s.text[s.pos] != '"' {
		return "", false
	}
	closing := s.closingQuote()
	if closing < 0 {
		return "", false
	}
	next := s.skipPadding(closing + 1)
	endsLine := next == len(s.text) || s.text[next] == '\n'
	switch {
	case endsLine:
	case s.separator == whitespace && next > closing+1:
		next-- // The last space that was skipped serves as the separator.
	case s.text[next] != s.separator:
		return "", false
	}
	field = s.text[s.pos+1 : closing]
	s.pos = next
	s.line += strings.Count(field, "\n")
	return strings.TrimSpace(strings.ReplaceAll(field, `""`, `"`)), true
}

// closingQuote returns the offset of the quote that matches the opening quote at s.pos, or −1 if there is none.
func (s *splitter) closingQuote() int {
	for pos := s.pos + 1; ; pos++ {
		n := strings.IndexByte(s.text[pos:], '"')
		if n < 0 {
			return -1
		}
		pos += n
		switch {
		case s.separator == whitespace && s.text[pos-1] == '\\':
			// R's write.table escapes a quote with a backslash.
		case strings.HasPrefix(s.text[pos:], `""`):
			pos++ // CSV escapes a quote by doubling it.
		default:
			return pos
		}
	}
}

// cutComment reports whether a # comment starts inside the given field of a text table. If so, it also returns any
// number that comes before the # in that field. A # normally starts a comment only if it follows a number, in this
// field or in the previous field. After other text, the # is part of that text, as in "Store #1".
func cutComment(field, previous string, separator byte) (number string, found bool) {
	hash := strings.IndexByte(field, '#')
	if hash < 0 {
		return "", false
	}
	if spellingOf(field) != word {
		return "", false // The # is part of a value such as #N/A or 1.#INF.
	}
	if hash > 0 {
		number = strings.TrimSpace(field[:hash])
		return number, spellingOf(number).isNumber()
	}
	if separator == whitespace {
		return "", field == "#" || spellingOf(previous).isNumber()
	}
	return "", strings.HasPrefix(field, "# ") && spellingOf(previous).isNumber()
}

// isDecoration reports whether a trimmed line is empty, a Markdown code fence or a horizontal rule.
func isDecoration(line string) bool {
	if line == "" || strings.HasPrefix(line, "```") {
		return true
	}
	hasOnlyRuleCharacters := strings.Trim(line, "-=+|: \t") == ""
	return hasOnlyRuleCharacters && (strings.Contains(line, "---") || strings.Contains(line, "==="))
}

func isComment(line string) bool {
	return strings.HasPrefix(line, "#") && !isSpreadsheetError(line)
}
