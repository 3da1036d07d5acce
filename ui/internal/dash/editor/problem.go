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

func (p Problem) problem() *model.Problem { return p.Shown().Problem }

func (p Problem) isBatch() bool { return p.Shown().Batch.Size > 1 }

func (p Problem) problemFields() []field {
	isPreset := func() bool { return p.Wanted.Preset != "" }
	hasDirection := func() bool { return !p.wrt().Scalar() }
	return []field{
		p.preset(),
		p.size("n", "sources", 0, func(spec *setup.Spec) *int { return &spec.N }).when(isPreset),
		p.size("m", "targets", 1, func(spec *setup.Spec) *int { return &spec.M }).when(isPreset),
		p.seed().when(func() bool { return isPreset() || hasDirection() || p.Wanted.Sample > 0 }),
		p.eps(), p.param(), p.entry().when(hasDirection), p.item().when(p.isBatch),
	}
}

func (p Problem) rareProblemFields() []field {
	now := p.problem()
	return []field{
		p.flag("mass", "mass", "the plan's total; n makes rows sum to 1", widget.Among("1", "n", "m"),
			func() string { return words.Short(p.problem().TotalMass()) }).rare(now.Mass != 0),
		p.flag("dustbin", "dustbin", "the score for leaving a point unmatched", widget.Among("none", "1"), p.dustbin).rare(now.Dustbin != nil),
		p.flag("rho", "ρ (rho)", "lower drops more mass; inf is balanced", stepRho, p.rho).rare(now.Unbalanced() || p.Wanted.Rho != ""),
		choice(p, "reference", "of the entropy: a ⊗ b, or 1 as in OTT", model.References(), func() model.Reference { return p.problem().Reference }).
			when(func() bool { return p.problem().Unbalanced() }).rare(p.Wanted.Reference != ""),
		p.sample().when(func() bool { return p.problem().Source != nil }).rare(p.Wanted.Sample > 0),
		p.path("batch-weights", "batch-weights", "a file with a weight for each item's loss", func(s *setup.Spec) *string { return &s.BatchWeights }).
			when(p.isBatch).rare(p.Wanted.BatchWeights != ""),
	}
}

// whole returns a field for a count that is 0 in the Spec when it is left to its default.
func whole(name, advice string, greatest func() int, value func() int, place func(*setup.Spec) *int) field {
	return field{
		&widget.Field{Name: name, Label: name, Advice: advice, Value: func() string { return strconv.Itoa(value()) }},
		func(spec *setup.Spec, text string) (err error) {
			if *place(spec) = 0; text != "" && text != "all" {
				*place(spec), err = ParseWhole(text, 1, greatest())
			}
			return err
		},
	}
}

func anySize() int { return math.MaxInt32 }

func (p Problem) size(name, counts string, side int, place func(*setup.Spec) *int) field {
	size := func() int {
		n, m := p.problem().Shape(model.Cost)
		return cmp.Or(*place(p.Wanted), [2]int{n, m}[side])
	}
	f := whole(name, "the number of "+counts, anySize, size, place)
	f.Step = func(_ string, by int) string { return strconv.Itoa(max(1, int(Doubled(float64(size()), by)))) }
	return f
}

func (p Problem) item() field {
	items, item := func() int { return p.Shown().Batch.Size }, func() int { return cmp.Or(p.Wanted.Item, p.Shown().Item+1) }
	f := whole("item", "of the batch; empty for the slowest", items, item, func(spec *setup.Spec) *int { return &spec.Item })
	f.Step = func(_ string, by int) string { return strconv.Itoa(widget.Cycle(item()-1, by, items()) + 1) }
	return f
}

func (p Problem) sample() field {
	f := whole("sample", "at most so many points of each cloud", anySize, nil, func(spec *setup.Spec) *int { return &spec.Sample })
	f.Step, f.Value = widget.Among("all", "10000", "3000", "1000", "300"), func() string {
		if p.Wanted.Sample == 0 {
			return "all"
		}
		return strconv.Itoa(p.Wanted.Sample)
	}
	return f
}

