package widget

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// maxListed is the maximum number of folder entries that are read to complete a path. The limit keeps typing
// responsive in a huge folder.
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

// completions returns the file names that could complete a partly typed path. They are the names in the path's
// folder that begin with the path's last element.
func completions(path string) []string {
	dir, start := filepath.Split(ExpandHome(path))
	folder, err := os.Open(filepath.Clean(cmp.Or(dir, ".")) + string(filepath.Separator))
	if err != nil {
		return nil
	}
	defer func() { _ = folder.Close() }()
	entries, _ := folder.ReadDir(maxListed) // After an error, the entries that were read are still worth offering.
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

// extend completes a partly typed path. It replaces the path's last element with the longest prefix that all the
// given file names share. The file names must be sorted.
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
