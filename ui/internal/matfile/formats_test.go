package matfile

import (
	"compress/gzip"
	"compress/zlib"
	"encoding/binary"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
)

// These are the matrices of testdata/make_formats.py.
var (
	wide      = rows{{1.2, 7.4, 2.5, 1.7}, {1.1, 3.3, 6.8, 4.9}, {7.8, 2.7, 3.5, 3.1}}
	gaps0     = rows{{4, 0, 7}, {0, 3, 5}}
	gapsNaN   = rows{{4, nan, 7}, {nan, 3, 5}}
	symmetric = rows{{1, 2, 3}, {2, 4, 5}, {3, 5, 6}}
	skew      = rows{{0, -1.5, -2}, {1.5, 0, -3}, {2, 3, 0}}
	twiceSkew = rows{{0, -3, -4}, {3, 0, -6}, {4, 6, 0}}
)

func contentOf(t testing.TB, name string) string {
	t.Helper()
	content, err := os.ReadFile("testdata/written/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func gzipped(content string) string {
	var packed strings.Builder
	out := gzip.NewWriter(&packed)
	_, _ = out.Write([]byte(content)) // Writing to a strings.Builder cannot fail.
	_ = out.Close()
	return packed.String()
}

func limitUnpacking(t testing.TB, bytes float64) {
	usual := unpackLimit
	unpackLimit = bytes
	t.Cleanup(func() { unpackLimit = usual })
}

func safetensorsFile(header, data string) string {
	return string(binary.LittleEndian.AppendUint64(nil, uint64(len(header)))) + header + data
}

func TestFilesWrittenByOthers(t *testing.T) {
	type want struct {
		values      rows
		elementType ElementType
		unlisted    int
	}
	wants := map[string]want{
		"wide-array.mtx": {values: wide}, "wide-coordinate.mtx": {values: wide}, "wide.csv.gz": {values: wide},
		"gaps-array.mtx":      {values: gaps0},
		"gaps-coordinate.mtx": {gapsNaN, "", 2},
		"gaps-pattern.mtx":    {rows{{1, nan, 1}, {nan, 1, 1}}, "", 2},
		"symmetric-array.mtx": {values: symmetric}, "symmetric-coordinate.mtx": {values: symmetric},
		"skew-array.mtx": {values: skew}, "skew-coordinate.mtx": {rows{{nan, -1.5, -2}, {1.5, nan, -3}, {2, 3, nan}}, "", 3},
		"only.mat":                    {wide, "float64", 0},
		"tensors.safetensors:rounded": {column(0.10009765625, 0x1.2cp126, -inf), "bfloat16", 0},
	}
	for code, elementType := range map[string]ElementType{
		"F64":  "float64",
		"F32":  "float32",
		"F16":  "float16",
		"BF16": "bfloat16",
		"I64":  "int64",
	} {
		wants["tensors.safetensors:"+code] = want{twiceSkew, elementType, 0}
	}
	for name, w := range map[string]want{
		"wide": {wide, "float64", 0}, "gaps": {gapsNaN, "float64", 2}, "mask": {rows{{1, nan, 1}, {nan, 1, 1}}, "bool", 2},
		"single":  {skew, "float32", 0},
		"short":   {gaps0, "int16", 0},
		"logical": {rows{{1, 0, 1}, {0, 1, 1}}, "bool", 0},
		"a":       {rows{{1, 2, 3}}, "float64", 0},
	} {
		wants["plain.mat:"+name], wants["compressed.mat:"+name] = w, w
	}
	for path, w := range wants {
		file, _, _ := strings.Cut(path, ":")
		packed := strings.NewReader(gzipped(contentOf(t, file)))
		for _, from := range []string{"testdata/written/" + path, "-" + path[len(file):]} {
			array, err := new(Reader).Read(from, packed, Options{Unlisted: nan})
			if err != nil {
				t.Errorf("%s: %v", path, err)
				continue
			}
			got := rowsOf(array)
			if !sameRows(got, w.values) || array.Type != w.elementType || array.Unlisted != w.unlisted {
				t.Errorf("%s is %v of type %q with %d unlisted, want %v", from, got, array.Type, array.Unlisted, w)
			}
		}
	}
}

func TestArchivesListTheirArrays(t *testing.T) {
	for path, parts := range map[string][]string{
		"compressed.mat": says(
			"wide (3 × 4), gaps (2 × 3, sparse)",
			"cube (2 × 3 × 4), complex (complex numbers), text (text), struct (a struct)",
			"FILE:wide",
		),
		"plain.mat:C":              says(`no array "C"`, "wide (3 × 4)"),
		"plain.mat:struct":         says("-struct"),
		"plain.mat:complex":        says("real(X)"),
		"plain.mat:cube":           says("2 × 3 × 4", "reshape"),
		"tensors.safetensors":      says("BF16 (3 × 3)", "cube (2 × 3 × 4), rounded (3)"),
		"tensors.safetensors:tiny": says("F8_E4M3", "tensor.float()"),
	} {
		_, err := new(Reader).Read("testdata/written/"+path, nil, Options{})
		checkMessage(t, err, parts...)
	}
	_, err := new(Reader).Read(arrays+":u8", nil, Options{})
	checkMessage(t, err, "are u8_little_c (2 × 3), u8_big_fortran (2 × 3)")
}

func TestAnyRankIsReadInCOrder(t *testing.T) {
	matlab, safetensors := contentOf(t, "compressed.mat"), contentOf(t, "tensors.safetensors")
	for _, list := range []func() ([]member, error){
		func() ([]member, error) { return listMAT(sourceInMemory(matlab), matlab) },
		func() ([]member, error) { return listSafetensors(sourceInMemory(safetensors)) },
	} {
		members, err := list()
		if err != nil {
			t.Fatal(err)
		}
		cube, err := readMember(members, "cube", Options{})
		if err != nil || cube.name != "cube" || !slices.Equal(cube.shape, []int{2, 3, 4}) || len(cube.values) != 24 {
			t.Fatalf("got %+v, %v", cube, err)
		}
		for i, x := range cube.values {
			if x != float64(i) {
				t.Fatalf("the values are %v", cube.values)
			}
		}
	}
}

// matFile builds a big-endian MAT-file that holds one n × m variable named C.
// The elements are the 32-bit words that follow the name.
func matFile(class uint32, n, m uint32, elements ...uint32) string {
	words := append([]uint32{6, 8, class, 0, 5, 8, n, m, 1<<16 | 1, 'C' << 24}, elements...)
	content, _ := binary.Append(nil, binary.BigEndian, append([]uint32{miMatrix, uint32(4 * len(words))}, words...))
	return strings.Repeat(" ", 124) + "\x01\x00MI" + string(content)
}

func compressedMAT(plain string) string {
	var packed strings.Builder
	out := zlib.NewWriter(&packed)
	_, _ = out.Write([]byte(plain[matHeaderLength:])) // Writing to a strings.Builder cannot fail.
	_ = out.Close()
	tag, _ := binary.Append(nil, binary.BigEndian, []uint32{miCompressed, uint32(packed.Len())})
	return plain[:matHeaderLength] + string(tag) + packed.String()
}

func TestWhatOnlyMATLABWrites(t *testing.T) {
	checkReadings(t, []reading{
		{"doubles stored as bytes", matFile(6, 2, 2, 4<<16|2, 0x01020304), Options{}, rows{{1, 3}, {2, 4}}, "none"},
		{
			"sparse flags marked as doubles", matFile(mxSparse|matLogical, 2, 1, 4<<16|5, 1, 5, 8, 0, 1, 1<<16|9, 1<<24),
			Options{}, column(0, 1), "none",
		},
	})
}

func TestMatrixMarketAsPeopleWriteIt(t *testing.T) {
	const banner = "%%MatrixMarket matrix coordinate real general\n"
	checkReadings(t, []reading{
		{
			"comments, case and Windows",
			"\ufeff%%matrixmarket MATRIX Coordinate Real General\r\n% a\r\n\r\n 1 2 2\r\n1\t2 1.5D1\r\n% b\r\n1 1 inf",
			Options{}, rows{{inf, 15}}, "none",
		},
		{"no-break spaces", strings.ReplaceAll(banner+"1 1 1\n1 1 5\n", " ", "\u00a0"), Options{}, rows{{5}}, "none"},
		{
			"the upper triangle", "%%MatrixMarket matrix coordinate integer symmetric\n2 2 1\n1 2 5\n", Options{},
			rows{{0, 5}, {5, 0}}, "none",
		},
		{"weights", "%%MatrixMarket matrix array real general\n1 2\n3\n4\n", vector(2), column(3, 4), "none"},
	})
	checkRefusals(t, []refusal{
		{"complex", "%%MatrixMarket matrix array complex general\n1 1\n1 2\n", Options{}, says("complex numbers")},
		{"unknown", "%%MatrixMarket matrix array real banded\n1 1\n1\n", Options{}, says("line 1", "banner")},
		{"no size", banner, Options{}, says("size is missing")},
		{"from 0", banner + "2 2 1\n0 1 5\n", Options{}, says("line 3", "counts from 1")},
		{"twice", banner + "2 2 2\n1 1 5\n1 1 6\n", Options{}, says("line 4", "(1, 1)", "sum_duplicates")},
		{
			"both triangles", "%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n1 2 5\n2 1 6\n", Options{},
			says("one triangle"),
		},
		{"too few", banner + "2 2 2\n1 1 5\n", Options{}, says("1 of the 2")},
		{"too many", banner + "2 2 1\n1 1 5\n1 2 5\n", Options{}, says("line 4", "goes on")},
		{"a comma", banner + "1 1 1\n1 1 1,234\n", Options{}, says("not a number")},
		{
			"a skew diagonal", "%%MatrixMarket matrix coordinate real skew-symmetric\n2 2 1\n1 1 5\n", Options{},
			says("line 3", "diagonal"),
		},
		{"not square", "%%MatrixMarket matrix array real symmetric\n1 2\n1\n2\n", Options{}, says("1 × 2")},
	})
}

func TestEveryCutOfABinaryFileIsRefused(t *testing.T) {
	for _, whole := range []string{
		contentOf(t, "only.mat"), matFile(6, 1, 1, 9, 8, 0, 0), contentOf(t, "wide.csv.gz"),
		safetensorsFile(`{"C":{"dtype":"U8","shape":[2],"data_offsets":[0,2]}}`, "ab"),
	} {
		if _, err := readContent(whole, Options{}); err != nil {
			t.Fatal(err)
		}
		for length := 14; length < len(whole); length++ { // A shorter cut, such as "MATLAB 5.0", is a valid table.
			_, err := readContent(whole[:length], Options{})
			checkMessage(t, err)
		}
	}
}

func TestDamageAndLimits(t *testing.T) {
	limitUnpacking(t, 1<<20)
	changed := func(content string, fromEnd int) string {
		at := len(content) - fromEnd
		return content[:at] + string([]byte{^content[at]}) + content[at+1:]
	}
	zeros := make([]uint32, 2+1<<16)
	zeros[0], zeros[1] = 2, 1<<18
	checkRefusals(t, []refusal{
		{"gzip past the limit", gzipped(strings.Repeat("0\n", 1<<19+1)), Options{}, says("more than 1 MiB", "gunzip")},
		{"gzip without end", gzipped(gzipped(gzipped("1\n"))), Options{}, says("gunzip")},
		{"gzip's checksum", changed(gzipped("1\n"), 5), Options{}, says("checksum")},
		{"MATLAB past the limit", compressedMAT(matFile(6, 512, 512, zeros...)), Options{}, says("more than 1 MiB", "-v6")},
		{"MATLAB's checksum", changed(contentOf(t, "only.mat"), 1), Options{}, says("checksum")},
		{"MATLAB's false size", matFile(6, math.MaxInt32, math.MaxInt32, 9, 8, 0, 0), Options{}, says("do not fit")},
		{"MATLAB's vast sparse matrix", matFile(mxSparse, 1e9, 1e9), Options{}, says("1000000000 × 1000000000", "limit")},
		{"MATLAB's false index", matFile(mxSparse, 2, 1, 4<<16|5, 2, 5, 8, 0, 1, 9, 8, 0, 0), Options{}, says("do not fit")},
		{
			"a vast sparse matrix", "%%MatrixMarket matrix coordinate real general\n1000 1000 1\n1 1 1\n", Options{},
			says("1000 × 1000", "limit"),
		},
		{"a vast array", "%%MatrixMarket matrix array real general\n1000000 1000000\n1\n", Options{}, says("cut short")},
		{
			"a tensor's false shape",
			safetensorsFile(`{"C":{"dtype":"U8","shape":[4294967296,4294967296],"data_offsets":[0,0]}}`, ""), Options{},
			says("do not fit"),
		},
		{
			"a vast header", safetensorsFile("{"+strings.Repeat(" ", maxSafetensorsHeaderLength)+"}", ""), Options{},
			says("limit"),
		},
	})
}

func TestOtherFormatsAreNamed(t *testing.T) {
	binarySTL := strings.Repeat(" ", 80) + "\x01" + strings.Repeat("\x00", 5) + "\x80\x3f" + strings.Repeat("\x00", 46)
	var refusals []refusal
	for content, parts := range map[string][]string{
		"\x89PNG\r\n\x1a\n":                             says("PNG image", `PIL.Image.open("FILE")`),
		"P2\n# grey\n2 2\n255\n0 1\n2 3\n":              says("Netpbm"),
		"ply\nformat ascii 1.0\nend_header\n0 0 0\n":    says("PLY mesh", "meshio"),
		"OFF\n3 1 0\n0 0 0\n1 0 0\n0 1 0\n":             says("OFF mesh"),
		"# cube\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n":  says("OBJ mesh"),
		"solid a\n facet normal 0 0 1\n":                says("STL mesh"),
		"MATLAB 7.3 MAT-file":                           says("HDF5", "-v7", "h5py"),
		"\x80\x04\x95":                                  says("pickle", "if you trust it"),
		"\x80\x02\x8a\x0al\xfc\x9cF":                    says("PyTorch", "weights_only=True"),
		"PAR1\x15":                                      says("read_parquet"),
		`{"format": "sinkscope-run"}`:                   says("JSON", "--load"),
		gzipped("\x89HDF\r\n"):                          says("HDF5 file packed with gzip"),
		gzipped(strings.Repeat("a", 257) + "ustar\x00"): says("tar xf"),

		binarySTL: says("STL mesh"),
	} {
		refusals = append(refusals, refusal{parts[0], content, Options{Kind: Points}, parts})
	}
	checkRefusals(t, refusals)
	checkReadings(t, []reading{
		{"a column named P2", "P2\n3\n4\n", vector(2), column(3, 4), ""},
		{"a column named OFF", "OFF\n3\n4\n5\n", vector(3), column(3, 4, 5), ""},
		{"rows named f and v", "f 1 2\nv 3 4\n", Options{}, rows{{1, 2}, {3, 4}}, ""},
	})
}
