package setup

import (
	"cmp"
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
// names the points as their file does. Both name the item of a batch, which is the
// one on show unless the error says. Other errors, and nil, pass through.
func (s *Setup) Locate(err error) error {
	err = s.withLikeBlamed(err)
	fault, ok := errors.AsType[*model.InputError](err)
	if !ok || s.data == nil {
		return err
	}
	item := cmp.Or(fault.Item, s.Item+1)
	if fault.Field == "pattern" && s.Problem != nil {
		if fault.Reason = s.renumber(fault.Reason); s.Batch.Stacked != (model.Stacked{}) {
			fault.Item = item
		}
		return fault
	}
	file := s.fileOf(fault.Field)
	switch {
	case file == nil:
		return err
	case file.Batch == nil && fault.Item > 0:
		return file.Errorf(fault.Row-1, fault.Col-1, "in item %d, %s", item, fault.Reason)
	}
	return file.ItemErrorf(item-1, fault.Row-1, fault.Col-1, "%s", fault.Reason)
}

// fileOf returns the file that a flag gave, or nil.
func (s *Setup) fileOf(flag string) *matfile.Array {
	switch flag {
	case "direction":
		return s.direction.file
	case s.cotangent.role:
		return s.cotangent.file
	}
	return s.data.files[flag]
}

func badFlag(flag, format string, args ...any) error {
	return &model.InputError{Field: flag, Reason: Clean(fmt.Sprintf(format, args...))}
}
