package matfile

import (
	"bufio"
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"io"
)

// This file reads MAT-files of level 5, which MATLAB writes with -v6 and -v7. No library is used, because the reader
// must list the variables without unpacking them, and must check each size in the file before it allocates memory.
//
// After its header, a MAT-file is a series of data elements. Each starts with a tag that gives its type and length.
// A variable is an element that contains further elements: its flags, its shape, its name and its values.

const (
	matHeaderLength = 128
	matTagLength    = 8

	// maxMATHeaderElement is the largest accepted size, in bytes, of a variable's flags, shape or name.
	maxMATHeaderElement = 4096
)

// These are type codes for the data elements of a MAT-file. The names follow MathWorks' description of the format.
const (
	miMatrix     = 14
	miCompressed = 15
)

// These are the codes for a MATLAB variable's class in a MAT-file. The names follow MathWorks' description of the
// format.
const (
	mxCell   = 1
	mxStruct = 2
	mxChar   = 4
	mxSparse = 5
	mxOpaque = 17
)

// These masks select parts of a variable's flags in a MAT-file.
const (
	matClassMask = 0xff
	matLogical   = 0x200
	matComplex   = 0x800
)

var (
	// matStorageTypes maps the type of a data element to the type of the numbers in it.
	// To save space, MATLAB may store values in a narrower type than their variable's class.
	matStorageTypes = map[uint32]ElementType{
		1: "int8", 2: "uint8", 3: "int16", 4: "uint16", 5: "int32", 6: "uint32",
		7: "float32", 9: "float64", 12: "int64", 13: "uint64",
	}

	// matClassTypes maps each numeric class of variable to the type that the variable has in MATLAB.
	matClassTypes = map[uint32]ElementType{
		mxSparse: "float64", 6: "float64", 7: "float32",
		8: "int8", 9: "uint8", 10: "int16", 11: "uint16", 12: "int32", 13: "uint32", 14: "int64", 15: "uint64",
	}
)

// isMAT reports whether head is the start of a MAT-file of level 5.
// The header of such a file ends in the version 1.0 and a mark for the byte order.
func isMAT(head string) bool {
	if len(head) < matHeaderLength {
		return false
	}
	ending := head[matHeaderLength-4 : matHeaderLength]
	return ending == "\x00\x01IM" || ending == "\x01\x00MI"
}

// listMAT lists the variables of a MAT-file, without reading their values. head holds the file's first bytes.
func listMAT(src source, head string) ([]member, error) {
	const maxVariables = 100_000
	var order binary.ByteOrder = binary.LittleEndian
	if head[matHeaderLength-1] == 'I' {
		order = binary.BigEndian
	}
	var members []member
	offset := int64(matHeaderLength)
	for count := 0; offset < src.Size(); count++ {
		if count == maxVariables {
			return nil, refuse("it has more than %d variables; save the array in a file of its own", maxVariables)
		}
		start := offset
		v, err := openMATVariable(src, start, order)
		if err != nil {
			return nil, asDamage(err)
		}
		offset = v.endOffset
		if v.name == "" {
			continue // MATLAB stores its internal data in a variable that has no name.
		}
		m := v.member
		m.load = func(opts Options) (*tensor, error) { return loadMATVariable(src, start, order, opts) }
		members = append(members, m)
	}
	return members, nil
}

// matVariable reads one variable of a MAT-file, element by element.
type matVariable struct {
	member
	order      binary.ByteOrder
	stream     *io.LimitedReader // stream yields the rest of the variable's bytes, already decompressed.
	compressed bool
	endOffset  int64 // endOffset is the position in the file just after the variable.
	padding    int64 // padding is the number of bytes between the current element and the next tag.
}

// openMATVariable reads the flags, shape and name of the variable at the given offset. It stops before the values.
func openMATVariable(src source, offset int64, order binary.ByteOrder) (*matVariable, error) {
	dataType, length, err := readMATTag(io.NewSectionReader(src, offset, matTagLength), order)
	if err != nil {
		return nil, err
	}
	v := &matVariable{order: order, endOffset: offset + matTagLength + length, compressed: dataType == miCompressed}
	if v.endOffset > src.Size() {
		return nil, cutShort()
	}
	var stream io.Reader = bufio.NewReader(io.NewSectionReader(src, offset+matTagLength, length))
	if v.compressed {
		stream, err = zlib.NewReader(stream)
		if err != nil {
			return nil, err
		}
		maxLength := maxDeflateRatio * length
		dataType, length, err = readMATTag(stream, order)
		if err != nil {
			return nil, err
		}
		length = min(length, maxLength)
	}
	if dataType != miMatrix {
		return nil, damaged("a variable is not where it should be")
	}
	v.stream = &io.LimitedReader{R: stream, N: length}
	return v, v.readHeader()
}

