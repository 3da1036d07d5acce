package matfile

import (
	"bufio"
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"io"
	"math"
)

// This reads MAT-files of level 5, which MATLAB writes with -v6 and -v7. The
// reader is ours because it must list the variables without unpacking them, and
// test each size that the file claims before it allocates.

const (
	matHeaderLength = 128
	matTagLength    = 8

	miMatrix, miCompressed   = 14, 15
	mxSparse, mxOpaque       = 5, 17
	matLogical, matComplex   = 0x200, 0x800
	longestMATNameOrSizeList = 4096
)

var (
	// matTypes are how values are stored, which may be narrower than their class.
	matTypes = map[uint32]ElementType{
		1: "int8", 2: "uint8", 3: "int16", 4: "uint16", 5: "int32", 6: "uint32", 7: "float32", 9: "float64", 12: "int64", 13: "uint64",
	}
	matClasses = map[uint32]ElementType{
		mxSparse: "float64", 6: "float64", 7: "float32", 8: "int8", 9: "uint8", 10: "int16", 11: "uint16", 12: "int32", 13: "uint32", 14: "int64", 15: "uint64",
	}
)

// isMAT looks for version 1.0, in either byte order, at the end of the header.
func isMAT(head string) bool {
	if len(head) < matHeaderLength {
		return false
	}
	version := head[matHeaderLength-4 : matHeaderLength]
	return version == "\x00\x01IM" || version == "\x01\x00MI"
}

func listMAT(src source, head string) ([]member, error) {
	const mostVariables = 100_000
	var order binary.ByteOrder = binary.LittleEndian
	if head[matHeaderLength-1] == 'I' {
		order = binary.BigEndian
	}
	var members []member
	for at, count := int64(matHeaderLength), 0; at < src.Size(); count++ {
		if count == mostVariables {
			return nil, refuse("it has more than %d variables; save the array in a file of its own", mostVariables)
		}
		v, err := openMATVariable(src, at, order)
		if err != nil {
			return nil, damagedArchive(err)
		}
		if m, start := v.member, at; m.name != "" { // MATLAB keeps its own data under no name
			m.load = func(opts Options) (*tensor, error) { return loadMATVariable(src, start, order, opts) }
			members = append(members, m)
		}
		at = v.end
	}
	return members, nil
}

// matVariable is a variable that has been read up to its values.
type matVariable struct {
	member
	order      binary.ByteOrder
	stream     *io.LimitedReader
	compressed bool
	end        int64 // in the file
	padding    int64 // after the element that was last begun
}

func openMATVariable(src source, at int64, order binary.ByteOrder) (*matVariable, error) {
	var tag [matTagLength]byte
	if err := readFull(io.NewSectionReader(src, at, matTagLength), tag[:]); err != nil {
		return nil, err
	}
	length := int64(order.Uint32(tag[4:]))
	v := &matVariable{order: order, end: at + matTagLength + length, compressed: order.Uint32(tag[:]) == miCompressed}
	if v.end > src.Size() {
		return nil, cutShort()
	}
	var stream io.Reader = bufio.NewReader(io.NewSectionReader(src, at+matTagLength, length))
	if v.compressed {
		var err error
		if stream, err = zlib.NewReader(stream); err != nil {
			return nil, err
		}
		if err := readFull(stream, tag[:]); err != nil {
			return nil, err
		}
		length = min(int64(order.Uint32(tag[4:])), deflateRatio*length)
	}
	if order.Uint32(tag[:]) != miMatrix {
		return nil, damaged("a variable is not where it should be")
	}
	v.stream = &io.LimitedReader{R: stream, N: length}
	return v, v.readHeader()
}

// next begins an element, whose content must be read before the next one.
func (v *matVariable) next() (kind uint32, content *io.LimitedReader, err error) {
	tag := make([]byte, v.padding+matTagLength)
	if err := readFull(v.stream, tag); err != nil {
		return 0, nil, err
	}
	tag = tag[v.padding:]
	kind = v.order.Uint32(tag)
	if small := int64(kind >> 16); small > 0 { // up to 4 bytes lie in the tag itself
		v.padding = 0
		return kind & 0xffff, &io.LimitedReader{R: bytes.NewReader(tag[4:]), N: small}, nil
	}
	length := int64(v.order.Uint32(tag[4:]))
	if length > v.stream.N {
		return 0, nil, damaged("a variable claims more than it holds")
	}
	v.padding = -length & 7
	return kind, &io.LimitedReader{R: v.stream, N: length}, nil
}

func (v *matVariable) nextShort() ([]byte, error) {
	_, content, err := v.next()
	if err != nil {
		return nil, err
	}
	if content.N > longestMATNameOrSizeList {
		return nil, damaged("a variable's header is too long")
	}
	text := make([]byte, content.N)
	return text, readFull(content, text)
}