func (p Problem) seed() field {
	f := &widget.Field{
		Name: "seed", Label: "seed", Advice: "draws the preset and the direction",
		Value: func() string { return strconv.FormatUint(p.Wanted.Seed, 10) },
		Step: func(_ string, by int) string {
			if by > 0 {
				return strconv.FormatUint(p.Wanted.Seed+1, 10)
			}
			return strconv.FormatUint(max(p.Wanted.Seed, 1)-1, 10)
		},
	}
	return field{f, func(spec *setup.Spec, text string) error {
		var ok bool
		if spec.Seed, ok = setup.ParseWhole[uint64](text); !ok {
			return fmt.Errorf("%q is no seed; give a whole number, 0 or more", text)
		}
		return nil
	}}
}

func (p Problem) eps() field {
	eps := func() float64 { return cmp.Or(p.Wanted.Eps, p.problem().Eps) }
	f := &widget.Field{
		Name: "eps", Label: "ε (eps)", Advice: "smaller is sharper, and slower",
		Value: func() string { return words.Short(eps()) },
		Step:  func(_ string, by int) string { return words.Exact(Doubled(eps(), by)) },
	}
	return field{f, func(spec *setup.Spec, text string) (err error) {
		if spec.Eps = 0; text == "" {
			return nil
		}
		if spec.Eps, err = strconv.ParseFloat(text, 64); err != nil || !(spec.Eps > 0) || math.IsInf(spec.Eps, 0) {
			return fmt.Errorf("ε cannot be %q; give a positive number, such as 0.01", text)
		}
		return nil
	}}
}

func (p Problem) wrt() model.Param { return cmp.Or(p.Wanted.Wrt, p.Shown().Spec.Wrt) }

func (p Problem) param() field {
	f := &widget.Field{
		Name: "wrt", Label: "θ (wrt)", Advice: "what the derivative is taken in",
		Value: func() string { return string(p.wrt()) },
		Step:  func(from string, by int) string { return widget.Among(p.problem().Params()...)(from, by) },
	}
	return field{f, func(spec *setup.Spec, text string) error {
		if wrt := model.Param(strings.NewReplacer("ε", "eps", "ρ", "rho").Replace(text)); wrt != spec.Wrt {
			spec.Wrt, spec.Entry, spec.Direction = wrt, "", ""
		}
		return nil
	}}
}

const seeded = "seeded"

func (p Problem) entry() field {
	f := &widget.Field{
		Name: "entry", Label: "direction", Advice: "seeded, or one point I or entry I,J",
		Value: func() string { return cmp.Or(p.Wanted.Entry, p.Wanted.Direction, seeded) },
	}
	return field{f, func(spec *setup.Spec, text string) error {
		if spec.Entry, spec.Direction = text, ""; text == seeded {
			spec.Entry = ""
		}
		return nil
	}}
}

func (p Problem) dustbin() string {
	if score := p.problem().Dustbin; score != nil {
		return words.Short(*score)
	}
	return "none"
}

func (p Problem) rho() string {
	var sides [2]string
	for i, rho := range p.problem().Rho {
		if sides[i] = "inf"; rho > 0 && !math.IsInf(rho, 1) {
			sides[i] = words.Short(rho)
		}
	}
	if sides[0] == sides[1] {
		return sides[0]
	}
	return sides[0] + "," + sides[1]
}

// stepRho doubles or halves each finite ρ. From a balanced problem it goes to 1.
func stepRho(from string, by int) string {
	if from == "inf" {
		return "1"
	}
	sides := strings.Split(from, ",")
	for i, side := range sides {
		if rho, err := strconv.ParseFloat(strings.TrimSpace(side), 64); err == nil && !math.IsInf(rho, 0) {
			sides[i] = words.Exact(Doubled(rho, by))
		}
	}
	return strings.Join(sides, ",")
}
