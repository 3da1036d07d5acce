package limit

import (
	"context"

	"sinkscope/solver/internal/loop"
)

// ForbidMasks is ForbidMasksContext with a context that never ends.
func ForbidMasks(p *loop.Problem) *loop.Problem {
	masked, _ := ForbidMasksContext(context.Background(), p)
	return masked
}
