package loop

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"sinkscope/solver/internal/support"
	"sinkscope/solver/internal/vec"
)

// analysePattern works out what the forbidden pairs imply: the blocks, the pairs forced to zero, and the points with
// no allowed partner. It returns an input error if no plan is feasible.
func (p *Problem) analysePattern() error {
	cost, a, b := p.Logits.Cost, p.Weights[rows], p.Weights[cols]
	if cost.Forbidden == 0 {
		p.Blocks = support.Whole(a, b)
		p.limitBlocks = p.Blocks
		return nil
	}

	buffer := make([]float64, cost.M)
	allowed := make([]bool, cost.M)
	rowHasPartner := make([]bool, cost.N)
	colHasPartner := make([]bool, cost.M)
	// allowedInRow returns which pairs of row i are allowed. It also records the points that have a partner of positive
	// weight, so the two lists are complete once package support has read every row.
	allowedInRow := func(i int) []bool {
		for j, entry := range cost.Row(buffer, i) {
			allowed[j] = entry <= math.MaxFloat64
			if allowed[j] && b[j] > 0 {
				rowHasPartner[i] = true
			}
			if allowed[j] && a[i] > 0 {
				colHasPartner[j] = true
			}
		}
		return allowed
	}

	if p.Unbalanced() {
		p.Blocks = support.Connected(a, b, allowedInRow)
		p.limitBlocks = p.Blocks
		p.Cut = [2][]int{falseIndices(rowHasPartner), falseIndices(colHasPartner)}
		return p.zeroPartnerlessWeights()
	}
	pattern, shortfall := support.Analyse(a, b, allowedInRow)
	if shortfall != nil {
		return noPlanError(shortfall)
	}
	p.Blocks = pattern.Connected
	p.limitBlocks = pattern.Trading
	p.Starved = pattern.Starved
	p.Cut = [2][]int{falseIndices(rowHasPartner), falseIndices(colHasPartner)}
	return nil
}

// zeroPartnerlessWeights sets the weight of each point with no allowed partner to zero, in an unbalanced problem.
// It returns an input error if such a point has positive weight on a side whose marginal must be exact,
// or if no allowed pair is left.
func (p *Problem) zeroPartnerlessWeights() error {
	for _, side := range vec.Sides {
		for _, i := range p.Cut[side] {
			if p.Weights[side][i] > 0 && p.Rho[side] == 0 {
				if side == rows {
					return noPlanError(&support.Shortfall{Rows: []int{i}})
				}
				return noPlanError(&support.Shortfall{Cols: []int{i}})
			}
			p.Weights[side][i] = 0
			p.LogWeights[side][i] = math.Inf(-1)
		}
	}
	if p.Blocks.Count == 0 {
		return inputError("pattern", "every pair is forbidden, so the plan is empty; allow some pairs")
	}
	return nil
}

func falseIndices(flags []bool) (indices []int) {
	for i, flag := range flags {
		if !flag {
			indices = append(indices, i)
		}
	}
	return indices
}

// noPlanError returns the input error that names the rows and columns whose weights cannot be matched.
func noPlanError(s *support.Shortfall) error {
	var why string
	switch {
	case len(s.Rows) == 0:
		why = "every pair that could fill " + describeIndices("column", s.Cols) + " is forbidden"
	case len(s.Cols) == 0:
		why = "every pair that could empty " + describeIndices("row", s.Rows) + " is forbidden"
	default:
		// The two weights are printed with enough digits to show that they differ.
		digits := max(3, 2-int(math.Log10(s.Supply-s.Demand)))
		why = fmt.Sprintf("%s, of weight %.*g, may only send to %s, of weight %.*g",
			describeIndices("row", s.Rows), digits, s.Supply, describeIndices("column", s.Cols), digits, s.Demand)
	}
	return inputError("pattern", "no plan exists: %s; allow more pairs, or change the weights", why)
}

// describeIndices returns a phrase such as "rows 1, 2, 3, 4, 5 and 7 more". The phrase counts from 1.
func describeIndices(noun string, indices []int) string {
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
