package widget

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// maxListed bounds the work of one key press in a huge folder.
const maxListed = 2000

// ExpandHome replaces a leading ~/ as a shell would.
func ExpandHome(path string) string {
	if rest, ok := strings.CutPrefix(path, "~/"); ok {
		if home, err := os.UserHomeDir(); err == nil {
			return home + string(filepath.Separator) + rest
		}
	}
	return path
}

// completions returns the names that the last part of a path may become.
func completions(path string) []string {
	dir, start := filepath.Split(ExpandHome(path))
	folder, err := os.Open(filepath.Clean(cmp.Or(dir, ".")) + string(filepath.Separator))
	if err != nil {
		return nil
	}
	defer func() { _ = folder.Close() }()
	entries, _ := folder.ReadDir(maxListed) // what could be read is still of use
	var names []string
	for _, entry := range entries {
		name := entry.Name()
		if !strings.HasPrefix(name, start) || start == "" && strings.HasPrefix(name, ".") {
			continue
		}
		if entry.IsDir() {
			name += string(filepath.Separator)
		}
		names = append(names, name)
	}
	slices.Sort(names)
	return names
}

// extend completes a path as far as the sorted names agree.
func extend(path string, names []string) string {
	if path == "" {
		return path
	}
	first, last := []rune(names[0]), []rune(names[len(names)-1])
	shared := 0
	for shared < min(len(first), len(last)) && first[shared] == last[shared] {
		shared++
	}
	dir, _ := filepath.Split(path)
	return dir + string(first[:shared])
}
