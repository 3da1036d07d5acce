package kernel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"unsafe"
)

// shapes returns matrix shapes that cover every partial block and partial cache line.
// It adds a shape whose rows are wider than one call of a routine, and shapes that have several chunks.
func shapes() (all [][2]int) {
	for n := 1; n <= 2*blockRows+1; n++ {
		for m := 1; m <= 2*lineFloats+1; m++ {
			all = append(all, [2]int{n, m})
		}
	}
	return append(all, [2]int{5, callColumns + 3}, [2]int{17001, 1}, [2]int{403, 331})
}

func randomScaling(t *testing.T, rng *rand.Rand, n, m int, which terms) Scaling {
	s := Scaling{U: sprinkle(rng, guarded(t, rng, n, 0.5, 2), 0), V: guarded(t, rng, m, 0.5, 2)}
	if which != planOnly {
		s.DU, s.DV = guarded(t, rng, n, -1, 1), guarded(t, rng, m, -1, 1)
	}
	return s
}

// rowStep is a Step that is also its own Update. It takes the plain half step U = A/T.
type rowStep struct {
	Step
	A, DA, T, U, DU []float64
}

func (s *rowStep) Scale(first int, sums, scalings []float64) {
	for r, sum := range sums {
		scalings[r] = s.A[first+r] / sum
		s.T[first+r], s.U[first+r] = sum, scalings[r]
	}
}

func (s *rowStep) Differentiate(first int, dsums, tangents []float64) {
	for r, dsum := range dsums {
		tangents[r] = (s.DA[first+r] - s.U[first+r]*dsum) / s.T[first+r]
		s.DU[first+r] = tangents[r]
	}
}

func (s *rowStep) Placeholder(rows []int32, _ Update) Update {
	buffer := func() []float64 { return make([]float64, len(rows)) }
	part := &rowStep{A: Pick(buffer(), s.A, rows), T: buffer(), U: buffer(), DU: buffer()}
	if s.DA != nil {
		part.DA = Pick(buffer(), s.DA, rows)
	}
	return part
}

func (s *rowStep) on(team *Team) {
	s.Update = s
	team.Step(&s.Step)
}

func randomStep(t *testing.T, rng *rand.Rand, n, m int, which terms, mode errorMode) *rowStep {
	vector := func(length int) []float64 { return guarded(t, rng, length, 0.5, 2) }
	s := &rowStep{
		Step: Step{
			K: randomMatrix(rng, n, m, 0.5, 1), Now: randomScaling(t, rng, n, m, which), S: vector(m),
			PlanSq: guard, DerivativeSq: guard,
		},
		A: vector(n), T: vector(n), U: vector(n),
	}
	if which != planOnly {
		s.DA, s.DU, s.DS = vector(n), vector(n), vector(m)
	}
	if which == tangentM {
		s.M = randomMatrix(rng, n, m, -1, 1)
	}
	if mode == byScaling {
		s.Limit = new(randomScaling(t, rng, n, m, which))
	}
	if mode == byEntries {
		s.ByEntries, s.Plan = true, randomMatrix(rng, n, m, 0, 1)
	}
	if mode == byEntries && which != planOnly {
		s.DPlan = randomMatrix(rng, n, m, -1, 1)
	}
	return s
}

func entry(a *Matrix, i, j int) float64 {
	if a == nil {
		return 0
	}
	return a.Row(i)[j]
}

// planEntry returns P_ij and Ṗ_ij for a scaling of the step's matrices.
func planEntry(s *rowStep, by *Scaling, i, j int) (p, dp float64) {
	k := entry(s.K, i, j)
	if by.DV != nil {
		dp = k*(by.DU[i]*by.V[j]+by.U[i]*by.DV[j]) + entry(s.M, i, j)*by.U[i]*by.V[j]
	}
	return by.U[i] * k * by.V[j], dp
}

// plainErrors returns the expected squared errors. It forms every entry of the iterate and of the limit.
func plainErrors(s *rowStep) []float64 {
	squares := make([]float64, 2)
	if s.Limit == nil && s.Plan == nil {
		return squares
	}
	for i := range s.K.Rows {
		for j := range s.K.Cols {
			p, dp := planEntry(s, &s.Now, i, j)
			limit, dlimit := entry(s.Plan, i, j), entry(s.DPlan, i, j)
			if s.Limit != nil {
				limit, dlimit = planEntry(s, s.Limit, i, j)
			}
			squares[0] += (p - limit) * (p - limit)
			squares[1] += (dp - dlimit) * (dp - dlimit)
		}
	}
	return squares
}

