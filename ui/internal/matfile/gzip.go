package matfile

import (
	"bufio"
	"compress/gzip"
	"errors"
	"io"

	"sinkscope/model"
)

const gzipMagic = "\x1f\x8b"

// gunzip decompresses a source into memory. A first pass only measures the content,
// so that a file that expands too far is refused before any memory is spent on it.
func gunzip(src source) (source, error) {
	const maxLayers = 2 // A web server may compress a .gz file a second time.
	if src.gzipLayers == maxLayers {
		return source{}, refuse("it is gzip within gzip within gzip; unpack it with gunzip")
	}
	content, err := decompress(src)
	if err != nil {
		return source{}, asDamage(err)
	}
	unpacked := sourceInMemory(content)
	unpacked.path = src.path
	unpacked.gzipLayers = src.gzipLayers + 1
	return unpacked, nil
}

func decompress(src source) (string, error) {
	stream, err := newGzipStream(src.fromStart())
	if err != nil {
		return "", err
	}
	size, err := measureStream(stream)
	if err != nil {
		return "", err
	}
	stream, err = newGzipStream(src.fromStart())
	if err != nil {
		return "", err
	}
	return readAll(io.LimitReader(stream, size), size)
}

// gzipStream reads the members of a gzip file one after another. Tape drives and some archivers pad a file with
// zero bytes, so gzipStream skips zero bytes after a member. The standard library's reader would report that
// padding as a damaged member.
type gzipStream struct {
	packed *bufio.Reader
	member *gzip.Reader
}

func newGzipStream(r io.Reader) (*gzipStream, error) {
	const bufferBytes = 64 << 10
	s := &gzipStream{packed: bufio.NewReaderSize(r, bufferBytes), member: new(gzip.Reader)}
	return s, s.startMember()
}

func (s *gzipStream) Read(p []byte) (int, error) {
	for {
		n, err := s.member.Read(p)
		if !errors.Is(err, io.EOF) {
			return n, err
		}
		if n > 0 {
			return n, nil
		}
		if err := s.startMember(); err != nil {
			return 0, err
		}
	}
}

// startMember skips any zero bytes, and reads the header of the next member. It returns io.EOF if there is none.
func (s *gzipStream) startMember() error {
	for {
		next, err := s.packed.Peek(1)
		if err != nil {
			return err
		}
		if next[0] != 0 {
			break
		}
		_, _ = s.packed.Discard(1) // The byte is in the buffer, so this cannot fail.
	}
	err := s.member.Reset(s.packed)
	s.member.Multistream(false)
	return err
}

// measureStream reads a stream to its end and returns its length.
// It stops with an error as soon as the length exceeds unpackLimit or the available memory.
func measureStream(stream io.Reader) (int64, error) {
	chunkBytes := int64(min(16*mebibyte, unpackLimit))
	var size int64
	for {
		n, err := io.CopyN(io.Discard, stream, chunkBytes)
		size += n
		if float64(size) > unpackLimit {
			return 0, refuse("it unpacks to more than %.0f MiB, the limit for gzip; unpack it with gunzip",
				unpackLimit/mebibyte)
		}
		if errors.Is(err, io.EOF) {
			return size, nil
		}
		if err != nil {
			return 0, err
		}
		if err := model.CheckMemory("unpacking even a part of it", float64(size)); err != nil {
			return 0, err
		}
	}
}
