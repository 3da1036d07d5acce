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

func (s *stored) VisitRows(visit func(RowEdges)) {
	for i := range s.degree {
		visit(RowEdges{Row: i, Weights: s.w.RawRowView(i)})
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
	// The values depend only on the edge, so a graph is the same whichever graphs were built before it.
	uniform := func(i, j int) float64 { return rand.New(rand.NewPCG(3, uint64(i*testCols+j))).Float64() }
	near := func(i, j int) float64 { return math.Abs(float64(i*testCols/testRows - j)) }
	return map[string]func(i, j int) float64{
		"a chain": func(i, j int) float64 { return math.Exp(-near(i, j) * (2 + 14*uniform(i, j))) },
		"near a permutation": func(i, j int) float64 {
			return math.Exp(-min(1, near(i, j)) * (8 + 900*uniform(i, j)))
		},
		// The edges between these clusters are too weak for sampling to pick any of them.
		"dense clusters": func(i, j int) float64 {
			return (1 + uniform(i, j)) * math.Pow(1e-5, math.Abs(float64(i%3-j%3))+float64(i%3*(j%3)/2%2))
		},
		"light nodes": func(i, j int) float64 {
			return math.Exp(-near(i, j)) * math.Pow(1e-40, float64(i%7/6)) * math.Pow(1e-20, float64(j%5/4))
		},
	}
}

func consistentSystem(g Graph) System {
	random, degree := rand.New(rand.NewPCG(5, 6)), g.Degree[cols]
	rhs := g.Blocks.Centre(cols, vec.Tabulate(len(degree), func(int) float64 { return random.NormFloat64() }), degree)
	return System{RHS: vec.Product(rhs, degree), Accurate: func(q, residual []float64) bool {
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

func TestSparsifyingKeepsWeaklyJoinedClustersConnected(t *testing.T) {
	g, _ := illConditionedGraph(func(i, j int) float64 {
		if i%3 == j%3 {
			return 1
		}
		return 1e-12
	})
	const nodes = testRows + testCols
	if got := len(newForest(nodes, g.sparsify(t.Context())).edges); got != nodes-1 {
		t.Errorf("the sparsified graph has %d components, want 1", nodes-got)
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
		got, converged, err := g.davidsonModes(t.Context(), 1)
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
	system.Accurate = func(_, _ []float64) bool { return false }
	if _, solved, err := g.solveByFactor(t.Context(), system); solved || err != nil || s.products > maxSolveSteps/2 {
		t.Errorf("solved %v after %d products (%v)", solved, s.products, err)
	}
}

func TestADirectSolveWithALeakLeavesNoResidual(t *testing.T) {
	g, s := illConditionedGraph(func(i, j int) float64 { return 1 + float64((i*j)%7) })
	system := consistentSystem(g)
	system.Leak = vec.Tabulate(testCols, func(j int) float64 { return 1 + float64(j%4) })
	q, err := g.solveDirectly(t.Context(), system)
	if err != nil {
		t.Fatal(err)
	}
	gram := make([]float64, testCols)
	s.Gram()(gram, q)
	for j, want := range system.RHS {
		if got := (g.Degree[cols][j]+system.Leak[j])*q[j] - gram[j]; !(math.Abs(got-want) <= 1e-9) {
			t.Fatalf("equation %d gives %v, want %v", j, got, want)
		}
	}
}

// The graph has five equal clusters. An edge has weight 1 within a cluster and w between two clusters.
// The random walk's second eigenvalue is then (1 − w)/(1 + 4w), four times over.
func TestLanczosFindsEveryCopyOfARepeatedEigenvalue(t *testing.T) {
	const w, copies = 0.1, 4
	g, _ := illConditionedGraph(func(i, j int) float64 {
		if i%5 == j%5 {
			return 1
		}
		return w
	})
	modes, converged, err := g.lanczosModes(t.Context(), copies)
	if err != nil || !converged || len(modes) != copies {
		t.Fatalf("%d modes, converged %v, %v", len(modes), converged, err)
	}
	want := 1 - vec.Square((1-w)/(1+4*w))
	for k, mode := range modes {
		if !(math.Abs(mode.Value-want) <= 1e-9) {
			t.Errorf("mode %d has the value %v, want %v", k, mode.Value, want)
		}
	}
}

func TestAFactorIsReusedUntilTheWeightsHaveMovedFar(t *testing.T) {
	g, _ := illConditionedGraph(weakGraphs()["a chain"])
	first := g.preconditioner(t.Context(), nil)
	g.History.NoteWeightChange(0.3)
	if g.preconditioner(t.Context(), nil) != first {
		t.Error("a small change of the weights discarded the factor")
	}
	g.History.NoteWeightChange(0.3)
	if g.preconditioner(t.Context(), nil) == first {
		t.Error("the factor was kept after a large total change of the weights")
	}
}

func TestDavidsonFindsBothModesOfEachPairOnARing(t *testing.T) {
	g, _ := illConditionedGraph(func(i, j int) float64 {
		return math.Exp(-vec.Square(math.Remainder(float64(i)*testCols/testRows-float64(j), testCols)) / 3)
	})
	want, _, _ := g.denseModes(t.Context(), maxDavidsonCount, false)
	for count := 2; count <= maxDavidsonCount; count++ {
		got, converged, err := g.davidsonModes(t.Context(), count)
		if err != nil || !converged || len(got) != count {
			t.Fatalf("asked for %d modes: got %d, converged %v, error %v", count, len(got), converged, err)
		}
		for k, mode := range got {
			if !(math.Abs(mode.Value-want[k].Value) <= 1e-9*want[k].Value) {
				t.Errorf("mode %d of %d has the value %.12g, want %.12g", k, count, mode.Value, want[k].Value)
			}
		}
	}
}
