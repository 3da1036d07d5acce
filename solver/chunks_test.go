package solver_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/solver/internal/kernel"
)

// chunkTolerance is a relative tolerance. The textbook solver differentiates the cost in the points
// by finite differences, and their error sets this value.
const chunkTolerance = 1e-7

// chunkedProblem draws a problem with a large ε, whose rows are cut into several chunks.
func chunkedProblem(t *testing.T, n, m, dimension int, metric model.Metric, eps float64) *model.Problem {
	t.Helper()
	if kernel.NewTeam(n, m).Chunks() < 2 {
		t.Fatalf("%d × %d is one chunk; make the problem larger", n, m)
	}
	random := rand.New(rand.NewPCG(uint64(n), uint64(m)))
	// Each axis is shorter than the last, which keeps the eigenvalues apart.
	cloud := func(size int) *mat.Dense {
		points := mat.NewDense(size, dimension, uniform(random, size*dimension, -1, 1))
		points.Apply(func(_, d int, x float64) float64 { return x / float64(1+d) }, points)
		return points
	}
	return &model.Problem{
		Source: cloud(n), Target: cloud(m), Metric: metric, Eps: eps,
		A: uniform(random, n, 0.2, 1), B: uniform(random, m, 0.2, 1), X0: uniform(random, n, -1, 1),
	}
}

// withGaps returns p as a cost matrix with forbidden pairs and zero weights in every chunk.
// The last column is allowed only in the last rows.
func withGaps(p *model.Problem) *model.Problem {
	n, m := p.Dims()
	p.Cost = costOf(p)
	p.Source, p.Target, p.Metric = nil, nil, ""
	p.Cost.Apply(func(i, j int, c float64) float64 {
		if (i+3*j)%7 == 0 || j == m-1 && i < 2*n/3 {
			return math.Inf(1)
		}
		return c
	}, p.Cost)
	p.A[1], p.A[n/2+9], p.A[n-1], p.B[0], p.B[m/2] = 0, 0, 0, 0, 0
	return p
}

// eachChunkedProblem runs a test on tall and wide problems. Between them, they cover the iterative
// and the dense linear algebra, and both stored and recomputed costs.
func eachChunkedProblem(t *testing.T, test func(t *testing.T, p *model.Problem)) {
	for name, p := range map[string]*model.Problem{
		"four chunks with gaps": withGaps(chunkedProblem(t, 523, 503, 2, model.SqEuclidean, 0.7)),
		"tall":                  chunkedProblem(t, 2203, 61, 2, model.Euclidean, 0.6),
		"wide":                  chunkedProblem(t, 53, 2477, 17, model.Cosine, 0.7),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, p)
		})
	}
}

func checkRelative(t *testing.T, what string, got, want *mat.Dense) {
	t.Helper()
	distance, size := floats.Distance(entries(got), entries(want), 2), floats.Norm(entries(want), 2)
	if !(distance <= chunkTolerance*size) {
		t.Errorf("%s is off by %.3g of its size", what, distance/size)
	}
}

func checkNumber(t *testing.T, what string, got, want float64) {
	t.Helper()
	checkNear(t, what, got, want, chunkTolerance*max(math.Abs(want), 1e-3))
}

// checkTangent compares iterate k, the limit and the errors between them.
func checkTangent(t *testing.T, what string, s *solver.Solver, k int, iterate, limit outcome) {
	t.Helper()
	report := must(s.Run(t.Context(), solver.RunSettings{Fixed: true, Iters: k}))
	if report.Limit.Status != solver.Converged {
		t.Errorf("%s: the limit is %s", what, report.Limit.Status)
	}
	checkRelative(t, what+": P_k", report.Final.Plan(), iterate.plan)
	checkRelative(t, what+": dP_k", report.Final.DPlan(), iterate.dplan)
	checkRelative(t, what+": P*", report.Limit.Plan(), limit.plan)
	checkRelative(t, what+": dP*", report.Limit.DPlan(), limit.dplan)
	for name, pair := range map[string][2]float64{
		"‖P*‖":  {report.Limit.PlanNorm, floats.Norm(entries(limit.plan), 2)},
		"‖dP*‖": {report.Limit.DerivativeNorm, floats.Norm(entries(limit.dplan), 2)},
		"the plan's error": {report.History[k].PlanError,
			floats.Distance(entries(iterate.plan), entries(limit.plan), 2)},
		"the derivative's error": {report.History[k].DerivativeError,
			floats.Distance(entries(iterate.dplan), entries(limit.dplan), 2)},
	} {
		checkNear(t, what+": "+name, pair[0], pair[1], 10*chunkTolerance*pair[1])
	}
}

