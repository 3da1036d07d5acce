package solver

import (
	"cmp"
	"fmt"
	"strings"

	"sinkscope/model"
	"sinkscope/solver/internal/engine"
)

// Like is a loop that others have published. A field at its zero value leaves that setting alone.
type Like struct {
	// Name is the name that FindLike looks for.
	Name string
	// Of says whose loop it is.
	Of string

	Order model.Order
	// Iters is the number of iterations K, unless Stop is set.
	Iters int
	// Stop is the rule that ends the loop.
	Stop Rule

	Eps float64
	// EpsDeviations gives ε as a multiple of the standard deviation of the costs.
	EpsDeviations float64
	// RowsSumToOne makes the total mass n, the number of rows.
	RowsSumToOne bool
	Dustbin      *float64
	Domain       model.Domain
	Form         model.Form
	Reference    model.Reference

	// Implicit says that the loop is differentiated implicitly, and not unrolled. See Method.
	Implicit bool
	// PlanOnly says that the loop's authors take no gradient through it.
	PlanOnly bool
}

// Likes lists the known loops.
func Likes() []Like {
	return []Like{
		{
			Name: "pot", Of: "POT's ot.sinkhorn",
			Order: model.ColsRows, Stop: POTRule, Domain: model.ExpDomain, Form: model.PotentialsForm,
		},
		{
			Name: "ott", Of: "OTT's Sinkhorn",
			Order: model.ColsRows, Stop: OTTRule, EpsDeviations: 0.05, Reference: model.Ones, Implicit: true,
			Form: model.PotentialsForm,
		},
		{
			Name: "superglue", Of: "SuperGlue's matching layer",
			Order: model.RowsCols, Iters: 100, Eps: 1, Dustbin: new(1.0), Form: model.PotentialsForm,
		},
		{
			Name: "swav", Of: "SwAV's and DINOv2's assignments",
			Order: model.ColsRows, Iters: 3, Eps: 0.05, RowsSumToOne: true, Domain: model.ExpDomain, PlanOnly: true,
			Form: model.InPlaceForm,
		},
		{
			Name: "gumbel", Of: "Gumbel–Sinkhorn, and mHC less the 1e-6 that it adds",
			Order: model.RowsCols, Iters: 20, Eps: 1, RowsSumToOne: true, Form: model.InPlaceForm,
		},
		{
			Name: "sinkformer", Of: "Sinkformers' attention",
			Order: model.RowsColsRows, Iters: 1, Eps: 1, RowsSumToOne: true, Form: model.PotentialsForm,
		},
	}
}

// FindLike returns the known loop with the given name, or a *model.InputError.
func FindLike(name string) (Like, error) {
	var names []string
	for _, like := range Likes() {
		if like.Name == name {
			return like, nil
		}
		names = append(names, like.Name)
	}
	reason := fmt.Sprintf("%q is not a known loop; use one of %s", name, strings.Join(names, ", "))
	return Like{}, &model.InputError{Field: "like", Reason: reason}
}

// Method returns how the loop differentiates a loss. The empty Loss stands for a cotangent.
func (l Like) Method(loss Loss) Method {
	switch {
	case !l.Implicit:
		return Unrolled
	case engine.Loss(loss).Minimised():
		return Envelope
	}
	return Implicit
}

// Apply gives a batch the settings of this loop, and returns the settings of the loop's gradient for a loss.
// The batch must be valid, except that its ε may be unset. To override the loop, change the batch or the
// returned settings afterwards, or clear a field of the Like beforehand.
//
// A dustbin resets the mass to its default, at which each row sums to 1. If the loop takes its ε from costs
// that are all equal, the batch keeps its own ε, or gets [DefaultEps] if it has none.
func (l Like) Apply(b *model.Batch, loss Loss) GradSettings {
	p := &b.Problem
	if eps, ok := l.EpsFor(b); ok {
		p.Eps = eps
	} else if l.EpsDeviations > 0 && !(p.Eps > 0) {
		p.Eps, _ = DefaultEps(b.Item(0))
	}
	p.Loop.Order = cmp.Or(l.Order, p.Loop.Order)
	p.Loop.Domain = cmp.Or(l.Domain, p.Loop.Domain)
	if !p.Unbalanced() { // An unbalanced loop always keeps potentials.
		p.Loop.Form = cmp.Or(l.Form, p.Loop.Form)
	}
	p.Reference = cmp.Or(l.Reference, p.Reference)
	if l.Dustbin != nil {
		p.Dustbin = new(*l.Dustbin)
	}
	switch {
	case l.Dustbin != nil, l.RowsSumToOne && p.Dustbin != nil:
		p.Mass = 0
	case l.RowsSumToOne:
		n, _ := b.Item(0).Dims()
		p.Mass = float64(n)
	}
	return GradSettings{Loss: loss, Method: l.Method(loss), Iters: l.Iters, Stop: l.Stop}
}

// EpsFor returns the ε that this loop uses on a batch, which must be valid except for its ε. It reports
// false if the loop sets no ε, or if EpsDeviations gives no valid one, as happens when all costs are equal.
func (l Like) EpsFor(b *model.Batch) (eps float64, ok bool) {
	if l.Eps > 0 {
		return l.Eps, true
	}
	if l.EpsDeviations > 0 {
		eps = l.EpsDeviations * engine.CostDeviation(b)
	}
	if !engine.ValidEps(eps) {
		return 0, false
	}
	return eps, true
}

// CostDeviation returns the standard deviation of the finite costs of a batch, which must be
// valid except for its ε. It leaves out a dustbin.
//
// Deprecated: Use [Like.EpsFor], which turns this deviation into a valid ε.
func CostDeviation(b *model.Batch) float64 { return engine.CostDeviation(b) }
