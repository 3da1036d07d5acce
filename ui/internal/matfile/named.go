package matfile

import (
	"os"
	"slices"
)

// NamedArray is an array of any rank from an .npz archive.
type NamedArray struct {
	Shape  []int
	Values []float64 // The values are in C order: the last index moves fastest.
}

// DescribeShape returns the array's shape as text for a message, as in "3 × 4".
func (a NamedArray) DescribeShape() string { return describeShape(a.Shape) }

// Archive is an open .npz file, from which several arrays can be read.
type Archive struct {
	src     source
	members []member
}

// OpenArchive opens an .npz file, and reads the names and shapes of its arrays. The caller must close the archive.
// The errors from OpenArchive and Archive.Read do not include the file's name. Use WithFileName to add it.
func OpenArchive(path string) (*Archive, error) {
	if !isRegularOrMissing(path) {
		return nil, refuse("it is not a plain file; name an .npz file")
	}
	file, info, err := Open(path)
	if err != nil {
		return nil, err
	}
	src := sourceInFile(file, info.Size())
	src.path = path
	members, err := listNPZ(src, "")
	if err != nil {
		closeAfterReading(file)
		return nil, err
	}
	return &Archive{src: src, members: members}, nil
}

// isRegularOrMissing reports whether path is a regular file or cannot be found. It returns false for a folder, a
// pipe or a device. Opening a pipe or a device could block.
func isRegularOrMissing(path string) bool {
	info, err := os.Stat(path)
	return err != nil || info.Mode().IsRegular()
}

// Close closes the archive's file.
func (a *Archive) Close() { closeAfterReading(a.src.file) }

// Has reports whether the archive has an array with the given name.
func (a *Archive) Has(name string) bool {
	return slices.ContainsFunc(a.members, func(m member) bool { return m.name == name })
}

// List describes the archive's arrays for a message, as in "C (3 × 4), a (3)".
func (a *Archive) List() string { return listMembers(a.members) }

// Bytes returns the memory that the named arrays would take once they are read.
func (a *Archive) Bytes(names ...string) float64 {
	var entries float64
	for _, m := range a.members {
		if slices.Contains(names, m.name) {
			entries += countEntries(m.shape)
		}
	}
	return float64Bytes * entries
}

// Read reads the array with the given name from the archive.
func (a *Archive) Read(name string) (NamedArray, error) {
	t, err := readMember(a.members, name, Options{})
	if err != nil {
		return NamedArray{}, err
	}
	return NamedArray{Shape: t.shape, Values: t.values}, nil
}

// IsArchive reports whether path names a regular file that starts with the zip signature.
func IsArchive(path string) bool {
	if !isRegularOrMissing(path) {
		return false
	}
	file, _, err := Open(path)
	if err != nil {
		return false
	}
	defer closeAfterReading(file)
	start := make([]byte, len(zipMagic))
	return readFull(file, start) == nil && string(start) == zipMagic
}
