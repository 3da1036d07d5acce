package loop

import (
	"context"
	"math"

	"sinkscope/solver/internal/support"
	"sinkscope/solver/internal/vec"
)

// analysePattern analyses which pairs are forbidden by an infinite cost, and stores the results in p. It finds the
// connected components of the allowed pairs, the pairs that every feasible plan leaves at zero, and the points with
// no allowed pair. It returns an input error if no plan is feasible.
func (p *Problem) analysePattern(ctx context.Context) error {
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
	// allowedInRow returns which pairs of row i are allowed. It also marks, in rowHasPartner and colHasPartner, each
	// point that may be paired with a point of positive weight. The marks are complete once support.Connected or
	// support.Analyse has called it for every row.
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
		blocks, err := support.Connected(ctx, a, b, allowedInRow)
		if err != nil {
			return err
		}
		p.Blocks = blocks
		p.limitBlocks = p.Blocks
		p.Partnerless = [2][]int{falseIndices(rowHasPartner), falseIndices(colHasPartner)}
		return p.zeroPartnerlessWeights()
	}
	pattern, shortfall, err := support.Analyse(ctx, a, b, allowedInRow)
	if err != nil {
		return err
	}
	if shortfall != nil {
		return noPlanError(shortfall)
	}
	p.Blocks = pattern.Connected
	p.limitBlocks = pattern.Trading
	p.ForcedZeros = pattern.ForcedZeros
	p.Partnerless = [2][]int{falseIndices(rowHasPartner), falseIndices(colHasPartner)}
	return nil
}

// zeroPartnerlessWeights gives zero weight to each point of an unbalanced problem that has no allowed partner. It
// returns an input error in two cases: such a point has positive weight although its side's marginal must be exact,
// or no allowed pair is left.
func (p *Problem) zeroPartnerlessWeights() error {
	for _, side := range vec.Sides {
		for _, i := range p.Partnerless[side] {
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
