// Package geometry holds a cost as an operator. A [Cost] gives the entries of C and their derivatives,
// and a [Kernel] multiplies by exp(−C/ε). Nothing outside this package knows how either is stored.
package geometry

import (
	"context"
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/mask"
	"sinkscope/solver/internal/memory"
	"sinkscope/solver/internal/vec"
)

// maxUnstoredDimension is the highest dimension of points for which the cost matrix is recomputed in every pass
// instead of being stored. In higher dimensions, it is quicker to store the matrix.
const maxUnstoredDimension = 16

// Cost gives the cost matrix C, one row at a time. For points of low dimension, C is never stored.
//
// Adding a constant to a row or a column of C does not change the optimal plan, but it wastes floating-point
// precision. So the logits are computed from the reduced cost, which has such constants removed:
//
//	C_ij − Offset_i − Offset_j − Constant
type Cost struct {
	N, M          int      // the numbers of rows and columns
	Offset        vec.Pair // the terms of C that are constant along each row, and along each column
	Constant      float64  // the term of C that is the same for every pair
	Spread        float64  // the largest finite entry of the reduced cost
	MaskThreshold float64  // Row returns +Inf in place of any cost this large or larger
	Forbidden     int      // the number of pairs whose cost is infinite or at least MaskThreshold

	matrix *mat.Dense // the stored cost, or nil if rows are computed from the points
	points *clouds    // the points, or nil if the problem gave a matrix
	// holdsScores is true if matrix holds the user's scores, which are the negated costs. That saves a copy of them.
	holdsScores bool

	// expansion holds the centred points, if the stored cost matrix was computed from them by a matrix product.
	// Otherwise it is nil.
	expansion *expansion

	// mayHaveObviousMasks is true if the given matrix has costs that count as masks when ε is small enough.
	mayHaveObviousMasks bool

	columnMinima   []float64 // the smallest entry in each column of the matrix that Row returns
	highestMinimum float64   // the greatest of columnMinima, over the columns of positive weight
	finiteRange    interval  // the range of the finite entries that Row gives

	logWeights     vec.Pair // log a and log b
	logTotalWeight float64  // log max(1, Σa, Σb)
	maxKernelBytes float64  // the most memory that a kernel of this cost may store
	// arranged returns an ordering of the rows, and of the columns, in which similar rows or columns are neighbours.
	// The ordering is computed on the first call and then cached.
	arranged func() *arrangement
}

// NewCost prepares the cost of a valid problem, in at most O(nm). It stops early if ctx ends.
func NewCost(ctx context.Context, p *model.Problem, weights, logWeights vec.Pair) (*Cost, error) {
	if err := memory.CheckPairs(p.Dims()); err != nil {
		return nil, err
	}
	c, err := newUnmeasuredCost(ctx, p, weights)
	if err != nil {
		return nil, err
	}
	const matricesInRun = 3 // C, the kernel and the kernel's derivative
	c.tryStoringCosts(ctx, matricesInRun)
	c.maxKernelBytes = math.Inf(1)
	if err := c.prepare(ctx, weights, logWeights); err != nil {
		return nil, err
	}
	return c, nil
}

// newUnmeasuredCost returns a Cost whose offsets and range have not been computed, so only its Row method may be
// called. It returns an error only if ctx ends.
func newUnmeasuredCost(ctx context.Context, p *model.Problem, weights vec.Pair) (c *Cost, err error) {
	c = &Cost{matrix: p.Cost, MaskThreshold: math.Inf(1)}
	c.N, c.M = p.Dims()
	if p.Scores != nil {
		c.matrix = p.Scores
		c.holdsScores = true
		return c, nil
	}
	if p.Cost == nil {
		c.points = newClouds(p, weights)
		return c, nil
	}
	c.mayHaveObviousMasks = mask.MayHaveObvious(p.Cost, 1)
	if c.mayHaveObviousMasks {
		c.MaskThreshold, err = mask.Obvious(ctx, p.Cost, p.Eps)
	}
	return c, err
}

// prepare records the weights, and computes the cost's offsets and range. It returns an error only if ctx ends.
func (c *Cost) prepare(ctx context.Context, weights, logWeights vec.Pair) error {
	c.logWeights = logWeights
	c.logTotalWeight = math.Log(max(1, floats.Sum(weights[vec.Rows]), floats.Sum(weights[vec.Cols])))
	c.arranged = sync.OnceValue(c.arrange)
	return c.measure(ctx, weights)
}

// shouldStore reports whether a kernel of the given size in bytes should be stored, instead of being recomputed in
// each pass.
func (c *Cost) shouldStore(bytes float64) bool {
	if choice := forced.Load(); choice != nil && choice.Unstored {
		return false
	}
	return bytes <= c.maxKernelBytes && memory.WorthStoring(bytes)
}

// Row returns row i of the cost matrix C, with +Inf in place of entries at or above c.MaskThreshold. If the two
// point clouds are far apart, Row leaves out large terms that depend only on the row or only on the column (see
// far.go).
//
// The result aliases either buffer or the stored cost matrix. The caller must not modify the stored matrix.
func (c *Cost) Row(buffer []float64, i int) []float64 {
	row := buffer
	switch {
	case c.matrix == nil:
		c.points.costRow(buffer, i)
	case c.holdsScores:
		floats.ScaleTo(buffer, -1, c.matrix.RawRowView(i))
	default:
		row = c.matrix.RawRowView(i)
	}
	return c.forbidMasks(buffer, row)
}

// isSquaredDistance reports whether Row computes squared distances between points, and nothing else.
func (c *Cost) isSquaredDistance() bool {
	return c.matrix == nil && c.points.metric == model.SqEuclidean && math.IsInf(c.MaskThreshold, 1)
}

// Rounding returns, for each column j, the scale r_j of the rounding error in costs that are computed from points.
// The error in a logit L_ij (a log kernel entry) is about u·(|L_ij| + r_j/ε), where u is the unit roundoff. If the
// cost was given as a matrix, every r_j is zero.
func (c *Cost) Rounding(eps float64) []float64 {
	return vec.Tabulate(c.M, func(j int) float64 {
		switch {
		case c.points == nil:
			return 0
		// The cosine metric scales the points to unit length, which adds rounding error.
		case c.points.metric == model.Cosine:
			return math.Sqrt(c.columnMinima[j] + min(eps, c.Spread))
		default:
			return c.columnMinima[j]
		}
	})
}
