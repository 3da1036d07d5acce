package words

import (
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/solver/advice"
)

// To backpropagate through the last 3 of 10 iterations, the code must detach just before the row step of round 7.
func TestTruncatedCodeDetachesBeforeTheLastIterations(t *testing.T) {
	batch := &model.Batch{Problem: model.Problem{Cost: mat.NewDense(2, 2, nil), Eps: 1}, Size: 1}
	recipe := advice.Recipe{Method: solver.Unrolled, Iters: 10, Backprop: new(3)}
	recipe.Loop.Order = model.RowsCols
	_, lines := Program{Batch: batch, Wrt: model.Cost}.Code(advice.Option{Recipe: recipe})
	want := `for k in range(10):  # 10 iterations
    if k == 7:  # backpropagate from here on
        Z = L + (Z - L).detach().nan_to_num()
    Z = Z - (Z.logsumexp(-1, keepdim=True) - log_a[..., None])`
	if code := strings.Join(lines, "\n"); !strings.Contains(code, want) {
		t.Errorf("got\n%s\nwant it to contain\n%s", code, want)
	}
}
