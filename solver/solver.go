package solver

import (
	"context"

	"sinkscope/model"
	"sinkscope/solver/internal/engine"
)

// Solver holds a transport problem that is prepared for solving, with the direction (the tangent) along which its
// plan is differentiated. It is safe for concurrent use. The data of the problem and of the tangent must not change
// while the Solver is in use.
type Solver struct {
	engine *engine.Solver
}

// New is [NewContext] with a context that never ends.
func New(p *model.Problem, t model.Tangent) (*Solver, error) {
	return NewContext(context.Background(), p, t)
}

// NewContext returns a Solver that differentiates the plan of p along the tangent t. If t is the zero Tangent, no
// derivative is computed, which halves the time and memory of a step.
//
// The work is usually O(nm). If some costs are far larger than the rest, deciding whether they stand for forbidden
// pairs can take seconds. NewContext stops and returns the context's error if the context ends.
//
// It returns a *model.InputError if p or t is invalid, if the forbidden pairs leave no feasible plan, or if the
// problem is too large.
func NewContext(ctx context.Context, p *model.Problem, t model.Tangent) (*Solver, error) {
	if p == nil {
		p = &model.Problem{}
	}
	s, err := engine.New(ctx, p, t)
	if err != nil {
		return nil, err
	}
	return &Solver{engine: s}, nil
}

// Notes returns one sentence for each way in which the problem is unusual. The sentences cover padding, zero
// weights, forbidden pairs, and patterns of forbidden pairs to which the paper's Theorem 3.3 does not apply.
func (s *Solver) Notes() []string { return noteTexts(s.engine.Notes()) }

func noteTexts(notes []engine.Note) []string {
	var texts []string
	for _, note := range notes {
		texts = append(texts, note.Text)
	}
	return texts
}

// Omega returns the over-relaxation factor ω of the problem's loop, which is 1 if the loop is not over-relaxed. If
// the loop has AutoOmega set, the first call computes the limit, and fails if the problem has no spectral gap.
func (s *Solver) Omega(ctx context.Context) (float64, error) { return s.engine.Omega(ctx) }

// Birkhoff returns log(1 − κ²), where κ² is the convergence rate that Birkhoff's contraction bound guarantees
// (Lemma 2.2 of the paper):
//
//	κ = tanh(Δ/4),   Δ = max over i, j of ‖L_i· − L_j·‖_var.
//
// L_i· is row i of the logits −C/ε. The logarithm is returned because κ² often rounds to 1.
//
// `known` is false if the problem is too large, because the work is O(nm·min(n, m)). It is also false if there are
// forbidden pairs, which make κ equal to 1.
func (s *Solver) Birkhoff(ctx context.Context) (logGap float64, known bool, err error) {
	return s.engine.Birkhoff(ctx)
}

// StepCost estimates the work of one iteration on the problem p, which must be valid. One unit of work is a visit
// to one matrix entry in float64. So the result is a little over nm in float64, and many times larger in low
// precision. Use it to decide how many iterations to run within a budget.
func StepCost(p *model.Problem) float64 { return engine.StepCost(p) }
