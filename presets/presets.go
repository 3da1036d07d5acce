// Package presets builds seeded example problems at any size.
package presets

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
)

// Preset is a named family of problems.
type Preset struct {
	Name    string
	Teaches string  // one line on what it shows
	N, M    int     // its own size
	Eps     float64 // its own ε

	Items int // in its Batch; 0 for a single problem
	Iters int // the iterations that such a layer usually runs, or 0

	build func(n, m int, random *rand.Rand) *model.Problem
}

// All lists the presets that are one balanced problem of mass 1, the default first.
func All() []Preset {
	return []Preset{
		{"paper", "a square sent to a circle: the derivative trails the plan", 100, 50, 0.01, 0, 0, paper},
		{"gaussians", "two histograms on a grid: smooth modes, weights of every size", 60, 60, 0.005, 0, 0, gaussians},
		{"clusters", "groups that barely trade mass: a tiny gap, and a long plateau", 60, 40, 0.055, 0, 0, clusters},
		{"sorting", "soft ranks of n values: ε trades sharpness for iterations", 20, 20, 0.01, 0, 0, sorting},
		{"random", "independent costs mix well: a wide gap, and quick convergence", 50, 50, 0.05, 0, 0, randomCosts},
		{"tiny", "2 × 2, with a closed form to check by hand", 2, 2, 0.5, 0, 0, tiny},
	}
}

// Catalogue lists every preset: those of All, then a batch, a dustbin and an unbalanced problem.
func Catalogue() []Preset {
	return append(All(),
		Preset{"layer", "a batch of logits: 20 iterations suit some items, not others", 16, 16, 1, 32, 20, layer},
		Preset{"matching", "keypoints with a dustbin, which takes those with no partner", 40, 32, 1, 0, 100, matching},
		Preset{"outliers", "stray points that balance must ship, and a penalty ρ can drop", 60, 50, 0.01, 0, 0, outliers},
	)
}

// Find returns the preset of that name, or a *model.InputError.
func Find(name string) (Preset, error) {
	var names []string
	for _, preset := range Catalogue() {
		if preset.Name == name {
			return preset, nil
		}
		names = append(names, preset.Name)
	}
	reason := fmt.Sprintf("%q is not a preset; use one of %s", name, strings.Join(names, ", "))
	return Preset{}, &model.InputError{Field: "preset", Reason: reason}
}

// Problem draws the n × m problem for a seed. A size of 0 means the preset's own.
// Of a batch it gives the first item.
func (p Preset) Problem(n, m int, seed uint64) (*model.Problem, error) {
	b, err := p.Batch(n, m, seed)
	if err != nil {
		return nil, err
	}
	return b.Item(0), nil
}

// Batch draws all the items, which for most presets is one.
func (p Preset) Batch(n, m int, seed uint64) (*model.Batch, error) {
	if p.build == nil {
		return nil, &model.InputError{Field: "preset", Reason: "it is empty; take one from All or Find"}
	}
	if n < 0 || m < 0 {
		return nil, &model.InputError{Field: "size", Reason: fmt.Sprintf("the size is %d × %d; n and m must be at least 1", n, m)}
	}
	if n == 0 {
		n = p.N
	}
	if m == 0 {
		m = p.M
	}
	if err := p.checkMemory(n, m); err != nil {
		return nil, err
	}
	random := rand.New(rand.NewPCG(seed, 0))
	b := model.BatchOf(p.build(n, m, random))
	if b.Problem.Eps = p.Eps; p.Items > 0 {
		scores := slices.Grow(b.Problem.Scores.RawMatrix().Data, (p.Items-1)*n*m)
		for range p.Items - 1 {
			scores = append(scores, p.build(n, m, random).Scores.RawMatrix().Data...)
		}
		b.Problem.Scores, b.Size, b.Stacked.Cost = mat.NewDense(p.Items*n, m, scores), p.Items, true
	}
	return b, nil
}

// checkMemory refuses a size at which the preset's matrices, or the solver's vectors for its points, would not fit.
func (p Preset) checkMemory(n, m int) error {
	const floatsPerBin = 200
	what, floats := "a %d × %d problem", floatsPerBin*(float64(n)+float64(m))
	if p.build(1, 1, rand.New(rand.NewPCG(0, 0))).Source == nil {
		what, floats = "each matrix of "+what, floats+float64(max(p.Items, 1))*float64(n)*float64(m)
	}
	return model.CheckMemory(fmt.Sprintf(what, n, m), 8*floats)
}
