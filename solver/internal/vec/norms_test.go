package vec

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// The longest vector is shared among the cores, and is no multiple of a piece.
var lengths = []int{1, 7, pieceLength + 1, minParallelLength + 3*pieceLength + 5}

func TestNormsAndAnglesMatchGonumAtAnyScale(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, length := range lengths {
		x := Tabulate(length, func(int) float64 { return random.NormFloat64() })
		y := Tabulate(length, func(i int) float64 { return x[i] + random.NormFloat64() })
		wantAngle := math.Acos(max(-1, min(1, floats.Dot(x, y)/floats.Norm(x, 2)/floats.Norm(y, 2))))
		for _, scale := range []float64{1, 1e-170, 1e170} {
			xs, ys := floats.ScaleTo(make([]float64, length), scale, x), floats.ScaleTo(make([]float64, length), scale, y)
			normX, normY, distance := NormsAndDistance(xs, ys)
			got := []float64{Norm(xs) / scale, normX / scale, normY / scale, distance / scale}
			want := []float64{floats.Norm(x, 2), floats.Norm(x, 2), floats.Norm(y, 2), floats.Distance(x, y, 2)}
			if !floats.EqualApprox(got, want, 1e-10) {
				t.Errorf("length %d, scale %g: the norms and the distance are %v, want %v", length, scale, got, want)
			}
			if angle := Angle(xs, ys, normX, normY, distance); math.Abs(angle-wantAngle) > 1e-7 {
				t.Errorf("length %d, scale %g: the angle is %v, want %v", length, scale, angle, wantAngle)
			}
		}
	}
}

func TestAnglesKeepTheirDigitsFromTinyToOpposite(t *testing.T) {
	for _, want := range []float64{1e-14, 1e-9, 1e-6, 2e-5, 1e-3, 0.1, 2, 3, math.Pi - 1e-9} {
		for _, length := range []float64{1e-12, 1e-4, 0.99, 1, 1 + 1e-7, 3, 1e9} {
			x, y := []float64{length * math.Cos(want), length * math.Sin(want)}, []float64{1, 0}
			normX, normY, distance := NormsAndDistance(x, y)
			if got := Angle(x, y, normX, normY, distance); math.Abs(got-want) > 1e-10*want+1e-15 {
				t.Errorf("length %g: the angle is %v, want %v", length, got, want)
			}
		}
	}
}

func TestScaleReachesEveryEntryAndLeavesNoNegativeZero(t *testing.T) {
	for _, length := range lengths {
		x := Tabulate(length, func(i int) float64 { return float64(i) })
		Scale(x, -2)
		if math.Signbit(x[0]) || !floats.Equal(x, Tabulate(length, func(i int) float64 { return -2 * float64(i) })) {
			t.Errorf("length %d: the first entry is %v, and the last is %v", length, x[0], x[length-1])
		}
	}
}
