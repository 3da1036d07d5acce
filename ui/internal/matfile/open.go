package matfile

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"strings"
	"sync"

	"sinkscope/model"
)

// Reader reads arrays from files. It keeps what came from standard input and
// from pipes, so that these can be named more than once. The zero value is
// ready, and is safe for concurrent use.
type Reader struct {
	mu      sync.Mutex
	streams map[string]string
}

// source is an open file, or a stream held in memory.
type source struct {
	*io.SectionReader
	stream string
	file   *os.File

	path     string
	unpacked int // the layers of gzip that were around it
}

// Read reads the array at path. "-" is stdin, and FILE:NAME picks an array of
// an archive or a column of a table. The format is told from the content.
// Faults in the file are reported as an *Error.
func (r *Reader) Read(path string, stdin io.Reader, opts Options) (*Array, error) {
	file, member := splitMember(path)
	read := func(opts Options) (*Array, error) { return r.read(file, member, stdin, opts) }
	array, err := read(opts)
	if opts.Kind == Vector && opts.Batch && member == "" && (err != nil || !array.isVector(opts.Rows)) {
		if table := tableOfVectors(read, opts); table != nil {
			array, err = table, nil
		}
	}
	if err != nil {
		return nil, Named(path, err)
	}
	array.File = displayName(path)
	if opts.Kind == Vector {
		if err := array.toColumn(); err != nil {
			return nil, err
		}
	}
	return array, nil
}

func (r *Reader) read(path, name string, stdin io.Reader, opts Options) (*Array, error) {
	src, err := r.open(path, stdin)
	if err != nil {
		return nil, err
	}
	if file := src.file; file != nil {
		defer func() { _ = file.Close() }() // only read from
	}
	src.path = path
	return readSource(src, name, opts)
}

func (r *Reader) open(path string, stdin io.Reader) (source, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if content, ok := r.streams[path]; ok {
		return inMemory(content), nil
	}
	if path == "-" {
		if stdin == nil {
			return source{}, refuse("it cannot be read from here; name a file")
		}
		return r.keep(path, stdin)
	}
	file, info, err := Open(path)
	if err != nil {
		return source{}, err
	}
	if info.Mode().IsRegular() {
		return source{SectionReader: io.NewSectionReader(file, 0, info.Size()), file: file}, nil
	}
	defer func() { _ = file.Close() }() // only read from
	return r.keep(path, file)
}

func (r *Reader) keep(path string, stream io.Reader) (source, error) {
	content, err := readAll(stream, 0)
	if err != nil {
		return source{}, err
	}
	if r.streams == nil {
		r.streams = map[string]string{}
	}
	r.streams[path] = content
	return inMemory(content), nil
}

func inMemory(content string) source {
	return source{SectionReader: io.NewSectionReader(strings.NewReader(content), 0, int64(len(content))), stream: content}
}

// Open opens a file for reading. What is not there to be read is an *Error.
func Open(path string) (*os.File, fs.FileInfo, error) {
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil, refuse("there is no such file; check the name and the current folder")
	}
	if err == nil && info.IsDir() {
		return nil, nil, refuse("it is a folder; name a file in it")
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, nil, refuse("it cannot be opened: %v", errors.Unwrap(err))
	}
	return file, info, nil
}

// readAll reads to the end, which is expected after size bytes, and gives up
// on a stream that outgrows memory.
func readAll(r io.Reader, size int64) (string, error) {
	const leastPiece, largestPiece = 1 << 10, 1 << 20
	if err := model.CheckMemory("reading it", float64(size)); err != nil {
		return "", err
	}
	var pieces []string
	var total int64
	for length := max(size+1, leastPiece); ; length = min(total, largestPiece) {
		var piece strings.Builder
		piece.Grow(int(length))
		n, err := io.CopyN(&piece, r, length)
		pieces, total = append(pieces, piece.String()), total+n
		if errors.Is(err, io.EOF) {
			return strings.Join(pieces, ""), nil
		}
		if err != nil {
			return "", err
		}
		// Joining the pieces takes as much again, and needs that room in one block.
		if err := model.CheckMemory("reading even a part of it", 1.5*float64(total+largestPiece)); err != nil {
			return "", err
		}
	}
}

// splitMember splits FILE:NAME, unless the whole is the name of a file.
func splitMember(path string) (file, member string) {
	if _, err := os.Stat(path); err == nil {
		return path, ""
	}
	for i := strings.LastIndexByte(path, ':'); i > 0; i = strings.LastIndexByte(path[:i], ':') {
		if info, err := os.Stat(path[:i]); path[:i] == "-" || err == nil && !info.IsDir() {
			return path[:i], path[i+1:]
		}
	}
	return path, ""
}
