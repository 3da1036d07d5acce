package setup

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"sinkscope/model"
	"sinkscope/ui/internal/matfile"
)

// IsBadInput reports whether an error is caused by the user's input, and not by the machine or the program.
func IsBadInput(err error) bool {
	return errors.As(err, new(*model.InputError)) || errors.As(err, new(*matfile.Error))
}

// Clean makes text from a user's file, or a file's name, safe to show on one line.
// It removes escape sequences and control characters.
func Clean(text string) string { return matfile.Clean(text) }

// badFlag returns an error about the value of a flag.
func badFlag(flag, format string, args ...any) *model.InputError {
	return &model.InputError{Field: flag, Reason: Clean(fmt.Sprintf(format, args...))}
}

// fileErrorf returns an error about a whole file, as opposed to one place in the file.
func fileErrorf(file *matfile.Array, format string, args ...any) error {
	return file.Errorf(-1, -1, format, args...)
}

// Locate rewrites a *model.InputError so that it refers to the user's own files and flags. Other errors, and nil,
// pass through.
//
// An error about an array from a file gains the file's name and line. An error about forbidden source–target pairs
// gains the points' names and row numbers. In a batch, both kinds of error also name a batch item, which by default
// is the displayed item. If the error involves a flag that --like set to imitate a library, the message says so.
func (s *Setup) Locate(err error) error {
	if mismatch, ok := errors.AsType[*mismatchError](err); ok {
		return s.explainMismatch(mismatch)
	}
	original, ok := errors.AsType[*model.InputError](err)
	if !ok {
		return err
	}
	located := *original
	s.addLikeHint(&located)
	if s.data == nil {
		return &located
	}
	item := cmp.Or(located.Item, s.Item+1)
	if located.Field == "pattern" && s.Problem != nil {
		s.namePoints(&located)
		if s.Batch.Stacked != (model.Stacked{}) {
			located.Item = item
		}
		return &located
	}
	file := s.fileOf(located.Field)
	row, col := located.Row-1, located.Col-1
	switch {
	case file == nil:
		return &located
	case file.Batch == nil && located.Item > 0:
		return file.Errorf(row, col, "in item %d, %s", item, located.Reason)
	}
	return file.ItemErrorf(item-1, row, col, "%s", located.Reason)
}

// addLikeHint appends a hint to err if the error involves a flag that was set by --like, and that the user
// therefore never typed.
func (s *Setup) addLikeHint(err *model.InputError) {
	involved := err.Involves
	if err.Field == "dustbin" {
		involved = err.Field
	}
	// An error may pass through Locate twice, and must not get the hint twice.
	hint := s.likeHint(involved)
	err.Reason = strings.TrimSuffix(err.Reason, hint) + hint
}

// explainMismatch returns the underlying error for a file of the wrong size. If the expected size depends on a flag
// that --like set, explainMismatch adds a hint that says so.
func (s *Setup) explainMismatch(mismatch *mismatchError) error {
	for _, flag := range mismatch.involves {
		if hint := s.likeHint(flag); hint != "" {
			mismatch.cause.Reason += hint
			break
		}
	}
	return mismatch.cause
}

// fileOf returns the contents of the file that was given to the named flag, or nil if there is no such file.
func (s *Setup) fileOf(flag string) *matfile.Array {
	switch flag {
	case "direction":
		return s.direction.file
	case s.cotangent.role:
		return s.cotangent.file
	}
	return s.data.files[flag]
}
