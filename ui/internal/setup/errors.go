package setup

import (
	"errors"
	"fmt"

	"sinkscope/model"
	"sinkscope/ui/internal/matfile"
)

// IsBadInput reports whether the user's input is at fault, rather than the
// machine or the program.
func IsBadInput(err error) bool {
	return errors.As(err, new(*model.InputError)) || errors.As(err, new(*matfile.Error))
}

// Clean makes text from a user's file, or a file's name, safe to show on one
// line: it removes escape sequences and control characters.
func Clean(text string) string { return matfile.Clean(text) }

// Locate rewrites a *model.InputError about an array that came from a file so
// that it names the file and the line, and one about forbidden pairs so that it
// names the points as their file does. Other errors, and nil, pass through.
func (s *Setup) Locate(err error) error {
	fault, ok := errors.AsType[*model.InputError](err)
	if !ok {
		return err
	}
	if fault.Field == "pattern" {
		return &model.InputError{Field: fault.Field, Reason: s.renumber(fault.Reason)}
	}
	file := s.data.files[fault.Field]
	if fault.Field == "direction" {
		file = s.direction.file
	}
	if file == nil {
		return err
	}
	return file.Errorf(fault.Row-1, fault.Col-1, "%s", fault.Reason)
}

func badFlag(flag, format string, args ...any) error {
	return &model.InputError{Field: flag, Reason: Clean(fmt.Sprintf(format, args...))}
}
