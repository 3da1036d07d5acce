package matfile

import (
	"archive/zip"
	"errors"
	"io"
	"slices"
	"strings"
)

const zipMagic = "PK\x03\x04"

// maxDeflateRatio is an upper bound on the factor by which the deflate algorithm can shrink any data.
// A file that claims to expand by more is damaged.
const maxDeflateRatio = 1100

// listNPZ lists the NumPy arrays in a zip archive. If the archive is really another format, such as a spreadsheet
// workbook, the error says so. name identifies the array that the user asked for, and may be empty.
func listNPZ(src source, name string) ([]member, error) {
	archive, err := zip.NewReader(src, src.Size())
	if err != nil {
		return nil, asDamage(err)
	}
	var members []member
	for _, file := range archive.File {
		if format := detectForeignZip(file.Name); format != nil {
			return nil, format.refuse(src)
		}
		if strings.HasSuffix(file.Name, ".npy") {
			members = append(members, describeNPZMember(file, src.Size()))
		}
	}
	hasArray := func(name string) bool {
		return slices.ContainsFunc(members, func(m member) bool { return m.name == name })
	}
	switch {
	case len(members) == 0:
		return nil, refuse("it is a zip archive with no NumPy array; unpack it and name a file in it")
	case name == "" && hasArray("format") && hasArray("shape") && hasArray("data"):
		return nil, scipySparse.refuse(src)
	}
	return members, nil
}

// describeNPZMember reads the header of one .npy file in a zip archive. A damaged file is still listed,
// so that it causes an error only if the user picks it.
func describeNPZMember(file *zip.File, archiveSize int64) member {
	m := member{
		tensor: tensor{name: strings.TrimSuffix(file.Name, ".npy")},
		load:   func(Options) (*tensor, error) { return loadNPZMember(file, archiveSize) },
	}
	stream, err := file.Open()
	if err != nil {
		return m
	}
	defer closeAfterReading(stream)
	header, err := readNPYHeader(stream)
	if err != nil {
		m.unsupported = "no readable array"
		m.remedy = "save it again"
		return m
	}
	m.shape = header.shape
	m.elementType = header.elementType
	m.unsupported = header.unsupported
	m.remedy = npyRemedy
	return m
}

func loadNPZMember(file *zip.File, archiveSize int64) (*tensor, error) {
	// The archive/zip package never reads past the declared size, so checking that size bounds the memory used.
	size := float64(file.UncompressedSize64)
	if size > maxDeflateRatio*float64(archiveSize) {
		return nil, errors.New("it claims more than it can hold")
	}
	stream, err := file.Open()
	if err != nil {
		return nil, err
	}
	defer closeAfterReading(stream)
	t, err := readNPY(stream, size)
	if err != nil {
		return nil, err
	}
	// The checksum is verified only when the stream is read to its end.
	_, err = io.Copy(io.Discard, stream)
	return t, err
}
