package loop

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"sinkscope/model"
	"sinkscope/solver/internal/support"
)

// analysePattern finds the blocks that the forbidden pairs leave, and the empty
// bins that they cut off. It fails if they leave no plan.
func (p *Problem) analysePattern() error {
	cost, a, b := p.Logits.Cost, p.Weights[rows], p.Weights[cols]
	buffer, allowed := make([]float64, cost.M), make([]bool, cost.M)
	rowReached, colReached := make([]bool, cost.N), make([]bool, cost.M)
	allowedRow := func(i int) []bool {
		for j, entry := range cost.Row(buffer, i) {
			allowed[j] = entry <= math.MaxFloat64
			rowReached[i] = rowReached[i] || allowed[j] && b[j] > 0
			colReached[j] = colReached[j] || allowed[j] && a[i] > 0
		}
		return allowed
	}
	if cost.Forbidden == 0 {
		p.Blocks = support.Whole(a, b)
		p.trading = p.Blocks
		return nil
	}
	if p.Unbalanced() {
		p.Blocks = support.Connected(a, b, allowedRow)
		return p.cutOff([2][]int{unreached(rowReached), unreached(colReached)})
	}
	pattern, shortfall := support.Analyse(a, b, allowedRow)
	if shortfall != nil {
		return noPlan(shortfall)
	}
	p.Blocks, p.trading, p.Starved = pattern.Connected, pattern.Trading, pattern.Starved
	p.Cut = [2][]int{unreached(rowReached), unreached(colReached)}
	return nil
}

// cutOff empties the bins of an unbalanced problem that have no partner. Only an exact side must keep its mass.
func (p *Problem) cutOff(cut [2][]int) error {
	for side, bins := range cut {
		for _, i := range bins {
			if p.Weights[side][i] > 0 && p.Rho[side] == 0 {
				return noPlan([]*support.Shortfall{{Rows: []int{i}}, {Cols: []int{i}}}[side])
			}
			p.Weights[side][i], p.LogWeights[side][i] = 0, math.Inf(-1)
		}
	}
	if p.Cut, p.trading = cut, p.Blocks; p.Blocks.Count == 0 {
		return &model.InputError{Field: "pattern", Reason: "every pair is forbidden, so the plan is empty; allow some pairs"}
	}
	return nil
}

func unreached(reached []bool) (indices []int) {
	for i, ok := range reached {
		if !ok {
			indices = append(indices, i)
		}
	}
	return indices
}

func noPlan(s *support.Shortfall) error {
	var why string
	switch {
	case len(s.Rows) == 0:
		why = "every pair that could fill " + listed("column", s.Cols) + " is forbidden"
	case len(s.Cols) == 0:
		why = "every pair that could empty " + listed("row", s.Rows) + " is forbidden"
	default:
		digits := max(3, 2-int(math.Log10(s.Supply-s.Demand)))
		why = fmt.Sprintf("%s, of weight %.*g, may only send to %s, of weight %.*g",
			listed("row", s.Rows), digits, s.Supply, listed("column", s.Cols), digits, s.Demand)
	}
	return &model.InputError{Field: "pattern", Reason: "no plan exists: " + why + "; allow more pairs, or change the weights"}
}

// listed names the first few indices, counting from 1.
func listed(noun string, indices []int) string {
	const shown = 5
	var numbers []string
	for _, i := range indices[:min(shown, len(indices))] {
		numbers = append(numbers, strconv.Itoa(i+1))
	}
	if len(indices) > 1 {
		noun += "s"
	}
	text := noun + " " + strings.Join(numbers, ", ")
	if len(indices) > shown {
		text += fmt.Sprintf(" and %d more", len(indices)-shown)
	}
	return text
}
