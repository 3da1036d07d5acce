package matfile

import (
	"errors"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"
)

// checkOutcome reads content and checks what callers rely on for any input.
// The result must be an *Error or a consistent array, and all its text must be safe to print.
func checkOutcome(t *testing.T, content string, opts Options) {
	t.Helper()
	array, err := readContent(content, opts)
	checkResult(t, array, err, opts.Kind)
}

func checkResult(t *testing.T, array *Array, err error, kind Kind) {
	t.Helper()
	if err != nil {
		if !errors.As(err, new(*Error)) || err.Error() != Clean(err.Error()) {
			t.Fatalf("not a clean *Error: %q", err)
		}
		return
	}
	n, m := array.Dims()
	rowNamesFit := array.RowNames == nil || len(array.RowNames) == n
	columnNamesFit := array.ColumnNames == nil || len(array.ColumnNames) == m
	if !rowNamesFit || !columnNamesFit || kind == Vector && m != 1 {
		t.Fatalf("%d × %d values with names %q and %q", n, m, array.RowNames, array.ColumnNames)
	}
	for _, texts := range [][]string{array.RowNames, array.ColumnNames, array.Notices} {
		if text := strings.Join(texts, ""); text != Clean(text) {
			t.Fatalf("unsafe text %q", text)
		}
	}
	checkMessage(t, array.ItemErrorf(array.Items()-1, n-1, m-1, "bad"), ", column ")
}

func FuzzText(f *testing.F) {
	for _, seed := range []string{
		"1,2\n3,4\n", ",0,1\n0,0.5,inf\n1,NA,2\n", "\"V1\" \"V2\"\n\"1\" 0,5 2\n\"2\" 1 3\n", "sep=;\r\n1.200,5;1 000\r\n",
		"Title,,\n,,\nname,x,y\n(m),(s),\n\"a\nb\",1,2\nc,3,4 # d\nTotal,4,6\n",
		"# x y\n1D0 2\n#3 4\n",
		"x\n0,5\n1,25\n",
		"\xff\xfe1\x00\t\x002\x00",
		"0\n0.5\n1\n", "id,A,B,All\n1,1,2,3\n2,3,4,7\n",
	} {
		for choices := range uint16(3) {
			f.Add(seed, choices)
		}
	}
	f.Fuzz(func(t *testing.T, content string, choices uint16) {
		next := func(options uint16) int {
			choice := choices % options
			choices /= options
			return int(choice)
		}
		opts := Options{
			Kind:         Kind(next(3)),
			Header:       Choice(next(3)),
			RowNames:     Choice(next(3)),
			DecimalComma: Choice(next(3)),
		}
		opts.Columns = [][]string{nil, {"2"}, {"y", "x"}}[next(3)]
		if size := next(4); size > 0 {
			opts.Rows, opts.Cols = []int{size}, []int{1 + next(3)}
		}
		opts.List, opts.Unlisted, opts.Batch = Choice(next(3)), nan, next(2) == 1
		checkOutcome(t, content, opts)
	})
}

// fuzzFiles fuzzes a file format, with whole files as seeds. Each name is a suffix such as ":wide" that picks an array.
// The limit on unpacking is lowered, so that no input takes much memory.
func fuzzFiles(f *testing.F, names []string, seeds ...string) {
	limitUnpacking(f, 1<<20)
	for _, seed := range seeds {
		for i := range names {
			f.Add(seed, uint8(i))
		}
	}
	f.Fuzz(func(t *testing.T, content string, choice uint8) {
		name, kind := names[int(choice)%len(names)], Kind(int(choice)/len(names)%3)
		array, err := new(Reader).Read(
			"-"+name,
			strings.NewReader(content),
			Options{Kind: kind, Unlisted: nan, Batch: choice%2 == 0},
		)
		checkResult(t, array, err, kind)
	})
}

func FuzzMatrixMarket(f *testing.F) {
	fuzzFiles(
		f,
		[]string{""},
		contentOf(f, "gaps-array.mtx"),
		contentOf(f, "gaps-pattern.mtx"),
		contentOf(f, "skew-array.mtx"),
		contentOf(f, "symmetric-coordinate.mtx"),
	)
}

func FuzzMATLAB(f *testing.F) {
	fuzzFiles(
		f,
		[]string{"", ":wide", ":gaps", ":mask", ":short", ":cube"},
		contentOf(f, "plain.mat"),
		contentOf(f, "compressed.mat"),
		contentOf(f, "only.mat"),
		matFile(6, 2, 2, 4<<16|2, 0x01020304),
		matFile(mxSparse, 2, 1, 4<<16|5, 1, 5, 8, 0, 1, 9, 8, 0, 0),
		matFile(mxSparse|matLogical, 2, 1, 4<<16|5, 1, 5, 8, 0, 1, 1<<16|9, 1<<24),
	)
}

