package matfile

import (
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"sinkscope/ui/internal/lazy"
)

// spelling classifies the text of a cell.
type spelling uint8

const (
	blank   spelling = iota
	missing          // NA, NaN, a spreadsheet's error
	word
	garbled // meant as a number but not one: (0.5), 12%, 1e999

	infinite
	integer    // digits alone
	unmarked   // 1e-3 or 1 234, with neither point nor comma
	point      // 0.5 or 1,234.5
	comma      // 0,5 or 1.234,5
	maybePoint // 1.234, read as a decimal until the file says otherwise
	maybeComma // 1,234, likewise
)

func (s spelling) isNumber() bool { return s >= infinite }

// parseCell reads the trimmed text of a cell. Its value is NaN unless it is a
// number. Plain spaces may part thousands only where they cannot part fields.
func parseCell(text string, spacedThousands bool) (float64, spelling) {
	if text == "" {
		return math.NaN(), blank
	}
	if x, s := parsePlain(text); s != word {
		return x, s
	}
	const longestNumber = 400 // room for 1e308 written out
	if len(text) > longestNumber {
		return math.NaN(), word
	}
	text = strings.Map(toASCII, text)
	if !strings.ContainsFunc(text, isDigit) || strings.Contains(text, "#") {
		return parseName(text)
	}
	x, s := parseLocal(text, spacedThousands)
	if s == word && decorated().MatchString(text) {
		s = garbled
	}
	return x, s
}

func isDigit(r rune) bool { return r >= '0' && r <= '9' }

// parsePlain reads what most programs write, quickly.
func parsePlain(text string) (float64, spelling) {
	s, mark := integer, 0
	for i := range len(text) {
		switch c := text[i]; {
		case c-'0' <= 9, c == '-', c == '+':
		case c == '.':
			s, mark = point, i
		case c == 'e' || c == 'E':
			s = max(s, unmarked)
		default:
			return math.NaN(), word
		}
	}
	x, err := strconv.ParseFloat(text, 64)
	switch {
	case math.IsInf(x, 0):
		return math.NaN(), garbled
	case err != nil:
		return math.NaN(), word
	case s == point && len(text) == mark+4 && thousand().MatchString(text):
		s = maybePoint
	}
	return x, s
}

var (
	thousand = lazy.Regexp(`^[-+]?[1-9]\d{0,2}\.\d{3}$`)

	// Thousands are parted by the other mark, or by an apostrophe, which toASCII
	// also makes of no-break spaces.
	groupedByCommas = lazy.Regexp(`^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$`)
	groupedByPoints = lazy.Regexp(`^[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$`)
	groupedByGaps   = lazy.Regexp(`^[-+]?[1-9]\d{0,2}([' ]\d{3})+([.,]\d*)?$`)

	decorated = lazy.Regexp(`^(tensor|np\.\w+)?[-+$€£¥(\[{<>=~≈' ]*(\d[\d.,]*|\.\d+)([eE][-+]?\d+)?[-$€£¥%°*)\]},;' ]*$`)

	localMarks = strings.NewReplacer(",", ".", "D", "e", "d", "e")
	gaps       = strings.NewReplacer("'", "", " ", "")
)

// parseLocal reads decimal commas, grouped thousands and Fortran's exponent.
func parseLocal(text string, spacedThousands bool) (float64, spelling) {
	x, s := parsePlain(localMarks.Replace(text))
	switch hasComma := strings.Contains(text, ","); {
	case strings.HasSuffix(text, ","), strings.HasPrefix(text, ","):
		return math.NaN(), word // a piece of a line split at the wrong places
	case s == point && hasComma:
		return x, comma
	case s == maybePoint && hasComma:
		return x, maybeComma
	case s != word:
		return x, s
	case groupedByCommas().MatchString(text):
		return respell(strings.ReplaceAll(text, ",", ""), point)
	case groupedByPoints().MatchString(text):
		return respell(strings.ReplaceAll(text, ".", ""), comma)
	case !groupedByGaps().MatchString(text), !spacedThousands && strings.Contains(text, " "):
		return math.NaN(), word
	case hasComma:
		return respell(gaps.Replace(text), comma)
	case strings.Contains(text, "."):
		return respell(gaps.Replace(text), point)
	}
	return respell(gaps.Replace(text), unmarked)
}

// respell reads a number whose grouping has been removed and has shown its spelling.
func respell(text string, known spelling) (float64, spelling) {
	x, s := parsePlain(localMarks.Replace(text))
	if !s.isNumber() {
		return x, s
	}
	return x, known
}

// parseName reads infinities and the marks for a missing value.
func parseName(text string) (float64, spelling) {
	name, sign := strings.ToLower(text), 1
	if len(name) > 1 && (name[0] == '-' || name[0] == '+') {
		if name[0] == '-' {
			sign = -1
		}
		name = name[1:]
	}
	switch name {
	case "inf", "infinity", "∞", ".inf", "1.#inf", "1.#inf00", "np.inf":
		return math.Inf(sign), infinite
	case "nan", "na", "n/a", "n.a.", "<na>", "null", "none", "missing", "-", "—", "?", ".", "1.#ind", "1.#qnan", "nan(ind)":
		return math.NaN(), missing
	}
	if isSheetError(text) {
		return math.NaN(), missing
	}
	return math.NaN(), word
}

var sheetError = lazy.Regexp(`^#(N/A|NV|DIV/0!|NAME\?|[A-Z]{3,6}!)($|[,;\s|])`)

// isSheetError reports whether text begins with a cell such as #N/A or #VALUE!.
func isSheetError(text string) bool {
	return strings.HasPrefix(text, "#") && sheetError().MatchString(text)
}

// toASCII undoes the typography that word processors and spreadsheets apply to numbers.
func toASCII(r rune) rune {
	switch {
	case r > 0 && r < utf8.RuneSelf:
	case r == '−' || r == '–':
		return '-'
	case r == '\u00a0' || r == '\u202f' || r == '\u2009' || r == '’':
		return '\''
	case r >= '＋' && r <= '９':
		return r - '０' + '0'
	case r == '\ufeff' || r == '\u200b' || r == '\u200e' || r == 0:
		return -1
	}
	return r
}
