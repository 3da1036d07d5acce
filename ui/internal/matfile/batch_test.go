package matfile

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func counting(length int) []float64 {
	values := make([]float64, length)
	for i := range values {
		values[i] = float64(i) + 0.5
	}
	return values
}

func readBatch(content string, opts Options) (*Array, error) {
	opts.Batch = true
	return new(Reader).Read("-", strings.NewReader(content), opts)
}

func TestLeadingDimensionsAreABatch(t *testing.T) {
	for _, c := range []struct {
		shape      string
		kind       Kind
		batch      []int
		rows, cols int
	}{
		{"(2, 3, 4)", Matrix, []int{2}, 3, 4},
		{"(1, 2, 3, 2, 2)", Matrix, []int{1, 2, 3}, 2, 2},
		{"(1, 1, 6, 4)", Matrix, nil, 6, 4},
		{"(4, 6, 1)", Points, []int{4}, 6, 1},
		{"(4, 6)", Vector, []int{4}, 6, 1},
		{"(2, 2, 6)", Vector, []int{2, 2}, 6, 1},
		{"(4, 6, 1)", Vector, []int{4}, 6, 1},
		{"(4, 1, 6)", Vector, []int{4, 1}, 6, 1},
		{"(1, 24)", Vector, nil, 24, 1},
		{"(1, 24, 1)", Vector, nil, 24, 1},
	} {
		a, err := readBatch(npyFile(c.shape, counting(24)...), Options{Kind: c.kind, Rows: []int{c.rows}})
		if err != nil {
			t.Errorf("%s: %v", c.shape, err)
			continue
		}
		rows, cols := a.Dims()
		hasValues := slices.Equal(a.Values.RawMatrix().Data, counting(24))
		if rows != c.rows || cols != c.cols || !slices.Equal(a.Batch, c.batch) || !hasValues {
			t.Errorf("%s is a batch %v of %d × %d", c.shape, a.Batch, rows, cols)
		}
	}
}

func TestEachItemKeepsTheSameRowsAndNamesItsPlaces(t *testing.T) {
	a, err := readBatch(npyFile("(2, 3, 2)", counting(12)...), Options{Kind: Points, Columns: []string{"2"}})
	if err != nil {
		t.Fatal(err)
	}
	a.KeepRows([]int{2, 0})
	if !slices.Equal(a.Values.RawMatrix().Data, []float64{5.5, 1.5, 11.5, 7.5}) {
		t.Errorf("kept %v", mat.Formatted(a.Values))
	}
	if got := a.ItemErrorf(1, 0, 0, "bad").Error(); got != "standard input, item 2, row 3, column 2: bad" {
		t.Error(got)
	}
}

func TestATableOfWeightsHasARowForEachItem(t *testing.T) {
	for _, table := range []string{
		"1,2,3\n4,5,6\n",
		",x,y,z\nfirst,1,2,3\nsecond,4,5,6\n",
		",0,1,2\n0,1.0,2.0,3.0\n1,4.0,5.0,6.0\n",
	} {
		a, err := readBatch(table, Options{Kind: Vector, Rows: []int{3}})
		if err != nil || a.Items() != 2 || !slices.Equal(a.Values.RawMatrix().Data, []float64{1, 2, 3, 4, 5, 6}) {
			t.Fatalf("%q: %+v, %v", table, a, err)
		}
	}
	a, _ := readBatch("# weights\n1,2,3\n4,5,6\n", Options{Kind: Vector, Rows: []int{3}})
	if got := a.ItemErrorf(1, 2, -1, "bad").Error(); got != "standard input, item 2, line 3, column 3: bad" {
		t.Error(got)
	}
	_, err := readBatch("1,2,3\n4,5,6\n", Options{Kind: Vector, Rows: []int{2}})
	if err == nil || !strings.Contains(err.Error(), "FILE:NAME") {
		t.Errorf("a table with a row for each point gives %v", err)
	}
}

func TestEveryArchiveHoldsABatch(t *testing.T) {
	a, err := new(Reader).Read("testdata/written/plain.mat:cube", nil, Options{Batch: true})
	if err != nil || a.Items() != 2 || !strings.Contains(strings.Join(a.Notices, ""), "permute") {
		t.Errorf("MATLAB: %+v, %v", a, err)
	}
	a, err = readBatch(
		safetensorsFile(`{"S":{"dtype":"U8","shape":[2,1,2],"data_offsets":[0,4]}}`, "\x01\x02\x03\x04"),
		Options{},
	)
	if err != nil || a.Items() != 2 || a.Values.At(1, 0) != 3 {
		t.Errorf("safetensors: %+v, %v", a, err)
	}
}

func TestABatchIsWrittenInItsShape(t *testing.T) {
	var file bytes.Buffer
	if err := WriteNPY(&file, Shaped{mat.NewDense(6, 4, counting(24)), []int{2, 1, 3, 4}}); err != nil {
		t.Fatal(err)
	}
	a, err := readBatch(file.String(), Options{})
	if err != nil || !strings.Contains(file.String(), "'shape': (2, 1, 3, 4), }") ||
		!slices.Equal(a.Values.RawMatrix().Data, counting(24)) {
		t.Errorf("%q: %v", file.String()[:100], err)
	}
}
