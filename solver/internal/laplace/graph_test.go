package laplace

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/solver/internal/vec"
)

// stored is Weights from a matrix. It counts its products, and adds noise to them if asked.
type stored struct {
	w        *mat.Dense
	degree   []float64 // of the rows
	products int
	noise    float64
}

func (s *stored) Apply(side vec.Side, v []float64) []float64 {
	var out mat.VecDense
	out.MulVec([]mat.Matrix{s.w, s.w.T()}[side], mat.NewVecDense(len(v), v))
	return out.RawVector().Data
}

func (s *stored) Gram() func(dst, q []float64) {
	return func(dst, q []float64) {
		s.products++
		copy(dst, s.Apply(cols, vec.Divide(s.Apply(rows, q), s.degree)))
		dst[s.products%len(dst)] += s.noise * floats.Norm(dst, 1)
	}
}

func (s *stored) Row(dst []float64, i int) { copy(dst, s.w.RawRowView(i)) }

func (s *stored) Energy(q []float64) (energy float64) {
	for i, mean := range vec.Divide(s.Apply(rows, q), s.degree) {
		for j, weight := range s.w.RawRowView(i) {
			energy += weight * vec.Square(q[j]-mean)
		}
	}
	return energy
}

func (s *stored) Links(visit func(Links)) {
	for i := range s.degree {
		visit(Links{Row: i, Weights: s.w.RawRowView(i)})
	}
}

func (s *stored) Work() float64 { return float64(len(s.w.RawMatrix().Data)) }

// stiffGraph is one on which the diagonal has already been given up.
func stiffGraph(weight func(i, j int) float64) (Graph, *stored) {
	const n, m = testRows, testCols
	s := &stored{w: mat.NewDense(n, m, nil)}
	s.w.Apply(func(i, j int, _ float64) float64 { return weight(i, j) }, s.w)
	s.degree = s.Apply(rows, vec.Filled(m, 1))
	return Graph{
		Weights: s, Degree: vec.Pair{s.degree, s.Apply(cols, vec.Filled(n, 1))},
		Blocks: vec.Blocks{Count: 1, Label: [2][]int{make([]int, n), make([]int, m)}}, History: &History{stiff: true},
	}, s
}

const testRows, testCols = 160, 150

// weakGraphs have links that span many decades.
func weakGraphs() map[string]func(i, j int) float64 {
	random := rand.New(rand.NewPCG(3, 4))
	near := func(i, j int) float64 { return math.Abs(float64(i*testCols/testRows - j)) }
	return map[string]func(i, j int) float64{
		"a chain": func(i, j int) float64 { return math.Exp(-near(i, j) * (2 + 14*random.Float64())) },
		"near a permutation": func(i, j int) float64 {
			return math.Exp(-min(1, near(i, j)) * (8 + 900*random.Float64()))
		},
		// No sample of a row's links holds one between these.
		"dense clusters": func(i, j int) float64 {
			return (1 + random.Float64()) * math.Pow(1e-5, math.Abs(float64(i%3-j%3))+float64(i%3*(j%3)/2%2))
		},
		"light nodes": func(i, j int) float64 {
			return math.Exp(-near(i, j)) * math.Pow(1e-40, float64(i%7/6)) * math.Pow(1e-20, float64(j%5/4))
		},
	}
}

func consistentSystem(g Graph) System {
	random, degree := rand.New(rand.NewPCG(5, 6)), g.Degree[cols]
	rhs := g.Blocks.Centre(cols, vec.Tabulate(len(degree), func(int) float64 { return random.NormFloat64() }), degree)
	return System{RHS: vec.Product(rhs, degree), Enough: func(q, residual []float64) bool {
		return vec.MaxAbs(residual) <= 8*vec.Roundoff*(1+vec.MaxAbs(q))
	}}
}

func TestAFactorSolvesWeakGraphsInFewProducts(t *testing.T) {
	for name, weight := range weakGraphs() {
		g, s := stiffGraph(weight)
		system := consistentSystem(g)
		got, solved, err := g.solveByFactor(t.Context(), system)
		want, _ := g.eliminate(t.Context(), system)
		modes, _, _ := g.denseModes(t.Context(), 1, false)
		size := vec.MaxAbs(g.Blocks.Centre(cols, want, g.Degree[cols]))
		distance := floats.Distance(g.Blocks.Centre(cols, got, g.Degree[cols]), want, math.Inf(1))
		if err != nil || !solved || s.products > 120 || !(distance <= 1e-14/modes[0].Value*size) {
			t.Errorf("%s, of gap %.1e: solved %v in %d products (%v), off by %.1e of %.1e", name, modes[0].Value, solved, s.products, err, distance, size)
		}
	}
}

func TestInverseModesMatchTheDenseOnes(t *testing.T) {
	for name, weight := range weakGraphs() {
		g, _ := stiffGraph(weight)
		got, settled, err := g.inverseModes(t.Context(), 4)
		want, _, _ := g.denseModes(t.Context(), 4, false)
		if err != nil || !settled || len(got) != len(want) {
			t.Fatalf("%s: %d modes, settled %v, %v", name, len(got), settled, err)
		}
		for k, mode := range want {
			if !(math.Abs(got[k].Value-mode.Value) <= 1e-9*mode.Value+4e-15) {
				t.Errorf("%s: mode %d has %.10g, want %.10g", name, k, got[k].Value, mode.Value)
			}
		}
	}
}

func TestDavidsonFindsTheLowestModeOrGivesUp(t *testing.T) {
	ring := func(i, j int) float64 { // whose modes come in pairs
		return math.Exp(-vec.Square(math.Remainder(float64(i)*testCols/testRows-float64(j), testCols)) / 3)
	}
	// A few nodes that hang on the ring by a thread have a mode below all of its own.
	hanging := func(thread float64) func(i, j int) float64 {
		return func(i, j int) float64 {
			if (i%80 == 0) != (j%75 == 0) {
				return thread * ring(i, j)
			}
			return ring(i, j)
		}
	}
	graphs := weakGraphs()
	graphs["a ring"], graphs["a thread"], graphs["a finer thread"] = ring, hanging(1e-5), hanging(1e-11)
	for name, weight := range graphs {
		g, s := stiffGraph(weight)
		got, settled, err := g.davidsonMode(t.Context())
		want, _, _ := g.denseModes(t.Context(), 1, false)
		if gap := want[0].Value; err != nil || settled != (gap >= leastDifference) || s.products > 100 || settled && !(math.Abs(got[0].Value-gap) <= 1e-9*gap) {
			t.Errorf("%s, of gap %.10g: settled %v in %d products (%v), on %v", name, gap, settled, s.products, err, got)
		}
	}
}

func TestASolveThatCannotGainEnds(t *testing.T) {
	g, s := stiffGraph(weakGraphs()["light nodes"])
	system := consistentSystem(g)
	s.noise, system.Enough = 1e-3, func(_, _ []float64) bool { return false }
	if _, solved, err := g.solveByFactor(t.Context(), system); solved || err != nil || s.products > mostSteps/2 {
		t.Errorf("solved %v after %d products (%v)", solved, s.products, err)
	}
}
