package matfile

import (
	"compress/gzip"
	"errors"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
)

// Preview is what the start of a file tells: the arrays in it, or the top of its table.
type Preview struct {
	Arrays []ArrayPreview // one without a name for a file that is no archive

	Columns     []ColumnPreview
	MoreColumns int  // past those described
	Rows        int  // under the header
	Partial     bool // there are more rows than that
}

// ArrayPreview describes an array of a binary file.
type ArrayPreview struct {
	Name   string // as it follows FILE:
	Shape  []int
	About  string // its shape and type, or what it holds in place of numbers
	Usable bool
}

// ColumnPreview describes a column of a table.
type ColumnPreview struct {
	Name    string // its heading, or else its number
	Key     string // picks it as a column or as FILE:KEY
	Values  []string
	Numbers bool // rather than text
	Default bool // it is a coordinate unless others are picked
	Missing int  // of its values in the Rows
}

// Peek keeps to these, so that it is quick whatever the size of the file.
const peekBytes, peekedRows, mostPeekedColumns = 256 << 10, 60, 500

// Peek reads the start of a regular file. Its errors do not name the file.
func Peek(path string) (*Preview, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, refuse("it is no regular file, so it is read only once it is opened")
	}
	file, info, err := Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // only read from
	src := source{SectionReader: io.NewSectionReader(file, 0, info.Size()), file: file, path: path}
	start, whole, err := readStart(io.NewSectionReader(src, 0, src.Size()))
	if err == nil && strings.HasPrefix(start, gzipMagic) && !isSafetensors(start) {
		var stream io.Reader
		if stream, err = gzip.NewReader(io.NewSectionReader(src, 0, src.Size())); err == nil {
			start, whole, err = readStart(stream)
		}
		src = inMemory(start)
		src.path = path
	}
	if err != nil {
		return nil, damagedArchive(err)
	}
	return peekSource(src, start, whole)
}

func readStart(r io.Reader) (start string, whole bool, err error) {
	var text strings.Builder
	if _, err = io.CopyN(&text, r, peekBytes); errors.Is(err, io.EOF) {
		return text.String(), true, nil
	}
	return text.String(), false, err
}

func peekSource(src source, start string, whole bool) (_ *Preview, err error) {
	head := start[:min(len(start), headLength)]
	var members []member
	switch isArchive := isSafetensors(head) || strings.HasPrefix(head, zipMagic) || isMAT(head); {
	case isArchive && src.file == nil && !whole:
		return nil, refuse("it is an archive within gzip; unpack it with gunzip to see its arrays")
	case isSafetensors(head):
		members, err = listSafetensors(src)
	case strings.HasPrefix(head, zipMagic):
		members, err = listNPZ(src, "")
	case isArchive:
		members, err = listMAT(src, head)
	case strings.HasPrefix(head, npyMagic[:4]):
		return peekNPY(start, whole)
	case foreignFile(head) != nil:
		return nil, foreignFile(head).refusal(src)
	case isOBJ(start):
		return nil, mesh("an OBJ mesh", "obj").refusal(src)
	default:
		return peekText(start, whole)
	}
	if err == nil && len(members) == 0 {
		_, err = findMember(nil, "")
	}
	preview := new(Preview)
	for _, m := range members {
		preview.Arrays = append(preview.Arrays, m.preview())
	}
	return preview, err
}

func (m member) preview() ArrayPreview {
	p := ArrayPreview{Name: m.name, Shape: m.shape, About: m.other, Usable: m.other == ""}
	if p.Usable {
		p.About = strings.TrimSpace(describeShape(m.shape) + " " + string(m.elementType))
	}
	if p.Usable && m.sparse {
		p.About += ", sparse"
	}
	return p
}

// peekNPY also gives the columns of a matrix, with their values if it is small.
func peekNPY(start string, whole bool) (*Preview, error) {
	header, err := readNPYHeader(strings.NewReader(start))
	if err != nil {
		return nil, err
	}
	m := member{tensor: tensor{shape: header.shape, elementType: header.elementType}, other: header.other}
	preview := &Preview{Arrays: []ArrayPreview{m.preview()}}
	if m.other != "" || len(m.shape) == 0 || len(m.shape) > 2 {
		return preview, nil
	}
	sizes := append(slices.Clone(m.shape), 1)
	var values []float64
	if whole {
		t, err := readNPY(strings.NewReader(start), float64(len(start)))
		if err != nil {
			return nil, err
		}
		values = t.values
	}
	preview.Rows, preview.MoreColumns = sizes[0], max(0, sizes[1]-mostPeekedColumns)
	for j := range min(sizes[1], mostPeekedColumns) {
		column := ColumnPreview{Name: strconv.Itoa(j + 1), Key: strconv.Itoa(j + 1), Numbers: true, Default: true}
		for at := j; at < len(values) && len(column.Values) < peekedRows; at += sizes[1] {
			column.Values = append(column.Values, strconv.FormatFloat(values[at], 'g', 4, 64))
		}
		preview.Columns = append(preview.Columns, column)
	}
	return preview, nil
}

func peekText(raw string, whole bool) (*Preview, error) {
	text, _, err := decode(raw)
	if err != nil {
		return nil, err
	}
	if end := strings.LastIndexByte(text, '\n'); !whole && end > 0 {
		text = text[:end]
	}
	if marketBanner().MatchString(text[:min(len(text), headLength)]) {
		return peekMarket(text), nil
	}
	text, separator := cutSeparatorLine(text)
	if separator == 0 {
		if separator, err = findSeparator(text); err != nil {
			return nil, err
		}
	}
	g, err := newGrid(text, 1, separator)
	if err != nil {
		return nil, err
	}
	t := &table{grid: g, opts: Options{Kind: Points}}
	if err := inTurn(t.findWidth, t.findBody, t.findEmptyValues, t.checkWidths); err != nil {
		return nil, err
	}
	// What the file leaves open is asked when it is opened.
	for _, step := range []func() error{t.findNumericHeader, t.findCommentHeader, t.findColumns} {
		_ = step()
	}
	return t.preview(whole), nil
}

func peekMarket(text string) *Preview {
	about := "Matrix Market"
	for line := range strings.Lines(text) {
		if sizes := strings.Fields(line); len(sizes) > 1 && !strings.HasPrefix(sizes[0], "%") {
			about = excerpt(sizes[0]+" × "+sizes[1]) + ", " + about
			break
		}
	}
	return &Preview{Arrays: []ArrayPreview{{About: about, Usable: true}}}
}

func (t *table) preview(whole bool) *Preview {
	preview := &Preview{Rows: len(t.body), Partial: !whole, Columns: make([]ColumnPreview, min(t.width, mostPeekedColumns))}
	preview.MoreColumns = t.width - len(preview.Columns)
	for j := range preview.Columns {
		number, tally := strconv.Itoa(j+1), t.tallies[j]
		column := ColumnPreview{Name: t.name(j), Key: t.name(j), Numbers: tally.numbers() > 0 && !tally.isText(), Default: slices.Contains(t.columns, j)}
		if found, err := findColumn(column.Key, t.names, t.width); err != nil || found != j {
			column.Key = number
		}
		if column.Missing = int(tally[blank] + tally[missing]); column.Name == "" {
			column.Name = number
		}
		preview.Columns[j] = column
	}
	for _, r := range t.body[:min(len(t.body), peekedRows)] {
		for j, field := range t.fields(r)[:len(preview.Columns)] {
			preview.Columns[j].Values = append(preview.Columns[j].Values, excerpt(field))
		}
	}
	return preview
}
