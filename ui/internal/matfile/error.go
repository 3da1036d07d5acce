package matfile

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"

	"sinkscope/model"
)

// Error describes why a file cannot be read, and what the user can do about it.
type Error struct {
	// File is the file's path as the user gave it, or "standard input".
	File string

	// Reason gives the cause and the remedy, for people to read. Code uses the other fields.
	Reason string

	// Flags names the flags that Reason tells the user to add, without their dashes, as in "header".
	// The flag that is most likely to help comes first.
	Flags []string

	// place says where in the file the error is, as in "line 3, column 2". It is empty for an error about the whole
	// file.
	place string
}

// These are the command-line flags that tell the reader how to interpret an ambiguous file. They appear in
// Error.Flags.
const (
	headerFlag   = "header"
	rowNamesFlag = "row-names"
	decimalFlag  = "decimal"
	listFlag     = "list"
)

func (e *Error) Error() string {
	if e.place == "" {
		return Clean(e.File + ": " + e.Reason)
	}
	return Clean(e.File + ", " + e.place + ": " + e.Reason)
}

// IsAbout reports whether the error is about the file with the given path. An error about one array or column of
// that file, named as "path:NAME", also counts.
func (e *Error) IsAbout(path string) bool {
	name := displayName(path)
	return path != "" && (e.File == name || strings.HasPrefix(e.File, name+":"))
}

// Suggest appends flags to the Flags of err, if err is an *Error, and returns err. A nil err stays nil.
func Suggest(err error, flags ...string) error {
	if fileErr, ok := errors.AsType[*Error](err); ok {
		fileErr.Flags = append(fileErr.Flags, flags...)
	}
	return err
}

// WithFileName adds the file's name to an error that arose while reading the file at path. A *model.InputError,
// which here can only mean a lack of memory, is converted to an *Error.
func WithFileName(path string, err error) error {
	if fileErr, ok := errors.AsType[*Error](err); ok {
		fileErr.File = displayName(path)
		return fileErr
	}
	if memoryErr, ok := errors.AsType[*model.InputError](err); ok {
		return &Error{File: displayName(path), Reason: memoryErr.Reason}
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("reading %s: %w", displayName(path), err)
}

// displayName returns the name by which messages refer to the file at path.
func displayName(path string) string {
	if path == "-" {
		return "standard input"
	}
	return Clean(path)
}

// refuse returns an *Error with a formatted reason. WithFileName fills in the file's name later.
func refuse(format string, args ...any) *Error {
	return &Error{Reason: fmt.Sprintf(format, args...)}
}

// atLine locates the error at a line of the file, counted from 1.
func (e *Error) atLine(line int) *Error {
	e.place = fmt.Sprintf("line %d", line)
	return e
}

// at locates the error at a line and a column of the file, both counted from 1.
func (e *Error) at(line, column int) *Error {
	e.place = fmt.Sprintf("line %d, column %d", line, column)
	return e
}

// suggest records the flags that the error's reason tells the user to add.
func (e *Error) suggest(flags ...string) *Error {
	e.Flags = flags
	return e
}
