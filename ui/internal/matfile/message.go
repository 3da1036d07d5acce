package matfile

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/charmbracelet/x/ansi"
	"golang.org/x/text/unicode/norm"
)

// Error reports a file that cannot be used as it is.
type Error struct {
	File   string
	place  string // such as "line 3, column 2"; empty for the whole file
	Reason string // the cause and the remedy
}

func (e *Error) Error() string {
	if e.place == "" {
		return Clean(e.File + ": " + e.Reason)
	}
	return Clean(e.File + ", " + e.place + ": " + e.Reason)
}

// refuse returns an *Error whose file is filled in by Read.
func refuse(format string, args ...any) *Error {
	return &Error{Reason: fmt.Sprintf(format, args...)}
}

// at locates the error at a line and, unless it is 0, a column.
func (e *Error) at(line, column int) *Error {
	e.place = fmt.Sprintf("line %d", line)
	if column > 0 {
		e.place += fmt.Sprintf(", column %d", column)
	}
	return e
}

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
