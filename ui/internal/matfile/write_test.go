package matfile

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"
)

func TestWrittenMatricesReadBackToTheLastDigit(t *testing.T) {
	entry := rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{0, 1, 2, 1.125, math.Inf(1), 5e-324}))
	for seed := range 250 {
		n, m := 1+seed%5, 1+seed/5%5
		matrix := mat.NewDense(n, m, rapid.SliceOfN(entry, n*m, n*m).Example(seed))
		var names []string
		for i := range n {
			names = append(names, "row "+strconv.Itoa(i))
		}
		var binary, named strings.Builder
		if err := WriteNPY(&binary, matrix); err != nil {
			t.Fatal(err)
		}
		if err := WriteCSV(&named, matrix, names, nil, nil); err != nil {
			t.Fatal(err)
		}
		for _, content := range []string{binary.String(), named.String()} {
			array, err := readContent(content, Options{})
			if err != nil || !mat.Equal(array.Values, matrix) {
				t.Fatalf("%q read back as %v, %v", content, array, err)
			}
		}
	}
}

func TestNPYDataStartsAtAMultipleOf64(t *testing.T) {
	for shape, array := range map[string]any{
		"()": 1.5, "(3,)": []float64{1, 2, 3}, "(100, 50)": mat.NewDense(100, 50, nil),
	} {
		var out strings.Builder
		if err := WriteNPY(&out, array); err != nil {
			t.Fatal(err)
		}
		// This is what numpy.save writes.
		want := fmt.Sprintf("\x93NUMPY\x01\x00v\x00%-117s\n",
			"{'descr': '<f8', 'fortran_order': False, 'shape': "+shape+", }")
		if len(want) != 128 || !strings.HasPrefix(out.String(), want) {
			t.Errorf("it starts with %q, want %q", out.String()[:128], want)
		}
	}
}

func TestRowNumbersComeLastAndAreNoValues(t *testing.T) {
	var out strings.Builder
	err := WriteCSV(&out, mat.NewDense(2, 2, []float64{0.5, 1.5, 2.5, 3.5}), []string{"a", "a"}, []string{"x", "y"},
		[]int{1, 3})
	if err != nil {
		t.Fatal(err)
	}
	if want := ",x,y,file_row\na,0.5,1.5,1\na,2.5,3.5,3\n"; out.String() != want {
		t.Errorf("wrote %q, want %q", out.String(), want)
	}
	want := rows{{0.5, 1.5}, {2.5, 3.5}}
	checkReadings(t, []reading{
		{"matrix", out.String(), Options{}, want, ""},
		{"points", out.String(), Options{Kind: Points}, want, ""},
		{"no names", "0,1,file_row\n0.5,1.5,1\n2.5,3.5,3\n", Options{Rows: []int{2}, Cols: []int{2}}, want, ""},
		{"weights", "0,file_row\n0.5,1\n2.5,3\n", vector(2), column(0.5, 2.5), ""},
	})
}

func TestNamesCannotBecomeFormulas(t *testing.T) {
	var out strings.Builder
	names := []string{"=1+1", " @SUM(A1)", "a;-2", "\t+3", "b,\"c\""}
	err := WriteCSV(&out, mat.NewDense(5, 1, []float64{-1, 0.5, 1e6, 1e-7, math.Inf(1)}), names, []string{"-x"}, nil)
	if err != nil {
		t.Fatal(err)
	}
	want := ",'-x\n'=1+1,-1\n' @SUM(A1),0.5\na;'-2,1000000\n' +3,1e-07\n\"b,\"\"c\"\"\",inf\n"
	if out.String() != want {
		t.Errorf("wrote\n%s\nwant\n%s", out.String(), want)
	}
}
