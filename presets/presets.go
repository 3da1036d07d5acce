// Package presets builds seeded example problems at any size.
package presets

import (
	"fmt"
	"math/rand/v2"
	"strings"

	"sinkscope/model"
)

// Preset is a named family of problems.
type Preset struct {
	Name    string
	Teaches string  // one line on what it shows
	N, M    int     // its own size
	Eps     float64 // its own ε

	build func(n, m int, random *rand.Rand) *model.Problem
}

// All lists the presets, the default first.
func All() []Preset {
	return []Preset{
		{"paper", "a square sent to a circle: the derivative trails the plan", 100, 50, 0.01, paper},
		{"gaussians", "two histograms on a grid: smooth modes, weights of every size", 60, 60, 0.005, gaussians},
		{"clusters", "groups that barely trade mass: a tiny gap, and a long plateau", 60, 40, 0.055, clusters},
		{"sorting", "soft ranks of n values: ε trades sharpness for iterations", 20, 20, 0.01, sorting},
		{"random", "independent costs mix well: a wide gap, and quick convergence", 50, 50, 0.05, randomCosts},
		{"tiny", "2 × 2, with a closed form to check by hand", 2, 2, 0.5, tiny},
	}
}

// Find returns the preset of that name, or a *model.InputError.
func Find(name string) (Preset, error) {
	var names []string
	for _, preset := range All() {
		if preset.Name == name {
			return preset, nil
		}
		names = append(names, preset.Name)
	}
	reason := fmt.Sprintf("%q is not a preset; use one of %s", name, strings.Join(names, ", "))
	return Preset{}, &model.InputError{Field: "preset", Reason: reason}
}

// Problem draws the n × m problem for a seed. A size of 0 means the preset's own.
func (p Preset) Problem(n, m int, seed uint64) (*model.Problem, error) {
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
	// Nothing can be solved without one n × m matrix and some vectors.
	bytes := 8 * (float64(n)*float64(m) + 16*(float64(n)+float64(m)))
	if err := model.CheckMemory(fmt.Sprintf("each matrix of a %d × %d problem", n, m), bytes); err != nil {
		return nil, err
	}
	problem := p.build(n, m, rand.New(rand.NewPCG(seed, 0)))
	problem.Eps = p.Eps
	return problem, nil
}
