package matfile

import (
	"errors"
	"io"
	"strings"
)

// headLength is how much of a file tells its format.
const headLength = 1024

// readSource tells the format and reads it. The name picks an array of an
// archive, or a column of anything else.
func readSource(src source, name string, opts Options) (*Array, error) {
	buffer := make([]byte, headLength)
	n, err := src.ReadAt(buffer, 0)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	var members []member
	switch head := string(buffer[:n]); {
	case isSafetensors(head): // first, since it starts with a length, which may spell any magic
		members, err = listSafetensors(src)
	case strings.HasPrefix(head, zipMagic):
		members, err = listNPZ(src, name)
		name = strings.TrimSuffix(name, ".npy")
	case isMAT(head):
		members, err = listMAT(src, head)
	case strings.HasPrefix(head, gzipMagic):
		if src, err = gunzip(src); err != nil {
			return nil, err
		}
		return readSource(src, name, opts)
	default:
		if name != "" {
			opts.Columns = []string{name}
		}
		return readSingle(src, head, opts)
	}
	if err != nil {
		return nil, err
	}
	t, err := readMember(members, name, opts)
	if err != nil {
		return nil, err
	}
	return t.matrix(opts)
}

// readSingle reads a file that is no archive.
func readSingle(src source, head string, opts Options) (_ *Array, err error) {
	if strings.HasPrefix(head, npyMagic[:4]) {
		t, err := readNPY(src, float64(src.Size()))
		if err != nil {
			return nil, err
		}
		return t.matrix(opts)
	}
	if format := foreignFile(head); format != nil {
		return nil, format.refusal(src)
	}
	if src.file != nil {
		if src.stream, err = readAll(src, src.Size()); err != nil {
			return nil, err
		}
	}
	if isOBJ(src.stream) {
		return nil, mesh("an OBJ mesh", "obj").refusal(src)
	}
	return readText(src.stream, opts)
}
