package editor

import (
	"cmp"
	"slices"
	"strconv"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// flag returns the field of a flag that a Spec keeps as text, and that setup checks.
// It shows the value in force until one is typed, and empty text gives the default back.
func (p Problem) flag(name, label, advice string, step func(string, int) string, inForce func() string) field {
	return field{
		&widget.Field{Name: name, Label: label, Advice: advice, Step: step, Value: func() string { return cmp.Or(*p.Wanted.Text(name), inForce()) }},
		func(spec *setup.Spec, text string) error {
			*spec.Text(name) = text
			return nil
		},
	}
}

// choice is flag for a list of values that begins with the default.
func choice[T ~string](p Problem, name, advice string, choices []T, inForce func() T) field {
	return p.flag(name, name, advice, widget.Among(choices...), func() string { return string(cmp.Or(inForce(), choices[0])) })
}

// like drops the flags that the chosen loop sets, since they would override it.
func (p Problem) like() field {
	f := choice(p, "like", "copy a known loop: pot, ott, superglue…", append([]string{"none"}, setup.LikeNames()...), func() string { return "" })
	f.set = func(spec *setup.Spec, text string) error {
		spec.Like = text
		like, _ := solver.FindLike(text)
		if like.Name == "" {
			return nil // none, or a name for setup to refuse
		}
		spec.Order, spec.Iters, spec.Method, spec.Domain = "", "", "", ""
		if like.Eps > 0 || like.EpsDeviations > 0 {
			spec.Eps = 0
		}
		if like.RowsSumToOne {
			spec.Mass = ""
		}
		if like.Dustbin != nil {
			spec.Dustbin = ""
		}
		return nil
	}
	return f
}

func (p Problem) loop() model.Loop { return p.problem().Loop }

func (p Problem) loopFields() []field {
	return []field{
		p.iters(),
		choice(p, "dtype", "the number format that you run in", model.Dtypes(), func() model.Dtype { return p.loop().Dtype }),
		choice(p, "domain", "log-sum-exp, or scalings of exp(−C/ε)", model.Domains(), func() model.Domain { return p.loop().Domain }).
			when(func() bool { return p.loop().Dtype.LowPrecision() }),
		choice(p, "order", "of the half steps", model.Orders(), func() model.Order { return p.loop().Order }),
		p.flag("omega", "ω (omega)", "over-relaxation; 1 is the plain loop", widget.Among("1", "1.2", "1.4", "1.6", "1.8", "auto"), p.omega),
		p.count("omega-after", "the plain iterations that come first", []int{0, 1, 2, 5, 10, 20, 50, 100}, "", func() string { return strconv.Itoa(p.loop().PlainIters()) }).
			when(func() bool { return p.loop().Relaxed() }).rare(p.Wanted.OmegaAfter != ""),
	}
}

func (p Problem) omega() string {
	if p.loop().AutoOmega {
		return "auto"
	}
	return words.Short(cmp.Or(p.loop().Omega, 1))
}

// count is flag for a number of iterations. ← and → go through round numbers, and past their ends to the word, if any.
func (p Problem) count(name, advice string, round []int, word string, inForce func() string) field {
	step := func(from string, by int) string {
		now, isCount := setup.ParseWhole[int](ungrouped(from))
		next, found := slices.BinarySearch(round, now)
		switch {
		case !isCount && by < 0:
			next = len(round) - 1
		case isCount && (found || by < 0):
			next += by
		}
		if at := widget.Clamp(next, len(round)); at == next || word == "" {
			return strconv.Itoa(round[at])
		}
		return word
	}
	f := p.flag(name, name, advice, step, inForce)
	f.set = func(spec *setup.Spec, text string) error {
		*spec.Text(name) = ungrouped(text)
		return nil
	}
	return f
}

const notSet = "not set"

func (p Problem) iters() field {
	f := p.count("iters", "the iterations that your loop runs", []int{1, 3, 5, 10, 20, 50, 100, 200, 500, 1000}, notSet, func() string {
		switch s := p.Shown(); {
		case s.Grad.Stop != "":
			return string(s.Grad.Stop) + "'s rule"
		case s.HasK:
			return strconv.Itoa(s.Grad.Iters)
		}
		return notSet
	})
	f.set = func(spec *setup.Spec, text string) error {
		if spec.Iters = ungrouped(text); text == notSet {
			spec.Iters = ""
		}
		return nil
	}
	return f
}

func (p Problem) gradientFields() []field {
	grad := func() solver.GradSettings { return p.Shown().Grad }
	loss := p.flag("loss", "loss", "what the gradient is of",
		func(from string, by int) string {
			return widget.Among(append(solver.LossesFor(p.problem()), setup.TypicalLoss)...)(from, by)
		},
		func() string { return cmp.Or(string(p.Shown().Spec.Loss), string(grad().Loss), "the cotangent's") })
	method := p.flag("method", "method", "how your gradient is taken",
		func(from string, by int) string { return widget.Among(grad().Loss.Methods()...)(from, by) },
		func() string { return string(grad().Method) })
	backprop := p.count("backprop", "go back through the last so many only", []int{1, 2, 3, 5, 10, 20, 50, 100}, "all", func() string { return "all" })
	return []field{
		loss.rare(p.Wanted.Loss != ""),
		p.path("cotangent", "cotangent", "a file W, for the loss ⟨W, P⟩", func(s *setup.Spec) *string { return &s.Cotangent }).rare(p.Wanted.Cotangent != ""),
		p.path("log-cotangent", "log-cotangent", "a file W, for the loss ⟨W, log P⟩", func(s *setup.Spec) *string { return &s.LogCotangent }).
			rare(p.Wanted.LogCotangent != ""),
		choice(p, "raw-weights", "differentiate in a and b as given", []string{"false", "true"}, func() string { return strconv.FormatBool(p.problem().RawWeights) }).
			when(func() bool { return p.problem().A != nil || p.problem().B != nil }).rare(p.Wanted.RawWeights != ""),
		method.rare(p.Wanted.Method != ""), backprop.rare(p.Wanted.Backprop != ""),
	}
}
