// Package store saves results. A file appears whole or not at all, and none is
// replaced unasked.
package store

import (
	"bufio"
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"sinkscope/ui/internal/setup"
)

// existsError is fs.ErrExist with the remedy.
type existsError string

func (path existsError) Error() string {
	return setup.Clean(string(path)) + " already exists; choose another name, or add --force to replace it"
}

func (existsError) Unwrap() error { return fs.ErrExist }

// WriteFile writes a file atomically. Unless force is set, a file that exists
// is kept and the error is fs.ErrExist. A device or a pipe is written directly.
func WriteFile(path string, force bool, write func(io.Writer) error) error {
	if isStream(path) {
		return writeTo(path, 0, write, path)
	}
	if err := checkVacant(path, force); err != nil {
		return err
	}
	draft, err := stage(path, write)
	if err != nil {
		return err
	}
	defer draft.discard()
	return draft.publish(force)
}

// CheckFile returns the error that WriteFile would meet for certain, so that
// long work need not come first.
func CheckFile(path string, force bool) error {
	if isStream(path) {
		return nil
	}
	if err := checkVacant(path, force); err != nil {
		return err
	}
	return checkWritable(path)
}

func isStream(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode()&(fs.ModeCharDevice|fs.ModeNamedPipe) != 0
}

func checkVacant(path string, force bool) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return writeError(path, errors.New("it is a folder or a device; name a file"))
	}
	if _, err := os.Lstat(path); err == nil && !force {
		return existsError(path)
	}
	return nil
}

func checkWritable(path string) error {
	draft, err := stage(path, func(io.Writer) error { return nil })
	if err == nil {
		draft.discard()
	}
	return err
}

// draft is a complete file under a temporary name, beside its place.
type draft struct{ temporary, path string }

func stage(path string, write func(io.Writer) error) (draft, error) {
	d := draft{path: path}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		d.path = target // a link stays a link
	}
	d.temporary = filepath.Join(filepath.Dir(d.path), ".sinkscope-"+rand.Text()+".tmp")
	if err := writeTo(d.temporary, os.O_CREATE|os.O_EXCL, write, path); err != nil {
		d.discard()
		return draft{}, err
	}
	return d, nil
}

// writeTo opens path with the given flags and writes it. An error names shown.
func writeTo(path string, flags int, write func(io.Writer) error, shown string) error {
	file, err := os.OpenFile(path, os.O_WRONLY|flags, 0o666)
	if errors.Is(err, fs.ErrNotExist) {
		return writeError(shown, errors.New("its folder does not exist; create it first"))
	}
	if err != nil {
		return writeError(shown, err)
	}
	buffered := bufio.NewWriterSize(file, 64<<10)
	if err = write(buffered); err == nil {
		err = buffered.Flush()
	}
	if err == nil && flags&os.O_CREATE != 0 {
		err = file.Sync()
	}
	return writeError(shown, cmp.Or(err, file.Close()))
}

func (d draft) publish(force bool) error {
	if !force {
		// A link fails if the name was taken meanwhile, where a rename would replace it.
		if os.Link(d.temporary, d.path) == nil {
			return nil
		}
		if err := checkVacant(d.path, false); err != nil {
			return err
		}
	} else if old, err := os.Stat(d.path); err == nil {
		_ = os.Chmod(d.temporary, old.Mode().Perm()) // not every file system has modes
	}
	return writeError(d.path, os.Rename(d.temporary, d.path))
}

func (d draft) discard() {
	_ = os.Remove(d.temporary) // it is gone already after a rename
}

// writeError names path in place of any temporary file. Of nil it returns nil.
func writeError(path string, err error) error {
	if err == nil {
		return nil
	}
	if errors.As(err, new(*fs.PathError)) || errors.As(err, new(*os.LinkError)) {
		for errors.Unwrap(err) != nil {
			err = errors.Unwrap(err)
		}
	}
	return fmt.Errorf("cannot write %s: %w", setup.Clean(path), err)
}
