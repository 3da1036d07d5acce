package laplace

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/solver/internal/vec"
)

// stored implements Weights with a dense matrix. It counts the Gram products, and can add noise to them.
type stored struct {
	w        *mat.Dense
	degree   []float64 // degree holds the row sums.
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

// illConditionedGraph returns a graph whose history makes solves skip the diagonal preconditioner.
func illConditionedGraph(weight func(i, j int) float64) (Graph, *stored) {
	const n, m = testRows, testCols
	s := &stored{w: mat.NewDense(n, m, nil)}
	s.w.Apply(func(i, j int, _ float64) float64 { return weight(i, j) }, s.w)
	s.degree = s.Apply(rows, vec.Filled(m, 1))
	return Graph{
		Weights: s, Degree: vec.Pair{s.degree, s.Apply(cols, vec.Filled(n, 1))},
		Blocks:  vec.Blocks{Count: 1, Label: [2][]int{make([]int, n), make([]int, m)}},
		History: &History{illConditioned: true},
	}, s
}

const testRows, testCols = 160, 150

// weakGraphs returns graphs whose edge weights span many orders of magnitude.
func weakGraphs() map[string]func(i, j int) float64 {
	random := rand.New(rand.NewPCG(3, 4))
	near := func(i, j int) float64 { return math.Abs(float64(i*testCols/testRows - j)) }
	return map[string]func(i, j int) float64{
		"a chain": func(i, j int) float64 { return math.Exp(-near(i, j) * (2 + 14*random.Float64())) },
		"near a permutation": func(i, j int) float64 {
			return math.Exp(-min(1, near(i, j)) * (8 + 900*random.Float64()))
		},
		// The edges between these clusters are too weak for sampling to pick any of them.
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
		g, s := illConditionedGraph(weight)
		system := consistentSystem(g)
		got, solved, err := g.solveByFactor(t.Context(), system)
		want, _ := g.solveDirectly(t.Context(), system)
		modes, _, _ := g.denseModes(t.Context(), 1, false)
		size := vec.MaxAbs(g.Blocks.Centre(cols, want, g.Degree[cols]))
		distance := floats.Distance(g.Blocks.Centre(cols, got, g.Degree[cols]), want, math.Inf(1))
		if err != nil || !solved || s.products > 120 || !(distance <= 1e-14/modes[0].Value*size) {
			t.Errorf("%s, of gap %.1e: solved %v in %d products (%v), off by %.1e of %.1e",
				name, modes[0].Value, solved, s.products, err, distance, size)
		}
	}
}

func TestInverseModesMatchTheDenseOnes(t *testing.T) {
	for name, weight := range weakGraphs() {
		g, _ := illConditionedGraph(weight)
		got, converged, err := g.inverseModes(t.Context(), 4)
		want, _, _ := g.denseModes(t.Context(), 4, false)
		if err != nil || !converged || len(got) != len(want) {
			t.Fatalf("%s: %d modes, converged %v, %v", name, len(got), converged, err)
		}
		for k, mode := range want {
			if !(math.Abs(got[k].Value-mode.Value) <= 1e-9*mode.Value+4e-15) {
				t.Errorf("%s: mode %d has %.10g, want %.10g", name, k, got[k].Value, mode.Value)
			}
		}
	}
}

func TestDavidsonFindsTheLowestModeOrGivesUp(t *testing.T) {
	ring := func(i, j int) float64 { // The modes of a ring come in pairs.
		return math.Exp(-vec.Square(math.Remainder(float64(i)*testCols/testRows-float64(j), testCols)) / 3)
	}
	// A few nodes that are only weakly attached to the ring add a mode below all of the ring's modes.
	weaklyAttached := func(strength float64) func(i, j int) float64 {
		return func(i, j int) float64 {
			if (i%80 == 0) != (j%75 == 0) {
				return strength * ring(i, j)
			}
			return ring(i, j)
		}
	}
	graphs := weakGraphs()
	graphs["a ring"] = ring
	graphs["weak edges"] = weaklyAttached(1e-5)
	graphs["weaker edges"] = weaklyAttached(1e-11)
	for name, weight := range graphs {
		g, s := illConditionedGraph(weight)
		got, converged, err := g.davidsonMode(t.Context())
		want, _, _ := g.denseModes(t.Context(), 1, false)
		gap := want[0].Value
		wrongValue := converged && !(math.Abs(got[0].Value-gap) <= 1e-9*gap)
		if err != nil || converged != (gap >= cancellationThreshold) || s.products > 100 || wrongValue {
			t.Errorf("%s, of gap %.10g: converged %v in %d products (%v), on %v", name, gap, converged, s.products, err, got)
		}
	}
}

func TestASolveThatCannotImproveEnds(t *testing.T) {
	g, s := illConditionedGraph(weakGraphs()["light nodes"])
	system := consistentSystem(g)
	s.noise = 1e-3
	system.Enough = func(_, _ []float64) bool { return false }
	if _, solved, err := g.solveByFactor(t.Context(), system); solved || err != nil || s.products > maxSolveSteps/2 {
		t.Errorf("solved %v after %d products (%v)", solved, s.products, err)
	}
}
