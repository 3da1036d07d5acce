package export

import (
	"fmt"
	"strings"

	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// Heading returns the line of text above a figure, which describes the problem and the Sinkhorn loop. The text
// contains no file names. wholeBatch says whether the figure shows all the items of a batch or only the current
// item.
func Heading(s *setup.Setup, wholeBatch bool) string { return Sheet{WholeBatch: wholeBatch}.heading(s) }

func (s Sheet) heading(problem *setup.Setup) string {
	if s.Heading != "" {
		return s.Heading
	}
	p := problem.Problem
	n, m := p.Dims()
	if p.Dustbin != nil {
		n--
		m--
	}
	parts := []string{fmt.Sprintf("%d × %d", n, m)}
	if problem.Spec.Preset != "" {
		parts[0] = problem.Spec.Preset + ": " + parts[0]
	}
	switch {
	case s.WholeBatch:
		parts = append(parts, words.Plural(problem.Batch.Size, "item"))
	case problem.Batch.Size > 1:
		parts = append(parts, fmt.Sprintf("item %s of %d", problem.IndexName(problem.Item), problem.Batch.Size))
	}
	if problem.Spec.Standardize {
		parts = append(parts, "standardised")
	}
	if !s.VariesEps {
		parts = append(parts, "ε = "+words.Short(p.Eps))
	}
	parts = append(parts, problem.Phrases()...)
	theta := strings.TrimSpace("θ = " + words.Param(problem.Spec.Wrt) + " " + problem.Spec.Entry)
	return strings.Join(append(parts, theta), ", ")
}
