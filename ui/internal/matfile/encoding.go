package matfile

import (
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"

	"sinkscope/model"
)

// decodeText converts a file's bytes to UTF-8 text whose lines end in \n or \r\n.
// It makes no copy if the bytes already have that form.
func decodeText(raw string) (text string, notices []string, err error) {
	text = raw
	if wide := detectWideEncoding(raw); wide != nil {
		// ASCII text takes half as many bytes in UTF-8 as in UTF-16. Reserve a little more than half, for names in other
		// scripts.
		expectedSize := int64(len(raw)) * 9 / 16
		text, err = readAll(transform.NewReader(strings.NewReader(raw), wide.NewDecoder()), expectedSize)
		if err != nil {
			return "", nil, err
		}
	}
	if isBinary(text) {
		return "", nil, refuse("it is neither text nor an array in a format that is read here; " +
			"save it as CSV, or with numpy.save")
	}
	isUTF8 := utf8.ValidString(text)
	hasLoneCR := strings.Count(text, "\r") != strings.Count(text, "\r\n")
	if !isUTF8 || hasLoneCR {
		const maxGrowth = 3 // One byte of Windows-1252 becomes up to three bytes of UTF-8.
		if err := model.CheckMemory("decoding it", maxGrowth*float64(len(text))); err != nil {
			return "", nil, err
		}
	}
	if !isUTF8 {
		text = fromWindows1252(text)
		notices = []string{"it is not UTF-8, and is read as Windows-1252"}
	}
	if hasLoneCR {
		text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text)
	}
	const byteOrderMark, dosEndOfFile = "\ufeff", "\x1a"
	return strings.TrimSuffix(strings.TrimLeft(text, byteOrderMark), dosEndOfFile), notices, nil
}

// detectWideEncoding recognises UTF-16 and UTF-32 by their byte-order marks, and returns nil for other text.
// It also recognises UTF-16 without a mark, if the high bytes of the first two characters are zero.
func detectWideEncoding(raw string) encoding.Encoding {
	isUnmarkedLittleEndian := len(raw) >= 4 && raw[0] != 0 && raw[1] == 0 && raw[3] == 0
	isUnmarkedBigEndian := len(raw) >= 4 && raw[1] != 0 && raw[0] == 0 && raw[2] == 0
	switch {
	case strings.HasPrefix(raw, "\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case strings.HasPrefix(raw, "\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case strings.HasPrefix(raw, "\xff\xfe"), isUnmarkedLittleEndian:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case strings.HasPrefix(raw, "\xfe\xff"), isUnmarkedBigEndian:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// isBinary reports whether the start of a file has too many control characters to be text.
// A few are tolerated, because real text files sometimes contain them.
func isBinary(text string) bool {
	const sampleBytes, alwaysTolerated, bytesPerTolerated = 4096, 4, 20
	sample := prefix(text, sampleBytes)
	controls := 0
	for i := range len(sample) {
		if sample[i] < '\t' || sample[i] > '\r' && sample[i] < '\x1a' {
			controls++
		}
	}
	return controls > alwaysTolerated+len(sample)/bytesPerTolerated
}

// fromWindows1252 decodes each byte that is not valid UTF-8 as Windows-1252.
// Valid UTF-8 is kept, so a file that was edited in both encodings is also read correctly.
func fromWindows1252(raw string) string {
	var text strings.Builder
	text.Grow(len(raw) + len(raw)/16)
	for raw != "" {
		r, size := utf8.DecodeRuneInString(raw)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(raw[0])
		}
		text.WriteRune(r)
		raw = raw[size:]
	}
	return text.String()
}
