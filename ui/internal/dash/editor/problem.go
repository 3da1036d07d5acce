package editor

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"

	"sinkscope/model"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// This file has the fields for the problem's size, seed, ε, θ, direction and item.

// maxSize is the largest number of points that the user may type. Package setup may still refuse a smaller number,
// if the problem would not fit in memory.
const maxSize = math.MaxInt32

func (p Problem) problem() *model.Problem { return p.Shown().Problem }

func (p Problem) isPreset() bool { return p.Wanted.Preset != "" }

func (p Problem) wrt() model.Param { return cmp.Or(p.Wanted.Wrt, p.Shown().Spec.Wrt) }

// hasDirection reports whether the user can choose a direction for the derivative. There is a choice only if the
// parameter θ is not a scalar.
func (p Problem) hasDirection() bool { return !p.wrt().Scalar() }

// setCount parses text as a whole number in the range [1, greatest], and stores the number in *count. For empty
// text or "all", it stores 0, which selects the default.
func setCount(count *int, text string, greatest int) (err error) {
	if text == "" || text == "all" {
		*count = 0
		return nil
	}
	*count, err = ParseWhole(text, 1, greatest)
	return err
}

// editSize makes the form field f edit one dimension of a preset problem: n if the field is named "n", and
// otherwise m. The arrow keys double or halve the dimension.
func (p Problem) editSize(f *field) {
	isRows := f.Name == "n"
	size := func() int {
		n, m := p.problem().Shape(model.Cost)
		if isRows {
			return cmp.Or(p.Wanted.N, n)
		}
		return cmp.Or(p.Wanted.M, m)
	}
	f.Shown = p.isPreset
	f.Value = func() string { return strconv.Itoa(size()) }
	f.Step = func(_ string, by int) string {
		next := int(Doubled(float64(size()), by))
		return strconv.Itoa(max(1, next))
	}
	f.set = func(spec *setup.Spec, text string) error {
		if isRows {
			return setCount(&spec.N, text, maxSize)
		}
		return setCount(&spec.M, text, maxSize)
	}
}

// editItem makes the form field f choose which problem of a batch is shown, counted from 1. The arrow keys wrap
// round at either end.
func (p Problem) editItem(f *field) {
	item := func() int { return cmp.Or(p.Wanted.Item, p.Shown().Item+1) }
	f.Value = func() string { return strconv.Itoa(item()) }
	f.Step = func(_ string, by int) string {
		index := widget.Cycle(item()-1, by, p.Shown().Batch.Size)
		return strconv.Itoa(index + 1)
	}
	f.set = func(spec *setup.Spec, text string) error { return setCount(&spec.Item, text, p.Shown().Batch.Size) }
}

func (p Problem) editSeed(f *field) {
	f.Shown = func() bool { return p.isPreset() || p.hasDirection() || p.Wanted.Sample > 0 }
	f.Value = func() string { return strconv.FormatUint(p.Wanted.Seed, 10) }
	f.Step = func(_ string, by int) string {
		seed := p.Wanted.Seed
		if by > 0 {
			seed++
		} else if seed > 0 {
			seed--
		}
		return strconv.FormatUint(seed, 10)
	}
	f.set = func(spec *setup.Spec, text string) error {
		seed, ok := setup.ParseWhole[uint64](text)
		if !ok {
			return fmt.Errorf("%q is not a seed; give a whole number, 0 or more", text)
		}
		spec.Seed = seed
		return nil
	}
}

// editEps makes f edit ε. The arrow keys double or halve ε, and empty text restores the default.
func (p Problem) editEps(f *field) {
	eps := func() float64 { return cmp.Or(p.Wanted.Eps, p.problem().Eps) }
	f.Value = func() string { return words.Short(eps()) }
	f.Step = func(_ string, by int) string { return words.Exact(Doubled(eps(), by)) }
	f.set = func(spec *setup.Spec, text string) error {
		if text == "" {
			spec.Eps = 0
			return nil
		}
		typed, err := strconv.ParseFloat(text, 64)
		isValid := err == nil && typed > 0 && !math.IsInf(typed, 0)
		if !isValid {
			return fmt.Errorf("ε cannot be %q; give a positive number, such as 0.01", text)
		}
		spec.Eps = typed
		return nil
	}
}

// editWrt makes the form field f choose the parameter θ with respect to which the plan is differentiated. Choosing
// a new θ clears the direction of the derivative, because the direction must have the same shape as θ.
func (p Problem) editWrt(f *field) {
	f.Value = func() string { return string(p.wrt()) }
	f.Step = func(from string, by int) string { return widget.Among(p.problem().Params()...)(from, by) }
	f.set = func(spec *setup.Spec, text string) error {
		wrt := model.Param(strings.NewReplacer("ε", "eps", "ρ", "rho").Replace(text))
		if wrt != spec.Wrt {
			spec.Wrt = wrt
			spec.Entry = ""
			spec.Direction = ""
		}
		return nil
	}
}

// editEntry makes the form field f choose a single entry of the parameter θ, so that the derivative is taken with
// respect to that entry. Typing "seeded" restores the default, which is a derivative along a random direction.
func (p Problem) editEntry(f *field) {
	const seeded = "seeded"
	f.Shown = p.hasDirection
	f.Value = func() string { return cmp.Or(p.Wanted.Entry, p.Wanted.Direction, seeded) }
	f.set = func(spec *setup.Spec, text string) error {
		if text == seeded {
			text = ""
		}
		spec.Entry = text
		spec.Direction = ""
		return nil
	}
}
