package matfile

import (
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"sinkscope/ui/internal/lazy"
)

// spelling classifies how a cell of a text table is written. The order of the constants matters, because isNumber
// assumes that the kinds of number come last.
type spelling uint8

const (
	blank     spelling = iota // The cell is empty.
	missing                   // The cell marks a missing value, as NA, NaN and #DIV/0! do.
	word                      // The cell holds ordinary text.
	malformed                 // The cell was meant as a number but cannot be read, as with (0.5), 12% or 1e999.

	infinite     // The number is an infinity, such as inf or -∞.
	integer      // The number consists of digits and perhaps a sign.
	unmarked     // The number has no decimal mark but is not a plain integer, as with 1e-3 or 1 234.
	decimalPoint // The decimal mark is certainly a point, as in 0.5 or 1,234.5.
	decimalComma // The decimal mark is certainly a comma, as in 0,5 or 1.234,5.

	// In 1.234 and 1,234 the mark may be a decimal mark or a thousands separator.
	// Such a number is read as a decimal until the rest of the file shows otherwise.
	ambiguousPoint
	ambiguousComma

	spellingCount
)

func (s spelling) isNumber() bool { return s >= infinite }

// parseCell parses the trimmed text of a cell. The value is NaN unless the cell is a number.
// If spacesMayGroup is set, plain spaces may separate thousands, as in 1 234. Callers set it only
// where a space cannot be a field separator.
func parseCell(text string, spacesMayGroup bool) (float64, spelling) {
	if text == "" {
		return math.NaN(), blank
	}
	if x, s := parsePlain(text); s != word {
		return x, s
	}
	const maxNumberLength = 400 // This is enough for 1e308 with all its digits written out.
	if len(text) > maxNumberLength {
		return math.NaN(), word
	}
	text = strings.Map(toASCII, text)
	if !strings.ContainsFunc(text, isDigit) || strings.Contains(text, "#") {
		return parseSpecialValue(text)
	}
	x, s := parseLocalised(text, spacesMayGroup)
	if s == word && decoratedNumber().MatchString(text) {
		s = malformed
	}
	return x, s
}

func spellingOf(text string) spelling {
	_, s := parseCell(text, false)
	return s
}

func isDigit(r rune) bool { return r >= '0' && r <= '9' }

// isIndex reports whether x is a whole number from 0 to size − 1.
func isIndex(x float64, size int) bool { return x >= 0 && x < float64(size) && x == math.Trunc(x) }

// parsePlain is the fast path for numbers as most programs write them, such as -12, 0.5 and 1e-3. For text in any
// other form, it returns NaN and classifies the text as a word.
func parsePlain(text string) (float64, spelling) {
	s := integer
	pointAt := 0
	for i := range len(text) {
		c := text[i]
		switch {
		case c-'0' <= 9, c == '-', c == '+':
		case c == '.':
			s = decimalPoint
			pointAt = i
		case c == 'e' || c == 'E':
			s = max(s, unmarked)
		default:
			return math.NaN(), word
		}
	}
	const groupLength = len(".000")
	x, err := strconv.ParseFloat(text, 64)
	switch {
	case math.IsInf(x, 0):
		return math.NaN(), malformed
	case err != nil:
		return math.NaN(), word
	case s == decimalPoint && len(text) == pointAt+groupLength && decimalOrThousands().MatchString(text):
		s = ambiguousPoint
	}
	return x, s
}

var (
	// decimalOrThousands matches a number such as 1.234, whose point could be a thousands separator.
	decimalOrThousands = lazy.Regexp(`^[-+]?[1-9]\d{0,2}\.\d{3}$`)

	// These patterns match numbers with thousands separators: 1,234.5 and 1.234,5 and 1'234.5 or 1 234,5.
	// No-break spaces need no pattern, because toASCII has turned them into apostrophes.
	groupedByCommas = lazy.Regexp(`^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$`)
	groupedByPoints = lazy.Regexp(`^[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$`)
	groupedByGaps   = lazy.Regexp(`^[-+]?[1-9]\d{0,2}([' ]\d{3})+([.,]\d*)?$`)

	// decoratedNumber matches a number with symbols around it, such as $5, (0.5), 12% or tensor(3.).
	decoratedNumber = lazy.Regexp(`^(tensor|np\.\w+)?[-+$€£¥(\[{<>=~≈' ]*` +
		`(\d[\d.,]*|\.\d+)([eE][-+]?\d+)?` +
		`[-$€£¥%°*)\]},;' ]*$`)

	// toPlainMarks turns a decimal comma into a point, and Fortran's exponent letter D into e.
	toPlainMarks = strings.NewReplacer(",", ".", "D", "e", "d", "e")
	removeGaps   = strings.NewReplacer("'", "", " ", "")
)

