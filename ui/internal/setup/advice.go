package setup

import (
	"strconv"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/solver/advice"
	"sinkscope/ui/internal/words"
)

// TypicalLoss is the value of --loss that stands for a seeded normal cotangent.
const TypicalLoss solver.Loss = "typical"

// Losses lists the values of --loss.
func Losses() []solver.Loss { return append(solver.AllLosses(), TypicalLoss) }

// HasLoss reports whether the user gave a loss or a cotangent.
func (s *Setup) HasLoss() bool { return s.Spec.Loss != "" || s.cotangent.values != nil }

// drawTypical gives each item of the batch its cotangent, if the typical loss is asked for.
func (s *Setup) drawTypical() (err error) {
	if s.Spec.Advising && !s.HasLoss() && s.Problem.Scores != nil {
		s.Spec.Loss = TypicalLoss
	}
	if s.Spec.Loss != TypicalLoss {
		return nil
	}
	if s.cotangent = (cotangent{role: "cotangent"}); s.Batch.Size > 1 {
		s.cotangent.shape = s.BatchShape
	}
	s.cotangent.values, err = advice.TypicalCotangent(s.Batch, s.Spec.Seed)
	return err
}

// Advice returns the question that the user's flags put to advice.Advise.
func (s *Setup) Advice(tol float64) (*model.Batch, advice.Settings) {
	batch, grad := s.Summed()
	// OTT's momentum argument has no plain steps first.
	return batch, advice.Settings{Grad: grad, HasK: s.HasK, Tol: tol, Format: s.FileDtype, RelaxAtOnce: s.Spec.Like == "ott"}
}

// Program describes the user's code, for writing an option into it.
func (s *Setup) Program(wrt model.Param) words.Program {
	batch, grad := s.Summed()
	return words.Program{Batch: batch, Loss: grad.Loss, Wrt: wrt, Like: s.Spec.Like}
}

// OptionFlags returns the flags, each followed by its value, that turn the recipe which was given into an option.
func OptionFlags(given advice.Recipe, o advice.Option) (flags []string) {
	add := func(differs bool, flag, value string) {
		if differs {
			flags = append(flags, "--"+flag, value)
		}
	}
	add(o.Change == advice.ChangeEps, "eps", words.Exact(o.Eps))
	add(o.Change == advice.ChangeMethod, "method", string(o.Method))
	add(o.Change == advice.ChangeOmega, "omega", words.Exact(o.Loop.Omega))
	add(o.Change == advice.ChangeOmega && o.Loop.Relaxed(), "omega-after", strconv.Itoa(o.Loop.PlainIters()))
	add(o.Backprop == nil && given.Backprop != nil, "backprop", "all")
	if o.Backprop != nil {
		add(o.Change == advice.ChangeBackprop, "backprop", strconv.Itoa(*o.Backprop))
	}
	add(o.Loop.Dtype != given.Loop.Dtype, "dtype", string(o.Loop.Dtype))
	add(o.Loop.Domain != given.Loop.Domain, "domain", string(o.Loop.Domain))
	add(true, "iters", strconv.Itoa(o.Iters))
	return flags
}
