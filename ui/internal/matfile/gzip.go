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
	const bufferBytes = 64 << 10
	open := func() (io.Reader, error) { return gzip.NewReader(bufio.NewReaderSize(src.fromStart(), bufferBytes)) }
	stream, err := open()
	if err != nil {
		return "", err
	}
	size, err := measureStream(stream)
	if err != nil {
		return "", err
	}
	stream, err = open()
	if err != nil {
		return "", err
	}
	return readAll(io.LimitReader(stream, size), size)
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
