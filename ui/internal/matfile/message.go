package matfile

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/charmbracelet/x/ansi"
	"golang.org/x/text/unicode/norm"
)

// Clean makes text safe to show on one line: escape sequences, control
// characters and marks that reorder text are removed, and breaks become spaces.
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

// cleanName also composes accents, so that equal names compare equal, and
// copies, so that a name does not keep its whole file in memory.
func cleanName(text string) string {
	return strings.Clone(norm.NFC.String(strings.TrimSpace(Clean(text))))
}

// Quote shows a short, safe excerpt of text from a file.
func Quote(text string) string { return `"` + excerpt(text) + `"` }

func excerpt(text string) string {
	const bytes, cells = 1000, 40
	return ansi.Truncate(Clean(text[:min(len(text), bytes)]), cells, "…")
}

// List joins the first few items, and counts the rest.
func List(items []string) string {
	const most = 12
	var shown []string
	for _, item := range items[:min(len(items), most)] {
		shown = append(shown, excerpt(item))
	}
	if len(items) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(shown, ", "), len(items)-most)
	}
	return strings.Join(shown, ", ")
}
