package setup

import (
	"cmp"
	"io"
	"slices"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/ui/internal/matfile"
)

// cotangent is the matrix W of the loss ⟨W, P⟩ or ⟨W, log P⟩, where P is the plan.
type cotangent struct {
	stack
	role string // "cotangent" or "log-cotangent", or "" if there is no cotangent
}

// setCotangent loads the cotangent (the loss's gradient with respect to the plan or its logarithm) from a file or
// from a saved run. It does nothing if neither supplies a cotangent.
func (s *Setup) setCotangent(stdin io.Reader, before *Setup) error {
	role, path := "cotangent", s.Spec.Cotangent
	if path == "" {
		role, path = "log-cotangent", s.Spec.LogCotangent
	}
	switch {
	case path == "" && s.saved != nil && s.Spec.Loss == "":
		s.cotangent = s.saved.cotangent()
		return s.checkSavedCotangent()
	case path == "":
		return nil
	case s.canReuseCotangent(before):
		s.cotangent = before.cotangent
		return nil
	}
	rows := s.data.sources.withDustbin(hasDustbin(s))
	cols := s.data.targets.withDustbin(hasDustbin(s))
	file, err := s.readAlong(path, stdin, s.Spec.readOptions(role, matfile.Matrix), rows, cols)
	if err != nil {
		return err
	}
	s.cotangent = cotangent{stack: stackOf(file), role: role}
	return refuseNotFinite(file)
}

// canReuseCotangent reports whether the cotangent (the upstream gradient) in before is still valid for s. The
// cotangent's file and the plan's shape must both be unchanged.
func (s *Setup) canReuseCotangent(before *Setup) bool {
	sameFile := before.Spec.Cotangent == s.Spec.Cotangent && before.Spec.LogCotangent == s.Spec.LogCotangent
	return sameFile && before.data == s.data && hasDustbin(before) == hasDustbin(s)
}

// checkSavedCotangent returns an error if a saved run's cotangent no longer has the plan's shape. This happens, for
// example, if the user adds a dustbin (an extra row and column for unmatched mass).
func (s *Setup) checkSavedCotangent() error {
	n, m := s.Problem.Dims()
	if s.cotangent.values != nil && !s.cotangent.hasItemSize(n, m) {
		return badFlag(s.cotangent.role, "the saved one does not fit a plan of %d × %d; give another, or a --loss", n, m)
	}
	return nil
}

// setGrad fills in s.Grad, the settings for computing the gradient: the parameter θ, the loss, the number of
// iterations and the differentiation method. On entry, s.Grad already holds the iteration count and the stopping
// rule of the library that --like imitates, if any.
func (s *Setup) setGrad() error {
	spec, like := s.Spec, s.like()
	grad := s.Grad
	grad.Wrt = []model.Param{spec.Wrt}
	if spec.Loss == NoLoss {
		// No gradient is computed, so the gradient's settings are ignored. Resetting them to their defaults keeps s.Grad
		// valid.
		spec.Loss = ""
		spec.Method = ""
		spec.Backprop = ""
	}
	if s.cotangent.values == nil {
		grad.Loss = cmp.Or(spec.Loss, solver.CostLoss)
	}
	if iters := parseCount(spec.Iters); iters != nil {
		grad.Iters = *iters
		grad.Stop = ""
	}
	s.HasK = spec.Iters != "" || like.Name != ""
	backprop := parseCount(spec.Backprop)
	switch {
	case spec.Method != "":
		grad.Method = spec.Method
	case !s.HasK && !spec.Advising:
		grad.Method = solver.AtLimit
	case backprop != nil:
		grad.Method = solver.Unrolled
	default:
		grad.Method = like.Method(grad.Loss)
	}
	if grad.Method == solver.Unrolled {
		grad.Backprop = backprop
	}
	s.Grad = withCotangent(grad, s.cotangent.role, s.cotangent.values)
	if spec.NoGradient || s.Spec.Loss == NoLoss {
		return nil
	}
	return s.validateGrad()
}

// validateGrad returns an error if the loss is not defined for this problem, or if the differentiation method
// conflicts with the other flags.
func (s *Setup) validateGrad() error {
	spec, grad, p := s.Spec, s.Grad, s.Problem
	losses := solver.LossesFor(p)
	useLosses := "use " + Either(losses)
	lacksLoss := grad.Loss != "" && !slices.Contains(losses, grad.Loss)
	lacksIters := !s.HasK && !spec.Advising
	truncated := parseCount(spec.Backprop) != nil && s.givenByUser("backprop", spec.Backprop)
	return firstBroken([]rule{
		{
			broken: lacksLoss && p.Unbalanced(), flag: "loss",
			reason: string(grad.Loss) + " is for balanced transport; with --rho " + useLosses,
		},
		{
			broken: lacksLoss && p.Source == nil, flag: "loss",
			reason: "the divergence compares each cloud with itself, so it needs points; " + useLosses,
		},
		{
			broken: lacksLoss, flag: "loss", involves: "dustbin",
			reason: "the divergence has no meaning with a dustbin; " + useLosses,
		},
		{
			broken: grad.Method != solver.AtLimit && lacksIters, flag: "method",
			reason:   string(grad.Method) + " needs the number of iterations that your loop runs; add --iters K",
			suggests: "iters",
		},
		{
			broken: !slices.Contains(grad.Loss.Methods(), grad.Method), flag: "method",
			reason: "envelope holds only for the losses ot, kl and divergence, which the plan minimises; " +
				"use unrolled or implicit",
		},
		{
			broken: truncated && lacksIters && spec.Method == "", flag: "backprop",
			reason:   "it needs the number of iterations that your loop runs; add --iters K",
			suggests: "iters",
		},
		{
			broken: truncated && grad.Method != solver.Unrolled && grad.Method != solver.AtLimit, flag: "backprop",
			reason: "it is for --method unrolled; leave it out, or the method",
		},
	})
}

// withCotangent returns a copy of grad whose loss is ⟨w, P⟩, where P is the plan. If role == "log-cotangent", the
// loss is ⟨w, log P⟩ instead.
func withCotangent(grad solver.GradSettings, role string, w *mat.Dense) solver.GradSettings {
	if role == "log-cotangent" {
		grad.LogCotangent = w
	} else {
		grad.Cotangent = w
	}
	return grad
}

// ItemGrad returns the settings for computing the gradient of only the displayed batch item.
func (s *Setup) ItemGrad() solver.GradSettings {
	return withCotangent(s.Grad, s.cotangent.role, s.cotangent.item(s.Item))
}

// Summed returns the batch of problems whose losses are summed before differentiating, and the settings for that
// gradient. The result is the whole batch, unless --item selects one item.
func (s *Setup) Summed() (*model.Batch, solver.GradSettings) {
	if s.PicksOne() {
		return model.BatchOf(s.Problem), s.ItemGrad()
	}
	return s.Batch, s.Grad
}
