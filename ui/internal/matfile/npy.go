package matfile

import (
	"encoding/binary"
	"errors"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
)

// The reader is ours because npyio's trusts the lengths in a header, and holds
// a second copy of any array that is not C-ordered float64.

const (
	npyMagic         = "\x93NUMPY"
	longestNPYHeader = 1 << 16
)

var (
	npyDescr = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:['"]([<>|=]?)([^'"]*)['"]|\[)`)
	npyOrder = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	npyShape = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([\d\s,L]*)\)`)
)

type npyHeader struct {
	length     int // of everything before the data
	rows, cols int
	fortran    bool
	itemSize   int
	decode     func([]byte) float64
}

// readNPY reads an array from a stream that holds size bytes.
func readNPY(r io.Reader, size float64, opts Options) (*Array, error) {
	header, err := readNPYHeader(r)
	if err != nil {
		return nil, err
	}
	entries := float64(header.rows) * float64(header.cols)
	claimed, held := entries*float64(header.itemSize), size-float64(header.length)
	if claimed > held {
		return nil, refuse("it is cut short: its header claims %d × %d values in %.0f bytes, and %.0f follow; save it again",
			header.rows, header.cols, claimed, held)
	}
	if err := model.CheckMemory("its array", 8*(entries+float64(header.rows)+float64(header.cols))); err != nil {
		return nil, err
	}
	values, err := header.readValues(r)
	if err != nil {
		return nil, err
	}
	array := &Array{Values: values, rows: sequence(1, header.rows), cols: sequence(1, header.cols)}
	if claimed < held {
		array.Notices = append(array.Notices, "more bytes follow the first array, and are ignored")
	}
	if len(opts.Columns) > 0 {
		picked, err := findColumns(opts.Columns, nil, header.cols)
		if err != nil {
			return nil, err
		}
		array.KeepColumns(picked)
	}
	return array, nil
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
	descr, order, shape := npyDescr.FindStringSubmatch(text), npyOrder.FindStringSubmatch(text), npyShape.FindStringSubmatch(text)
	if descr == nil || order == nil || shape == nil {
		return refuse("its header is damaged; save it again with numpy.save")
	}
	h.fortran = order[1] == "True"
	if err := h.parseType(descr[1], descr[2]); err != nil {
		return err
	}
	return h.parseShape(shape[1])
}

func (h *npyHeader) parseShape(text string) error {
	var sizes []int
	for _, word := range strings.FieldsFunc(text, func(r rune) bool { return r < '0' || r > '9' }) {
		size, err := strconv.Atoi(word)
		if err != nil {
			return refuse("its header is damaged: it claims a size of %s; save it again", excerpt(word))
		}
		sizes = append(sizes, size)
	}
	// A batch of one, as PyTorch leaves it, is the same array.
	for len(sizes) > 2 && sizes[0] == 1 {
		sizes = sizes[1:]
	}
	if slices.Contains(sizes, 0) {
		return refuse("its array is empty, of shape (%s); give at least one value", excerpt(text))
	}
	if len(sizes) > 2 {
		return refuse("its array has shape (%s); reshape it to one or two dimensions", excerpt(text))
	}
	sizes = append(sizes, 1, 1)
	h.rows, h.cols = sizes[0], sizes[1]
	return nil
}

func (h *npyHeader) parseType(byteOrder, code string) error {
	var order binary.ByteOrder = binary.LittleEndian
	if byteOrder == ">" {
		order = binary.BigEndian
	}
	h.decode = map[string]func([]byte) float64{
		"f8": func(b []byte) float64 { return math.Float64frombits(order.Uint64(b)) },
		"f4": func(b []byte) float64 { return float64(math.Float32frombits(order.Uint32(b))) },
		"f2": func(b []byte) float64 { return fromFloat16(order.Uint16(b)) },
		"i8": func(b []byte) float64 { return float64(int64(order.Uint64(b))) },
		"i4": func(b []byte) float64 { return float64(int32(order.Uint32(b))) },
		"i2": func(b []byte) float64 { return float64(int16(order.Uint16(b))) },
		"i1": func(b []byte) float64 { return float64(int8(b[0])) },
		"u8": func(b []byte) float64 { return float64(order.Uint64(b)) },
		"u4": func(b []byte) float64 { return float64(order.Uint32(b)) },
		"u2": func(b []byte) float64 { return float64(order.Uint16(b)) },
		"u1": func(b []byte) float64 { return float64(b[0]) },
		"b1": func(b []byte) float64 { return float64(min(b[0], 1)) },
	}[code]
	if h.decode == nil {
		return refuse("it holds %s; save real numbers, as with array.astype(float)", describeType(code))
	}
	h.itemSize = int(code[1] - '0')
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

// fromFloat16 decodes IEEE 754 half precision: a sign, 5 bits of exponent and 10 of fraction.
func fromFloat16(bits uint16) float64 {
	sign := 1 - 2*float64(bits>>15)
	exponent, fraction := int(bits>>10&0x1f), float64(bits&0x3ff)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 0x1f:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}

func (h *npyHeader) readValues(r io.Reader) (*mat.Dense, error) {
	const itemsAtOnce = 8192
	values := make([]float64, h.rows*h.cols)
	buffer := make([]byte, itemsAtOnce*h.itemSize)
	stride := 1
	if h.fortran {
		stride = h.cols
	}
	for done, at := 0, 0; done < len(values); done += itemsAtOnce {
		chunk := buffer[:min(itemsAtOnce, len(values)-done)*h.itemSize]
		if err := readFull(r, chunk); err != nil {
			return nil, err
		}
		for ; len(chunk) > 0; chunk = chunk[h.itemSize:] {
			values[at] = h.decode(chunk)
			if at += stride; at >= len(values) {
				at -= len(values) - 1 // the top of the next column
			}
		}
	}
	return mat.NewDense(h.rows, h.cols, values), nil
}

func readFull(r io.Reader, buffer []byte) error {
	_, err := io.ReadFull(r, buffer)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return refuse("it is cut short; save or copy it again")
	}
	return err
}
