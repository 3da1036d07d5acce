package setup

import (
	"cmp"
	"strconv"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/solver/advice"
	"sinkscope/ui/internal/words"
)

// TypicalLoss is the value of --loss that stands for a random loss. The loss's gradient with respect to the plan
// (the cotangent) has normally distributed entries, drawn from the seed.
const TypicalLoss solver.Loss = "typical"

// NoLoss is the value of --loss for a loop that is never differentiated. The advice then considers only the error
// of the plan.
const NoLoss solver.Loss = "none"

// Losses lists the values of --loss.
func Losses() []solver.Loss { return append(solver.AllLosses(), TypicalLoss, NoLoss) }

// libraryOfLike maps each value of --like that names a library's solver to that library.
var libraryOfLike = map[string]advice.Library{"pot": advice.POT, "ott": advice.OTT}

// HasLoss reports whether the user gave a loss or a cotangent.
func (s *Setup) HasLoss() bool { return s.Spec.Loss != "" || s.cotangent.values != nil }

// drawTypicalCotangent draws a random cotangent (∂loss/∂P) for each item of the batch, if the loss is "typical".
// When the user asks for advice on a matrix of scores and gives no loss, it makes "typical" the loss.
func (s *Setup) drawTypicalCotangent() error {
	switch {
	case !s.Spec.Advising || s.HasLoss():
	case s.Recorded != nil:
		s.Spec.Loss = NoLoss // No gradient was recorded, so the advice considers only the error of the plan.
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

// Advice returns the batch and the settings to pass to advice.Advise. They are built from the user's flags and the
// tolerance tol.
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

// optionChanges lists the flags and values that turn the user's current Sinkhorn configuration into a recommended
// configuration.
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

// OptionFlags returns the command-line arguments that turn the user's current Sinkhorn configuration into a
// recommended configuration. Each flag is followed by its value.
func OptionFlags(given advice.Recipe, option advice.Option) (args []string) {
	for _, change := range optionChanges(given, option) {
		args = append(args, "--"+change.name, change.value)
	}
	return args
}

// ApplyOption changes the flags in s to those of a recommended Sinkhorn configuration. It always sets the iteration
// count. It sets other flags only where the recommendation differs from the user's current configuration.
func (s *Spec) ApplyOption(given advice.Recipe, option advice.Option) {
	for _, change := range optionChanges(given, option) {
		if change.name == "eps" {
			s.Eps = option.Eps
		} else {
			Find(change.name).SetText(s, change.value)
		}
	}
}
