package export

import (
	"fmt"
	"strings"

	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// Heading says which problem and loop a figure is of.
func Heading(s *setup.Setup, wholeBatch bool) string {
	p := s.Problem
	n, m := p.Dims()
	if p.Dustbin != nil {
		n, m = n-1, m-1
	}
	parts := []string{fmt.Sprintf("%s: %d × %d", s.Name, n, m)}
	add := func(holds bool, part string) {
		if holds {
			parts = append(parts, part)
		}
	}
	add(wholeBatch, words.Plural(s.Batch.Size, "item"))
	add(s.Batch.Size > 1 && !wholeBatch, fmt.Sprintf("item %d of %d", s.Item+1, s.Batch.Size))
	add(s.Spec.Standardize, "standardized")
	add(true, "ε = "+words.Short(p.Eps))
	for _, setting := range words.Settings(p) {
		add(true, setting.Phrase)
	}
	add(true, strings.TrimSpace("θ = "+words.Param(s.Spec.Wrt)+" "+s.Spec.Entry))
	return strings.Join(parts, ", ")
}
