package engine

import (
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/gradient"
	"sinkscope/solver/internal/memory"
)

// This file handles padding: the rows and columns that have no allowed pair. The rest of the engine sees padding
// only as zero weights and forbidden pairs.

// paddingNote tells the user how the padding of a batch is handled.
const paddingNote = "Rows and columns with no allowed pair are padding. Each item is solved without its padding, " +
	"and the plan and the gradient are zero there."

// allPaddingError returns the error for a problem in which every pair is forbidden.
func allPaddingError() error {
	return invalid("pattern", "no plan exists: every pair is forbidden, so the whole matrix is padding; allow some pairs")
}

// notePadding adds a note that says how many rows and columns are padding, if there are any.
func (s *Solver) notePadding(notes *noteList) {
	if !s.padding.Any() {
		return
	}
	paddedRows, paddedCols := s.paddedCounts()
	n, m := s.problem.Counts()
	notes.addf("Some rows (%d) and columns (%d) have no allowed pair, so they are padding. "+
		"The problem is solved on the other %d × %d, and the plan and its derivative are zero in the padding.",
		paddedRows, paddedCols, n, m)
}

// paddedCounts returns the numbers of rows and of columns that are padding.
func (s *Solver) paddedCounts() (rows, cols int) {
	rows, cols = s.problem.Shape(model.Cost)
	n, m := s.problem.Counts()
	return rows - n, cols - m
}

// gradOfPadding returns a zero loss and a zero gradient, for a batch item that consists only of padding (every pair
// is forbidden).
func gradOfPadding(p *model.Problem, settings GradSettings) (*Gradient, error) {
	g := &Gradient{Status: Converged, parts: map[model.Param]gradient.Part{}}
	if settings.Method != AtLimit && settings.Stop == "" {
		g.Iters = settings.Iters
	}
	for _, wrt := range settings.Wrt {
		if err := p.ValidateParam(wrt); err != nil {
			return nil, err
		}
		zeros, err := memory.Dense(p.Shape(wrt))
		if err != nil {
			return nil, err
		}
		g.parts[wrt] = gradient.Part{Values: zeros}
	}
	return g, nil
}

// ignoringPadding returns a copy of the settings in which LogCotangent (the loss's gradient with respect to log P)
// is zero in the padded rows and columns, where log P is −∞. The settings must already be valid.
func (s *Solver) ignoringPadding(settings GradSettings) (GradSettings, error) {
	if settings.LogCotangent == nil || !s.padding.Any() {
		return settings, nil
	}
	cleared, err := memory.Dense(s.problem.Dims())
	if err != nil {
		return settings, err
	}
	cleared.Apply(func(i, j int, entry float64) float64 {
		if s.padding.Covers(i, j) {
			return 0
		}
		return entry
	}, settings.LogCotangent)
	settings.LogCotangent = cleared
	return settings, nil
}

// clearPaddedWeights zeroes the gradient's entries for the weights of padded rows or columns. The matrix holds the
// gradient with respect to the parameter wrt, and is changed only if wrt is model.A or model.B.
func (s *Solver) clearPaddedWeights(wrt model.Param, values *mat.Dense) {
	for i, isPadding := range map[model.Param][]bool{model.A: s.padding.Rows, model.B: s.padding.Cols}[wrt] {
		if isPadding {
			values.Set(i, 0, 0)
		}
	}
}
