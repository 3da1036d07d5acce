package matfile

import (
	"encoding/binary"
	"encoding/json"
	"io"
	"maps"
	"slices"

	"sinkscope/model"
)

// The reader is ours because nlpodyssey/safetensors needs the whole file in
// memory to list it, and refuses a file if any tensor has a newer type.

// A safetensors file is a length of 8 bytes, that much JSON, and the data.
const (
	safetensorsStart         = 8
	longestSafetensorsHeader = 16 << 20
)

var safetensorsTypes = map[string]ElementType{
	"F64": "float64", "F32": "float32", "F16": "float16", "BF16": "bfloat16", "BOOL": "bool",
	"I64": "int64", "I32": "int32", "I16": "int16", "I8": "int8",
	"U64": "uint64", "U32": "uint32", "U16": "uint16", "U8": "uint8",
}

type safetensorsEntry struct {
	DType   string   `json:"dtype"`
	Shape   []int    `json:"shape"`
	Offsets [2]int64 `json:"data_offsets"`
}

func isSafetensors(head string) bool {
	return len(head) > safetensorsStart && head[4:safetensorsStart+1] == "\x00\x00\x00\x00{"
}

func listSafetensors(src source) ([]member, error) {
	const bytesPerByte = 12 // of JSON, once it is decoded
	var start [safetensorsStart]byte
	if err := readFull(src, start[:]); err != nil {
		return nil, err
	}
	length := int64(binary.LittleEndian.Uint32(start[:]))
	dataStart := safetensorsStart + length
	switch {
	case dataStart > src.Size():
		return nil, cutShort()
	case length > longestSafetensorsHeader:
		return nil, refuse("its header has %d bytes, past the limit of %d; save the tensor in a file of its own", length, longestSafetensorsHeader)
	}
	if err := model.CheckMemory("its header", bytesPerByte*float64(length)); err != nil {
		return nil, err
	}
	text := make([]byte, length)
	if err := readFull(src, text); err != nil {
		return nil, err
	}
	var header map[string]json.RawMessage
	if json.Unmarshal(text, &header) != nil {
		return nil, damaged("its safetensors header is not JSON")
	}
	delete(header, "__metadata__")
	var members []member
	for _, name := range slices.Sorted(maps.Keys(header)) {
		var entry safetensorsEntry
		if json.Unmarshal(header[name], &entry) != nil || entry.DType == "" || slices.ContainsFunc(entry.Shape, func(size int) bool { return size < 0 }) {
			return nil, damaged("its header does not describe " + Quote(name))
		}
		members = append(members, entry.member(name, io.NewSectionReader(src, dataStart, src.Size()-dataStart)))
	}
	return members, nil
}

func (e safetensorsEntry) member(name string, data *io.SectionReader) member {
	stored := storage{elementType: safetensorsTypes[e.DType], order: binary.LittleEndian}
	m := member{tensor: tensor{name: name, shape: e.Shape, elementType: stored.elementType}}
	if stored.elementType == "" {
		m.other, m.remedy = "values of type "+Quote(e.DType), "save real numbers of 16 bits or more, as with tensor.float()"
	}
	m.load = func(Options) (_ *tensor, err error) {
		from, to := e.Offsets[0], e.Offsets[1]
		switch {
		case to > data.Size():
			return nil, cutShort()
		case from < 0 || from > to || float64(to-from) != stored.bytes(e.Shape):
			return nil, damaged("the tensor's bytes do not fit its shape")
		}
		t := m.tensor
		t.values, err = stored.read(io.NewSectionReader(data, from, to-from), e.Shape)
		return &t, err
	}
	return m
}
