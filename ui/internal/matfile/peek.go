package matfile

import (
	"errors"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
)

// Preview describes a file from its first bytes. It lists the arrays of a binary file, or the columns of a table.
type Preview struct {
	// Arrays lists the arrays of an archive. For a .npy or Matrix Market file it holds one array without a name.
	// It is nil for a text table.
	Arrays []ArrayPreview

	// Columns describes the first columns of a text table or of a .npy matrix.
	Columns []ColumnPreview

	MoreColumns int  // MoreColumns counts the columns that Columns leaves out.
	Rows        int  // Rows counts the rows of data that were seen.
	Partial     bool // Partial is set if the file has more rows than were seen.
}

// ArrayPreview describes one array of a file.
type ArrayPreview struct {
	Name        string // Name is the array's name, which the user can give in a path of the form FILE:NAME.
	Shape       []int
	Description string // Description gives the array's shape and type, or says what it holds instead of real numbers.
	Usable      bool   // Usable is set if the array holds real numbers.
}

// ColumnPreview describes one column of a table.
type ColumnPreview struct {
	Name string // Name is the column's heading, or its number if it has no heading.
	// Key is the text that selects this column, in Options.Columns or in a path of the form FILE:KEY.
	Key       string
	Values    []string // Values holds the column's first cells, safe to print.
	IsNumeric bool     // IsNumeric is set if the column holds numbers and not text.
	// IsDefault is set if the column is used as a coordinate of the points when the user picks no columns.
	IsDefault bool
	Missing   int // Missing counts the missing values in the rows that were seen.
}

// These limits keep Peek quick, whatever the size of the file.
const (
	maxPeekBytes   = 256 << 10
	maxPeekRows    = 60
	maxPeekColumns = 500
)

// Peek previews a regular file by reading only its first bytes. The errors that Peek returns do not include the
// file's name.
func Peek(path string) (*Preview, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, refuse("it is no regular file, so it is read only once it is opened")
	}
	file, info, err := Open(path)
	if err != nil {
		return nil, err
	}
	defer closeAfterReading(file)
	src := sourceInFile(file, info.Size())
	start, isWhole, err := readStart(src.fromStart())
	if err == nil && strings.HasPrefix(start, gzipMagic) && !isSafetensors(start) {
		start, isWhole, err = readGzippedStart(src.fromStart())
		src = sourceInMemory(start)
	}
	if err != nil {
		return nil, asDamage(err)
	}
	src.path = path
	return peekSource(src, start, isWhole)
}

// readStart reads up to maxPeekBytes from r, and reports whether it reached the end.
func readStart(r io.Reader) (start string, isWhole bool, err error) {
	var text strings.Builder
	_, err = io.CopyN(&text, r, maxPeekBytes)
	if errors.Is(err, io.EOF) {
		return text.String(), true, nil
	}
	return text.String(), false, err
}

func readGzippedStart(r io.Reader) (start string, isWhole bool, err error) {
	stream, err := newGzipStream(r)
	if err != nil {
		return "", false, err
	}
	return readStart(stream)
}

// peekSource builds a preview of src, given the first bytes of src. isWhole is true if those bytes are the entire
// content.
func peekSource(src source, start string, isWhole bool) (*Preview, error) {
	head := prefix(start, headLength)
	format := detectFormat(head)
	switch {
	case format.isArchive() && src.file == nil && !isWhole:
		return nil, refuse("it is an archive within gzip; unpack it with gunzip to see its arrays")
	case format.isArchive():
		return peekArchive(src, head)
	case format == npyFormat:
		return peekNPY(start, isWhole)
	}
	if foreign := detectForeignFormat(head); foreign != nil {
		return nil, foreign.refuse(src)
	}
	if isOBJ(start) {
		return nil, objMesh.refuse(src)
	}
	return peekText(start, isWhole)
}

func peekArchive(src source, head string) (*Preview, error) {
	members, err := listArchive(src, head, "")
	if err != nil {
		return nil, err
	}
	if len(members) == 0 {
		return nil, emptyArchive()
	}
	preview := new(Preview)
	for _, m := range members {
		preview.Arrays = append(preview.Arrays, m.preview())
	}
	return preview, nil
}

func (m member) preview() ArrayPreview {
	p := ArrayPreview{Name: m.name, Shape: m.shape, Description: m.unsupported, Usable: m.isUsable()}
	if p.Usable {
		p.Description = strings.TrimSpace(describeShape(m.shape) + " " + string(m.elementType))
		if m.sparse {
			p.Description += ", sparse"
		}
	}
	return p
}

