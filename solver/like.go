package solver

import (
	"cmp"
	"fmt"
	"strings"

	"sinkscope/model"
	"sinkscope/solver/internal/engine"
)

// Like is a preset that imitates a published Sinkhorn loop, such as POT's or SuperGlue's. When the preset is
// applied, a field at its zero value leaves the matching setting unchanged.
type Like struct {
	// Name is the preset's short name, such as "pot", by which FindLike finds it.
	Name string
	// Of names the library or the model that the loop comes from.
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
	// LastSumsToOne makes the sums equal 1 on the side that is scaled last. The total mass is then m for a loop that
	// ends on the columns, and n for one that ends on the rows.
	LastSumsToOne bool

	Dustbin   *float64
	Domain    model.Domain
	Form      model.Form
	Reference model.Reference

	// Implicit is true if the published loop uses implicit differentiation instead of unrolling. See [Like.Method].
	Implicit bool
	// PlanOnly is true if the published code uses only the plan, and takes no gradient through the loop.
	PlanOnly bool

	// HalfStepsName is set only if the published code counts half steps instead of whole iterations. It names the
	// parameter that holds the count, such as "n_it". For K iterations, that parameter is Order.HalfSteps(K).
	HalfStepsName string
	// AddedConstant records a quirk of the implementation that AddedBy names. After the first half step, that
	// implementation adds this number to every entry of the matrix. This package does not add it.
	AddedConstant float64
	AddedBy       string
}

// Likes lists the presets that imitate published Sinkhorn loops.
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
			Name: "gumbel", Of: "Gumbel–Sinkhorn, or mHC without its added constant",
			Order: model.RowsCols, Iters: 20, Eps: 1, LastSumsToOne: true, Form: model.InPlaceForm,
			AddedConstant: 1e-6, AddedBy: "mHC",
		},
		{
			Name: "sinkformer", Of: "Sinkformers' vision model; their text model detaches the columns' potential",
			Order: model.RowsColsRows, Iters: 1, Eps: 1, RowsSumToOne: true, Form: model.PotentialsForm,
			HalfStepsName: "n_it",
		},
	}
}

// FindLike returns the preset with the given name. If there is no such preset, it returns a *model.InputError.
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

// For returns the version of the preset that suits the problem p. POT has a separate loop for unbalanced problems,
// which scales the rows first and has a different stopping rule. Every other preset is returned unchanged.
func (l Like) For(p *model.Problem) Like {
	if l.Stop != POTRule || !p.Unbalanced() {
		return l
	}
	l.Of = "POT's ot.sinkhorn_unbalanced"
	l.Stop = POTUnbalancedRule
	if l.Order == model.ColsRows {
		l.Order = model.RowsCols
	}
	return l
}

// MassOf says whether the plan's total mass is the number of rows or the number of columns, when the loop runs in
// the given order. It returns "" if the preset does not set the mass.
func (l Like) MassOf(order model.Order) model.Count {
	switch {
	case l.RowsSumToOne, l.LastSumsToOne && order.RowsLast():
		return model.RowCount
	case l.LastSumsToOne:
		return model.ColCount
	}
	return ""
}

// Method returns the method by which the published loop differentiates the given loss. An empty Loss means that the
// loss is given by a cotangent matrix.
func (l Like) Method(loss Loss) Method {
	switch {
	case !l.Implicit:
		return Unrolled
	case engine.Loss(loss).Minimised():
		return Envelope
	}
	return Implicit
}

// Apply configures the batch b to imitate this preset's published loop. It returns the gradient settings that the
// published loop would use for the given loss. The batch must be valid, except that its ε may be unset. Set the
// batch's ρ before calling Apply, because an unbalanced problem may select another loop: see [Like.For].
//
// To override the preset, clear a field of the Like before the call, or change the batch or the returned settings
// afterwards.
//
// If the preset adds a dustbin (an extra row and column for unmatched points), the mass is reset to its default, at
// which each row sums to 1. The mass is also reset if the batch has a dustbin and the preset sets a mass.
//
// Some presets derive ε from the spread of the costs, which is impossible if the costs are all equal. The batch
// then keeps its own ε, or gets [DefaultEps] if its ε is unset.
func (l Like) Apply(b *model.Batch, loss Loss) GradSettings {
	p := &b.Problem
	l = l.For(p)
	if eps, ok := l.EpsFor(b); ok {
		p.Eps = eps
	} else if l.EpsDeviations > 0 && !(p.Eps > 0) {
		p.Eps, _ = DefaultEps(b.Item(b.FirstRealItem()))
	}
	p.Loop.Order = cmp.Or(l.Order, p.Loop.Order)
	p.Loop.Domain = cmp.Or(l.Domain, p.Loop.Domain)
	// An unbalanced loop cannot normalise its matrix in place, so the preset's form is not applied to it.
	if !p.Unbalanced() {
		p.Loop.Form = cmp.Or(l.Form, p.Loop.Form)
	}
	p.Reference = cmp.Or(l.Reference, p.Reference)
	if l.Dustbin != nil {
		p.Dustbin = new(*l.Dustbin)
	}
	switch count := l.MassOf(p.Loop.Order); {
	case l.Dustbin != nil, count != "" && p.Dustbin != nil:
		p.Mass = 0
		p.MassOf = ""
	case count != "":
		b.SetMassOf(count)
	}
	return GradSettings{Loss: loss, Method: l.Method(loss), Iters: l.Iters, Stop: l.Stop}
}

// EpsFor returns the ε that this preset uses on a batch. The batch's own ε is ignored, but the rest of the batch
// must be valid. ok is false if the preset sets no ε. It is also false if EpsDeviations gives an invalid ε, as
// happens when all the costs are equal.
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

// CostDeviation returns the standard deviation of the finite costs of a batch. The batch must be valid, except for
// its ε. The dustbin (an extra row and column for unmatched points) is left out.
//
// Deprecated: Use [Like.EpsFor], which turns this deviation into a valid ε.
func CostDeviation(b *model.Batch) float64 { return engine.CostDeviation(b) }
