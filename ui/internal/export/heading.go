package export

import (
	"fmt"
	"strings"

	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// Heading returns the line above a figure, which describes the problem and the loop. It names no file.
// wholeBatch says whether the figure shows all the items of a batch or only the current item.
func Heading(s *setup.Setup, wholeBatch bool) string {
	p := s.Problem
	n, m := p.Dims()
	if p.Dustbin != nil {
		n--
		m--
	}
	parts := []string{fmt.Sprintf("%d × %d", n, m)}
	if s.Spec.Preset != "" {
		parts[0] = s.Spec.Preset + ": " + parts[0]
	}
	switch {
	case wholeBatch:
		parts = append(parts, words.Plural(s.Batch.Size, "item"))
	case s.Batch.Size > 1:
		parts = append(parts, fmt.Sprintf("item %d of %d", s.Item+1, s.Batch.Size))
	}
	if s.Spec.Standardize {
		parts = append(parts, "standardised")
	}
	parts = append(parts, "ε = "+words.Short(p.Eps))
	parts = append(parts, s.Phrases()...)
	theta := strings.TrimSpace("θ = " + words.Param(s.Spec.Wrt) + " " + s.Spec.Entry)
	return strings.Join(append(parts, theta), ", ")
}
