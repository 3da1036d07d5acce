package matfile

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"strings"

	"sinkscope/model"
)

// source gives random access to the bytes of an open file, or of a stream that is held in memory.
type source struct {
	*io.SectionReader

	file    *os.File // file is nil if the bytes are in memory.
	content string   // content holds the bytes if file is nil.

	path       string
	gzipLayers int // gzipLayers counts how many times the bytes have been decompressed.
}

func sourceInFile(file *os.File, size int64) source {
	return source{SectionReader: io.NewSectionReader(file, 0, size), file: file}
}

func sourceInMemory(content string) source {
	reader := io.NewSectionReader(strings.NewReader(content), 0, int64(len(content)))
	return source{SectionReader: reader, content: content}
}

// fromStart returns a new reader of the whole source. Reading from it does not move the source's own position.
func (s source) fromStart() io.Reader { return io.NewSectionReader(s, 0, s.Size()) }

// Open opens a file for reading. If the file is missing, is a folder or cannot be opened, it returns an *Error.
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

// closeAfterReading closes c and ignores the error. Nothing was written to c, so no data can be lost.
func closeAfterReading(c io.Closer) { _ = c.Close() }

// readAll reads r to its end, and returns an error if the content does not fit in the available memory.
// expectedSize is the expected number of bytes, or 0 if that is unknown.
func readAll(r io.Reader, expectedSize int64) (string, error) {
	const minChunk, maxChunk = 1 << 10, mebibyte
	if err := model.CheckMemory("reading it", float64(expectedSize)); err != nil {
		return "", err
	}
	var chunks []string
	var total int64
	// The first chunk is one byte longer than the expected size, so that a single read reaches EOF if that size is
	// correct.
	for length := max(expectedSize+1, minChunk); ; length = min(total, maxChunk) {
		var chunk strings.Builder
		chunk.Grow(int(length))
		n, err := io.CopyN(&chunk, r, length)
		chunks = append(chunks, chunk.String())
		total += n
		if errors.Is(err, io.EOF) {
			return strings.Join(chunks, ""), nil
		}
		if err != nil {
			return "", err
		}
		// Joining the chunks will need a second copy of all the bytes, in one contiguous block.
		const safetyFactor = 1.5
		if err := model.CheckMemory("reading even a part of it", safetyFactor*float64(total+maxChunk)); err != nil {
			return "", err
		}
	}
}

// readFull fills buffer from r. If r ends too early, the error tells the user that the file is cut short.
func readFull(r io.Reader, buffer []byte) error {
	_, err := io.ReadFull(r, buffer)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return cutShort()
	}
	return err
}

func cutShort() error { return refuse("it is cut short; save or copy it again") }
