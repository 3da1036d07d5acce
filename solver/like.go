package solver

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"sinkscope/model"
	"sinkscope/solver/internal/geometry"
)

// Rule names a library's default rule for ending its loop.
type Rule string

// The rules. Each tests the sums of the side that the last half step left alone.
const (
	OTTRule Rule = "ott" // an L1 residual under 1e-3, tested after 10, 20, …; at most 2,000
	POTRule Rule = "pot" // an L2 residual under 1e-9, tested after 1, 11, …; at most 1,000
)

// Like is a loop that others have published. A field at its zero value leaves that setting alone.
type Like struct {
	Name string
	Of   string // whose loop it is

	Order model.Order
	Iters int  // K, unless a rule ends it
	Stop  Rule // that rule

	Eps           float64
	EpsDeviations float64 // ε as a multiple of the cost's standard deviation
	RowsSumToOne  bool    // the mass is n
	Dustbin       *float64
	Domain        model.Domain
	Reference     model.Reference

	Implicit bool // it does not unroll; see Method
	PlanOnly bool // its authors take no gradient through it
}

// Likes lists the known loops.
func Likes() []Like {
	return []Like{
		{Name: "pot", Of: "POT's ot.sinkhorn", Order: model.ColsRows, Stop: POTRule, Domain: model.ExpDomain},
		{Name: "ott", Of: "OTT's Sinkhorn", Order: model.ColsRows, Stop: OTTRule, EpsDeviations: 0.05, Reference: model.Ones, Implicit: true},
		{Name: "superglue", Of: "SuperGlue's matching layer", Order: model.RowsCols, Iters: 100, Eps: 1, Dustbin: new(1.0)},
		{Name: "swav", Of: "SwAV's and DINOv2's assignments", Order: model.ColsRows, Iters: 3, Eps: 0.05, RowsSumToOne: true, Domain: model.ExpDomain, PlanOnly: true},
		{Name: "gumbel", Of: "Gumbel–Sinkhorn, and mHC less the 1e-6 that it adds", Order: model.RowsCols, Iters: 20, Eps: 1, RowsSumToOne: true},
		{Name: "sinkformer", Of: "Sinkformers' attention", Order: model.RowsColsRows, Iters: 1, Eps: 1, RowsSumToOne: true},
	}
}

// FindLike returns the loop of that name, or a *model.InputError.
func FindLike(name string) (Like, error) {
	var names []string
	for _, like := range Likes() {
		if like.Name == name {
			return like, nil
		}
		names = append(names, like.Name)
	}
	return Like{}, &model.InputError{Field: "like", Reason: fmt.Sprintf("%q is not a known loop; use one of %s", name, strings.Join(names, ", "))}
}

// Method returns how the loop differentiates a loss. The empty Loss stands for a cotangent.
func (l Like) Method(loss Loss) Method {
	switch {
	case !l.Implicit:
		return Unrolled
	case loss.minimised():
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
		eps = l.EpsDeviations * CostDeviation(b)
	}
	if !(eps >= 1e-300 && eps <= 1e300) {
		return 0, false
	}
	return eps, true
}

// CostDeviation returns the standard deviation of the finite costs of a batch, which must be
// valid but for ε. It leaves out a dustbin.
func CostDeviation(b *model.Batch) float64 {
	var count, mean, squares float64 // merged row by row, as Chan, Golub and LeVeque do
	for i := range b.Size {
		geometry.EachCostRow(b.Item(i), func(row []float64) {
			var size, sum, own float64
			for _, cost := range row {
				if !math.IsInf(cost, 1) {
					size, sum = size+1, sum+cost
				}
			}
			if size == 0 {
				return
			}
			for _, cost := range row {
				if !math.IsInf(cost, 1) {
					own += (cost - sum/size) * (cost - sum/size)
				}
			}
			shift, share := sum/size-mean, size/(count+size)
			mean, squares, count = mean+share*shift, squares+own+shift*shift*count*share, count+size
		})
	}
	return math.Sqrt(squares / max(count, 1))
}
