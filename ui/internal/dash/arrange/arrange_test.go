package arrange

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/ui/internal/pairs"
)

func rowsOf(plan, dplan *mat.Dense) pairs.Rows {
	return func(i int) ([]float64, []float64) { return plan.RawRowView(i), dplan.RawRowView(i) }
}

func TestFlattenKeepsDistancesWithinAPlane(t *testing.T) {
	// A 3-4-5 triangle in a tilted plane of four dimensions.
	source := mat.NewDense(2, 4, []float64{1, 1, 1, 1, 2.5, 2.5, 2.5, 2.5})
	target := mat.NewDense(1, 4, []float64{3, -1, 3, -1})
	c := Flatten(source, target)
	distance := func(p, q Point) float64 { return math.Hypot(p.X-q.X, p.Y-q.Y) }
	for want, got := range map[float64]float64{
		3: distance(c.Source[0], c.Source[1]), 4: distance(c.Source[0], c.Target[0]), 5: distance(c.Source[1], c.Target[0]),
	} {
		if math.Abs(got-want) > 1e-12 {
			t.Errorf("a side of %g became %g", want, got)
		}
	}
}

func TestAroundUnrollsAnArcFromOneEnd(t *testing.T) {
	var arc []Point
	for _, degrees := range []float64{180, 60, 300, 120, 240} {
		sin, cos := math.Sincos(degrees * math.Pi / 180)
		arc = append(arc, Point{cos, sin})
	}
	if got := ByAngle(arc); !slices.Equal(got, []int{1, 3, 0, 4, 2}) {
		t.Errorf("got %v", got)
	}
}

func TestColumnsAfterMakesAPermutationDiagonal(t *testing.T) {
	plan := mat.NewDense(3, 3, []float64{0, 0, 1, 1, 0, 0, 0, 1, 0})
	got, err := ColumnsAfter(t.Context(), rowsOf(plan, plan), Identity(3), 3)
	if err != nil || !slices.Equal(got, []int{2, 0, 1}) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestPoolGivesMeansAndKeepsTheDustbinApart(t *testing.T) {
	const size = maxBlocks*3/2 + 1 // blocks of one and of two, and the dustbin
	plan, dplan, zero := mat.NewDense(size, size, nil), mat.NewDense(size, size, nil), mat.NewDense(size, size, nil)
	plan.Apply(func(i, j int, _ float64) float64 { return float64(i*size + j) }, plan)
	dplan.SetRow(0, append([]float64{-7, 3, 0, 1, 1}, make([]float64, size-5)...))
	pooled, err := Pool(t.Context(), rowsOf(plan, dplan), rowsOf(plan, zero), Order{Identity(size), Identity(size), true})
	if err != nil {
		t.Fatal(err)
	}
	got := pooled.Blocks[DerivativeError].Means.At(0, 0)
	if got != -1 || pooled.Sizes[DerivativeError] != (Size{7, math.Sqrt(60), 5.0 / 12}) {
		t.Errorf("block %g, sizes %v", got, pooled.Sizes)
	}
	const last = size - 2
	if got := pooled.Blocks[Plan].Slice(0, maxBlocks, 0, maxBlocks).Cells(1, 1).At(0, 0); got != plan.At(last, last)/2 {
		t.Errorf("the mean of the points' entries is %g", got)
	}
	if got := pooled.Blocks[Plan].Means.At(maxBlocks, maxBlocks); got != size*size-1 || pooled.ToDustbin[1] != 2*size-1 {
		t.Errorf("the corner is %g, and source 1 bins %g", got, pooled.ToDustbin[1])
	}
	top, partner := pooled.Heaviest[0], pooled.Partners[3]
	if top.Source != last || top.Target != last || partner.Source != 3 || partner.Target != last {
		t.Errorf("the heaviest is %+v, and a partner %+v", top, partner)
	}
}

func TestAHugePlanIsSampledEvenly(t *testing.T) {
	const size = 99_999 // and the dustbin
	order := Order{Identity(size + 1), Identity(size + 1), true}
	read := order.Read()
	sources, sampled := order.Sampled()
	if !sampled || sources != 250 || len(read) != 251 || read[0] != 199 || read[249] != size-200 || read[250] != size {
		t.Errorf("%d sources, in %v", sources, read)
	}
}