// readMATTag reads the tag at the start of a variable. The length is that of the variable's content, in bytes.
func readMATTag(r io.Reader, order binary.ByteOrder) (dataType uint32, length int64, err error) {
	var tag [matTagLength]byte
	if err := readFull(r, tag[:]); err != nil {
		return 0, 0, err
	}
	return order.Uint32(tag[:]), int64(order.Uint32(tag[4:])), nil
}

// nextElement reads the tag of the variable's next element, and returns a reader for the element's content.
// The caller must read all of that content before it calls nextElement again.
func (v *matVariable) nextElement() (dataType uint32, content *io.LimitedReader, err error) {
	tag := make([]byte, v.padding+matTagLength)
	if err := readFull(v.stream, tag); err != nil {
		return 0, nil, err
	}
	tag = tag[v.padding:]
	dataType = v.order.Uint32(tag)
	// An element of up to 4 bytes is stored inside its tag. The upper 16 bits of the tag's type field then hold the
	// length.
	if smallLength := int64(dataType >> 16); smallLength > 0 {
		v.padding = 0
		return dataType & 0xffff, &io.LimitedReader{R: bytes.NewReader(tag[4:]), N: smallLength}, nil
	}
	length := int64(v.order.Uint32(tag[4:]))
	if length > v.stream.N {
		return 0, nil, damaged("a variable claims more than it holds")
	}
	v.padding = -length & 7 // Elements are padded to a multiple of 8 bytes.
	return dataType, &io.LimitedReader{R: v.stream, N: length}, nil
}

// readHeaderElement returns the content of the next element, which must be short: flags, a shape or a name.
func (v *matVariable) readHeaderElement() ([]byte, error) {
	_, content, err := v.nextElement()
	if err != nil {
		return nil, err
	}
	if content.N > maxMATHeaderElement {
		return nil, damaged("a variable's header is too long")
	}
	data := make([]byte, content.N)
	return data, readFull(content, data)
}

// readHeader reads the variable's flags, shape and name into v.member.
func (v *matVariable) readHeader() error {
	flagBytes, err := v.readHeaderElement()
	if err != nil {
		return err
	}
	if len(flagBytes) < 4 {
		return damaged("a variable has no class")
	}
	flags := v.order.Uint32(flagBytes)
	class := flags & matClassMask
	if class != mxOpaque { // An opaque object, such as a MATLAB table, has no shape.
		if err := v.readShape(); err != nil {
			return err
		}
	}
	name, err := v.readHeaderElement()
	if err != nil {
		return err
	}
	v.name = string(name)
	v.sparse = class == mxSparse
	v.elementType = matClassTypes[class]
	switch {
	case v.elementType == "":
		v.unsupported, v.remedy = describeMATClass(class)
	case flags&matComplex != 0:
		v.unsupported = "complex numbers"
		v.remedy = "save real numbers, as with real(X)"
	case flags&matLogical != 0:
		v.elementType = "bool"
	}
	return nil
}

func (v *matVariable) readShape() error {
	sizes, err := v.readHeaderElement()
	if err != nil {
		return err
	}
	for ; len(sizes) >= 4; sizes = sizes[4:] {
		size := int32(v.order.Uint32(sizes))
		if size < 0 {
			return damaged("a variable has a negative size")
		}
		v.shape = append(v.shape, int(size))
	}
	return nil
}

// describeMATClass names a class of variable that does not hold numbers, and says how to save numbers instead.
func describeMATClass(class uint32) (description, remedy string) {
	switch class {
	case mxCell:
		return "a cell array", "save a matrix, as with cell2mat(X)"
	case mxStruct:
		return "a struct", "save its fields as variables, with save(FILE, '-struct', NAME)"
	case mxChar:
		return "text", "pick or save a matrix of numbers"
	}
	return "a MATLAB object", "save a matrix of numbers, as with table2array(X) for a table"
}

