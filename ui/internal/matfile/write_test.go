package matfile

import (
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
		if err := WriteCSV(&named, matrix, names, nil); err != nil {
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

func TestNamesCannotBecomeFormulas(t *testing.T) {
	var out strings.Builder
	names := []string{"=1+1", " @SUM(A1)", "a;-2", "\t+3", "b,\"c\""}
	if err := WriteCSV(&out, mat.NewDense(5, 1, []float64{-1, 0.5, 1e6, 1e-7, math.Inf(1)}), names, []string{"-x"}); err != nil {
		t.Fatal(err)
	}
	want := ",'-x\n'=1+1,-1\n' @SUM(A1),0.5\na;'-2,1000000\n' +3,1e-07\n\"b,\"\"c\"\"\",inf\n"
	if out.String() != want {
		t.Errorf("wrote\n%s\nwant\n%s", out.String(), want)
	}
}
