package matfile

import (
	"errors"
	"io"
	"strings"
)

// headLength is the number of bytes at the start of a file from which its format is detected.
const headLength = 1024

// fileFormat is a format that can be recognised from the first bytes of a file.
type fileFormat int

const (
	otherFormat fileFormat = iota // The file is text, or has a format that this package does not read.
	npyFormat
	gzipFormat
	safetensorsFormat
	npzFormat
	matlabFormat
)

// detectFormat recognises a file's format from its first bytes.
func detectFormat(head string) fileFormat {
	switch {
	case isSafetensors(head):
		// Check for safetensors first. Such a file starts with a length, whose bytes could equal another format's
		// signature.
		return safetensorsFormat
	case strings.HasPrefix(head, zipMagic):
		return npzFormat
	case isMAT(head):
		return matlabFormat
	case strings.HasPrefix(head, gzipMagic):
		return gzipFormat
	case strings.HasPrefix(head, npyMagic[:4]):
		// Part of the signature is enough, so that a damaged .npy file is reported as such.
		return npyFormat
	}
	return otherFormat
}

// isArchive reports whether files of this format hold several named arrays.
func (f fileFormat) isArchive() bool {
	return f == safetensorsFormat || f == npzFormat || f == matlabFormat
}

// listArchive lists the arrays in an archive. head holds the file's first bytes. name identifies the array that the
// user asked for, and may be empty.
func listArchive(src source, head, name string) ([]member, error) {
	switch detectFormat(head) {
	case safetensorsFormat:
		return listSafetensors(src)
	case npzFormat:
		return listNPZ(src, name)
	default:
		return listMAT(src, head)
	}
}

// readSource detects the format of src and reads an array from it. In an archive, `name` selects an array. In any
// other file, it selects a column. An empty name makes no selection.
func readSource(src source, name string, opts Options) (*Array, error) {
	buffer := make([]byte, headLength)
	n, err := src.ReadAt(buffer, 0)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	head := string(buffer[:n])
	format := detectFormat(head)
	if format == gzipFormat {
		unpacked, err := gunzip(src)
		if err != nil {
			return nil, err
		}
		return readSource(unpacked, name, opts)
	}
	if format.isArchive() {
		return readArchive(src, head, name, opts)
	}
	if name != "" {
		opts.Columns = []string{name}
	}
	if format == npyFormat {
		t, err := readNPY(src, float64(src.Size()))
		if err != nil {
			return nil, err
		}
		return t.toArray(opts)
	}
	return readTextSource(src, head, opts)
}

// readArchive reads the array with the given name from an archive. head holds the file's first bytes.
func readArchive(src source, head, name string, opts Options) (*Array, error) {
	members, err := listArchive(src, head, name)
	if err != nil {
		return nil, err
	}
	if detectFormat(head) == npzFormat {
		name = strings.TrimSuffix(name, ".npy")
	}
	t, err := readMember(members, name, opts)
	if err != nil {
		return nil, err
	}
	return t.toArray(opts)
}

// readTextSource reads src as text. It returns an error if src is in a known but unsupported format, such as an
// image or a mesh.
func readTextSource(src source, head string, opts Options) (*Array, error) {
	if format := detectForeignFormat(head); format != nil {
		return nil, format.refuse(src)
	}
	content := src.content
	if src.file != nil {
		var err error
		content, err = readAll(src, src.Size())
		if err != nil {
			return nil, err
		}
	}
	if isOBJ(content) {
		return nil, objMesh.refuse(src)
	}
	return readText(content, opts)
}
