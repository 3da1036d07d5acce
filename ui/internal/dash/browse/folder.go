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

// folder is a listing with a cursor.
type folder struct {
	dir     string // relative, if it is within the working folder
	entries []entry
	at      int
	partial bool
}

type entry struct {
	name     string
	isFolder bool
	isRun    bool // a folder that a run was saved in
}

const up = ".."

// maxListed bounds the work of one key press in a huge folder.
const maxListed = 5000

// list returns the folders and then the files, less the hidden ones. The cursor is on name, or else on the first file.
func list(dir, name string) (folder, error) {
	dir = nearby(dir)
	found, err := readFolder(dir)
	if err != nil {
		if fault, ok := errors.AsType[*fs.PathError](err); ok {
			err = fault.Err
		}
		return folder{}, fmt.Errorf("the folder %s cannot be listed: %w", dir, err)
	}
	f := folder{dir: dir, partial: len(found) == maxListed}
	for _, item := range found {
		if !strings.HasPrefix(item.Name(), ".") && item.Name() != name {
			f.add(item.Name(), item.Type())
		}
	}
	if info, err := os.Lstat(filepath.Join(dir, name)); name != "" && err == nil {
		f.add(name, info.Mode())
	}
	rank := map[bool]int{true: 0, false: 1}
	slices.SortFunc(f.entries, func(a, b entry) int {
		return cmp.Or(rank[a.isFolder]-rank[b.isFolder], cmp.Compare(strings.ToLower(a.name), strings.ToLower(b.name)), cmp.Compare(a.name, b.name))
	})
	f.entries = slices.Insert(f.entries, 0, entry{name: up, isFolder: true})
	f.at = max(0, slices.IndexFunc(f.entries, func(e entry) bool { return e.name == name || name == "" && !e.isFolder }))
	return f, nil
}

func readFolder(dir string) ([]fs.DirEntry, error) {
	file, err := os.Open(dir + string(filepath.Separator)) // which a pipe cannot be
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // only read from
	found, err := file.ReadDir(maxListed)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return found, err
}

func (f *folder) add(name string, mode fs.FileMode) {
	e, path := entry{name: name, isFolder: mode.IsDir()}, filepath.Join(f.dir, name)
	if mode&fs.ModeSymlink != 0 {
		info, err := os.Stat(path)
		e.isFolder = err == nil && info.IsDir()
	}
	if e.isFolder {
		_, err := os.Stat(filepath.Join(path, setup.RunFile))
		e.isRun = err == nil
	}
	f.entries = append(f.entries, e)
}

func (f folder) current() entry {
	if f.entries == nil {
		return entry{}
	}
	return f.entries[f.at]
}

func (f folder) path() string { return f.pathOf(f.current()) }

func (f folder) pathOf(e entry) string {
	if path := filepath.Join(f.dir, e.name); path != "-" {
		return path
	}
	return "./-" // not standard input
}

// parent returns the folder above, and this one's name in it.
func (f folder) parent() (dir, name string) {
	whole := absolute(f.dir)
	if dir = filepath.Dir(whole); dir == whole {
		return dir, ""
	}
	return dir, filepath.Base(whole)
}

func absolute(path string) string {
	if whole, err := filepath.Abs(path); err == nil {
		return whole
	}
	return path
}

// nearby returns a path relative to the working folder if it is within it, and otherwise whole.
func nearby(path string) string {
	path = absolute(path)
	if relative, err := filepath.Rel(absolute("."), path); err == nil && filepath.IsLocal(relative) {
		return relative
	}
	return path
}

// fileOf returns the FILE of FILE:NAME, unless the whole is the name of a file.
func fileOf(path string) string {
	for end := len(path); end > 0; end = strings.LastIndexByte(path[:end], ':') {
		if _, err := os.Stat(path[:end]); err == nil {
			return path[:end]
		}
	}
	return path
}