func (v *matVariable) readHeader() error {
	words, err := v.nextShort()
	if err != nil {
		return err
	}
	if len(words) < 4 {
		return damaged("a variable has no class")
	}
	flags := v.order.Uint32(words)
	class := flags & 0xff
	if class != mxOpaque {
		if words, err = v.nextShort(); err != nil {
			return err
		}
		for ; len(words) >= 4; words = words[4:] {
			size := int32(v.order.Uint32(words))
			if size < 0 {
				return damaged("a variable has a negative size")
			}
			v.shape = append(v.shape, int(size))
		}
	}
	name, err := v.nextShort()
	v.name, v.sparse, v.elementType = string(name), class == mxSparse, matClasses[class]
	switch {
	case v.elementType == "":
		v.other, v.remedy = describeMATClass(class)
	case flags&matComplex != 0:
		v.other, v.remedy = "complex numbers", "save real numbers, as with real(X)"
	case flags&matLogical != 0:
		v.elementType = "bool"
	}
	return err
}

func describeMATClass(class uint32) (what, remedy string) {
	switch class {
	case 1:
		return "a cell array", "save a matrix, as with cell2mat(X)"
	case 2:
		return "a struct", "save its fields as variables, with save(FILE, '-struct', NAME)"
	case 4:
		return "text", "pick or save a matrix of numbers"
	}
	return "a MATLAB object", "save a matrix of numbers, as with table2array(X) for a table"
}

func loadMATVariable(src source, at int64, order binary.ByteOrder, opts Options) (*tensor, error) {
	v, err := openMATVariable(src, at, order)
	if err != nil {
		return nil, err
	}
	if v.compressed && max(float64(v.stream.N), 8*v.denseEntries()) > unpackLimit {
		return nil, refuse("it unpacks to more than %.0f MiB, the limit for a compressed variable; save it with -v6", unpackLimit/(1<<20))
	}
	t := &v.tensor
	t.fromMATLAB = true
	if v.sparse {
		t, err = v.readSparse(opts.Unlisted)
	} else {
		t.values, err = v.readDense()
	}
	if err == nil && v.compressed {
		// The checksum is tested at the end, which only padding should precede.
		_, err = io.Copy(io.Discard, io.LimitReader(v.stream.R, v.stream.N+matTagLength))
	}
	return t, err
}

func (v *matVariable) denseEntries() float64 {
	if v.sparse {
		return 0
	}
	return entries(v.shape)
}

// nextNumbers begins an element of numbers.
func (v *matVariable) nextNumbers() (storage, *io.LimitedReader, error) {
	kind, content, err := v.next()
	if err == nil && matTypes[kind] == "" {
		err = damaged("its values are of no known type")
	}
	return storage{elementType: matTypes[kind], order: v.order, fortran: true}, content, err
}

func (v *matVariable) readDense() ([]float64, error) {
	stored, content, err := v.nextNumbers()
	if err != nil {
		return nil, err
	}
	if stored.bytes(v.shape) != float64(content.N) {
		return nil, damaged("a variable's bytes do not fit its shape")
	}
	return stored.read(content, v.shape)
}

// readList reads a whole element as a vector. MATLAB marks the true entries of a
// logical sparse matrix as doubles and writes a byte for each: flags says how many.
func (v *matVariable) readList(flags int) ([]float64, error) {
	stored, content, err := v.nextNumbers()
	if err != nil {
		return nil, err
	}
	if flags > 0 && float64(content.N) < stored.bytes([]int{flags}) {
		stored.elementType = "bool"
	}
	size := int64(elements[stored.elementType].size)
	if content.N%size != 0 || 8*float64(content.N/size) > 2*unpackLimit {
		return nil, damaged("a sparse matrix has a list of the wrong length")
	}
	return stored.read(content, []int{int(content.N / size)})
}

// readSparse reads compressed sparse columns: the row of each entry, the first
// entry of each column, and the values.
func (v *matVariable) readSparse(unlisted float64) (*tensor, error) {
	misfit := damaged("a sparse matrix's indices do not fit its shape")
	if len(v.shape) != 2 {
		return nil, misfit
	}
	matrix, err := newSparseMatrix(v.shape[0], v.shape[1], unlisted)
	if err != nil {
		return nil, err
	}
	rows, err := v.readList(0)
	if err != nil {
		return nil, err
	}
	starts, err := v.readList(0)
	if err != nil {
		return nil, err
	}
	if len(starts) != matrix.cols+1 || starts[0] != 0 || !isIndex(starts[matrix.cols], len(rows)+1) {
		return nil, misfit
	}
	flags := 0
	if v.elementType == "bool" {
		flags = int(starts[matrix.cols])
	}
	values, err := v.readList(flags)
	if err != nil {
		return nil, err
	}
	for col := range matrix.cols {
		if starts[col+1] < starts[col] || !isIndex(starts[col+1], min(len(rows), len(values))+1) {
			return nil, misfit
		}
		for k := int(starts[col]); k < int(starts[col+1]); k++ {
			if !isIndex(rows[k], matrix.rows) {
				return nil, misfit
			}
			if !matrix.set(int(rows[k]), col, values[k]) {
				return nil, refuse("it gives row %.0f, column %d twice; give each pair once", rows[k]+1, col+1)
			}
		}
	}
	t := matrix.tensor()
	t.elementType = v.elementType
	return t, nil
}

// isIndex reports a whole number from 0 to size − 1.
func isIndex(x float64, size int) bool { return x >= 0 && x < float64(size) && x == math.Trunc(x) }