func TestTangentsAndGradientsAcrossChunks(t *testing.T) {
	const k = methodSteps
	eachChunkedProblem(t, func(t *testing.T, p *model.Problem) {
		n, m := p.Dims()
		w := mat.NewDense(n, m, uniform(rand.New(rand.NewPCG(1, 1)), n*m, -1, 1))
		type choice struct {
			method solver.Method
			loss   solver.Loss // The empty loss stands for ⟨W, P⟩.
		}
		gradients, s := map[choice]*solver.Gradient{}, withoutTangent(p)
		for _, method := range solver.Methods() {
			for _, loss := range []solver.Loss{solver.CostLoss, solver.OTLoss, ""} {
				settings := solver.GradSettings{Loss: loss, Method: method, Iters: k, Wrt: paramsOf(p)}
				if loss == "" {
					settings.Cotangent = w
				}
				if method != solver.Envelope || loss == solver.OTLoss {
					gradients[choice{method, loss}] = must(s.Grad(t.Context(), settings))
				}
			}
		}
		for _, wrt := range paramsOf(p) {
			direction := must(p.SeededDirection(wrt, 1))
			tangent := must(p.Along(wrt, direction))
			want := newTextbook(p, tangent).byMethod()
			checkTangent(t, "θ = "+string(wrt), must(solver.New(p, tangent)), k, want[solver.Unrolled], want[solver.AtLimit])
			for c, g := range gradients {
				value, slope := want[c.method].value[c.loss], want[c.method].slope[c.loss]
				if c.loss == "" {
					value = floats.Dot(entries(w), entries(want[c.method].plan))
					slope = floats.Dot(entries(w), entries(want[c.method].dplan))
				}
				checkNumber(t, fmt.Sprint(c, ": the value"), g.Value, value)
				checkNumber(t, fmt.Sprint(c, ": the slope in ", wrt), floats.Dot(entries(g.Of(wrt)), entries(direction)), slope)
			}
		}
	})
}

func TestDerivativesAtZeroWeightsAcrossChunks(t *testing.T) {
	const n, m, k = 371, 361, 2
	p := withGaps(chunkedProblem(t, n, m, 2, model.SqEuclidean, 0.7))
	random := rand.New(rand.NewPCG(1, 1))
	tangent := model.Tangent{A: uniform(random, n, 0, 0.01), B: uniform(random, m, 0, 0.01), Eps: 0.3}
	r := newTextbook(p, tangent)
	want := map[solver.Method]outcome{solver.Unrolled: r.at(r.after(k)), solver.AtLimit: r.at(r.after(textbookSteps))}
	s := must(solver.New(p, tangent))
	checkTangent(t, "θ fills the bins", s, k, want[solver.Unrolled], want[solver.AtLimit])
	for method, want := range want {
		g := must(s.Grad(t.Context(), solver.GradSettings{
			Method: method, Iters: k, Wrt: []model.Param{model.A, model.B, model.Eps},
		}))
		slope := floats.Dot(entries(g.Of(model.A)), tangent.A) +
			floats.Dot(entries(g.Of(model.B)), tangent.B) + g.Of(model.Eps).At(0, 0)*tangent.Eps
		checkNumber(t, string(method)+": the slope", slope, want.slope[solver.CostLoss])
	}
}

func TestDivergenceAcrossChunks(t *testing.T) {
	t.Parallel()
	const k = methodSteps
	p := chunkedProblem(t, 371, 363, 2, model.SqEuclidean, 0.7)
	directions := map[model.Param]*mat.Dense{}
	for _, wrt := range pointParams {
		directions[wrt] = must(p.SeededDirection(wrt, 1))
	}
	d := model.Tangent{
		A: entries(directions[model.A]), B: entries(directions[model.B]), Eps: 1,
		Cost: directions[model.Cost], Source: directions[model.Source], Target: directions[model.Target],
	}
	self := func(cloud, velocity *mat.Dense, weights, direction []float64) map[solver.Method]outcome {
		return newTextbook(
			&model.Problem{Source: cloud, Target: cloud, A: weights, B: weights, Eps: p.Eps},
			model.Tangent{Source: velocity, Target: velocity, A: direction, B: direction, Eps: d.Eps},
		).byMethod()
	}
	ab, aa, bb := newTextbook(p, d).byMethod(), self(p.Source, d.Source, p.A, d.A), self(p.Target, d.Target, p.B, d.B)
	for _, method := range solver.Methods() {
		g := must(withoutTangent(p).Grad(t.Context(), solver.GradSettings{
			Loss: solver.Divergence, Method: method, Iters: k, Wrt: pointParams,
		}))
		var slope float64
		for wrt, direction := range directions {
			slope += floats.Dot(entries(g.Of(wrt)), entries(direction))
		}
		const ot = solver.OTLoss
		checkNumber(t, string(method)+": the value", g.Value,
			ab[method].value[ot]-(aa[method].value[ot]+bb[method].value[ot])/2)
		checkNumber(t, string(method)+": the slope", slope,
			ab[method].slope[ot]-(aa[method].slope[ot]+bb[method].slope[ot])/2)
	}
}

