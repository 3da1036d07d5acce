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
	Teaches string  // Teaches says in one line what the preset shows.
	N, M    int     // N and M are the default size.
	Eps     float64 // Eps is the default ε.

	Items int // Items is the number of problems in the preset's batch. It is 0 if the preset is a single problem.
	// Iters is the number of iterations that is usual for the neural network layer that the preset imitates. It is 0
	// if there is no usual number.
	Iters int

	build func(n, m int, random *rand.Rand) *model.Problem
}

// All lists the presets that each consist of a single balanced problem of mass 1. The default preset comes first.
//
// Deprecated: This list leaves out the batch, the dustbin and the unbalanced problem. Use [Catalogue].
func All() []Preset { return balancedPresets() }

// Catalogue lists every preset, the default first.
func Catalogue() []Preset { return slices.Concat(balancedPresets(), otherPresets()) }

// balancedPresets lists the presets that each consist of a single balanced problem of mass 1.
func balancedPresets() []Preset {
	return []Preset{{
		Name: "paper", N: 100, M: 50, Eps: 0.01, build: paper,
		Teaches: "a square sent to a circle: the derivative trails the plan",
	}, {
		Name: "gaussians", N: 60, M: 60, Eps: 0.005, build: gaussians,
		Teaches: "two histograms on a grid: smooth modes, weights of every size",
	}, {
		Name: "clusters", N: 60, M: 40, Eps: 0.055, build: clusters,
		Teaches: "groups that barely trade mass: a tiny gap, and a long plateau",
	}, {
		Name: "sorting", N: 20, M: 20, Eps: 0.01, build: sorting,
		Teaches: "soft ranks of n values: ε trades sharpness for iterations",
	}, {
		Name: "random", N: 50, M: 50, Eps: 0.05, build: randomCosts,
		Teaches: "independent costs mix well: a wide gap, and quick convergence",
	}, {
		Name: "tiny", N: 2, M: 2, Eps: 0.5, build: tiny,
		Teaches: "2 × 2, with a closed form to check by hand",
	}}
}

// otherPresets lists a batch, a problem with a dustbin, and an unbalanced problem.
func otherPresets() []Preset {
	return []Preset{{
		Name: "layer", N: 16, M: 16, Eps: 1, Items: 32, Iters: 20, build: layer,
		Teaches: "a batch of logits: 20 iterations suit some items, not others",
	}, {
		Name: "matching", N: 40, M: 32, Eps: 1, Iters: 100, build: matching,
		Teaches: "keypoints with a dustbin, which takes those with no partner",
	}, {
		Name: "outliers", N: 60, M: 50, Eps: 0.01, build: outliers,
		Teaches: "stray points that balance must ship, and a penalty ρ can drop",
	}}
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

// Problem draws the n × m problem for a seed. A size of 0 means the preset's default.
// If the preset is a batch, Problem returns its first item.
func (p Preset) Problem(n, m int, seed uint64) (*model.Problem, error) {
	b, err := p.Batch(n, m, seed)
	if err != nil {
		return nil, err
	}
	return b.Item(0), nil
}

// Batch draws all the preset's n × m problems for a seed. A size of 0 means the preset's default. Most presets have
// only one problem.
func (p Preset) Batch(n, m int, seed uint64) (*model.Batch, error) {
	if p.build == nil {
		return nil, &model.InputError{Field: "preset", Reason: "it is empty; take one from Catalogue or Find"}
	}
	if n < 0 || m < 0 {
		reason := fmt.Sprintf("the size is %d × %d; n and m must be at least 1", n, m)
		return nil, &model.InputError{Field: "size", Reason: reason}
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
	b.Problem.Eps = p.Eps
	if p.Items > 0 {
		scores := slices.Grow(b.Problem.Scores.RawMatrix().Data, (p.Items-1)*n*m)
		for range p.Items - 1 {
			scores = append(scores, p.build(n, m, random).Scores.RawMatrix().Data...)
		}
		b.Problem.Scores = mat.NewDense(p.Items*n, m, scores)
		b.Size = p.Items
		b.Stacked.Cost = true
	}
	return b, nil
}

// checkMemory returns an error if an n × m problem would not fit in memory. It counts the preset's matrices and the
// solver's per-point vectors.
func (p Preset) checkMemory(n, m int) error {
	const floatsPerPoint = 200
	what := fmt.Sprintf("a %d × %d problem", n, m)
	floats := floatsPerPoint * (float64(n) + float64(m))
	smallest := p.build(1, 1, rand.New(rand.NewPCG(0, 0)))
	if holdsMatrix := smallest.Source == nil; holdsMatrix {
		what = "each matrix of " + what
		floats += float64(max(p.Items, 1)) * float64(n) * float64(m)
	}
	return model.CheckMemory(what, 8*floats)
}
