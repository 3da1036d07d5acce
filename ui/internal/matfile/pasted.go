package matfile

import (
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"sinkscope/ui/internal/lazy"
)

// shellQuoting matches the three ways in which a shell protects characters: 'text', "text" and \c.
var shellQuoting = lazy.Regexp(`'([^']*)'|"([^"]*)"|\\(.)`)

// PastedPath extracts a file path from text that the user pasted or typed. It undoes what file managers and
// terminals do to a path: adding quotes, escaping spaces, or writing it as a file:// address. Text that already
// names an existing file is only trimmed.
func PastedPath(text string) string {
	text = strings.TrimSpace(text)
	file, _ := splitPath(text)
	if _, err := os.Stat(file); err == nil {
		return text
	}
	if address, err := url.Parse(text); err == nil && address.Scheme == "file" {
		path := address.Path
		if filepath.VolumeName(strings.TrimPrefix(path, "/")) != "" {
			path = path[1:] // On Windows the address has a slash before the drive.
		}
		return filepath.FromSlash(path)
	}
	if filepath.Separator == '\\' {
		return strings.Trim(text, `"'`) // A backslash escapes nothing on Windows.
	}
	return shellQuoting().ReplaceAllString(text, "$1$2$3")
}
