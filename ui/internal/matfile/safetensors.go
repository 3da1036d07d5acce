package matfile

import (
	"encoding/binary"
	"encoding/json"
	"io"
	"maps"
	"slices"
	"strings"

	"sinkscope/model"
)

// This file reads the safetensors format. Such a file holds the length of its header in 8 bytes, then the header,
// which is JSON, and then the data. The nlpodyssey/safetensors module is not used, because it needs the whole
// file in memory to list the tensors, and it refuses a file if any tensor has a type that it does not know.

const (
	safetensorsHeaderOffset    = 8
	maxSafetensorsHeaderLength = 16 * mebibyte
)

var safetensorsTypes = map[string]ElementType{
	"F64": "float64", "F32": "float32", "F16": "float16", "BF16": "bfloat16", "BOOL": "bool",
	"I64": "int64", "I32": "int32", "I16": "int16", "I8": "int8",
	"U64": "uint64", "U32": "uint32", "U16": "uint16", "U8": "uint8",
}

// safetensorsEntry is the header's description of one tensor.
type safetensorsEntry struct {
	DType string `json:"dtype"`
	Shape []int  `json:"shape"`

	// Offsets gives the start and the end of the tensor's bytes, counted from the end of the header.
	Offsets [2]int64 `json:"data_offsets"`
}

// isSafetensors reports whether head looks like the start of a safetensors file. head must begin with a
// little-endian length below 4 GiB. The next byte that is not white space, if there is one, must be the opening
// brace of a JSON object.
func isSafetensors(head string) bool {
	if len(head) <= safetensorsHeaderOffset || head[4:safetensorsHeaderOffset] != "\x00\x00\x00\x00" {
		return false
	}
	text := strings.TrimLeft(head[safetensorsHeaderOffset:], " \t\r\n")
	return text == "" || text[0] == '{'
}

// listSafetensors lists the tensors of a safetensors file, sorted by name. It does not read their values.
func listSafetensors(src source) ([]member, error) {
	text, err := readSafetensorsHeader(src)
	if err != nil {
		return nil, err
	}
	var header map[string]json.RawMessage
	if err := json.Unmarshal(text, &header); err != nil {
		return nil, damaged("its safetensors header is not JSON")
	}
	delete(header, "__metadata__")
	dataOffset := int64(safetensorsHeaderOffset + len(text))
	data := io.NewSectionReader(src, dataOffset, src.Size()-dataOffset)
	var members []member
	for _, name := range slices.Sorted(maps.Keys(header)) {
		var entry safetensorsEntry
		err := json.Unmarshal(header[name], &entry)
		hasNegativeSize := slices.ContainsFunc(entry.Shape, func(size int) bool { return size < 0 })
		if err != nil || entry.DType == "" || hasNegativeSize {
			return nil, damaged("its header does not describe " + Quote(name))
		}
		members = append(members, entry.toMember(name, data))
	}
	return members, nil
}

// readSafetensorsHeader returns the JSON text of the header.
func readSafetensorsHeader(src source) ([]byte, error) {
	var lengthBytes [safetensorsHeaderOffset]byte
	if err := readFull(src, lengthBytes[:]); err != nil {
		return nil, err
	}
	length := int64(binary.LittleEndian.Uint32(lengthBytes[:]))
	switch {
	case safetensorsHeaderOffset+length > src.Size():
		return nil, cutShort()
	case length > maxSafetensorsHeaderLength:
		return nil, refuse("its header has %d bytes, past the limit of %d; save the tensor in a file of its own",
			length, maxSafetensorsHeaderLength)
	}
	const decodedGrowth = 12 // Decoded JSON takes up to about this many times the memory of its text.
	if err := model.CheckMemory("its header", decodedGrowth*float64(length)); err != nil {
		return nil, err
	}
	text := make([]byte, length)
	return text, readFull(src, text)
}

// toMember converts the safetensors header's description of one tensor into a member: a named array whose values
// can be loaded on demand. `data` covers the part of the file after the header.
func (e safetensorsEntry) toMember(name string, data *io.SectionReader) member {
	stored := storage{elementType: safetensorsTypes[e.DType], byteOrder: binary.LittleEndian}
	m := member{tensor: tensor{name: name, shape: e.Shape, elementType: stored.elementType}}
	if stored.elementType == "" {
		m.unsupported = "values of type " + Quote(e.DType)
		m.remedy = "save real numbers of 16 bits or more, as with tensor.float()"
	}
	m.load = func(Options) (*tensor, error) {
		start, end := e.Offsets[0], e.Offsets[1]
		switch {
		case end > data.Size():
			return nil, cutShort()
		case start < 0 || start > end || float64(end-start) != stored.sizeInBytes(e.Shape):
			return nil, damaged("the tensor's bytes do not fit its shape")
		}
		values, err := stored.read(io.NewSectionReader(data, start, end-start), e.Shape)
		t := m.tensor
		t.values = values
		return &t, err
	}
	return m
}
