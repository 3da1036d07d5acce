package browse

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"sinkscope/ui/internal/lazy"
	"sinkscope/ui/internal/matfile"
)

var recordingName = lazy.Regexp(`(?i)^\d+\.npz$`)

// holdsRecordings reports whether dir or one of its subfolders seems to hold recordings of a Sinkhorn layer, which
// have names such as 100.npz. It runs whenever the cursor moves, so it looks only at the first few entries.
func holdsRecordings(dir string) bool {
	const maxFolders = 16
	names := firstNames(dir)
	if slices.ContainsFunc(names, recordingName().MatchString) {
		return true
	}
	return slices.ContainsFunc(names[:min(len(names), maxFolders)], func(name string) bool {
		isHidden := strings.HasPrefix(name, ".")
		return !isHidden && slices.ContainsFunc(firstNames(filepath.Join(dir, name)), recordingName().MatchString)
	})
}

// firstNames returns the names of the first few entries in dir. It returns nil if dir is not a folder or cannot be
// read.
func firstNames(dir string) []string {
	const maxNames = 64
	// The trailing separator makes Open fail on a named pipe, instead of blocking.
	file, err := os.Open(dir + string(filepath.Separator))
	if err != nil {
		return nil
	}
	defer func() { _ = file.Close() }()     // Nothing was written, so an error from Close does not matter.
	names, _ := file.Readdirnames(maxNames) // An error only shortens the list.
	return names
}

// previewIsRecording reports whether the file under the cursor is a recording of a Sinkhorn layer. Every recording
// has arrays named "input" and "output".
func (b *Browser) previewIsRecording() bool {
	has := func(name string) bool {
		return slices.ContainsFunc(b.preview.Arrays, func(array matfile.ArrayPreview) bool { return array.Name == name })
	}
	return b.preview != nil && has("input") && has("output")
}
