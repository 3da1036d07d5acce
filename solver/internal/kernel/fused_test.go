package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestFusedRowOperationsMatchTheirFormulas(t *testing.T) {
	onEachKernel(t, func(t *testing.T, rng *rand.Rand) {
		for _, n := range []int{1, 3, 7, 8, 9, 31, 33, 64, 77, 150, callColumns + 5} {
			vector := func() []float64 { return guarded(t, rng, n, -2, 2) }
			x, y, z, dst := vector(), vector(), vector(), vector()
			affine := tabulate(n, func(j int) float64 { return 3*x[j] + 5 - 2*y[j] })
			expect(t, "Affine", Affine(dst, x, y, 3, -2, 5), affine, rounding)
			expect(t, "MulScale", MulScale(dst, x, y, 3), tabulate(n, func(j int) float64 { return x[j] * y[j] * 3 }), 0)
			squares := sumOver(n, func(j int) float64 { return (3*x[j] - 2*y[j]) * (3*x[j] - 2*y[j]) })
			expect(t, "SumSquares", []float64{SumSquares(x, y, 3, -2)}, []float64{squares}, 100*rounding)
			expect(t, "SumSquares of equal vectors", []float64{SumSquares(x, x, 0.3, -0.3)}, []float64{0}, 0)

			want := tabulate(n, func(j int) float64 { return z[j] + (3-x[j])*(5-y[j]) })
			AddCross(z, x, y, 3, 5)
			expect(t, "AddCross", z, want, rounding)

			want = tabulate(n, func(j int) float64 { return z[j] + x[j]*y[j] })
			MulAdd(z, x, y)
			expect(t, "MulAdd", z, want, rounding)

			term := func(j int) float64 { return x[j] * (3 - y[j]) }
			want = append(tabulate(n, func(j int) float64 { return z[j] - term(j) }), sumOver(n, term))
			sum := SubtractDifferences(z, x, y, 3)
			expect(t, "Pull", append(slices.Clone(z), sum), want, 100*rounding)

			yT := randomMatrix(rng, 1+rng.IntN(callRows+3), n, -1, 1)
			point := tabulate(yT.Rows, func(int) float64 { return rng.Float64() })
			SqDist(z, point, yT)
			ShiftScale(z, z, x, -7)
			SqDistShiftScale(dst, point, yT, x, -7)
			expect(t, "SqDistShiftScale", dst, z, 0)

			ratios := tabulate(n, func(j int) float64 { return x[j] / y[j] })
			Divide(dst, x, y)
			expect(t, "Divide", dst, ratios, 0)
			expect(t, "MostRatio", []float64{MaxRatio(x, y)}, []float64{max(0, slices.Max(ratios))}, 0)
			for _, shift := range []float64{-9, 9} { // The shift excludes 0 from the range, so a stray zero lane would show.
				Affine(dst, x, x, 1, 0, shift)
				smallest, largest := Range(dst)
				expect(t, "Range", []float64{smallest, largest}, []float64{slices.Min(dst), slices.Max(dst)}, 0)
			}
			dst[rng.IntN(n)] = math.NaN()
			if _, largest := Range(dst); !math.IsInf(largest, 1) {
				t.Fatalf("Range hides a NaN among %d, and gives %v", n, largest)
			}
		}
	})
}

func TestSumsOverAPlansRowSkipItsZeros(t *testing.T) {
	onEachKernel(t, func(t *testing.T, rng *rand.Rand) {
		for _, n := range []int{1, 3, 8, 15, 33, 77, callColumns + 5} {
			vector := func() []float64 { return guarded(t, rng, n, -2, 2) }
			k, w, v, y, dst := sprinkle(rng, vector(), 0), vector(), vector(), vector(), vector()
			entry := tabulate(n, func(j int) float64 { return 3 * k[j] * w[j] })
			sums := tabulate(n, func(j int) float64 { return dst[j] + 5*entry[j] })
			sums = append(sums, sumOver(n, func(j int) float64 { return entry[j] * v[j] }))
			weighed := tabulate(n, func(j int) float64 { return 5 * k[j] * v[j] * (3*w[j] - 7 - y[j]) })
			inner := sumOver(n, func(j int) float64 { return k[j] * (w[j] + 7 + y[j]) })
			for j := range k {
				if k[j] == 0 {
					w[j] = -inf
				}
			}
			sum := AddBothSums(dst, k, w, v, 3, 5)
			expect(t, "AddBothSums", append(slices.Clone(dst), sum), sums, 100*rounding)
			WeighDifference(dst, k, v, w, y, 5, 3, 7)
			expect(t, "WeighDifference", dst, weighed, 10*rounding)
			expect(t, "DotExponents", []float64{DotExponents(k, w, y, 7)}, []float64{inner}, 100*rounding)
		}
	})
}

