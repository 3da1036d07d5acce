package support

import (
	"context"

	"sinkscope/solver/internal/vec"
)

// Analyse is AnalyseContext with a context that never ends.
func Analyse(a, b []float64, allowedRow func(i int) []bool) (Pattern, *Shortfall) {
	pattern, shortfall, _ := AnalyseContext(context.Background(), a, b, allowedRow)
	return pattern, shortfall
}

// Connected is ConnectedContext with a context that never ends.
func Connected(a, b []float64, allowedRow func(i int) []bool) vec.Blocks {
	blocks, _ := ConnectedContext(context.Background(), a, b, allowedRow)
	return blocks
}
