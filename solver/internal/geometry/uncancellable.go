package geometry

import (
	"context"

	"sinkscope/model"
)

// AsCost is AsCostContext with a context that never ends.
func AsCost(p *model.Problem) (*model.Problem, Form, error) {
	return AsCostContext(context.Background(), p)
}

// Tangent is TangentContext with a context that never ends.
func (f Form) Tangent(t model.Tangent) (model.Tangent, error) {
	return f.TangentContext(context.Background(), t)
}

// AnyEps is the wording of NoScale.
var AnyEps = NoScale.String()

// Scale is SuggestEps with the rule in words.
func Scale(p *model.Problem, threshold float64) (float64, string) {
	eps, rule := SuggestEps(p, threshold)
	return eps, rule.String()
}

// Step is a mask candidate in the form that Steps returns.
type Step struct{ Top, Height, Range float64 }

// Steps returns the mask candidates that can set a scale.
func (c *Cost) Steps(eps float64) (steps []Step) {
	candidates, _ := c.MaskCandidates(context.Background(), eps)
	for _, candidate := range candidates {
		if candidate.CanSetScale() {
			steps = append(steps, Step{Top: candidate.Threshold, Height: 1, Range: 1})
		}
	}
	return steps
}
