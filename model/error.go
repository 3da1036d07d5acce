package model

import (
	"fmt"
	"strings"
)

// InputError reports input that cannot be solved as given.
type InputError struct {
	// Field is the part at fault, named as its command-line flag is ("cost",
	// "a", "eps", "direction", …), or "size" or "pattern" for the whole problem.
	Field string

	// Row and Col locate the fault, counting from 1. Zero means no one place.
	Row, Col int

	// Reason gives the cause and the remedy.
	Reason string

	// Item is the item of a batch that is at fault, counting from 1, or 0.
	Item int

	// Involves names a second setting, as Field does, when the input is invalid only in
	// combination with that setting. It is empty otherwise.
	Involves string
}

func (e *InputError) Error() string {
	switch {
	case e.Item > 0:
		alone := *e
		alone.Item = 0
		return fmt.Sprintf("item %d: %v", e.Item, &alone)
	case e.Field == "size" || e.Field == "pattern":
		return e.Reason
	case e.Row > 0 && e.Col > 0:
		return fmt.Sprintf("%s, row %d, column %d: %s", e.Field, e.Row, e.Col, e.Reason)
	case e.Row > 0:
		return fmt.Sprintf("%s, entry %d: %s", e.Field, e.Row, e.Reason)
	}
	return e.Field + ": " + e.Reason
}

func invalid(field, format string, args ...any) *InputError {
	return &InputError{Field: field, Reason: fmt.Sprintf(format, args...)}
}

// at locates the error by indices that count from 0; −1 leaves one out.
func (e *InputError) at(row, col int) *InputError {
	e.Row, e.Col = row+1, col+1
	return e
}

// involving names a second setting that has a part in the error.
func (e *InputError) involving(setting string) *InputError {
	e.Involves = setting
	return e
}

// either lists two or more choices: "a, b or c".
func either[T ~string](choices []T) string {
	var names []string
	for _, choice := range choices {
		names = append(names, string(choice))
	}
	last := len(names) - 1
	return strings.Join(names[:last], ", ") + " or " + names[last]
}
