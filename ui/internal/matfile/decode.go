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

// decode returns a file's text in UTF-8, with lines that end in \n or \r\n.
// It copies nothing when the text is like that already.
func decode(raw string) (text string, notices []string, err error) {
	text = raw
	if wide := wideEncoding(raw); wide != nil {
		expected := int64(len(raw)) * 9 / 16 // half, and room for some names in other scripts
		if text, err = readAll(transform.NewReader(strings.NewReader(raw), wide.NewDecoder()), expected); err != nil {
			return "", nil, err
		}
	}
	if isBinary(text) {
		return "", nil, refuse("it is neither text nor an array in a format that is read here; save it as CSV, or with numpy.save")
	}
	notUTF8, loneCR := !utf8.ValidString(text), strings.Count(text, "\r") != strings.Count(text, "\r\n")
	if notUTF8 || loneCR {
		if err := model.CheckMemory("decoding it", 3*float64(len(text))); err != nil {
			return "", nil, err
		}
	}
	if notUTF8 {
		text, notices = fromWindows1252(text), []string{"it is not UTF-8, and is read as Windows-1252"}
	}
	if loneCR {
		text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text)
	}
	const dosEndOfFile = "\x1a"
	return strings.TrimSuffix(strings.TrimLeft(text, "\ufeff"), dosEndOfFile), notices, nil
}

// wideEncoding recognises UTF-16 and UTF-32 by their byte-order marks, and
// UTF-16 without one by the zero half of its first two characters.
func wideEncoding(raw string) encoding.Encoding {
	zeros := func(at int) bool { return len(raw) >= 4 && raw[at] == 0 && raw[at+2] == 0 && raw[1-at] != 0 }
	switch {
	case strings.HasPrefix(raw, "\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case strings.HasPrefix(raw, "\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case strings.HasPrefix(raw, "\xff\xfe"), zeros(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case strings.HasPrefix(raw, "\xfe\xff"), zeros(0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// isBinary allows for the few control characters that stray into real text.
func isBinary(text string) bool {
	head, controls := text[:min(len(text), 4096)], 0
	for i := range len(head) {
		if head[i] < '\t' || head[i] > '\r' && head[i] < '\x1a' {
			controls++
		}
	}
	return controls > 4+len(head)/20
}

// fromWindows1252 decodes only the bytes that are not UTF-8, which also mends
// a file that was edited in both encodings.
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
