package matfile

import (
	"encoding/binary"
	"io"
	"strconv"
	"strings"

	"sinkscope/ui/internal/lazy"
)

// The reader is ours because npyio's trusts the lengths in a header, and holds
// a second copy of any array that is not C-ordered float64.

const (
	npyMagic         = "\x93NUMPY"
	longestNPYHeader = 1 << 16
	npyRemedy        = "save real numbers, as with array.astype(float)"
)

var (
	npyDescr = lazy.Regexp(`['"]descr['"]\s*:\s*(?:['"]([<>|=]?)([^'"]*)['"]|\[)`)
	npyOrder = lazy.Regexp(`['"]fortran_order['"]\s*:\s*(True|False)`)
	npyShape = lazy.Regexp(`['"]shape['"]\s*:\s*\(([\d\s,L]*)\)`)
)

var npyTypes = map[string]ElementType{
	"f8": "float64", "f4": "float32", "f2": "float16", "b1": "bool",
	"i8": "int64", "i4": "int32", "i2": "int16", "i1": "int8",
	"u8": "uint64", "u4": "uint32", "u2": "uint16", "u1": "uint8",
}

type npyHeader struct {
	storage
	length int // of everything before the data
	shape  []int
	other  string // what it holds, if not real numbers
}

// readNPY reads an array from a stream that holds size bytes.
func readNPY(r io.Reader, size float64) (*tensor, error) {
	header, err := readNPYHeader(r)
	if err != nil {
		return nil, err
	}
	if header.other != "" {
		return nil, refuse("it holds %s; %s", header.other, npyRemedy)
	}
	claimed, held := header.bytes(header.shape), size-float64(header.length)
	if claimed > held {
		return nil, refuse("it is cut short: its header claims %s values in %.0f bytes, and %.0f follow; save it again",
			describeShape(header.shape), claimed, held)
	}
	t := &tensor{shape: header.shape, elementType: header.elementType}
	if claimed < held {
		t.notices = []string{"more bytes follow the first array, and are ignored"}
	}
	t.values, err = header.read(r, header.shape)
	return t, err
}

func readNPYHeader(r io.Reader) (*npyHeader, error) {
	start := make([]byte, 12)
	if err := readFull(r, start[:10]); err != nil {
		return nil, err
	}
	if !strings.HasPrefix(string(start), npyMagic) {
		return nil, refuse("it is not a NumPy array; save it with numpy.save")
	}
	before := 10
	switch version := start[6]; version {
	case 1:
	case 2, 3:
		before = 12
	default:
		return nil, refuse("its .npy format, version %d, is unknown; save it with numpy.save", version)
	}
	if err := readFull(r, start[10:before]); err != nil {
		return nil, err
	}
	length := binary.LittleEndian.Uint32(start[8:])
	if length > longestNPYHeader {
		return nil, refuse("its header is damaged: it claims to be %d bytes long; save it again", length)
	}
	text := make([]byte, length)
	if err := readFull(r, text); err != nil {
		return nil, err
	}
	header := &npyHeader{length: before + len(text)}
	return header, header.parse(string(text))
}

func (h *npyHeader) parse(text string) error {
	descr, order, shape := npyDescr().FindStringSubmatch(text), npyOrder().FindStringSubmatch(text), npyShape().FindStringSubmatch(text)
	if descr == nil || order == nil || shape == nil {
		return refuse("its header is damaged; save it again with numpy.save")
	}
	h.storage = storage{elementType: npyTypes[descr[2]], order: binary.LittleEndian, fortran: order[1] == "True"}
	if descr[1] == ">" {
		h.order = binary.BigEndian
	}
	if h.elementType == "" {
		h.other = describeType(descr[2])
	}
	for _, word := range strings.FieldsFunc(shape[1], func(r rune) bool { return !isDigit(r) }) {
		size, err := strconv.Atoi(word)
		if err != nil {
			return refuse("its header is damaged: it claims a size of %s; save it again", excerpt(word))
		}
		h.shape = append(h.shape, size)
	}
	return nil
}

func describeType(code string) string {
	if code == "" {
		return "records with named fields"
	}
	if code == "f12" || code == "f16" { // NumPy's codes count bytes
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
