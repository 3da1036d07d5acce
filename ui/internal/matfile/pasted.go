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

// PastedPath returns the path that the user means by some pasted or typed text. File managers and terminals put
// quotes around a path, escape its spaces, or give it as a file:// address. Text that names a file is kept as it is.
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
