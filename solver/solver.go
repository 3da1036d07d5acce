package solver

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/model"
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/support"
)

const (
	// lightestWeight is the least that does not count as zero. The kernel's entries
	// can be as large as its inverse.
	lightestWeight = 1e-150
	// largestLogit is where float64 no longer holds the units digit of C/ε.
	largestLogit = 1e16
)

// Solver is a problem and a direction of θ, prepared for solving. It is safe for
// concurrent use. The problem's and the tangent's data must not change meanwhile.
type Solver struct {
	problem  model.Problem
	iterated *instance // the problem as given
	solved   *instance // the same with the starved pairs forbidden, whose limit is attained
	starved  int       // allowed pairs that every plan leaves at zero
}

// instance is the data that the recursion reads. The code works with the
// potentials f = x − log a and g = y − log b, which stay finite at empty bins.
type instance struct {
	n, m             int
	a, b, logA, logB []float64
	eps              float64
	cost             *costs
	tangent          *tangent
	x0               []float64
	blocks           support.Blocks
	masked           bool    // pairs between blocks are forbidden, whatever their cost
	cutRows, cutCols []int   // empty bins with no allowed partner
	heldBytes        float64 // the input matrices
}

// New prepares p for differentiation along t, in O(nm). With the zero Tangent no
// derivative is carried, which halves the time and memory of a step.
//
// It returns a *model.InputError if p or t is invalid, if the forbidden pairs
// leave no plan, or if the problem would not fit in memory.
func New(p *model.Problem, t model.Tangent) (*Solver, error) {
	if p == nil {
		p = &model.Problem{}
	}
	if err := p.Validate(); err != nil {
		return nil, err
	}
	if err := t.Validate(p); err != nil {
		return nil, err
	}
	in := &instance{eps: p.Eps, heldBytes: inputBytes(p, t)}
	in.n, in.m = p.Dims()
	if err := in.checkMemory(1, 0); err != nil {
		return nil, err
	}
	in.a, in.b = p.Weights()
	in.logA, in.logB = flushAndLog(in.a), flushAndLog(in.b)
	in.x0 = make([]float64, in.n)
	copy(in.x0, p.X0)
	in.cost = newCosts(p)
	if p.Cost == nil && storesCost(p) {
		in.cost.matrix = stored(in.n, in.m, func(dst, _ []float64, i int) { in.cost.points.costRow(dst, i) })
	}
	in.cost.survey(in.a, in.b)
	if err := in.checkResolution(); err != nil {
		return nil, err
	}
	pattern, err := in.analysePattern()
	if err != nil {
		return nil, err
	}
	in.blocks = pattern.Connected
	in.tangent = newTangent(in, p, t)
	solved := *in
	solved.blocks, solved.masked = pattern.Trading, pattern.Starved > 0
	return &Solver{problem: *p, iterated: in, solved: &solved, starved: pattern.Starved}, nil
}

// flushAndLog zeroes the weights under lightestWeight, and returns the logarithms.
func flushAndLog(weights []float64) []float64 {
	return tabulate(len(weights), func(i int) float64 {
		if weights[i] < lightestWeight {
			weights[i] = 0
		}
		return math.Log(weights[i])
	})
}

// with returns a copy of the solver in which change has been made to the data.
func (s *Solver) with(change func(*instance)) *Solver {
	out, iterated, solved := *s, *s.iterated, *s.solved
	change(&iterated)
	change(&solved)
	out.iterated, out.solved = &iterated, &solved
	return &out
}

func (p *instance) checkResolution() error {
	if p.cost.spread > largestLogit*p.eps {
		reason := fmt.Sprintf("ε is %.3g, too small for float64 beside costs that differ by %.3g; use %.0e or more",
			p.eps, p.cost.spread, 2*p.cost.spread/largestLogit)
		return &model.InputError{Field: "eps", Reason: reason}
	}
	if spread := floats.Max(p.x0) - floats.Min(p.x0); spread > largestLogit {
		return &model.InputError{Field: "x0", Reason: fmt.Sprintf("its values differ by %.3g; give logarithms of scalings, within 1e16 of each other", spread)}
	}
	return nil
}

func inputBytes(p *model.Problem, t model.Tangent) float64 {
	matrices := 0.0
	for _, held := range []bool{storesCost(p), t.Cost != nil, storesCost(p) && (t.Source != nil || t.Target != nil)} {
		if held {
			matrices++
		}
	}
	n, m := p.Dims()
	return 8 * matrices * float64(n) * float64(m)
}

// checkMemory refuses work that needs that many more n × m matrices, and bytes besides.
func (p *instance) checkMemory(matrices int, bytes float64) error {
	const vectors = 64
	bytes += p.heldBytes + float64(matrices)*kernel.Bytes(p.n, p.m) + 8*vectors*float64(p.n+p.m)
	return model.CheckMemory(fmt.Sprintf("this %d × %d problem", p.n, p.m), bytes)
}

// logits sets dst to row i of L = −(C − shift)/ε.
func (p *instance) logits(dst []float64, i int) {
	kernel.ShiftScale(dst, p.cost.row(dst, i), p.cost.shift, -1/p.eps)
	if !p.masked || p.a[i] == 0 {
		return
	}
	for j, block := range p.blocks.Col {
		if block >= 0 && block != p.blocks.Row[i] {
			dst[j] = math.Inf(-1)
		}
	}
}
