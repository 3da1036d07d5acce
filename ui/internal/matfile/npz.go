package matfile

import (
	"archive/zip"
	"errors"
	"io"
	"slices"
	"strings"
)

const zipMagic = "PK\x03\x04"

// deflateRatio bounds how far deflate can shrink anything.
const deflateRatio = 1100

// listNPZ lists the arrays of a zip archive, or names the format that it is instead.
func listNPZ(src source, name string) ([]member, error) {
	archive, err := zip.NewReader(src, src.Size())
	if err != nil {
		return nil, damagedArchive(err)
	}
	var members []member
	for _, file := range archive.File {
		if format := foreignZip(file.Name); format != nil {
			return nil, format.refusal(src)
		}
		if strings.HasSuffix(file.Name, ".npy") {
			members = append(members, npzMember(file, src.Size()))
		}
	}
	has := func(name string) bool {
		return slices.ContainsFunc(members, func(m member) bool { return m.name == name })
	}
	switch {
	case len(members) == 0:
		return nil, refuse("it is a zip archive with no NumPy array; unpack it and name a file in it")
	case name == "" && has("format") && has("shape") && has("data"):
		return nil, scipySparse.refusal(src)
	}
	return members, nil
}

func npzMember(file *zip.File, archiveSize int64) member {
	m := member{tensor: tensor{name: strings.TrimSuffix(file.Name, ".npy")}}
	if stream, err := file.Open(); err == nil {
		if header, err := readNPYHeader(stream); err == nil {
			m.shape, m.elementType, m.other, m.remedy = header.shape, header.elementType, header.other, npyRemedy
		} else {
			m.other, m.remedy = "no readable array", "save it again"
		}
		_ = stream.Close() // only read from
	}
	m.load = func(Options) (*tensor, error) {
		// archive/zip stops at the declared size.
		size := float64(file.UncompressedSize64)
		if size > deflateRatio*float64(archiveSize) {
			return nil, errors.New("it claims more than it can hold")
		}
		stream, err := file.Open()
		if err != nil {
			return nil, err
		}
		defer func() { _ = stream.Close() }() // only read from
		t, err := readNPY(stream, size)
		if err == nil {
			_, err = io.Copy(io.Discard, stream) // the checksum is tested at the end
		}
		return t, err
	}
	return m
}