func TestTileMaximaMatchTheirFormula(t *testing.T) {
	onEachKernel(t, func(t *testing.T, rng *rand.Rand) {
		for trial := range 12 {
			dimension, count, root := 1+trial%5, 1+trial, trial%2 == 0
			x, y := guarded(t, rng, dimension*Tile, -1, 1), guarded(t, rng, count*dimension*Tile, -1, 1)
			q, dst := sprinkle(rng, guarded(t, rng, count*Tile, -1, 1), -inf), guarded(t, rng, count*Tile, 0, 1)
			TileMaxima(dst, x, y, q, -3, root)
			expect(t, "TileMaxima", dst, tabulate(len(dst), func(at int) float64 {
				tile, r := at/Tile, at%Tile
				return slices.Max(tabulate(Tile, func(j int) float64 {
					distance := sumOver(dimension, func(d int) float64 {
						difference := x[d*Tile+r] - y[(tile*dimension+d)*Tile+j]
						return difference * difference
					})
					if root {
						distance = math.Sqrt(distance)
					}
					return q[tile*Tile+j] - 3*distance
				}))
			}), rounding)
		}
	})
}

// thinned zeroes some random tiles or entries of a step's matrices, and returns the rest as a sparse matrix.
// A tiled matrix also gets a random order of rows and columns.
func thinned(rng *rand.Rand, s *rowStep, listed bool) *Sparse {
	n, m := s.K.Rows, s.K.Cols
	order := func(size int) []int32 {
		indices := make([]int32, size)
		for k := range indices {
			indices[k] = int32(k)
		}
		if !listed {
			rng.Shuffle(size, func(i, j int) { indices[i], indices[j] = indices[j], indices[i] })
		}
		return indices
	}
	rows, cols, panels := order(n), order(m), make([]Panel, padded(n)/Tile)
	for at := range panels {
		p := &panels[at]
		// The first tile is always kept, so that no row is empty.
		keeps := tabulate(padded(m)/Tile, func(k int) float64 { return float64(rng.IntN(2) + 1/(1+k)) })
		for k, keep := range keeps {
			if keep > 0 && !listed {
				p.Runs, p.Width = append(p.Runs, Run{int32(k), 1}), p.Width+Tile
			}
		}
		for r := range Tile {
			for k := range padded(m) {
				inside := at*Tile+r < n && k < m
				kept := !listed && keeps[k/Tile] > 0 || listed && inside && (k == 0 || rng.IntN(2) == 0)
				for whole, part := range map[*Matrix]*[]float64{s.K: &p.K, s.M: &p.M, s.Plan: &p.Plan, s.DPlan: &p.DPlan} {
					switch {
					case whole != nil && kept && inside:
						*part = append(*part, whole.Row(int(rows[at*Tile+r]))[cols[k]])
					case whole != nil && kept:
						*part = append(*part, 0)
					case whole != nil && inside:
						whole.Row(int(rows[at*Tile+r]))[cols[k]] = 0
					}
				}
				if kept && listed {
					p.Columns = append(p.Columns, int32(k))
				}
			}
			p.Starts[r+1] = len(p.K)
		}
	}
	if listed {
		rows, cols = nil, nil
	}
	return &Sparse{Listed: listed, Rows: rows, Cols: cols, Panel: func(_, row int) *Panel { return &panels[row/Tile] }}
}

func TestSparsePassesMatchThePlainRecursion(t *testing.T) {
	onEachKernel(t, func(t *testing.T, rng *rand.Rand) {
		const n, m = 27, 45
		team := NewSparseTeam(n, m)
		for _, listed := range []bool{false, true} {
			eachVariant(func(which terms, mode errorMode) {
				s := randomStep(t, rng, n, m, which, mode)
				a := thinned(rng, s, listed)
				s.Update = s
				team.Step(&s.Step, a, s.M != nil)
				expect(t, "the update", update(s), plainUpdate(s), 10*rounding)
				expect(t, "the errors", squares(s), plainErrors(s), 10*rounding)

				rows, cols := make([]float64, n), make([]float64, m)
				team.Multiply(rows, cols, a, false, s.Now.V, s.A)
				expect(t, "K v", rows, times(s.K, n, s.Now.V), 10*rounding)
				expect(t, "Kᵀ (w ∘ K v)", cols, transposeTimes(s.K, m, MulScale(rows, rows, s.A, 1)), 10*rounding)
				if s.M != nil {
					team.Multiply(nil, cols, a, true, nil, s.A)
					expect(t, "Mᵀ w", cols, transposeTimes(s.M, m, s.A), 10*rounding)
				}
			})
		}
	})
}
