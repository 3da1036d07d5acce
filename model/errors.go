package model

import "fmt"

// InputError reports input that cannot be solved as given.
type InputError struct {
	// Field is the part at fault, named as its command-line flag is ("cost",
	// "a", "eps", "direction", …), or "size" or "pattern" for the whole problem.
	Field string

	// Row and Col locate the fault, counting from 1. Zero means no one place.
	Row, Col int

	// Reason gives the cause and the remedy.
	Reason string
}

func (e *InputError) Error() string {
	switch {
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
