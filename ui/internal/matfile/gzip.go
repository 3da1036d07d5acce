package matfile

import (
	"bufio"
	"compress/gzip"
	"errors"
	"io"

	"sinkscope/model"
)

const gzipMagic = "\x1f\x8b"

// gunzip unpacks a source into memory. It measures the content first, so a file
// that unpacks to too much is refused without any of it being held.
func gunzip(src source) (source, error) {
	const mostLayers = 2 // a download may be packed once more
	if src.unpacked == mostLayers {
		return source{}, refuse("it is gzip within gzip within gzip; unpack it with gunzip")
	}
	open := func() (io.Reader, error) {
		return gzip.NewReader(bufio.NewReaderSize(io.NewSectionReader(src, 0, src.Size()), 64<<10))
	}
	stream, err := open()
	if err != nil {
		return source{}, damagedArchive(err)
	}
	size, err := measure(stream)
	if err == nil {
		stream, err = open()
	}
	if err != nil {
		return source{}, damagedArchive(err)
	}
	content, err := readAll(io.LimitReader(stream, size), size)
	if err != nil {
		return source{}, damagedArchive(err)
	}
	inner := inMemory(content)
	inner.path, inner.unpacked = src.path, src.unpacked+1
	return inner, nil
}

// measure reads a stream to its end, unless it passes the limit or the memory.
func measure(stream io.Reader) (size int64, err error) {
	piece := int64(min(16<<20, unpackLimit))
	for {
		n, err := io.CopyN(io.Discard, stream, piece)
		if size += n; float64(size) > unpackLimit {
			return 0, refuse("it unpacks to more than %.0f MiB, the limit for gzip; unpack it with gunzip", unpackLimit/(1<<20))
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
