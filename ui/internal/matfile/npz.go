package matfile

import (
	"archive/zip"
	"errors"
	"io"
	"io/fs"
	"slices"
	"strings"

	"sinkscope/model"
)

const zipMagic = "PK\x03\x04"

// readNPZ reads one array of an archive. An only array needs no name.
func readNPZ(src source, name string, opts Options) (*Array, error) {
	archive, err := zip.NewReader(src, src.Size())
	if err != nil {
		return nil, damagedArchive(err)
	}
	member, err := findMember(archive, name)
	if err != nil {
		return nil, err
	}
	// Deflate shrinks by 1032 times at most, and archive/zip stops at the declared size.
	size := float64(member.UncompressedSize64)
	if size > 1100*float64(src.Size()) {
		return nil, damagedArchive(errors.New("it claims more than it can hold"))
	}
	if err := model.CheckMemory("unpacking it", size); err != nil {
		return nil, err
	}
	stream, err := member.Open()
	if err != nil {
		return nil, damagedArchive(err)
	}
	defer func() { _ = stream.Close() }() // only read from
	array, err := readNPY(stream, size, opts)
	if err == nil {
		_, err = io.Copy(io.Discard, stream) // the checksum is tested at the end
	}
	if err != nil {
		return nil, damagedArchive(err)
	}
	return array, nil
}

func findMember(archive *zip.Reader, name string) (*zip.File, error) {
	var names []string
	var arrays []*zip.File
	for _, file := range archive.File {
		switch stem, isArray := strings.CutSuffix(file.Name, ".npy"); {
		case isArray:
			names, arrays = append(names, stem), append(arrays, file)
		case file.Name == "xl/workbook.xml" || file.Name == "content.xml":
			return nil, refuse("it is a spreadsheet workbook; save the sheet as CSV")
		case strings.HasSuffix(file.Name, "/data.pkl"):
			return nil, refuse("it is a PyTorch file; save the tensor with numpy.save(name, tensor.detach().cpu().numpy())")
		}
	}
	switch i := slices.Index(names, strings.TrimSuffix(name, ".npy")); {
	case i >= 0:
		return arrays[i], nil
	case len(names) == 0:
		return nil, refuse("it is a zip archive with no NumPy array; unpack it and name a file in it")
	case slices.Contains(names, "indptr") && slices.Contains(names, "format") && name == "":
		return nil, refuse("it is a sparse matrix; save it with numpy.save(name, matrix.toarray())")
	case name != "":
		return nil, refuse("it has no array %s; its arrays are %s", Quote(name), List(names))
	case len(names) > 1:
		return nil, refuse("it holds the arrays %s; pick one as FILE.npz:%s", List(names), excerpt(names[0]))
	}
	return arrays[0], nil
}

// damagedArchive blames the archive for an error that is not yet explained and
// did not come from the disk.
func damagedArchive(err error) error {
	if errors.As(err, new(*Error)) || errors.As(err, new(*model.InputError)) || errors.As(err, new(*fs.PathError)) {
		return err
	}
	return refuse("the archive is damaged or cut short (%v); save or copy it again", err)
}
