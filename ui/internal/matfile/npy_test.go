package matfile

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const arrays = "testdata/arrays.npz"

func TestArraysSavedByNumPy(t *testing.T) {
	matrix, negated := rows{{0, 1, 2}, {3, 100, 5}}, rows{{0, -1, -2}, {-3, -100, -5}}
	want := map[string]rows{
		"bool": {{0, 0, 0}, {1, 1, 1}}, "vector": column(1.5, 2.5), "scalar": {{7}}, "batch.npy": matrix,
		"half": column(math.Pow(2, -24), math.Pow(2, -14), 0.333251953125, 65504, -inf, nan),
	}
	for code := range strings.FieldsSeq("f2 f4 f8 i1 i2 i4 i8 u1 u2 u4 u8") {
		values := negated
		if code[0] == 'u' {
			values = matrix
		}
		want[code+"_little_c"], want[code+"_big_fortran"] = values, values
	}
	for name, values := range want {
		array, err := new(Reader).Read(arrays+":"+name, nil, Options{})
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if got := rowsOf(array); !sameRows(got, values) {
			t.Errorf("%s is %v, want %v", name, got, values)
		}
	}
}

func TestArraysThatAreNoMatrix(t *testing.T) {
	for name, part := range map[string]string{
		":complex": "complex numbers", ":text": "holds text", ":cube": "2 × 2 × 2", ":empty": "is empty",
		":records": "named fields",
		":objects": "Python objects",
		":absent":  "its arrays are bool (2 × 3), vector (2), scalar (one number)",
		"":         "FILE:bool",
	} {
		_, err := new(Reader).Read(arrays+name, nil, Options{})
		checkMessage(t, err, "arrays.npz", part)
	}
}

// npyFile lays out a file of format version 1 by hand.
func npyFile(shape string, values ...float64) string {
	header := "{'descr': '<f8', 'fortran_order': False, 'shape': " + shape + ", }\n"
	content := binary.LittleEndian.AppendUint16([]byte(npyMagic+"\x01\x00"), uint16(len(header)))
	content = append(content, header...)
	for _, x := range values {
		content = binary.LittleEndian.AppendUint64(content, math.Float64bits(x))
	}
	return string(content)
}

// zipFile builds a zip archive that holds one file, whose header claims the given uncompressed size.
func zipFile(t testing.TB, name, content string, claimed uint64) string {
	t.Helper()
	var archive bytes.Buffer
	out := zip.NewWriter(&archive)
	member, err := out.CreateRaw(&zip.FileHeader{
		Name:               name,
		CRC32:              crc32.ChecksumIEEE([]byte(content)),
		CompressedSize64:   uint64(len(content)),
		UncompressedSize64: claimed,
	})
	if err != nil {
		t.Fatal(err)
	}
	if _, err := member.Write([]byte(content)); err != nil {
		t.Fatal(err)
	}
	if err := out.Close(); err != nil {
		t.Fatal(err)
	}
	return archive.String()
}

func TestEveryCutOfAFileIsRefused(t *testing.T) {
	array := npyFile("(2, 2)", 1, 2, 3, 4)
	for _, whole := range []string{array, zipFile(t, "C.npy", array, uint64(len(array)))} {
		checkReadings(t, []reading{{"whole", whole, Options{}, rows{{1, 2}, {3, 4}}, "none"}})
		for length := range len(whole) {
			_, err := readContent(whole[:length], Options{})
			checkMessage(t, err)
		}
	}
}

func TestFalseClaims(t *testing.T) {
	array, huge := npyFile("(2,)", 1, 2), npyFile("(1000000, 1000000)", 1)
	archive := zipFile(t, "C.npy", array, uint64(len(array)))
	checkRefusals(t, []refusal{
		{"more values than bytes", huge, Options{}, says("cut short", "1000000 × 1000000")},
		{"long doubles", strings.Replace(array, "'<f8', ", "'<f16',", 1), Options{}, says("long doubles", "astype")},
		{"a product past 64 bits", npyFile("(4294967296, 4294967296)", 1), Options{}, says("cut short")},
		{"a size past 64 bits", npyFile("(99999999999999999999,)", 1), Options{}, says("damaged")},
		{"a negative size", npyFile("(-1,)", 1), Options{}, says("damaged")},
		{"a header of 4 GB", npyMagic + "\x02\x00\xff\xff\xff\xff", Options{}, says("damaged")},
		{"a member of 8 TB", zipFile(t, "C.npy", huge, 1<<43), Options{}, says("claims more")},
		{"a changed byte", strings.Replace(archive, "\xf0\x3f", "\xf1\x3f", 1), Options{}, says("checksum")},
		{"a workbook", zipFile(t, "xl/workbook.xml", "", 0), Options{}, says("save the sheet as CSV")},
		{"a tensor", zipFile(t, "archive/data.pkl", "", 0), Options{}, says("PyTorch")},
	})
}

func TestPaths(t *testing.T) {
	dir := t.TempDir()
	table := filepath.Join(dir, "table.npy") // The format is detected from the content, not the name.
	if err := os.WriteFile(table, []byte("x,mass\n1,5\n2,7\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	var reader Reader
	stdin := strings.NewReader("x,mass\n1,5\n2,7\n")
	for _, path := range []string{table + ":mass", table + ":2", "-:mass", "-:MASS"} {
		array, err := reader.Read(path, stdin, vector(2))
		if err != nil || !sameRows(rowsOf(array), column(5, 7)) {
			t.Errorf("%s gave %v, %v", path, array, err)
		}
	}
	for path, part := range map[string]string{
		dir:                                     "folder",
		filepath.Join(dir, "absent\x1b[2J.csv"): "absent.csv: there is no such file",
		"-":                                     "name a file",
	} {
		_, err := new(Reader).Read(path, nil, Options{})
		checkMessage(t, err, part)
	}
}

func TestAnArrayLongerThanTheReadBufferKeepsItsOrder(t *testing.T) {
	want := counting(20_000)
	array, err := readContent(npyFile("(200, 100)", want...), Options{})
	if err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(array.Values.RawMatrix().Data, want) {
		t.Error("the values differ from those in the file")
	}
}
