package setup

import (
	"cmp"
	"strconv"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/solver/advice"
	"sinkscope/ui/internal/words"
)

// TypicalLoss is the value of --loss that stands for a cotangent with seeded normal entries.
const TypicalLoss solver.Loss = "typical"

// NoLoss is the value of --loss for a loop that takes no gradient. Advice then judges the plan alone.
const NoLoss solver.Loss = "none"

// Losses lists the values of --loss.
func Losses() []solver.Loss { return append(solver.AllLosses(), TypicalLoss, NoLoss) }

// libraryOfLike has the values of --like that name a library's solver.
var libraryOfLike = map[string]advice.Library{"pot": advice.POT, "ott": advice.OTT}

// HasLoss reports whether the user gave a loss or a cotangent.
func (s *Setup) HasLoss() bool { return s.Spec.Loss != "" || s.cotangent.values != nil }

// drawTypicalCotangent draws a cotangent for each item of the batch, if the loss is TypicalLoss.
// When advising on scores, TypicalLoss is the default.
func (s *Setup) drawTypicalCotangent() error {
	switch {
	case !s.Spec.Advising || s.HasLoss():
	case s.Recorded != nil:
		s.Spec.Loss = NoLoss // No gradient was recorded, so the plan is judged.
	case s.Problem.Scores != nil:
		s.Spec.Loss = TypicalLoss
	}
	if s.Spec.Loss != TypicalLoss {
		return nil
	}
	values, err := advice.TypicalCotangent(s.Batch, s.Spec.Seed)
	if err != nil {
		return err
	}
	s.cotangent = cotangent{stack: stack{values: values}, role: "cotangent"}
	if s.Batch.Size > 1 {
		s.cotangent.shape = s.BatchShape
	}
	return nil
}

// Advice returns the arguments of advice.Advise for the user's flags and a tolerance.
func (s *Setup) Advice(tol float64) (*model.Batch, advice.Settings) {
	batch, grad := s.Summed()
	return batch, advice.Settings{
		Grad:        grad,
		HasK:        s.HasK,
		Tol:         tol,
		Format:      s.FileDtype,
		RelaxAtOnce: s.Spec.Like == "ott", // OTT's momentum argument over-relaxes from the first step
		Library:     libraryOfLike[s.Spec.Like],
		PlanOnly:    s.Spec.Loss == NoLoss,
		Like:        s.like(),
	}
}

// flagValue is a flag's name and a value for the flag.
type flagValue struct{ name, value string }

// optionChanges lists the flags that turn the user's given recipe into an option that advice offers.
func optionChanges(given advice.Recipe, option advice.Option) (changes []flagValue) {
	add := func(needed bool, name, value string) {
		if needed {
			changes = append(changes, flagValue{name: name, value: value})
		}
	}
	loop := option.Loop
	add(option.Change == advice.ChangeEps, "eps", words.Exact(option.Eps))
	add(option.Change == advice.ChangeMethod, "method", string(option.Method))
	add(option.Change == advice.ChangeOmega, "omega", words.Exact(loop.Omega))
	add(option.Change == advice.ChangeOmega && loop.Relaxed(), "omega-after", strconv.Itoa(loop.PlainIters()))
	if option.Backprop == nil {
		add(given.Backprop != nil, "backprop", all)
	} else {
		add(option.Change == advice.ChangeBackprop, "backprop", strconv.Itoa(*option.Backprop))
	}
	add(loop.Dtype != given.Loop.Dtype, "dtype", string(loop.Dtype))
	add(loop.Domain != given.Loop.Domain, "domain", string(loop.Domain))
	add(loop.Form != given.Loop.Form, "form", string(cmp.Or(loop.Form, model.PotentialsForm)))
	add(true, "iters", strconv.Itoa(option.Iters))
	return changes
}

// OptionFlags returns the words of a command line that turn the user's given recipe into an option.
// Each flag is followed by its value.
func OptionFlags(given advice.Recipe, option advice.Option) (args []string) {
	for _, change := range optionChanges(given, option) {
		args = append(args, "--"+change.name, change.value)
	}
	return args
}

// ApplyOption makes the changes to s that the flags of OptionFlags would make.
func (s *Spec) ApplyOption(given advice.Recipe, option advice.Option) {
	for _, change := range optionChanges(given, option) {
		if change.name == "eps" {
			s.Eps = option.Eps
		} else {
			Find(change.name).SetText(s, change.value)
		}
	}
}