func FuzzSafetensors(f *testing.F) {
	fuzzFiles(
		f,
		[]string{"", ":F64", ":BF16", ":cube"},
		contentOf(f, "tensors.safetensors"),
		safetensorsFile(`{"C":{"dtype":"U8","shape":[2,2],"data_offsets":[0,4]}}`, "abcd"),
	)
}

func FuzzGzip(f *testing.F) {
	fuzzFiles(
		f,
		[]string{""},
		contentOf(f, "wide.csv.gz"),
		gzipped(gzipped("1,2\n")),
		gzipped(npyFile("(2,)", 1, 2)),
		gzipped("1\n")+gzipped("2\n"),
	)
}

func FuzzList(f *testing.F) {
	limitUnpacking(f, 1<<20)
	for _, seed := range []string{
		"from,to,km\nA,X,1\nA,Y,2\nB,X,3\n",
		",variable,value\n0,X,1\n1,X,2\n2,Y,3\n3,Y,4\n",
		"0,1,2\n0,0,0.5\n0,1,1.5\n1,0,2.5\n1,1,\n",
		",,0\nA,A,0\nA,B,1\nB,A,1\nB,B,0\n",
		"7 1 1 .5 2\n9 1 2 .5 2\n8 2 1 .5 2\n3 2 2 .5 2\n",
		",X,Y,supply\nA,1,,3\nB,2,4,5\ndemand,4,4,8\n",
	} {
		f.Add(seed, uint8(0))
		f.Add(seed, uint8(1))
	}
	f.Add("0 02\x00 00", uint8(0xbb)) // This key is read as a number but contains a control character.
	f.Fuzz(func(t *testing.T, content string, choices uint8) {
		opts := Options{List: Choice(choices & 1), Header: Choice(choices >> 1 & 1), Unlisted: nan}
		if choices&4 > 0 {
			opts.Rows, opts.Cols = []int{2}, []int{2}
		}
		if choices&8 > 0 {
			opts.Columns = []string{"3"}
		}
		checkOutcome(t, content, opts)
	})
}

func FuzzNumPy(f *testing.F) {
	array := npyFile("(2, 2)", 1, 2, 3, 4)
	archive, err := os.ReadFile(arrays)
	if err != nil {
		f.Fatal(err)
	}
	f.Add(array)
	f.Add(strings.NewReplacer("<f8", ">f2", "False", "True ").Replace(array))
	f.Add(zipFile(f, "C.npy", array, uint64(len(array))))
	f.Add(string(archive))
	f.Add(npyFile("(2, 1, 2)", 1, 2, 3, 4))
	f.Fuzz(func(t *testing.T, content string) {
		checkOutcome(t, content, Options{Batch: true})
		checkOutcome(t, content, Options{Kind: Vector, Rows: []int{2}, Batch: true})
	})
}

// FuzzCell checks that parseCell agrees with strconv.ParseFloat on every plain decimal number.
func FuzzCell(f *testing.F) {
	for _, seed := range []string{"1.234", "-1,5e-3", "1.200,75", "1 234", "1D3", "inf", "#N/A", "(0.5)", "１２"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, s := parseCell(text, true)
		if math.IsNaN(got) == s.isNumber() || math.IsInf(got, 0) != (s == infinite) {
			t.Fatalf("%q is %v with spelling %d", text, got, s)
		}
		want, err := strconv.ParseFloat(text, 64)
		isPlainDecimal := err == nil && !math.IsNaN(want) && !strings.ContainsAny(text, "xX_")
		if isPlainDecimal && got != want {
			t.Fatalf("%q is %v, want %v", text, got, want)
		}
	})
}

func BenchmarkText(b *testing.B) {
	const size = 500
	for name, separator := range map[string]string{"commas": ",", "spaces": " ", "decimal commas": ";"} {
		var text strings.Builder
		for i := range size * size {
			text.WriteString(strconv.FormatFloat(math.Sin(float64(i)), 'g', -1, 64))
			if (i+1)%size == 0 {
				text.WriteString("\n")
			} else {
				text.WriteString(separator)
			}
		}
		content := text.String()
		if separator == ";" {
			content = strings.ReplaceAll(content, ".", ",")
		}
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(content)))
			b.ReportAllocs()
			for b.Loop() {
				if _, err := readText(content, Options{}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