func TestSpectraAcrossChunks(t *testing.T) {
	const top = 3
	eachChunkedProblem(t, func(t *testing.T, p *model.Problem) {
		r, s := newTextbook(p, model.Tangent{}), withoutTangent(p)
		limit := limitOf(s)
		for k, state := range map[int]*solver.State{1: stateAt(s, 1), textbookSteps: limit.State} {
			plan := r.at(r.after(k)).plan
			want := leadingEigenvalues(plan, top)
			spectrum := must(state.Spectrum(t.Context(), solver.SpectrumSettings{Top: top, Vectors: true}))
			checkClose(t, "the eigenvalues", column(spectrum.Values), column(want), chunkTolerance)
			if state == limit.State {
				checkNumber(t, "the limit's gap", limit.Gap, 1-want[1])
			}
			// A v = λ v is P diag(1/b) Pᵀ v = λ r ∘ v.
			for l, value := range want {
				vector := mat.Col(nil, l, spectrum.Vectors)
				means := times(plan.T(), vector)
				for j, weight := range r.b.x {
					means[j] /= max(weight, math.SmallestNonzeroFloat64)
				}
				weighted := floats.MulTo(make([]float64, len(vector)), vector, state.RowSums())
				checkNumber(t, "an eigenvector's norm", floats.Dot(weighted, vector), 1)
				if heaviest := floats.MaxIdx(floats.MulTo(make([]float64, len(vector)), weighted, vector)); vector[heaviest] <= 0 {
					t.Errorf("the entry of eigenvector %d that weighs most is %g", l, vector[heaviest])
				}
				floats.Scale(value, weighted)
				checkRelative(t, "A v", column(times(plan, means)), column(weighted))
			}
		}
	})
}

// The sources lie in order along a line, so most columns underflow in all chunks but one.
func TestColdProblemAcrossChunks(t *testing.T) {
	t.Parallel()
	const n, m, k = 1103, 123, 3
	p := chunkedProblem(t, n, m, 2, model.SqEuclidean, 4e-4)
	for i := range n {
		p.Source.Set(i, 0, 4*float64(i)/n-3)
	}
	r := newLogDomain(p)
	copy(r.x, p.X0)
	s := seeded(p, model.Eps)
	report := must(s.Run(t.Context(), solver.RunSettings{Fixed: true, Iters: k}))
	limit := report.Limit
	var plan, dplan *mat.Dense
	for step, sample := range report.History {
		plan, dplan = r.step()
		checkNumber(t, "the plan's error", sample.PlanError, floats.Distance(entries(plan), entries(limit.Plan()), 2))
		checkNumber(t, "the derivative's error", sample.DerivativeError,
			floats.Distance(entries(dplan), entries(limit.DPlan()), 2))
		state := stateAt(s, step)
		checkRelative(t, fmt.Sprint("P_", step), state.Plan(), plan)
		checkRelative(t, fmt.Sprint("dP_", step), state.DPlan(), dplan)
	}
	w := mat.NewDense(n, m, uniform(rand.New(rand.NewPCG(1, 1)), n*m, -1, 1))
	g := must(s.Grad(t.Context(), solver.GradSettings{Cotangent: w, Method: solver.Unrolled, Iters: k}))
	checkNumber(t, "the unrolled gradient", g.Of(model.Eps).At(0, 0), floats.Dot(entries(w), entries(dplan)))

	// The limit is the fixed point of the recursion.
	r.x, _ = limit.Potentials()
	r.step()
	plan, _ = r.step()
	checkRelative(t, "P*", limit.Plan(), plan)
}

func TestEveryChunkOfTheCostIsMeasured(t *testing.T) {
	const n, m = 371, 361
	p := withGaps(chunkedProblem(t, n, m, 2, model.SqEuclidean, 1e-14))
	p.A, p.B = nil, nil
	checkNote(t, withoutTangent(p), fmt.Sprintf("Forbidden pairs (%d of",
		floats.Count(func(c float64) bool { return c == inf }, entries(p.Cost))))
	for _, i := range []int{0, n - 2} {
		for _, outlier := range []float64{-1e4, 1e4} {
			q := *p
			q.Cost = mat.DenseCopyOf(p.Cost)
			for j := range m - 1 { // No plan can avoid nearly a whole row, so this cost is not a mask.
				q.Cost.Set(i, j, outlier)
			}
			q.Cost.Set(i, m-1, inf)
			if _, err := solver.New(&q, model.Tangent{}); err == nil || !strings.Contains(err.Error(), "differ by 1e+04") {
				t.Errorf("a cost of %g in row %d gives the error %v", outlier, i, err)
			}
		}
	}
}

// For two groups of equal points the gap is 4q/(1 + q)², with q = exp(−1/ε).
// Computing it as 1 − λ₂ would leave only four digits.
func TestSmallGapKeepsItsDigitsAcrossChunks(t *testing.T) {
	p := chunkedProblem(t, 370, 370, 1, model.SqEuclidean, 1./28)
	p.Source.Apply(func(i, _ int, _ float64) float64 { return float64(i % 2) }, p.Source)
	p.Target, p.A, p.B = p.Source, nil, nil
	q := math.Exp(-28)
	checkNear(t, "the gap", limitOf(withoutTangent(p)).Gap, 4*q/(1+q)/(1+q), 1e-9*4*q)
}
