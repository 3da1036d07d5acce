package kernel

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func randomDense(rng *rand.Rand, n, m int) *mat.Dense {
	a := mat.NewDense(n, m, nil)
	a.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, a)
	return a
}

// randomView returns a random n × m matrix, and a view of it whose storage is transposed half of the time.
func randomView(rng *rand.Rand, n, m int) (mat.Matrix, View) {
	if rng.IntN(2) == 0 {
		a := randomDense(rng, m, n)
		return a.T(), ViewOf(a).T()
	}
	a := randomDense(rng, n, m)
	return a, ViewOf(a)
}

func TestAddProductAgreesWithGonum(t *testing.T) {
	onEachKernel(t, func(t *testing.T, rng *rand.Rand) {
		for _, depth := range []int{1, 2, 3, 17, 255, 256, 257, 512, 600} {
			for range 5 {
				n, m := 1+rng.IntN(30), 1+rng.IntN(300)
				a, aView := randomView(rng, n, depth)
				b, bView := randomView(rng, depth, m)
				// The product goes into the middle of a larger matrix, whose border must not change.
				got := randomDense(rng, n+2, m+2)
				want := mat.DenseCopyOf(got)
				var product mat.Dense
				product.Mul(a, b)
				middle := want.Slice(1, n+1, 1, m+1).(*mat.Dense)
				middle.Add(middle, &product)

				AddProduct(ViewOf(got.Slice(1, n+1, 1, m+1).(*mat.Dense)), aView, NewFactor(bView))
				if !mat.EqualApprox(got, want, 1e-12) {
					t.Errorf("the product of %d × %d and %d × %d is wrong", n, depth, depth, m)
				}
			}
		}
	})
}

func TestAProductDoesNotDependOnHowItsRowsAreShared(t *testing.T) {
	onEachKernel(t, func(t *testing.T, rng *rand.Rand) {
		const n, depth, m = 23, 300, 77
		a, b := ViewOf(randomDense(rng, n, depth)), NewFactor(ViewOf(randomDense(rng, depth, m)))
		whole := mat.NewDense(n, m, nil)
		AddProduct(ViewOf(whole), a, b)
		for cut := 1; cut < n; cut++ {
			shared := mat.NewDense(n, m, nil)
			AddProduct(ViewOf(shared).Rows(0, cut), a.Rows(0, cut), b)
			AddProduct(ViewOf(shared).Rows(cut, n), a.Rows(cut, n), b)
			if !mat.Equal(shared, whole) {
				t.Errorf("a cut at row %d changes the digits", cut)
			}
		}
	})
}

// BenchmarkAddProduct compares each implementation with gonum. Run it with -cpu 1, because gonum uses every core.
func BenchmarkAddProduct(b *testing.B) {
	const n, depth, m = ProductRows, 512, 4000
	rng := rand.New(rand.NewPCG(1, 2))
	left, right, dst := randomDense(rng, n, depth), randomDense(rng, depth, m), mat.NewDense(n, m, nil)
	measure := func(name string, multiply func()) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				multiply()
			}
			b.ReportMetric(2*n*depth*m*float64(b.N)/1e9/b.Elapsed().Seconds(), "Gflop/s")
		})
	}
	for _, name := range Names() {
		restore := Use(name)
		factor := NewFactor(ViewOf(right))
		restore()
		measure(name, func() { AddProduct(ViewOf(dst), ViewOf(left), factor) })
	}
	measure("gonum", func() { dst.Mul(left, right) })
}