func times(a *Matrix, n int, v []float64) []float64 {
	return tabulate(n, func(i int) float64 {
		return sumOver(len(v), func(j int) float64 { return entry(a, i, j) * v[j] })
	})
}

func transposeTimes(a *Matrix, m int, u []float64) []float64 {
	return tabulate(m, func(j int) float64 {
		return sumOver(len(u), func(i int) float64 { return entry(a, i, j) * u[i] })
	})
}

// plainUpdate computes the expected results with six separate matrix products.
// It concatenates them in the same order as the function update.
func plainUpdate(s *rowStep) []float64 {
	n, m := s.K.Rows, s.K.Cols
	t := times(s.K, n, s.Now.V)
	u := tabulate(n, func(i int) float64 { return s.A[i] / t[i] })
	plan := slices.Concat(t, u, transposeTimes(s.K, m, u))
	if s.Now.DV == nil {
		return plan
	}
	kdv, mv := times(s.K, n, s.Now.DV), times(s.M, n, s.Now.V)
	du := tabulate(n, func(i int) float64 { return (s.DA[i] - u[i]*(kdv[i]+mv[i])) / t[i] })
	kdu, mu := transposeTimes(s.K, m, du), transposeTimes(s.M, m, u)
	return slices.Concat(plan, du, tabulate(m, func(j int) float64 { return kdu[j] + mu[j] }))
}

func update(s *rowStep) []float64 { return slices.Concat(s.T, s.U, s.S, s.DU, s.DS) }

func squares(s *rowStep) []float64 { return []float64{s.PlanSq, s.DerivativeSq} }

func eachVariant(f func(which terms, mode errorMode)) {
	for which := range termsCount {
		for mode := range errorModeCount {
			f(which, mode)
		}
	}
}

func TestStepMatchesThePlainRecursionOnEveryKernel(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, shape := range shapes() {
		team := NewTeam(shape[0], shape[1])
		eachVariant(func(which terms, mode errorMode) {
			s := randomStep(t, rng, shape[0], shape[1], which, mode)
			wantUpdate, wantSquares := plainUpdate(s), plainErrors(s)
			for _, name := range Names() {
				what := fmt.Sprintf("%s at %v, terms %d, error mode %d", name, shape, which, mode)
				restore := Use(name)
				s.on(team)
				got := update(s)
				expect(t, what, got, wantUpdate, 10*rounding)
				expect(t, what+", errors", squares(s), wantSquares, 10*rounding)

				bare := *s
				bare.Limit, bare.ByEntries = nil, false
				bare.on(team)
				expect(t, what+", without the errors", update(&bare), got, 0)
				restore()
			}
		})
	}
}

// expectUpdateMeasured checks a pass that ran with MeasuresUpdate.
// Its errors must be those of the updated rows, and its other results must be the usual ones.
func expectUpdateMeasured(t *testing.T, s *rowStep) {
	t.Helper()
	expect(t, "the update", update(s), plainUpdate(s), 10*rounding)
	updated := *s
	updated.Now.U, updated.Now.DU = s.U, s.DU
	expect(t, "the updated rows' errors", squares(s), plainErrors(&updated), 10*rounding)
}

func TestAPassCanMeasureTheUpdatedRows(t *testing.T) {
	onEachKernel(t, func(t *testing.T, rng *rand.Rand) {
		const n, m = 27, 45
		eachVariant(func(which terms, mode errorMode) {
			s := randomStep(t, rng, n, m, which, mode)
			s.MeasuresUpdate = true
			s.on(NewTeam(n, m))
			expectUpdateMeasured(t, s)
			for _, listed := range []bool{false, true} {
				NewSparseTeam(n, m).Step(&s.Step, thinned(rng, s, listed), s.M != nil)
				expectUpdateMeasured(t, s)
			}
		})
	})
}

