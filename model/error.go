package model

import (
	"fmt"
	"strings"
)

// InputError reports input that cannot be solved as given.
type InputError struct {
	// Field names the invalid input by its command-line flag, such as "cost", "a" or "eps".
	// It is "size" or "pattern" when the error is about the whole problem.
	Field string

	// Row and Col locate the invalid entry, counting from 1. They are 0 if the error is not about a single entry.
	Row, Col int

	// Reason gives the cause and the remedy.
	Reason string

	// Item is the number of the invalid item in a batch, counting from 1. It is 0 if the error is not about a single
	// item.
	Item int

	// Involves is the command-line flag of a second setting that conflicts with Field. It is empty if there is no
	// conflict.
	Involves string

	// Suggests is the command-line flag that Reason advises the user to add. It is empty if Reason advises no flag.
	Suggests string

	// Points is nil unless the Reason text lists rows or columns of the plan. It lets a caller rebuild that text with
	// the caller's own names for them. The functions rowName and colName take indices that count from 0.
	Points interface {
		Reason(rowName, colName func(i int) string) string
	}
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

// at records the row and column of the invalid matrix entry, and returns e. The arguments count from 0.
func (e *InputError) at(row, col int) *InputError {
	e.Row, e.Col = row+1, col+1
	return e
}

// atEntry records the index of the invalid vector entry or point, and returns e. The argument counts from 0.
func (e *InputError) atEntry(index int) *InputError {
	e.Row = index + 1
	return e
}

// involving records the name of a second setting that contributes to the error, and returns e.
func (e *InputError) involving(setting string) *InputError {
	e.Involves = setting
	return e
}

// either formats two or more choices as "a, b or c".
func either[T ~string](choices []T) string {
	var names []string
	for _, choice := range choices {
		names = append(names, string(choice))
	}
	last := len(names) - 1
	return strings.Join(names[:last], ", ") + " or " + names[last]
}
