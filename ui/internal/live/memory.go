package live

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/ui/internal/setup"
)

// runMatrices is the n × m matrices that a live run holds: the kernel, its
// derivative, and the limits of both.
const runMatrices = 4

// CheckRoom returns an error unless work that holds some n × m matrices fits in
// memory beside the live run. The solver checks each piece of work only by itself.
func CheckRoom(problem *setup.Setup, work string, matrices int) error {
	matrices += runMatrices
	for _, given := range []*mat.Dense{problem.Problem.Cost, problem.Tangent.Cost} {
		if given != nil {
			matrices++
		}
	}
	n, m := problem.Problem.Dims()
	return model.CheckMemory(fmt.Sprintf("%s at %d × %d", work, n, m), 8*float64(matrices)*float64(n)*float64(m))
}
