package engine

import (
	"context"

	"sinkscope/model"
	"sinkscope/solver/internal/allow"
	"sinkscope/solver/internal/loop"
)

// Replay records one forward run of each item of a batch, and reuses the recording to compute gradients at many
// iteration counts and by any method. It is not safe for concurrent use.
type Replay struct {
	batch model.Batch

	// solvers caches a Solver for each item of the batch, and recordings caches each item's forward run. Entries are
	// filled in when first needed. Either slice is empty if the batch is too large for that cache. A Replay made by
	// the Relaxed method shares the original Replay's solvers.
	solvers    []*Solver
	recordings []recording

	// relatives is set only in a Replay made by the Varied method. It holds the original Replay's solvers, whose cost
	// matrices this Replay can reuse.
	relatives []*Solver
}

// recording is the forward run of one item.
type recording struct {
	it   *loop.Iterator
	tape *loop.Tape
}

// replayFields lists the problem settings that are safe to use with a recorded forward run. With these settings,
// iterate k does not depend on the total number of iterations, so one recording serves runs of any length.
var replayFields = allow.Only(allow.Fields{
	Problem: []string{
		"Cost", "Scores", "Kernel", "Source", "Target", "Metric", "A", "B", "RawWeights",
		"Eps", "X0", "Mass", "MassOf", "NoPadding", "Dustbin", "Rho", "Reference",
	},
	Loop: []string{"Order", "Omega", "AutoOmega", "OmegaAfter", "Dtype", "Domain", "Form"},
})

// canReplay reports whether the requested gradient can be computed from a recorded forward run. That requires a
// single float64 loop with a fixed number of iterations.
func canReplay(p *model.Problem, settings GradSettings) bool {
	atGivenK := settings.Method != AtLimit && settings.Stop == ""
	return replayFields.Allows(p) && p.Loop.Stationary() && atGivenK && settings.Loss != Divergence
}

// isShortAndHuge reports whether the loop has few iterations and a huge matrix. Such a loop should be rerun instead
// of recorded, because a recording keeps the huge kernel in memory. Rerunning a few iterations costs little
// compared with setting up the problem.
func isShortAndHuge(p *model.Problem, settings GradSettings) bool {
	const shortIters, hugeEntries = 24, 8e6
	n, m := p.Dims()
	return settings.Iters <= shortIters && float64(n)*float64(m) >= hugeEntries
}

// NewReplay returns a Replay of a batch.
func NewReplay(b *model.Batch) (*Replay, error) {
	if err := b.Validate(); err != nil {
		return nil, err
	}
	arithmetic, err := arithmeticOf(b.Item(0))
	if err != nil {
		return nil, err
	}
	if err := arithmetic.checkMemory(b.Item(0)); err != nil {
		return nil, err
	}
	r := &Replay{batch: *b}
	if canKeepSolvers(b) {
		r.solvers = make([]*Solver, b.Size)
	}
	if canKeepSolvers(b) && worthRecording(b) {
		r.recordings = make([]recording, b.Size)
	}
	return r, nil
}

// worthRecording reports whether the batch has few enough items to keep a tape (a record of the iterates) for each
// item. Every tape has a minimum size, so the tapes of many small items would take far more memory than the batch
// itself.
func worthRecording(b *model.Batch) bool {
	const maxItems = 64
	return b.Size <= maxItems
}

// canKeepSolvers reports whether a batch is small enough to keep a solver for each item.
func canKeepSolvers(b *model.Batch) bool {
	const maxItems, matricesPerItem, bytesPerEntry = 1024, 8, 8
	if b.Size == 1 {
		return true
	}
	n, m := b.Item(0).Dims()
	bytes := matricesPerItem * bytesPerEntry * float64(b.Size) * float64(n) * float64(m)
	return b.Size <= maxItems && model.CheckMemory("", bytes) == nil
}

// Relaxed returns a Replay of the same batch, with the over-relaxation factor omega. The first `after` iterations
// keep ω = 1.
func (r *Replay) Relaxed(omega float64, after int) *Replay {
	relaxed := new(*r)
	relaxed.recordings = make([]recording, len(r.recordings))
	l := &relaxed.batch.Problem.Loop
	l.Omega = omega
	l.AutoOmega = false
	l.OmegaAfter = &after
	return relaxed
}

// Varied returns a Replay of the same batch, but with the given ε, starting point and loop settings.
func (r *Replay) Varied(eps float64, x0 []float64, l model.Loop) (*Replay, error) {
	b := r.batch
	b.Problem.Eps = eps
	b.Problem.X0 = x0
	b.Problem.Loop = l
	varied, err := NewReplay(&b)
	if err != nil {
		return nil, err
	}
	varied.relatives = r.solvers
	return varied, nil
}