// parseLocalised parses a number that has a decimal comma, thousands separators or a Fortran exponent (1D3).
func parseLocalised(text string, spacesMayGroup bool) (float64, spelling) {
	x, s := parsePlain(toPlainMarks.Replace(text))
	hasComma := strings.Contains(text, ",")
	switch {
	case strings.HasSuffix(text, ","), strings.HasPrefix(text, ","):
		return math.NaN(), word // A comma at either end shows that the line was split at the wrong separator.
	case s == decimalPoint && hasComma:
		return x, decimalComma
	case s == ambiguousPoint && hasComma:
		return x, ambiguousComma
	case s != word:
		return x, s
	case groupedByCommas().MatchString(text):
		return parseUngrouped(strings.ReplaceAll(text, ",", ""), decimalPoint)
	case groupedByPoints().MatchString(text):
		return parseUngrouped(strings.ReplaceAll(text, ".", ""), decimalComma)
	case !groupedByGaps().MatchString(text), !spacesMayGroup && strings.Contains(text, " "):
		return math.NaN(), word
	case hasComma:
		return parseUngrouped(removeGaps.Replace(text), decimalComma)
	case strings.Contains(text, "."):
		return parseUngrouped(removeGaps.Replace(text), decimalPoint)
	}
	return parseUngrouped(removeGaps.Replace(text), unmarked)
}

// parseUngrouped parses a number whose thousands separators have been removed. `known` is the number's original
// spelling, such as "with a decimal comma". For a valid number, parseUngrouped returns the value and that spelling.
func parseUngrouped(text string, known spelling) (float64, spelling) {
	x, s := parsePlain(toPlainMarks.Replace(text))
	if !s.isNumber() {
		return x, s
	}
	return x, known
}

// parseSpecialValue recognises the usual ways to write an infinity or a missing value. Any other text is classified
// as an ordinary word.
func parseSpecialValue(text string) (float64, spelling) {
	name := strings.ToLower(text)
	sign := 1
	if len(name) > 1 && (name[0] == '-' || name[0] == '+') {
		if name[0] == '-' {
			sign = -1
		}
		name = name[1:]
	}
	switch name {
	case "inf", "infinity", "∞", ".inf", "1.#inf", "1.#inf00", "np.inf":
		return math.Inf(sign), infinite
	case "nan", "na", "n/a", "n.a.", "<na>", "null", "none", "missing", "-", "—", "?", ".",
		"1.#ind", "1.#qnan", "nan(ind)":
		return math.NaN(), missing
	}
	if isSpreadsheetError(text) {
		return math.NaN(), missing
	}
	return math.NaN(), word
}

var spreadsheetError = lazy.Regexp(`^#(N/A|NV|DIV/0!|NAME\?|[A-Z]{3,6}!)($|[,;\s|])`)

// isSpreadsheetError reports whether text begins with a cell such as #N/A or #VALUE!.
func isSpreadsheetError(text string) bool {
	return strings.HasPrefix(text, "#") && spreadsheetError().MatchString(text)
}

// toASCII maps the typographic characters that word processors and spreadsheets put in numbers to ASCII.
// It returns −1 for an invisible character, so that strings.Map drops the character.
func toASCII(r rune) rune {
	switch {
	case r > 0 && r < utf8.RuneSelf:
		return r
	case r == '−' || r == '–':
		return '-'
	case r == '\u00a0' || r == '\u202f' || r == '\u2009' || r == '’':
		return '\'' // No-break spaces, thin spaces and curly apostrophes separate thousands.
	case r >= '＋' && r <= '９':
		return r - '０' + '0' // Full-width signs and digits are in the same order as their ASCII forms.
	case r == '\ufeff' || r == '\u200b' || r == '\u200e' || r == 0:
		return -1
	}
	return r
}
