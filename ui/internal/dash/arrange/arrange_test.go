package arrange

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func rowsOf(plan, dplan *mat.Dense) Rows {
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
	if got := Around(arc); !slices.Equal(got, []int{1, 3, 0, 4, 2}) {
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

func TestPoolKeepsSpikesWithTheirSigns(t *testing.T) {
	const size = 2 * maxBlocks
	plan, dplan, zero := mat.NewDense(size, size, nil), mat.NewDense(size, size, nil), mat.NewDense(size, size, nil)
	plan.Apply(func(i, j int, _ float64) float64 { return float64(i*size + j) }, plan)
	dplan.Set(10, 21, -7)
	dplan.Set(11, 20, 3)
	pooled, err := Pool(t.Context(), rowsOf(plan, dplan), rowsOf(plan, zero), Order{Identity(size), Identity(size)})
	if err != nil {
		t.Fatal(err)
	}
	if got := pooled.Blocks[DerivativeError].At(5, 10); got != -7 || pooled.Peaks != [Maps]float64{size*size - 1, 7, 0, 7} {
		t.Errorf("block %g, peaks %v", got, pooled.Peaks)
	}
	for rank, link := range pooled.Links {
		if link.Source != size-1 || link.Target != size-1-rank {
			t.Fatalf("link %d is %+v", rank, link)
		}
	}
}
