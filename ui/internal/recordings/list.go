package recordings

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"sinkscope/ui/internal/setup"
)

// This file finds the recordings in a folder. It opens only folders, never files, because opening a pipe or a
// device could block.

// These constants limit how many files and layers are read from a folder. The size of each file is limited by
// setup.MaxRecordingBytes.
const (
	MaxFiles  = 100_000
	MaxLayers = 1000
)

// IsFolder reports whether --load treats path as a folder of recordings. That is true of any folder that does not
// hold a saved sinkscope run.
func IsFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir() && !isSavedRun(path)
}

// CanFollow reports whether path names a folder of recordings, or does not exist yet and could become such a
// folder. A missing path that ends in .json or .npz is rejected, because it is probably a mistyped file name.
func CanFollow(path string) bool {
	if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
		return IsFolder(path)
	}
	extension := strings.ToLower(filepath.Ext(path))
	return path != "" && path != "-" && extension != ".json" && extension != ".npz"
}

func isSavedRun(dir string) bool {
	_, err := os.Lstat(filepath.Join(dir, setup.RunFile))
	return err == nil
}

// Example returns the path of one recording in a folder, to show as an example. It picks the highest-numbered
// recording of the alphabetically first layer. It returns "" if the folder has no recordings.
func Example(folder string) string {
	var chosen fileID
	lastNumber := -1
	for id, file := range list(folder).files {
		if lastNumber < 0 || id.dir < chosen.dir || id.dir == chosen.dir && file.number > lastNumber {
			chosen, lastNumber = id, file.number
		}
	}
	return chosen.path()
}

// fileID names a file by its folder's path and its own name.
type fileID struct{ dir, name string }

func (id fileID) path() string { return filepath.Join(id.dir, id.name) }

// stamp holds the metadata that is compared to detect that a file or a folder has changed.
type stamp struct {
	size, modified int64
	mode           fs.FileMode
}

func stampOf(info fs.FileInfo) stamp {
	return stamp{size: info.Size(), modified: info.ModTime().UnixNano(), mode: info.Mode()}
}

// stampAt returns the size, modification time and mode of the file or folder at path. It returns the zero stamp if
// the path cannot be examined.
func stampAt(path string) stamp {
	info, err := os.Stat(path)
	if err != nil {
		return stamp{}
	}
	return stampOf(info)
}

// listedFile describes a file that is named like a recording, such as 100.npz.
type listedFile struct {
	number int
	stamp  stamp
}

// listing is the result of one scan of a folder for recordings.
type listing struct {
	root  string
	files map[fileID]listedFile
	// folders holds the size, modification time and mode of each folder, taken just before the folder was read.
	folders   map[string]stamp
	skipped   skipTally
	entries   int // entries counts the files and folders that were looked at.
	missing   bool
	truncated bool
}

// list finds the recordings in root, and in the folders directly inside it.
func list(root string) *listing {
	l := &listing{root: root, files: map[fileID]listedFile{}, folders: map[string]stamp{root: {}}}
	info, err := os.Stat(root)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		l.missing = true
	case err != nil:
		l.skipped.add(root, skip{kind: unreadableFolder, detail: causeOf(err)})
	case !info.IsDir():
		l.skipped.add(root, skip{kind: unreadableFolder, detail: "it is not a folder"})
	default:
		l.addFolder(root, info)
	}
	return l
}

func (l *listing) addFolder(dir string, info fs.FileInfo) {
	l.folders[dir] = stampOf(info)
	names, err := readNames(dir, MaxFiles-l.entries+1)
	if err != nil {
		l.skipped.add(dir, skip{kind: unreadableFolder, detail: causeOf(err)})
	}
	for _, name := range names {
		if l.entries == MaxFiles {
			l.truncated = true
			return
		}
		l.entries++
		// Skip hidden files: the recorder writes each recording to a hidden temporary file first.
		if !strings.HasPrefix(name, ".") {
			l.addEntry(fileID{dir: dir, name: name}, info)
		}
	}
}

// readNames returns the names of the entries in the folder dir. It returns no more names than the given limit.
func readNames(dir string, limit int) ([]string, error) {
	folder, err := os.Open(dir)
	if err != nil {
		return nil, err
	}
	defer func() { _ = folder.Close() }() // The folder was only read, so an error from Close does not matter.
	names, err := folder.Readdirnames(limit)
	if errors.Is(err, io.EOF) {
		return nil, nil
	}
	return names, err
}

func (l *listing) addEntry(id fileID, parent fs.FileInfo) {
	path := id.path()
	info, err := os.Stat(path)
	number, isNumbered := callNumber(id.name)
	switch {
	case errors.Is(err, fs.ErrNotExist): // The file has gone since the folder was read.
	case err != nil:
		l.skipped.add(path, skip{kind: unreadableFile, detail: causeOf(err)})
	case info.IsDir() && (id.dir != l.root || os.SameFile(info, parent)):
		l.skipped.add(path, skip{kind: nestedFolder})
	case info.IsDir() && isSavedRun(path):
		l.skipped.add(path, skip{kind: savedRun})
	case info.IsDir() && len(l.folders) > MaxLayers:
		l.truncated = true
	case info.IsDir():
		l.addFolder(path, info)
	case !isNumbered:
		l.skipped.add(path, skip{kind: foreignName})
	case !info.Mode().IsRegular():
		l.skipped.add(path, skip{kind: unreadableFile, detail: "it is not a plain file"})
	default:
		l.files[id] = listedFile{number: number, stamp: stampOf(info)}
	}
}

// callNumber returns the number in a recording's file name, such as 100 for 100.npz. It reports false for any other
// kind of name.
func callNumber(name string) (number int, ok bool) {
	digits, hasExtension := strings.CutSuffix(strings.ToLower(name), ".npz")
	parsed, err := strconv.ParseUint(digits, 10, strconv.IntSize-1)
	return int(parsed), hasExtension && err == nil
}

// isStale reports whether a file has been added or removed since the listing was made. It costs one os.Stat call
// for each folder.
func (l *listing) isStale() bool {
	for dir, listed := range l.folders {
		if stampAt(dir) != listed {
			return true
		}
	}
	return false
}

// causeOf returns the operating system's reason for an error, without the path.
func causeOf(err error) string {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return err.Error()
}