// Grad returns the gradient of the whole batch. Unlike GradBatch, it does not search for ways to prevent a
// breakdown of the loop. It includes the notes about each item's transport problem only for the method AtLimit.
func (r *Replay) Grad(ctx context.Context, settings GradSettings) (*Gradient, error) {
	settings = settings.withDefaults()
	return gradOfItems(ctx, &r.batch, settings, func(ctx context.Context, i int) (*Gradient, error) {
		s, err := r.solver(ctx, i)
		if err != nil {
			return nil, err
		}
		g, err := r.gradWith(ctx, s, i, settings)
		if err == nil && r.batch.Size > 1 && settings.Method == AtLimit {
			g.setProblemNotes(s.notesBeyondPadding())
		}
		return g, err
	})
}

// ItemNotes returns the notes about the transport problem of item i.
func (r *Replay) ItemNotes(ctx context.Context, i int) ([]Note, error) {
	s, err := r.solver(ctx, i)
	if err != nil {
		return nil, err
	}
	return s.Notes(), nil
}

// ItemGrad returns the gradient of item i alone.
func (r *Replay) ItemGrad(ctx context.Context, i int, settings GradSettings) (*Gradient, error) {
	if r.batch.Size > 1 && r.batch.AllPadding(i) {
		return gradOfPadding(r.batch.Item(i), settings.withDefaults())
	}
	s, err := r.solver(ctx, i)
	if err != nil {
		return nil, err
	}
	return r.gradWith(ctx, s, i, settings.withDefaults())
}

// gradWith returns the gradient of item i, whose Solver is s. The settings must have their defaults filled in.
func (r *Replay) gradWith(ctx context.Context, s *Solver, i int, settings GradSettings) (*Gradient, error) {
	settings = settings.forItem(&r.batch, i)
	if len(r.recordings) == 0 || !canReplay(&s.problem, settings) || isShortAndHuge(&s.problem, settings) {
		return s.gradWithoutRemedies(ctx, settings)
	}
	if err := settings.validate(&s.problem); err != nil {
		return nil, err
	}
	settings, err := s.ignoringPadding(settings)
	if err != nil {
		return nil, err
	}
	settings.TapeBytes /= r.batch.Size
	return r.recordings[i].grad(ctx, s, settings)
}

// solver returns a Solver for item i of the batch. The Solver uses this Replay's loop settings.
func (r *Replay) solver(ctx context.Context, i int) (*Solver, error) {
	if len(r.solvers) == 0 {
		return r.newSolver(ctx, i)
	}
	if r.solvers[i] == nil {
		s, err := r.newSolver(ctx, i)
		if err != nil {
			return nil, err
		}
		r.solvers[i] = s
	}
	// The cached Solver may be shared with a Replay that has a different ω, so set the loop settings on a copy.
	s := *r.solvers[i]
	s.problem.Loop = r.batch.Problem.Loop
	return &s, nil
}

func (r *Replay) newSolver(ctx context.Context, i int) (*Solver, error) {
	var relative *Solver
	if len(r.relatives) > 0 {
		relative = r.relatives[i]
	}
	return newSharingCost(ctx, r.batch.Item(i), model.Tangent{}, relative)
}

// grad differentiates the loss at iterate settings.Iters. If the recorded forward run is shorter than that, the run
// is extended.
func (r *recording) grad(ctx context.Context, s *Solver, settings GradSettings) (*Gradient, error) {
	if r.tape == nil {
		if err := r.start(ctx, s, settings.TapeBytes); err != nil {
			return nil, err
		}
	}
	state, err := r.tape.State(ctx, settings.Iters)
	if err != nil {
		return nil, err
	}
	g, err := s.differentiate(ctx, lossPointAt(r.it, state, r.tape), settings)
	if err != nil {
		return nil, err
	}
	if err := g.checkSize(settings.Wrt); err != nil {
		return nil, err
	}
	return g, nil
}

// start creates the recording's iterator, and an empty tape on which to record the iterates.
func (r *recording) start(ctx context.Context, s *Solver, tapeBytes int) (err error) {
	// The largest iteration count is not known yet, so size the tape (the record of the iterates) for a long run.
	const expectedIters = 10_000
	r.it, err = s.newLoop(ctx)
	if err != nil {
		return err
	}
	r.tape, err = r.it.NewTape(expectedIters, tapeBytes)
	return err
}
