package matfile

import "strings"

// Two separators stand for more than their own character.
const (
	spaces      = ' '  // any run of spaces and tabs
	noSeparator = '\n' // one field a line
)

// splitter cuts text into records and fields. It stands in for encoding/csv,
// which cannot split at runs of spaces nor tell which fields were quoted: quotes
// are all that marks R's numeric names as names.
type splitter struct {
	text      string
	separator byte
	pos       int
	line      int // of pos, from 1
}

func (s *splitter) lineEnd() int {
	if n := strings.IndexByte(s.text[s.pos:], '\n'); n >= 0 {
		return s.pos + n
	}
	return len(s.text)
}

// passLine moves past the line that ends at end.
func (s *splitter) passLine(end int) {
	s.pos = min(end+1, len(s.text))
	s.line++
}

// record calls each for the trimmed fields of the record at pos, and moves past it.
func (s *splitter) record(each func(field string, quoted bool)) {
	end, previous := s.lineEnd(), ""
	for first := true; ; first = false {
		s.pos = s.skipPadding(s.pos)
		if s.separator == spaces && s.pos == end && !first {
			break
		}
		line := s.line
		field, quoted := s.quotedField()
		if s.line != line {
			end = s.lineEnd()
		}
		if !quoted {
			field = s.bareField(end)
			if number, found := cutComment(field, previous, s.separator); found {
				if number != "" {
					each(number, false)
				}
				break
			}
		}
		each(field, quoted)
		if s.pos == end {
			break
		}
		s.pos, previous = s.pos+1, field
	}
	s.passLine(end)
}

func (s *splitter) skipPadding(pos int) int {
	for pos < len(s.text) && (s.text[pos] == ' ' || s.text[pos] == '\r' || s.text[pos] == '\t' && s.separator != '\t') {
		pos++
	}
	return pos
}

// bareField reads up to the next separator, or to the end of the line.
func (s *splitter) bareField(end int) string {
	rest, n := s.text[s.pos:end], 0
	if s.separator == spaces {
		for n < len(rest) && rest[n] != ' ' && rest[n] != '\t' {
			n++
		}
	} else if n = strings.IndexByte(rest, s.separator); n < 0 {
		n = len(rest)
	}
	s.pos += n
	return strings.TrimSpace(rest[:n])
}

// quotedField reads a field in quotes, which may span lines, up to the next
// separator. Quotes that do not enclose a whole field are left as text.
func (s *splitter) quotedField() (field string, ok bool) {
	if s.pos == len(s.text) || s.text[s.pos] != '"' {
		return "", false
	}
	closing := s.closingQuote()
	if closing < 0 {
		return "", false
	}
	next := s.skipPadding(closing + 1)
	if s.separator == spaces && next > closing+1 && next < len(s.text) && s.text[next] != '\n' {
		next--
	} else if next < len(s.text) && s.text[next] != s.separator && s.text[next] != '\n' {
		return "", false
	}
	field = s.text[s.pos+1 : closing]
	s.pos, s.line = next, s.line+strings.Count(field, "\n")
	return strings.TrimSpace(strings.ReplaceAll(field, `""`, `"`)), true
}

func (s *splitter) closingQuote() int {
	for pos := s.pos + 1; ; pos++ {
		n := strings.IndexByte(s.text[pos:], '"')
		if n < 0 {
			return -1
		}
		pos += n
		switch {
		case s.separator == spaces && s.text[pos-1] == '\\': // as R's write.table escapes it
		case strings.HasPrefix(s.text[pos:], `""`):
			pos++
		default:
			return pos
		}
	}
}

// cutComment finds a comment that follows a number, and returns what of field
// precedes it. Elsewhere # is text, as in "Store #1".
func cutComment(field, previous string, separator byte) (number string, found bool) {
	at := strings.IndexByte(field, '#')
	if at < 0 {
		return "", false
	}
	isNumber := func(text string) bool {
		_, s := parseCell(text, false)
		return s.isNumber()
	}
	if _, s := parseCell(field, false); s != word {
		return "", false
	}
	if at > 0 {
		number = strings.TrimSpace(field[:at])
		return number, isNumber(number)
	}
	if separator == spaces {
		return "", field == "#" || isNumber(previous)
	}
	return "", strings.HasPrefix(field, "# ") && isNumber(previous)
}

// isDecoration reports a trimmed line that holds no data: an empty one, a
// Markdown fence or a rule.
func isDecoration(line string) bool {
	isRule := func() bool {
		return strings.Trim(line, "-=+|: \t") == "" && (strings.Contains(line, "---") || strings.Contains(line, "==="))
	}
	return line == "" || strings.HasPrefix(line, "```") || isRule()
}

func isComment(line string) bool {
	return strings.HasPrefix(line, "#") && !isSheetError(line)
}