// loadMATVariable reads the whole variable at the given offset, including its values.
func loadMATVariable(src source, offset int64, order binary.ByteOrder, opts Options) (*tensor, error) {
	v, err := openMATVariable(src, offset, order)
	if err != nil {
		return nil, err
	}
	unpackedBytes := float64(v.stream.N)
	if !v.sparse {
		unpackedBytes = max(unpackedBytes, float64Bytes*countEntries(v.shape))
	}
	if v.compressed && unpackedBytes > unpackLimit {
		return nil, refuse("it unpacks to more than %.0f MiB, the limit for a compressed variable; save it with -v6",
			unpackLimit/mebibyte)
	}
	t := &v.tensor
	t.fromMATLAB = true
	if v.sparse {
		t, err = v.readSparse(opts.Unlisted)
	} else {
		t.values, err = v.readDense()
	}
	if err == nil && v.compressed {
		// zlib verifies its checksum only at the end of the stream, so the remaining padding must be read too.
		_, err = io.Copy(io.Discard, io.LimitReader(v.stream.R, v.stream.N+matTagLength))
	}
	return t, err
}

// nextNumericElement reads the tag of the variable's next data element, which must hold numbers. It returns the
// type and byte order of those numbers, and a reader for their bytes.
func (v *matVariable) nextNumericElement() (storage, *io.LimitedReader, error) {
	dataType, content, err := v.nextElement()
	if err != nil {
		return storage{}, nil, err
	}
	elementType, ok := matStorageTypes[dataType]
	if !ok {
		return storage{}, nil, damaged("its values are of no known type")
	}
	return storage{elementType: elementType, byteOrder: v.order, fortranOrder: true}, content, nil
}

func (v *matVariable) readDense() ([]float64, error) {
	stored, content, err := v.nextNumericElement()
	if err != nil {
		return nil, err
	}
	if stored.sizeInBytes(v.shape) != float64(content.N) {
		return nil, damaged("a variable's bytes do not fit its shape")
	}
	return stored.read(content, v.shape)
}

// readVector reads the next data element of a MAT-file variable as a vector of numbers.
//
// logicalCount is the number of values when reading a sparse boolean matrix, and 0 otherwise. MATLAB tags such
// values as doubles, but writes only one byte for each. So an element that is too short for logicalCount doubles is
// read as one byte per value.
func (v *matVariable) readVector(logicalCount int) ([]float64, error) {
	stored, content, err := v.nextNumericElement()
	if err != nil {
		return nil, err
	}
	if logicalCount > 0 && float64(content.N) < stored.sizeInBytes([]int{logicalCount}) {
		stored.elementType = "bool"
	}
	elementBytes := int64(elementCodecs[stored.elementType].size)
	length := content.N / elementBytes
	if content.N%elementBytes != 0 || float64Bytes*float64(length) > 2*unpackLimit {
		return nil, damaged("a sparse matrix has a list of the wrong length")
	}
	return stored.read(content, []int{int(length)})
}

// readSparse reads a matrix in compressed sparse column form. That form consists of three vectors:
// the row of each entry, the index of each column's first entry, and the value of each entry.
func (v *matVariable) readSparse(unlisted float64) (*tensor, error) {
	badIndices := damaged("a sparse matrix's indices do not fit its shape")
	if len(v.shape) != 2 {
		return nil, badIndices
	}
	matrix, err := newMatrixBuilder(v.shape[0], v.shape[1], unlisted)
	if err != nil {
		return nil, err
	}
	rows, err := v.readVector(0)
	if err != nil {
		return nil, err
	}
	starts, err := v.readVector(0)
	if err != nil {
		return nil, err
	}
	if len(starts) != matrix.cols+1 || starts[0] != 0 || !isIndex(starts[matrix.cols], len(rows)+1) {
		return nil, badIndices
	}
	logicalCount := 0
	if v.elementType == "bool" {
		logicalCount = int(starts[matrix.cols])
	}
	values, err := v.readVector(logicalCount)
	if err != nil {
		return nil, err
	}
	for col := range matrix.cols {
		start, end := starts[col], starts[col+1]
		if end < start || !isIndex(end, min(len(rows), len(values))+1) {
			return nil, badIndices
		}
		for k := int(start); k < int(end); k++ {
			if !isIndex(rows[k], matrix.rows) {
				return nil, badIndices
			}
			if !matrix.set(int(rows[k]), col, values[k]) {
				return nil, refuse("it gives row %.0f, column %d twice; give each pair once", rows[k]+1, col+1)
			}
		}
	}
	t := matrix.toTensor()
	t.elementType = v.elementType
	return t, nil
}
