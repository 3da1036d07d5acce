package matfile

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/charmbracelet/x/ansi"
	"golang.org/x/text/unicode/norm"
)

// Clean makes text safe to show on one line of a terminal. It removes escape sequences, control characters
// and marks that change the direction of text. Tabs and line breaks become spaces.
func Clean(text string) string {
	text = strings.ToValidUTF8(text, "�")
	if strings.Contains(text, "\x1b[") {
		text = ansi.Strip(text)
	}
	return strings.Map(func(r rune) rune {
		switch {
		case strings.ContainsRune("\t\n\r\u2028\u2029", r):
			return ' '
		case unicode.IsControl(r), unicode.Is(unicode.Bidi_Control, r), r == '\ufeff':
			return -1
		}
		return r
	}, text)
}

// cleanName removes control characters and surrounding spaces from the name of a row or a column. It normalises the
// name to Unicode NFC, so that names that look the same compare equal. It returns a copy, so that a name does not
// keep the whole file's text in memory.
func cleanName(text string) string {
	return strings.Clone(norm.NFC.String(strings.TrimSpace(Clean(text))))
}

func cleanNames(fields []string) []string {
	names := make([]string, len(fields))
	for i, field := range fields {
		names[i] = cleanName(field)
	}
	return names
}

// Quote returns a short excerpt of text from a file, in double quotes and safe to print.
func Quote(text string) string { return `"` + excerpt(text) + `"` }

// excerpt returns the start of text, cut to 40 terminal cells and made safe to print.
func excerpt(text string) string {
	const maxWidth = 40
	return shorten(text, maxWidth)
}

// shorten makes text safe to print, and cuts it to at most maxWidth terminal cells.
func shorten(text string, maxWidth int) string {
	const maxBytes = 1000 // Only the start is cleaned, because the text may be a whole file.
	return ansi.Truncate(Clean(prefix(text, maxBytes)), maxWidth, "…")
}

// prefix returns text cut to at most the given length in bytes.
func prefix(text string, length int) string { return text[:min(len(text), length)] }

// List joins the first few items with commas, and says how many more there are.
func List(items []string) string {
	const maxShown = 12
	var shown []string
	for _, item := range items[:min(len(items), maxShown)] {
		shown = append(shown, excerpt(item))
	}
	if len(items) > maxShown {
		return fmt.Sprintf("%s and %d more", strings.Join(shown, ", "), len(items)-maxShown)
	}
	return strings.Join(shown, ", ")
}
