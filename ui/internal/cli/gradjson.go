package cli

import (
	"io"
	"slices"

	"sinkscope/ui/internal/store"
)

func (r *gradReport) csv(w io.Writer) error {
	if r.values() == nil {
		return nil
	}
	return store.WriteGradient(w, r.setup, r.values())
}

func (r *gradReport) json() object {
	summary := object{
		{"wrt", string(r.setup.Spec.Wrt)},
		{"loss", lossName(r.setup)},
		{"method", string(r.settings.Method)},
		{"iterations", known(r.Iters, r.exact != nil)},
		{"status", string(r.Status)},
		{"value", known(r.Value, forwardPassSucceeded(r.Breakdown))},
		{"exact", r.comparisonJSON()},
		{"notes", r.notes},
	}
	fields := slices.Concat(problemFields(r.setup), summary, breakdownFields(r.Breakdown))
	if r.autoOmega > 0 {
		fields = append(fields, field{"omega_used", r.autoOmega})
	}
	if r.settings.Backprop != nil {
		fields = append(fields, field{"backprop", *r.settings.Backprop})
	}
	if r.isBatch() {
		fields = append(fields, field{"items", lazyObjects{count: r.ItemCount(), object: r.itemFields}})
	}
	return append(fields, field{"gradient", r.gradientJSON()})
}

// comparisonJSON returns the comparison with the exact gradient, or null if none was made.
func (r *gradReport) comparisonJSON() any {
	if r.exact == nil {
		return nil
	}
	d := r.deviation
	hasGradient := r.values() != nil
	return object{
		{"status", string(r.exact.Status)},
		{"value", r.exact.Value},
		{"distance", known(d.Absolute, hasGradient)},
		{"relative_distance", known(d.Relative, d.RelativeKnown)},
		{"angle_degrees", known(d.Angle, d.AngleKnown)},
		{"floor", known(d.Floor, hasGradient)},
		{"vanished", d.Vanished},
		{"plan_error_relative", known(r.planError, forwardPassSucceeded(r.Breakdown))},
	}
}

// gradientJSON returns the gradient with the same shape as the parameter θ, or null if the loop broke down.
func (r *gradReport) gradientJSON() any {
	if r.values() == nil {
		return nil
	}
	batchShape, itemShape := r.setup.GradientShape()
	return tensor{values: r.values().RawMatrix().Data, shape: slices.Concat(batchShape, itemShape)}
}

func (r *gradReport) itemFields(i int) object {
	item := r.Item(i)
	d := r.itemDeviation(i)
	return object{
		{"value", known(item.Value, forwardPassSucceeded(item.Breakdown))},
		{"status", string(item.Status)},
		{"relative_distance", known(d.Relative, d.RelativeKnown)},
		{"iterations", known(item.Iters, r.exact != nil)},
	}
}
