package setup

import (
	"cmp"
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/ui/internal/matfile"
)

// cotangent is the W of the loss ⟨W, P⟩ or ⟨W, log P⟩.
type cotangent struct {
	stack
	role string // the flag that gave it, or ""
}

// setCotangent reads W in the way that the problem's own files were read.
func (s *Setup) setCotangent(stdin io.Reader, before *Setup) error {
	spec, old := s.Spec, before.Spec
	role, path := "cotangent", spec.Cotangent
	if path == "" {
		role, path = "log-cotangent", spec.LogCotangent
	}
	binned := s.Batch.Problem.Dustbin != nil
	switch {
	case path == "" && s.saved != nil && spec.Loss == "":
		s.cotangent = s.saved.cotangent()
		return s.checkSavedCotangent()
	case path == "":
		return nil
	case before.data == s.data && old.Cotangent == spec.Cotangent && old.LogCotangent == spec.LogCotangent && (before.Problem.Dustbin != nil) == binned:
		s.cotangent = before.cotangent
		return nil
	}
	file, err := s.readAlong(path, stdin, spec.options(role, matfile.Matrix), s.data.sources.withDustbin(binned), s.data.targets.withDustbin(binned))
	if err != nil {
		return err
	}
	s.cotangent = cotangent{stackOf(file), role}
	return refuseNotFinite(file)
}

func (s *Setup) checkSavedCotangent() error {
	w := s.cotangent
	if n, m := s.Batch.Item(0).Dims(); w.values != nil && !w.fits(n, m) {
		return badFlag(w.role, "the saved one does not fit a plan of %d × %d; give another, or a --loss", n, m)
	}
	return nil
}

func refuseNotFinite(file *matfile.Array) error {
	if surelyFinite(file) {
		return nil
	}
	if err := refuseMissing(file, "give a number"); err != nil {
		return err
	}
	raw := file.Values.RawMatrix()
	if i := slices.IndexFunc(raw.Data, func(w float64) bool { return math.IsInf(w, 0) }); i >= 0 {
		return file.Errorf(i/raw.Stride, i%raw.Stride, "the value is %v; give a finite number", raw.Data[i])
	}
	return nil
}

// setGrad settles the loss, K and the method.
func (s *Setup) setGrad() error {
	spec, like := s.Spec, s.like()
	g := solver.GradSettings{Wrt: []model.Param{spec.Wrt}, Iters: like.Iters, Stop: like.Stop}
	if s.cotangent.values == nil {
		g.Loss = cmp.Or(spec.Loss, solver.CostLoss)
	}
	if k := count(spec.Iters); k != nil {
		g.Iters, g.Stop = *k, ""
	}
	s.HasK = spec.Iters != "" || like.Name != ""
	backprop := count(spec.Backprop)
	switch {
	case spec.Method != "":
		g.Method = spec.Method
	case !s.HasK && !spec.Advising:
		g.Method = solver.AtLimit
	case backprop != nil:
		g.Method = solver.Unrolled
	default:
		g.Method = like.Method(g.Loss)
	}
	if g.Method == solver.Unrolled {
		g.Backprop = backprop
	}
	s.Grad = s.cotangent.in(g, s.cotangent.values)
	if spec.NoGradient {
		return nil
	}
	p, truncated := s.Problem, backprop != nil && s.typed("backprop")
	losses := "use " + Either(solver.LossesFor(p))
	lacksLoss := g.Loss != "" && !slices.Contains(solver.LossesFor(p), g.Loss)
	return firstBroken([]rule{
		{lacksLoss && p.Unbalanced(), "loss", string(g.Loss) + " is for balanced transport; with --rho " + losses},
		{lacksLoss && p.Source == nil, "loss", "the divergence compares each cloud with itself, so it needs points; " + losses},
		{lacksLoss, "loss", "the divergence has no meaning with a dustbin; " + losses},
		{g.Method != solver.AtLimit && !s.HasK && !spec.Advising, "method", string(g.Method) + " stops after K steps; add --iters K"},
		{!slices.Contains(g.Loss.Methods(), g.Method), "method", "envelope holds only for the losses ot, kl and divergence, which the plan minimises; use unrolled or implicit"},
		{truncated && !s.HasK && !spec.Advising && spec.Method == "", "backprop", "it shortens the way back through K steps; add --iters K"},
		{truncated && g.Method != solver.Unrolled && g.Method != solver.AtLimit, "backprop", "it is for --method unrolled; leave it out, or the method"},
	})
}

// in returns g with w in the place of this cotangent.
func (c cotangent) in(g solver.GradSettings, w *mat.Dense) solver.GradSettings {
	if c.role == "log-cotangent" {
		g.LogCotangent = w
	} else {
		g.Cotangent = w
	}
	return g
}

// ItemGrad returns Grad for Problem alone.
func (s *Setup) ItemGrad() solver.GradSettings {
	return s.cotangent.in(s.Grad, s.cotangent.item(s.Item))
}

// Summed returns the items whose losses the user's gradient sums, which are all
// unless --item picks one, and its settings.
func (s *Setup) Summed() (*model.Batch, solver.GradSettings) {
	if s.PicksOne() {
		return model.BatchOf(s.Problem), s.ItemGrad()
	}
	return s.Batch, s.Grad
}
