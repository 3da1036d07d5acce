package browse

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"sinkscope/ui/internal/setup"
)

// folder is the listing of one folder, with a cursor on one of its entries.
type folder struct {
	dir       string // dir is a relative path if the folder is inside the working folder, and absolute otherwise.
	entries   []entry
	cursor    int  // cursor is the index of the selected entry.
	truncated bool // truncated is set if the listing stopped at maxEntries.
}

// entry is a file or a folder in a listing.
type entry struct {
	name        string
	isFolder    bool
	isRunFolder bool // isRunFolder is set for a folder that contains a saved run.
}

// isSavedRun reports whether the entry is the folder of a saved run, or the file in such a folder that describes
// the run.
func (e entry) isSavedRun() bool { return e.isRunFolder || e.name == setup.RunFile }

// parentName is the name of a listing's first entry, which leads to the parent folder.
const parentName = ".."

// maxEntries limits a listing, so that entering a huge folder does not freeze the dashboard.
const maxEntries = 5000

// listFolder lists dir, with folders before files and without hidden entries.
//
// The cursor starts on the entry called name, or on the first file if name is empty. The named entry is always
// listed, even when it is hidden or lies beyond maxEntries.
func listFolder(dir, name string) (folder, error) {
	dir = relativeIfInside(dir)
	found, err := readFolder(dir)
	if err != nil {
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
			err = pathErr.Err
		}
		return folder{}, fmt.Errorf("the folder %s cannot be listed: %w", dir, err)
	}
	f := folder{dir: dir, truncated: len(found) == maxEntries}
	for _, item := range found {
		if !strings.HasPrefix(item.Name(), ".") && item.Name() != name {
			f.addEntry(item.Name(), item.Type())
		}
	}
	if name != "" {
		if info, err := os.Lstat(filepath.Join(dir, name)); err == nil {
			f.addEntry(name, info.Mode())
		}
	}
	slices.SortFunc(f.entries, compareEntries)
	f.entries = slices.Insert(f.entries, 0, entry{name: parentName, isFolder: true})
	isWanted := func(e entry) bool { return e.name == name || name == "" && !e.isFolder }
	f.cursor = max(0, slices.IndexFunc(f.entries, isWanted))
	return f, nil
}

// compareEntries orders folders before files, and then by name, ignoring letter case except to break ties.
func compareEntries(a, b entry) int {
	switch {
	case a.isFolder && !b.isFolder:
		return -1
	case !a.isFolder && b.isFolder:
		return 1
	}
	return cmp.Or(cmp.Compare(strings.ToLower(a.name), strings.ToLower(b.name)), cmp.Compare(a.name, b.name))
}

// readFolder returns up to maxEntries entries of dir.
func readFolder(dir string) ([]fs.DirEntry, error) {
	// The trailing separator makes Open fail unless dir is a folder. Without the separator, Open would block on a
	// named pipe.
	file, err := os.Open(dir + string(filepath.Separator))
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // Nothing was written, so an error from Close does not matter.
	found, err := file.ReadDir(maxEntries)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return found, err
}

// addEntry appends an entry to the listing. A symbolic link to a folder counts as a folder.
func (f *folder) addEntry(name string, mode fs.FileMode) {
	e := entry{name: name, isFolder: mode.IsDir()}
	path := filepath.Join(f.dir, name)
	if mode&fs.ModeSymlink != 0 {
		info, err := os.Stat(path)
		e.isFolder = err == nil && info.IsDir()
	}
	if e.isFolder {
		_, err := os.Stat(filepath.Join(path, setup.RunFile))
		e.isRunFolder = err == nil
	}
	f.entries = append(f.entries, e)
}

// current returns the entry under the cursor. It returns the zero entry if no folder could be listed.
func (f folder) current() entry {
	if f.entries == nil {
		return entry{}
	}
	return f.entries[f.cursor]
}

func (f folder) currentPath() string { return f.pathOf(f.current()) }

func (f folder) pathOf(e entry) string {
	path := filepath.Join(f.dir, e.name)
	if path == "-" {
		return "./-" // A bare "-" would mean standard input.
	}
	return path
}

// parent returns the path of the parent folder, and the name of f within the parent folder. The root folder is its
// own parent.
func (f folder) parent() (dir, name string) {
	path := absolute(f.dir)
	dir = filepath.Dir(path)
	if dir == path {
		return dir, ""
	}
	return dir, filepath.Base(path)
}

// absolute returns the absolute form of path. If the working folder is unknown, it returns path unchanged.
func absolute(path string) string {
	if abs, err := filepath.Abs(path); err == nil {
		return abs
	}
	return path
}

// relativeIfInside returns a relative path if path is inside the working folder, and an absolute path otherwise.
func relativeIfInside(path string) string {
	path = absolute(path)
	if relative, err := filepath.Rel(absolute("."), path); err == nil && filepath.IsLocal(relative) {
		return relative
	}
	return path
}

// fileOf returns the FILE part of a path of the form FILE:NAME, where NAME is an array or a column in the file. It
// tries the whole path, and then the text before each colon, from right to left. It returns the first of these that
// exists on disk, or path unchanged if none does.
func fileOf(path string) string {
	for end := len(path); end > 0; end = strings.LastIndexByte(path[:end], ':') {
		if _, err := os.Stat(path[:end]); err == nil {
			return path[:end]
		}
	}
	return path
}
