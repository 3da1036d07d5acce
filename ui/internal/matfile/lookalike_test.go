package matfile

import (
	"encoding/binary"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// npyOf16Bits returns a .npy file with two rows, whose values have the given type code and bits.
func npyOf16Bits(code string, bits ...uint16) string {
	header := "{'descr': '" + code + "', 'fortran_order': False, 'shape': (2, 2)}"
	file := binary.LittleEndian.AppendUint16([]byte(npyMagic+"\x01\x00"), uint16(len(header)))
	file = append(file, header...)
	for _, value := range bits {
		file = binary.LittleEndian.AppendUint16(file, value)
	}
	return string(file)
}

func TestBFloat16InNumPysTypes(t *testing.T) {
	bits := []uint16{0x3f80, 0xc020, 0x3e00, 0x4240}
	const suspicion = "bits of bfloat16"
	checkReadings(t, []reading{
		{"void", npyOf16Bits("|V2", bits...), Options{}, rows{{1, -2.5}, {0.125, 48}}, "read as bfloat16"},
		{"ml_dtypes", npyOf16Bits("<V2", bits...), Options{}, rows{{1, -2.5}, {0.125, 48}}, "read as bfloat16"},
		{"uint16", npyOf16Bits("<u2", bits...), Options{}, rows{{16256, 49184}, {15872, 16960}}, suspicion},
		{"int16", npyOf16Bits("<i2", bits...), Options{}, rows{{16256, -16352}, {15872, 16960}}, suspicion},
		{"counts", npyOf16Bits("<u2", 3, 900, 16000, 41), Options{}, rows{{3, 900}, {16000, 41}}, "none"},
	})
}

func TestPaddingAroundAFile(t *testing.T) {
	header := `{"S": {"dtype": "F64", "shape": [1, 1], "data_offsets": [0, 8]}}`
	data := string(binary.LittleEndian.AppendUint64(nil, math.Float64bits(2.5)))
	zeros := strings.Repeat("\x00", 512)
	checkReadings(t, []reading{
		{"spaces before a header", safetensorsFile("  \n\t"+header, data), Options{}, rows{{2.5}}, ""},
		{"many spaces", safetensorsFile(strings.Repeat(" ", 2*headLength)+header, data), Options{}, rows{{2.5}}, ""},
		{"one zero after gzip", gzipped("1,2\n3,4\n") + "\x00", Options{}, rows{{1, 2}, {3, 4}}, "none"},
		{"two members", gzipped("1,2\n") + zeros + gzipped("3,4\n") + zeros, Options{}, rows{{1, 2}, {3, 4}}, "none"},
	})
	checkRefusals(t, []refusal{
		{"text after gzip", gzipped("1,2\n") + zeros + "3,4\n5,6\n7,8\n", Options{}, says("damaged")},
	})
}

func TestATableOfThreeWaysIsRefused(t *testing.T) {
	const numbers = "1,1,1,9\n1,1,2,79\n1,2,1,59\n1,2,2,78\n2,1,1,31\n2,1,2,70\n2,2,1,71\n2,2,2,15\n"
	const sparse = ",a,b,c,n\n0,x,F,yes,9\n1,x,F,no,7\n2,x,M,yes,5\n3,y,F,yes,3\n4,y,M,no,1\n"
	checkRefusals(t, []refusal{
		{"R", contentOf(t, "three-way.tsv"), Options{}, says("3-way table, 2 × 2 × 2 by age, sex, job")},
		{"numbers as keys", numbers, Options{List: Yes}, says("3-way table", "column 3")},
		{"empty cells left out", sparse, Options{}, says("3-way table")},
	})
	if array, err := readContent(numbers, Options{List: No}); err != nil || len(rowsOf(array)) != 8 {
		t.Errorf("--list=no gives %v", err)
	}
	const redundant = "from,to,mode,km\nA,X,car,1\nA,Y,bus,2\nB,X,bus,3\nB,Y,car,4\n"
	checkReadings(t, []reading{{"a redundant column", redundant, Options{}, rows{{1, 2}, {3, 4}}, "list of 4 pairs"}})
}

func TestHalfOfASymmetricMatrixIsRecognised(t *testing.T) {
	for _, c := range []struct {
		name, content string
		list          Choice
		remedy        string
	}{
		{"upper", "1\t1\t9\n1\t2\t5\n1\t3\t2\n2\t2\t8\n2\t3\t4\n3\t3\t9\n", Yes, `awk -F'\t' -v OFS='\t' '1; $1 != $2`},
		{"lower, with no diagonal", "20 10 5\n30 10 2\n30 20 4\n", Yes, "awk '1; $1 != $2"},
		{"names", "km,from,to\n5,b,a\n2,a,c\n4,b,c\n", Auto, `awk -F',' -v OFS=',' '1; NR >= 2 && $2 != $3`},
		{"zeros", "0,5,2,1\n0,0,4,2\n0,0,0,5\n0,0,0,0\n", No, "across the diagonal"},
		{"Matrix Market", "%%MatrixMarket matrix coordinate real general\n3 3 3\n2 1 5\n3 1 2\n3 2 4\n", Auto, "across"},
		{"both orders", "1 2 5\n2 1 5\n1 3 2\n2 3 4\n", Yes, ""},
		{"both orders of names", "from,to,km\na,b,5\nb,a,5\na,c,2\nb,c,4\n", Auto, ""},
		{"two kinds of thing", "1 11 5\n1 12 2\n2 12 4\n2 13 1\n", Yes, ""},
		{"a full matrix", "0,5,2\n0,0,4\n1,0,0\n", No, ""},
	} {
		array, err := readContent(c.content, Options{List: c.list})
		if err != nil {
			t.Fatalf("%s: %v", c.name, err)
		}
		if got := array.MirrorRemedy(); !strings.Contains(got, c.remedy) || c.remedy == "" && got != "" {
			t.Errorf("%s: the remedy is %q, want %q", c.name, got, c.remedy)
		}
	}
}

func TestPointsThatMayBeColumns(t *testing.T) {
	for _, c := range []struct {
		content string
		want    bool
	}{
		{contentOf(t, "wide-left.mat"), true},
		{npyFile("(2, 4)", 1, 2, 3, 4, 5, 6, 7, 8), true},
		{npyFile("(4, 2)", 1, 2, 3, 4, 5, 6, 7, 8), false},
	} {
		array, err := readContent(c.content, Options{Kind: Points})
		if err != nil {
			t.Fatal(err)
		}
		if got := strings.Contains(strings.Join(array.Notices, "\n"), "columns are the points"); got != c.want {
			t.Errorf("the notices are %q", array.Notices)
		}
	}
}

func TestPastedPaths(t *testing.T) {
	if filepath.Separator != '/' {
		t.Skip("these are the conventions of Unix shells")
	}
	t.Chdir(t.TempDir())
	if err := os.WriteFile("'a'.csv", nil, 0o600); err != nil {
		t.Fatal(err)
	}
	for text, want := range map[string]string{
		`"/my data/c.csv"`:        "/my data/c.csv",
		`'/my data/c.npz':S `:     "/my data/c.npz:S",
		`/my\ data/c\ \(1\).csv`:  "/my data/c (1).csv",
		`'/Bo'\''s/c.csv'`:        "/Bo's/c.csv",
		"file:///my%20data/c.csv": "/my data/c.csv",
		"'a'.csv":                 "'a'.csv",
		"'a'.csv:x":               "'a'.csv:x",
	} {
		if got := PastedPath(text); got != want {
			t.Errorf("%s became %s, want %s", text, got, want)
		}
	}
}
