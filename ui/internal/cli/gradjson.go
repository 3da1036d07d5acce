package cli

import (
	"io"
	"slices"

	"gonum.org/v1/gonum/mat"

	"sinkscope/solver"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/store"
)

type gradReport struct {
	*solver.Gradient
	exact     *solver.Gradient // nil if this is the exact one
	deviation solver.Deviation // from exact
	planError float64          // relative, against that of exact
	omega     float64          // what auto came to, for one problem; otherwise 0
	setup     *setup.Setup
	settings  solver.GradSettings
	notes     []string
}

// values is nil if the loop broke down.
func (r *gradReport) values() *mat.Dense { return r.Of(r.setup.Spec.Wrt) }

// hasPlan reports whether the forward pass came through, and with it the loss.
func hasPlan(g *solver.Gradient) bool { return g.Breakdown == nil || g.Breakdown.Backward }

func (r *gradReport) isBatch() bool { return len(r.Items()) > 1 }

func lossName(s *setup.Setup) string {
	switch {
	case s.Spec.Loss == setup.TypicalLoss:
		return string(setup.TypicalLoss)
	case s.Grad.Cotangent != nil:
		return "cotangent"
	case s.Grad.LogCotangent != nil:
		return "log-cotangent"
	}
	return string(s.Grad.Loss)
}

func (r *gradReport) csv(w io.Writer) error {
	if r.values() == nil {
		return nil
	}
	return store.WriteGradient(w, r.setup, r.values())
}

func (r *gradReport) json() object {
	wrt := r.setup.Spec.Wrt
	var exact, gradient any
	if r.exact != nil {
		d, compared := r.deviation, r.values() != nil
		exact = object{
			{"status", string(r.exact.Status)}, {"value", r.exact.Value},
			{"distance", known(d.Absolute, compared)}, {"relative_distance", known(d.Relative, d.RelativeKnown)},
			{"angle_degrees", known(d.Angle, d.AngleKnown)}, {"floor", known(d.Floor, compared)},
			{"vanished", d.Vanished}, {"plan_error_relative", known(r.planError, hasPlan(r.Gradient))},
		}
	}
	if r.values() != nil {
		batch, item := r.setup.GradientShape()
		gradient = tensor{r.values().RawMatrix().Data, slices.Concat(batch, item)}
	}
	var more object
	if r.omega > 0 {
		more = append(more, field{"omega_used", r.omega})
	}
	if r.settings.Backprop != nil {
		more = append(more, field{"backprop", *r.settings.Backprop})
	}
	if r.isBatch() {
		more = append(more, field{"items", lines{len(r.Items()), r.itemFields}})
	}
	return slices.Concat(problemFields(r.setup), object{
		{"wrt", string(wrt)}, {"loss", lossName(r.setup)}, {"method", string(r.settings.Method)},
		{"iterations", known(r.Iters, r.exact != nil)}, {"status", string(r.Status)},
		{"value", known(r.Value, hasPlan(r.Gradient))}, {"exact", exact}, {"notes", r.notes},
	}, breakdownFields(r.Breakdown), more, object{{"gradient", gradient}})
}

// itemDeviation compares the gradient of item i's own loss with the exact one.
func (r *gradReport) itemDeviation(i int) solver.Deviation {
	if r.exact == nil {
		return solver.Deviation{}
	}
	return r.Items()[i].Compare(r.exact.Items()[i], r.setup.Spec.Wrt)
}

func (r *gradReport) itemFields(i int) object {
	item, d := r.Items()[i], r.itemDeviation(i)
	return object{
		{"value", known(item.Value, hasPlan(item))}, {"status", string(item.Status)},
		{"relative_distance", known(d.Relative, d.RelativeKnown)}, {"iterations", known(item.Iters, r.exact != nil)},
	}
}
