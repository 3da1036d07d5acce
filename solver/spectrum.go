package solver

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
)

// ResolvedGap is the least gap that float64 tells from zero.
const ResolvedGap = 1e-14

// SpectrumSettings chooses what State.Spectrum computes.
type SpectrumSettings struct {
	// Top is the number of leading eigenvalues. The default, 0, means all n,
	// which takes time cubic in min(n, m).
	Top int
	// Vectors asks for eigenvectors too.
	Vectors bool
}

// Spectrum holds leading eigenvalues of the Jacobian of F (Lemma 4.1),
//
//	A = diag(1/r) P diag(1/b) Pᵀ,   r = P1.
//
// They are real and in [0, 1], and at most min(n, m) are not zero. Those of
// G = A − 1rᵀ are the same with the first moved to 0 (Lemma 6.1).
type Spectrum struct {
	Values []float64 // descending, from the eigenvalue 1
	Gaps   []float64 // 1 − λ, found from the Laplacian rather than by subtraction

	// Vectors has right eigenvectors as its columns, a value for each source,
	// orthonormal for the weights r. It stops before the eigenvalues that are zero
	// to rounding, and is nil unless asked for.
	Vectors *mat.Dense

	// Status is Converged, or NotConverged if the values are only lower bounds.
	Status Status

	of  *State
	gap float64
}

// mode is an eigenpair of A other than those of the blocks.
type mode struct {
	gap    float64
	vector []float64 // on the sources, or nil
}

// Spectrum returns eigenvalues of A at this state.
func (st *State) Spectrum(ctx context.Context, settings SpectrumSettings) (*Spectrum, error) {
	if settings.Top < 0 {
		return nil, &model.InputError{Field: "top", Reason: fmt.Sprintf("it is %d; give a number of eigenvalues, or 0 for all", settings.Top)}
	}
	count := st.n
	if settings.Top > 0 {
		count = min(count, settings.Top)
	}
	blocks := st.blocks.Count
	wanted := max(count, 2) - blocks // λ₂ is always found, for Gap
	if err := st.checkMemory(1, st.modeBytes(wanted, settings.Vectors)); err != nil {
		return nil, err
	}
	plan := st.couplingOn(newAbsorbed(st.instance, false))
	modes, settled, err := plan.modes(ctx, wanted, settings.Vectors)
	if err != nil {
		return nil, err
	}
	sp := &Spectrum{Status: Converged, of: st}
	if !settled {
		sp.Status = NotConverged
	}
	gaps := filled(max(count, 2), 1)
	fill(gaps[:min(blocks, len(gaps))], 0)
	for k, mode := range modes {
		gaps[blocks+k] = mode.gap
	}
	sp.Gaps, sp.gap = gaps[:count], gaps[1]
	sp.Values = tabulate(count, func(k int) float64 { return 1 - gaps[k] })
	if settings.Vectors {
		sp.Vectors = plan.eigenvectors(count, modes)
	}
	return sp, nil
}

// Gap returns 1 − λ₂, which is 1 if there is no second eigenvalue.
func (sp *Spectrum) Gap() float64 { return sp.gap }

// Shares splits the distance from st to the spectrum's own state, x_k − x*, among
// its Vectors. Each share is a fraction of the squared norm weighted by r, which
// ignores constants; the first share is therefore 0. It is nil without Vectors.
func (sp *Spectrum) Shares(st *State) []float64 {
	if sp.Vectors == nil {
		return nil
	}
	at := sp.of
	difference := tabulate(at.n, func(i int) float64 {
		if at.a[i] == 0 {
			return 0
		}
		return st.f[i] - at.f[i]
	})
	subtractByBlock(difference, blockMeans(difference, at.rowSums, at.blocks.Row, at.blocks.Count), at.blocks.Row)
	weighted := product(at.rowSums, difference)
	total := floats.Dot(weighted, difference)
	_, count := sp.Vectors.Dims()
	return tabulate(count, func(k int) float64 {
		return min(1, ratio(square(mat.Dot(sp.Vectors.ColView(k), mat.NewVecDense(at.n, weighted))), total))
	})
}

// prefersDense reports whether the whole eigendecomposition is the quicker way
// to that many modes.
func (p *instance) prefersDense(count int) bool {
	side := min(p.n, p.m)
	return side <= 2*smallSide || 8*count >= side
}

func (p *instance) modeBytes(count int, vectors bool) float64 {
	side := float64(min(p.n, p.m))
	bytes := 8 * float64(p.m) * float64(p.lanczosBudget(count))
	if p.prefersDense(count) {
		bytes = 8 * 3 * side * side
	}
	if vectors {
		bytes += 8 * 2 * float64(p.n) * min(float64(count), side)
	}
	return bytes
}

// modes returns up to count of the slowest modes, slowest first. Those left out
// have the eigenvalue 0.
func (p *coupling) modes(ctx context.Context, count int, vectors bool) (modes []mode, settled bool, err error) {
	count = min(count, min(p.n, p.m)-p.blocks.Count)
	if count <= 0 {
		return nil, true, nil
	}
	if !p.prefersDense(count) {
		modes, settled, err = p.lanczosModes(ctx, count, vectors)
		if settled || err != nil || min(p.n, p.m) > largeSide {
			return modes, settled, err
		}
	}
	return p.denseModes(ctx, count, vectors)
}

// gapWithinBlocks returns the least gap other than those of the blocks.
func (p *coupling) gapWithinBlocks(ctx context.Context) (gap float64, settled bool, err error) {
	modes, settled, err := p.modes(ctx, 1, false)
	if len(modes) == 0 {
		return 1, settled, err
	}
	return modes[0].gap, settled, err
}

// sourceVector turns an eigenvector of the symmetric form of A, on the rows or on
// the columns, into one of A. It is nil if the eigenvalue is zero to rounding.
func (p *coupling) sourceVector(symmetric []float64, onRows bool, gap float64) []float64 {
	// Entries of lighter bins are rounding; averaging their neighbours fills them in.
	const lightest = 1e-20
	if 1-gap < 1e-12 {
		return nil
	}
	mass := p.c
	if onRows {
		mass = p.r
	}
	vector := tabulate(len(mass), func(i int) float64 {
		if mass[i] < lightest {
			return 0
		}
		return symmetric[i] / math.Sqrt(mass[i])
	})
	if onRows {
		vector = p.colMeans(vector)
	}
	vector = p.rowMeans(vector)
	weighted := product(p.r, vector)
	// The sign makes the entry that weighs most positive.
	sign := vector[floats.MaxIdx(product(weighted, vector))]
	floats.Scale(math.Copysign(ratio(1, math.Sqrt(floats.Dot(weighted, vector))), sign), vector)
	return vector
}

// eigenvectors returns up to count columns: one that marks each block, then the modes.
func (p *coupling) eigenvectors(count int, modes []mode) *mat.Dense {
	var columns [][]float64
	for block := range min(count, p.blocks.Count) {
		marker := tabulate(p.n, func(i int) float64 {
			if max(p.blocks.Row[i], 0) == block {
				return 1
			}
			return 0
		})
		floats.Scale(ratio(1, math.Sqrt(floats.Dot(marker, p.r))), marker)
		columns = append(columns, marker)
	}
	for _, mode := range modes {
		if mode.vector == nil || len(columns) == count {
			break
		}
		columns = append(columns, mode.vector)
	}
	vectors := mat.NewDense(p.n, len(columns), nil)
	for k, column := range columns {
		vectors.SetCol(k, column)
	}
	return vectors
}
