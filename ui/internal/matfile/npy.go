package matfile

import (
	"encoding/binary"
	"io"
	"math"
	"strconv"
	"strings"

	"sinkscope/ui/internal/lazy"
)

// This file reads NumPy's .npy format. The npyio module is not used, because it trusts the lengths in a header,
// and it holds a second copy of any array that is not float64 in C order.

const (
	npyMagic           = "\x93NUMPY"
	maxNPYHeaderLength = 1 << 16
	npyRemedy          = "convert it to real numbers before saving it, as with array.astype(float)"
)

// The header of a .npy file is a Python dictionary, such as {'descr': '<f8', 'fortran_order': False, 'shape': (2,
// 3)}. These patterns match its three entries.
var (
	npyDescr = lazy.Regexp(`['"]descr['"]\s*:\s*(?:['"]([<>|=]?)([^'"]*)['"]|\[)`)
	npyOrder = lazy.Regexp(`['"]fortran_order['"]\s*:\s*(True|False)`)
	npyShape = lazy.Regexp(`['"]shape['"]\s*:\s*\(([\d\s,L]*)\)`)
)

var npyTypes = map[string]ElementType{
	"f8": "float64", "f4": "float32", "f2": "float16", "b1": "bool",
	"i8": "int64", "i4": "int32", "i2": "int16", "i1": "int8",
	"u8": "uint64", "u4": "uint32", "u2": "uint16", "u1": "uint8",
	// NumPy has no bfloat16 type. It saves the bfloat16 values of JAX and ml_dtypes as two untyped bytes each.
	"V2": "bfloat16",
}

type npyHeader struct {
	storage
	shape      []int
	dataOffset int // dataOffset is the number of bytes in the file before the values.

	// unsupported describes the array's contents if they cannot be read, as in "complex numbers". It is empty for an
	// array of real numbers.
	unsupported string
}

// readNPY reads an array in .npy format from r. size is the total number of bytes in r.
func readNPY(r io.Reader, size float64) (*tensor, error) {
	header, err := readNPYHeader(r)
	if err != nil {
		return nil, err
	}
	if header.unsupported != "" {
		return nil, refuse("it holds %s; %s", header.unsupported, npyRemedy)
	}
	claimedBytes := header.sizeInBytes(header.shape)
	actualBytes := size - float64(header.dataOffset)
	if claimedBytes > actualBytes {
		return nil, refuse("it is cut short: its header claims %s values in %.0f bytes, and %.0f follow; save it again",
			describeShape(header.shape), claimedBytes, actualBytes)
	}
	t := &tensor{shape: header.shape, elementType: header.elementType}
	if claimedBytes < actualBytes {
		t.notices = []string{"more bytes follow the first array, and are ignored"}
	}
	t.values, err = header.read(r, header.shape)
	switch {
	case t.elementType == "bfloat16":
		t.notices = append(t.notices, "its values are two bytes of no type, and are read as bfloat16")
	case (t.elementType == "uint16" || t.elementType == "int16") && lookLikeBFloat16Bits(t.values):
		t.notices = append(t.notices, "its values are read as integers, but look like the bits of bfloat16 numbers; "+
			`if they are, save array.view("V2"), which is read as bfloat16`)
	}
	return t, err
}

// lookLikeBFloat16Bits reports whether the given 16-bit integers are probably bfloat16 bit patterns. It returns
// true if nearly all the nonzero values decode to magnitudes between 1e-6 and 1e4. Read as integers, such patterns
// lie between about 13,000 and 18,000. A set sign bit shifts that range by 32,768.
func lookLikeBFloat16Bits(integers []float64) bool {
	const smallest, largest, minShare, minCount = 1e-6, 1e4, 0.9, 4
	var everyday, other float64
	for _, integer := range integers {
		number := fromBFloat16(uint16(int(integer)))
		size := math.Abs(number)
		switch {
		case number == 0 || number < -largest:
			// Zeros and mask values (huge negative numbers) are no evidence either way, so they are not counted.
		case size >= smallest && size <= largest:
			everyday++
		default:
			other++
		}
	}
	return everyday >= minCount && everyday >= minShare*(everyday+other)
}

// readNPYHeader reads everything before the values. The file starts with the signature, two bytes for the version,
// and the length of the header's text. That length takes two bytes in version 1, and four in later versions.
func readNPYHeader(r io.Reader) (*npyHeader, error) {
	const (
		versionOffset = len(npyMagic)
		lengthOffset  = versionOffset + 2
		shortPreamble = lengthOffset + 2
		longPreamble  = lengthOffset + 4
	)
	preamble := make([]byte, longPreamble)
	if err := readFull(r, preamble[:shortPreamble]); err != nil {
		return nil, err
	}
	if !strings.HasPrefix(string(preamble), npyMagic) {
		return nil, refuse("it is not a NumPy array; save it with numpy.save")
	}
	var preambleLength int
	version := preamble[versionOffset]
	switch version {
	case 1:
		preambleLength = shortPreamble
	case 2, 3:
		preambleLength = longPreamble
	default:
		return nil, refuse("its .npy format, version %d, is unknown; save it with numpy.save", version)
	}
	if err := readFull(r, preamble[shortPreamble:preambleLength]); err != nil {
		return nil, err
	}
	length := binary.LittleEndian.Uint32(preamble[lengthOffset:])
	if length > maxNPYHeaderLength {
		return nil, refuse("its header is damaged: it claims to be %d bytes long; save it again", length)
	}
	text := make([]byte, length)
	if err := readFull(r, text); err != nil {
		return nil, err
	}
	header := &npyHeader{dataOffset: preambleLength + len(text)}
	return header, header.parse(string(text))
}

// parse fills in h from the header's text.
func (h *npyHeader) parse(text string) error {
	descr := npyDescr().FindStringSubmatch(text)
	order := npyOrder().FindStringSubmatch(text)
	shape := npyShape().FindStringSubmatch(text)
	if descr == nil || order == nil || shape == nil {
		return refuse("its header is damaged; save it again with numpy.save")
	}
	byteOrderMark, typeCode := descr[1], descr[2]
	h.storage = storage{elementType: npyTypes[typeCode], byteOrder: binary.LittleEndian, fortranOrder: order[1] == "True"}
	if byteOrderMark == ">" {
		h.byteOrder = binary.BigEndian
	}
	if h.elementType == "" {
		h.unsupported = describeNPYType(typeCode)
	}
	for _, digits := range strings.FieldsFunc(shape[1], func(r rune) bool { return !isDigit(r) }) {
		size, err := strconv.Atoi(digits)
		if err != nil {
			return refuse("its header is damaged: it claims a size of %s; save it again", excerpt(digits))
		}
		h.shape = append(h.shape, size)
	}
	return nil
}

// describeNPYType names the values that an unsupported NumPy type code stands for.
func describeNPYType(code string) string {
	if code == "" {
		return "records with named fields"
	}
	if code == "f12" || code == "f16" { // The number in a type code counts bytes, so f16 is not float16.
		return "long doubles"
	}
	switch code[0] {
	case 'c':
		return "complex numbers"
	case 'O':
		return "Python objects"
	case 'U', 'S':
		return "text"
	case 'M', 'm':
		return "dates or durations"
	}
	return "values of type " + Quote(code)
}