func TestProductsMatchPlainSums(t *testing.T) {
	onEachKernel(t, func(t *testing.T, rng *rand.Rand) {
		for _, shape := range shapes() {
			n, m := shape[0], shape[1]
			team, k := NewTeam(n, m), randomMatrix(rng, n, m, 0, 1)
			v, w := guarded(t, rng, m, 0, 1), guarded(t, rng, n, 0, 1)
			rows, cols := guarded(t, rng, n, 0, 1), guarded(t, rng, m, 0, 1)
			kv := times(k, n, v)

			team.Gram(rows, cols, k, v, w)
			expect(t, "Gram's rows", rows, kv, rounding)
			weighted := tabulate(n, func(i int) float64 { return w[i] * kv[i] })
			expect(t, "Gram's columns", cols, transposeTimes(k, m, weighted), rounding)
			clear(rows)
			team.MulVec(rows, k, v)
			expect(t, "MulVec", rows, kv, rounding)
			team.MulTransVec(cols, k, w)
			expect(t, "MulTransVec", cols, transposeTimes(k, m, w), rounding)
		}
	})
}

func TestErrorsAreExactlyZeroAtTheLimitHoweverItIsScaled(t *testing.T) {
	onEachKernel(t, func(t *testing.T, rng *rand.Rand) {
		s := randomStep(t, rng, 7, 11, tangentM, noErrors)
		scaled := func(v []float64, by float64) []float64 {
			return tabulate(len(v), func(j int) float64 { return v[j] * by })
		}
		const huge = 0x1p330 // This factor is about exp(230), the largest that package loop uses.
		s.Limit = &Scaling{
			U: scaled(s.Now.U, huge), DU: scaled(s.Now.DU, huge),
			V: scaled(s.Now.V, 1/huge), DV: scaled(s.Now.DV, 1/huge),
		}
		s.on(NewTeam(7, 11))
		expect(t, "errors", squares(s), []float64{0, 0}, 0)
	})
}

func TestGarbageDoesNotOutliveItsPass(t *testing.T) {
	onEachKernel(t, func(t *testing.T, rng *rand.Rand) {
		team := NewTeam(6, 13)
		eachVariant(func(which terms, mode errorMode) {
			garbage, s := randomStep(t, rng, 6, 13, tangentM, byScaling), randomStep(t, rng, 6, 13, which, mode)
			now := garbage.Now
			for _, v := range [][]float64{now.V, now.DV, now.DU, garbage.Limit.DV, garbage.A, garbage.K.Row(2)} {
				sprinkle(rng, v, inf, math.NaN())
			}
			garbage.on(team)
			s.on(team)
			expect(t, "after garbage", append(update(s), squares(s)...), append(plainUpdate(s), plainErrors(s)...), rounding)
		})
	})
}

func TestDigitsDoNotDependOnTheCoresOrThePass(t *testing.T) {
	const n, m = 800, 700
	s := randomStep(t, rand.New(rand.NewPCG(1, 2)), n, m, tangentM, byScaling)
	s.on(NewTeam(n, m))
	want := append(update(s), squares(s)...)
	for _, cores := range []int{1, 2, 3, 16} {
		pretendCores(t, cores)
		team := NewTeam(n, m)
		for range 3 {
			s.on(team)
			expect(t, fmt.Sprint(cores, " cores"), append(update(s), squares(s)...), want, 0)
		}
	}
}

func TestPassesDoNotAllocate(t *testing.T) {
	onEachKernel(t, func(t *testing.T, rng *rand.Rand) {
		for _, size := range []int{9, 400} {
			team, s := NewTeam(size, size), randomStep(t, rng, size, size, tangentM, byScaling)
			allocations := testing.AllocsPerRun(10, func() {
				s.on(team)
				team.Gram(s.T, s.S, s.K, s.Now.V, s.A)
				Combine(s.S, s.A, s.K)
			})
			if allocations != 0 {
				t.Errorf("%v allocations at size %d", allocations, size)
			}
		}
	})
}

func TestAMatrixOfAnotherShapeIsRefused(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("a team for 9×9 read a 9×3 matrix")
		}
	}()
	NewTeam(9, 9).MulVec(make([]float64, 9), NewMatrix(9, 3), make([]float64, 9))
}

func TestRowsStartOnCacheLines(t *testing.T) {
	for _, shape := range append(shapes(), [2]int{1000, 1001}) {
		n, m := shape[0], shape[1]
		a := NewMatrix(n, m)
		row := a.Row(n - 1)
		if uintptr(unsafe.Pointer(&row[0]))%64 != 0 || len(row) != m || cap(row) != m {
			t.Errorf("%v: the last row is at %p, with length %d and capacity %d", shape, row, len(row), cap(row))
		}
		if used := float64(8 * len(a.Data)); Bytes(n, m) < used || Bytes(n, m) > used+64 {
			t.Errorf("%v: Bytes is %v for %v in use", shape, Bytes(n, m), used)
		}
	}
}