// peekNPY builds a preview of a .npy file from the file's first bytes. isWhole is true if those bytes are the
// entire file. For a matrix or a vector, the preview also describes the columns. Each column's first values are
// included only if the entire file was read.
func peekNPY(start string, isWhole bool) (*Preview, error) {
	header, err := readNPYHeader(strings.NewReader(start))
	if err != nil {
		return nil, err
	}
	m := member{tensor: tensor{shape: header.shape, elementType: header.elementType}, unsupported: header.unsupported}
	preview := &Preview{Arrays: []ArrayPreview{m.preview()}}
	if !m.isUsable() || len(m.shape) == 0 || len(m.shape) > 2 {
		return preview, nil
	}
	var values []float64
	if isWhole {
		t, err := readNPY(strings.NewReader(start), float64(len(start)))
		if err != nil {
			return nil, err
		}
		values = t.values
	}
	cols := 1
	if len(m.shape) == 2 {
		cols = m.shape[1]
	}
	preview.Rows = m.shape[0]
	preview.MoreColumns = max(0, cols-maxPeekColumns)
	const shownDigits = 4
	for j := range min(cols, maxPeekColumns) {
		number := strconv.Itoa(j + 1)
		column := ColumnPreview{Name: number, Key: number, IsNumeric: true, IsDefault: true}
		for i := j; i < len(values) && len(column.Values) < maxPeekRows; i += cols {
			column.Values = append(column.Values, strconv.FormatFloat(values[i], 'g', shownDigits, 64))
		}
		preview.Columns = append(preview.Columns, column)
	}
	return preview, nil
}

// peekText builds a preview of a text file from its first bytes. A table is interpreted as having one point in each
// row.
func peekText(start string, isWhole bool) (*Preview, error) {
	text, _, err := decodeText(start)
	if err != nil {
		return nil, err
	}
	if end := strings.LastIndexByte(text, '\n'); !isWhole && end > 0 {
		text = text[:end] // The last line may be incomplete.
	}
	if isMatrixMarket(text) {
		return peekMatrixMarket(text), nil
	}
	g, _, err := splitText(text)
	if err != nil {
		return nil, err
	}
	t, err := newTable(g, Options{Kind: Points})
	if err != nil {
		return nil, err
	}
	// The errors are ignored so that an ambiguous table still gets a preview. The user sees them later, when the file
	// is read in full.
	_ = t.findNumericHeader()
	_ = t.findCommentHeader()
	_ = t.classifyColumns()
	return t.preview(isWhole), nil
}

func peekMatrixMarket(text string) *Preview {
	about := "Matrix Market"
	for line := range strings.Lines(text) {
		sizes := strings.Fields(line)
		if len(sizes) > 1 && !strings.HasPrefix(sizes[0], "%") {
			about = excerpt(sizes[0]+" × "+sizes[1]) + ", " + about
			break
		}
	}
	return &Preview{Arrays: []ArrayPreview{{Description: about, Usable: true}}}
}

func (t *table) preview(isWhole bool) *Preview {
	columns := make([]ColumnPreview, min(t.width, maxPeekColumns))
	for j := range columns {
		columns[j] = t.previewColumn(j)
	}
	for _, r := range t.body[:min(len(t.body), maxPeekRows)] {
		for j, field := range t.fieldsOf(r)[:len(columns)] {
			columns[j].Values = append(columns[j].Values, excerpt(field))
		}
	}
	return &Preview{Columns: columns, MoreColumns: t.width - len(columns), Rows: len(t.body), Partial: !isWhole}
}

// previewColumn describes column j, without its values.
func (t *table) previewColumn(j int) ColumnPreview {
	cells := t.tallies[j]
	column := ColumnPreview{
		Name:      t.heading(j),
		Key:       t.heading(j),
		IsNumeric: cells.numbers() > 0 && !cells.isText(),
		IsDefault: slices.Contains(t.valueColumns, j),
		Missing:   int(cells[blank] + cells[missing]),
	}
	number := strconv.Itoa(j + 1)
	if column.Name == "" {
		column.Name = number
	}
	// The heading can be used to select the column only if looking up that heading finds this same column. Otherwise
	// the column's number is used.
	if found, err := lookUpColumn(column.Key, t.headings, t.width); err != nil || found != j {
		column.Key = number
	}
	return column
}
