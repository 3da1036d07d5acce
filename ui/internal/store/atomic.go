// Package store saves results. A file is written completely or not at all.
// An existing file is replaced only if the caller asks for that.
package store

import (
	"bufio"
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"sinkscope/ui/internal/setup"
)

// existsError is the error for a file that already exists. Its value is the file's path. It matches fs.ErrExist,
// and its message says how to proceed.
type existsError string

func (path existsError) Error() string {
	return setup.Clean(string(path)) + " already exists; choose another name, or add --force to replace it"
}

func (existsError) Unwrap() error { return fs.ErrExist }

// WriteFile writes a file atomically. If the file exists and force is false, WriteFile keeps the file and returns
// an error that matches fs.ErrExist. A device or a pipe is written directly.
func WriteFile(path string, force bool, write func(io.Writer) error) error {
	if isStream(path) {
		return writeError(path, openAndWrite(path, 0, write))
	}
	if err := checkDestination(path, force); err != nil {
		return err
	}
	d, err := writeDraft(path, write)
	if err != nil {
		return err
	}
	defer d.discard()
	return d.publish(force)
}

// File describes a file to be saved: its path, and a function that writes its contents.
type File struct {
	Path  string
	Write func(io.Writer) error
}

// WriteFiles writes several files that belong together. It first writes all the files under temporary names, and
// only then renames them, so a failed write leaves no file behind. Existing files are replaced only if force is
// true.
func WriteFiles(ctx context.Context, files []File, force bool) error {
	for _, file := range files {
		if err := checkDestination(file.Path, force); err != nil {
			return err
		}
	}
	var drafts []draft
	defer func() { discardAll(drafts) }()
	for _, file := range files {
		d, err := writeDraft(file.Path, file.Write)
		if err != nil {
			return err
		}
		drafts = append(drafts, d)
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	for _, d := range drafts {
		if err := d.publish(force); err != nil {
			return err
		}
	}
	return nil
}

// CheckFile returns an error if WriteFile is certain to fail. Commands call it before they start long work.
func CheckFile(path string, force bool) error {
	if isStream(path) {
		return nil
	}
	if err := checkDestination(path, force); err != nil {
		return err
	}
	return checkWritable(path)
}

// isStream reports whether path is a character device or a named pipe, such as /dev/stdout.
func isStream(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode()&(fs.ModeCharDevice|fs.ModeNamedPipe) != 0
}

// checkDestination returns an error if anything already exists at path. If force is true, an existing regular file
// is allowed.
func checkDestination(path string, force bool) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return writeError(path, errors.New("it is a folder or a device; name a file"))
	}
	if _, err := os.Lstat(path); err == nil && !force {
		return existsError(path)
	}
	return nil
}

// checkWritable tests whether the folder of path is writable, by creating an empty file there and removing it.
func checkWritable(path string) error {
	d, err := writeDraft(path, func(io.Writer) error { return nil })
	if err != nil {
		return err
	}
	d.discard()
	return nil
}

// draft is a complete file that still has a temporary name. It is in the same folder as its final path.
type draft struct{ temporaryPath, finalPath string }

// writeDraft writes the contents that are meant for path to a temporary file.
func writeDraft(path string, write func(io.Writer) error) (draft, error) {
	d := draft{finalPath: path}
	// If path is a symbolic link, the link's target is replaced and the link is kept.
	if target, err := filepath.EvalSymlinks(path); err == nil {
		d.finalPath = target
	}
	d.temporaryPath = filepath.Join(filepath.Dir(d.finalPath), ".sinkscope-"+rand.Text()+".tmp")
	if err := openAndWrite(d.temporaryPath, os.O_CREATE|os.O_EXCL, write); err != nil {
		d.discard()
		return draft{}, writeError(path, err)
	}
	return d, nil
}

// openAndWrite opens path for writing with the given extra flags, and calls `write` with a buffered writer. If the
// flags include os.O_CREATE, it also syncs the file to the disk.
func openAndWrite(path string, flags int, write func(io.Writer) error) error {
	const bufferBytes = 64 << 10
	file, err := os.OpenFile(path, os.O_WRONLY|flags, 0o666)
	if errors.Is(err, fs.ErrNotExist) {
		return errors.New("its folder does not exist; create it first")
	}
	if err != nil {
		return err
	}
	buffered := bufio.NewWriterSize(file, bufferBytes)
	err = write(buffered)
	if err == nil {
		err = buffered.Flush()
	}
	if err == nil && flags&os.O_CREATE != 0 {
		err = file.Sync()
	}
	closeErr := file.Close()
	return cmp.Or(err, closeErr)
}

// publish moves the temporary file to its final path. An existing file is replaced only if force is true. The new
// file then gets the old file's permissions.
func (d draft) publish(force bool) error {
	if force {
		if old, err := os.Stat(d.finalPath); err == nil {
			// The error is ignored because some file systems have no permissions.
			_ = os.Chmod(d.temporaryPath, old.Mode().Perm())
		}
	} else {
		// A hard link is tried first because, unlike a rename, it cannot overwrite a file that another program has just
		// created. The rename below is the fallback for file systems without hard links.
		if err := os.Link(d.temporaryPath, d.finalPath); err == nil {
			return nil
		}
		if err := checkDestination(d.finalPath, false); err != nil {
			return err
		}
	}
	return writeError(d.finalPath, os.Rename(d.temporaryPath, d.finalPath))
}

// discard removes the temporary file. It ignores errors, because publish may already have renamed the file.
func (d draft) discard() {
	_ = os.Remove(d.temporaryPath)
}

func discardAll(drafts []draft) {
	for _, d := range drafts {
		d.discard()
	}
}

// writeError wraps err in the message "cannot write <path>". It strips any file name that err itself contains,
// because that name may belong to a temporary file. It returns nil if err is nil.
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
