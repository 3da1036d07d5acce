package dash

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/ui/internal/matfile"
)

func TestTheItemKeysSkipAnItemThatIsWhollyPadding(t *testing.T) {
	inf := math.Inf(1)
	values := mat.NewDense(6, 2, []float64{0, 1, 1, 0, inf, inf, inf, inf, 0, 2, 1, 0})
	costs := matfile.Shaped{Values: values, Shape: []int{3, 2, 2}}
	var file strings.Builder
	if err := matfile.WriteNPY(&file, costs); err != nil {
		t.Fatal(err)
	}
	writeFiles(t, map[string]string{"cost.npy": file.String()})
	d := Drive(t, "--cost cost.npy --eps 1 --item 1", 120, 36).Expect("item 1 of 3")
	d.Press("}").Expect("item 3 of 3")
	d.Press("{").Expect("item 1 of 3")
}
