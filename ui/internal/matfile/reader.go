package matfile

import (
	"io"
	"os"
	"strings"
	"sync"
)

// Reader reads arrays from files. It keeps the content of standard input and of pipes, so that each can be
// named more than once. The zero value is ready to use, and a Reader is safe for concurrent use.
type Reader struct {
	mu sync.Mutex

	// streams maps the path of each stream that has been read to the stream's content.
	streams map[string]string
}

// Read reads the array at path, and detects its format from the content. The path "-" means stdin.
// A path of the form FILE:NAME picks an array of an archive or a column of a table.
// An invalid file is reported as an *Error.
func (r *Reader) Read(path string, stdin io.Reader, opts Options) (*Array, error) {
	file, name := splitPath(path)
	read := func(opts Options) (*Array, error) { return r.readFile(file, name, stdin, opts) }
	array, err := read(opts)
	mayBeBatchOfRows := opts.Kind == Vector && opts.Batch && name == ""
	if mayBeBatchOfRows && (err != nil || !array.isVector(opts.Rows)) {
		if batch := readRowsAsBatch(read, opts); batch != nil {
			array, err = batch, nil
		}
	}
	if err != nil {
		return nil, WithFileName(path, err)
	}
	array.File = displayName(path)
	if opts.Kind == Vector {
		if err := array.toColumn(); err != nil {
			return nil, err
		}
	}
	return array, nil
}

func (r *Reader) readFile(path, name string, stdin io.Reader, opts Options) (*Array, error) {
	src, err := r.open(path, stdin)
	if err != nil {
		return nil, err
	}
	if src.file != nil {
		defer closeAfterReading(src.file)
	}
	src.path = path
	return readSource(src, name, opts)
}

// open returns the source at path. A regular file stays open, and the caller must close it.
// Anything else is read into memory, because it can be read only once.
func (r *Reader) open(path string, stdin io.Reader) (source, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if content, ok := r.streams[path]; ok {
		return sourceInMemory(content), nil
	}
	if path == "-" {
		if stdin == nil {
			return source{}, refuse("it cannot be read from here; name a file")
		}
		return r.cacheStream(path, stdin)
	}
	file, info, err := Open(path)
	if err != nil {
		return source{}, err
	}
	if info.Mode().IsRegular() {
		return sourceInFile(file, info.Size()), nil
	}
	defer closeAfterReading(file)
	return r.cacheStream(path, file)
}

// cacheStream reads a stream to its end and remembers the content under path. The caller holds r.mu.
func (r *Reader) cacheStream(path string, stream io.Reader) (source, error) {
	content, err := readAll(stream, 0)
	if err != nil {
		return source{}, err
	}
	if r.streams == nil {
		r.streams = map[string]string{}
	}
	r.streams[path] = content
	return sourceInMemory(content), nil
}

// splitPath splits a path of the form FILE:NAME. It splits at the last colon that follows the path of an existing
// file. If there is no such colon, or the whole path names a file, the returned name is empty.
func splitPath(path string) (file, name string) {
	if _, err := os.Stat(path); err == nil {
		return path, ""
	}
	for colon := strings.LastIndexByte(path, ':'); colon > 0; colon = strings.LastIndexByte(path[:colon], ':') {
		file = path[:colon]
		info, err := os.Stat(file)
		if file == "-" || err == nil && !info.IsDir() {
			return file, path[colon+1:]
		}
	}
	return path, ""
}
