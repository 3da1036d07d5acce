package solver

import (
	"context"
	"sync"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/engine"
)

// GradSettings says which loss to differentiate, with respect to which parameters, and by which method.
type GradSettings struct {
	// Loss defaults to CostLoss.
	Loss Loss
	// Cotangent is an n × m matrix W. It replaces the loss by ⟨W, P⟩, whose gradient is
	// the vector–Jacobian product of Remark 3.6.
	Cotangent *mat.Dense
	// LogCotangent is an n × m matrix W that replaces the loss by ⟨W, log P⟩. W must be 0 wherever P is 0.
	LogCotangent *mat.Dense
	// Method defaults to AtLimit, which ignores Iters, Stop and Backprop.
	Method Method
	// Iters is K, the number of iterations.
	Iters int
	// Stop is an optional stopping rule. If it is set, the rule decides when the loop ends, instead of Iters.
	Stop Rule
	// Backprop, if set, makes the Unrolled method backpropagate through only the last 2 × Backprop half steps. The
	// potentials before those half steps are treated as constants.
	Backprop *int
	// Wrt lists the parameters to differentiate with respect to. They share one backward pass or one linear solve. The
	// default is ε alone.
	Wrt []model.Param
	// TapeBytes is the memory that the Unrolled method may use to store iterates for the backward pass. If the
	// iterates do not fit, it stores checkpoints and recomputes the iterates between them. The default is 48 MB.
	TapeBytes int
}

func (g GradSettings) toEngine() engine.GradSettings {
	return engine.GradSettings{
		Loss: engine.Loss(g.Loss), Cotangent: g.Cotangent, LogCotangent: g.LogCotangent,
		Method: engine.Method(g.Method), Iters: g.Iters, Stop: string(g.Stop), Backprop: g.Backprop,
		Wrt: g.Wrt, TapeBytes: g.TapeBytes,
	}
}

// Gradient is the value of a loss and its derivatives.
type Gradient struct {
	// Value is the value of the loss.
	Value float64
	// Status says whether the limit was found, if the method is AtLimit. For a method that stops after a finite number
	// of iterations, Status is NotConverged.
	Status Status
	// Notes has a sentence on each thing that the user should know about this gradient.
	Notes []string
	// Iters is the number of iterations after which the gradient was taken. For a batch, it is the largest number over
	// the items. It is 0 for a gradient at the limit.
	Iters int
	// Breakdown is set if the loop broke down numerically. There is then no gradient. Value is also unset, unless only
	// the backward pass broke down.
	Breakdown *Breakdown

	engine *engine.Gradient
	// items returns the gradients of a batch's items, converting them from the engine's type on the first call. It is
	// nil for a single problem.
	items func() []*Gradient
}

// newGradient converts a gradient from the internal engine package to the public Gradient type. A non-nil err is
// passed through, so that newGradient can wrap an engine call directly.
func newGradient(g *engine.Gradient, err error) (*Gradient, error) {
	if err != nil {
		return nil, err
	}
	converted := convertGradient(g)
	if g.Items() != nil {
		converted.items = sync.OnceValue(func() []*Gradient { return convertItems(g.Items()) })
	}
	return &converted, nil
}

func convertGradient(g *engine.Gradient) Gradient {
	return Gradient{
		Value: g.Value, Status: Status(g.Status), Notes: noteTexts(g.Notes), Iters: g.Iters,
		Breakdown: newBreakdown(g.Breakdown), engine: g,
	}
}

func convertItems(items []*engine.Gradient) []*Gradient {
	storage := make([]Gradient, len(items)) // One allocation serves all the items.
	converted := make([]*Gradient, len(items))
	for i, item := range items {
		storage[i] = convertGradient(item)
		converted[i] = &storage[i]
	}
	return converted
}

// toEngine returns the engine.Gradient that g wraps. If g was built as a struct literal and so wraps nothing,
// toEngine returns an empty engine.Gradient.
func (g *Gradient) toEngine() *engine.Gradient {
	if g.engine == nil {
		return &engine.Gradient{}
	}
	return g.engine
}

// Grad returns the value of a loss and its full gradient, computed in reverse mode. It ignores the direction of θ
// with which the Solver was built, and treats the starting point x₀ as a constant.
func (s *Solver) Grad(ctx context.Context, settings GradSettings) (*Gradient, error) {
	return newGradient(s.engine.Grad(ctx, settings.toEngine()))
}

// Of returns the gradient with respect to the parameter wrt, in that parameter's shape. It returns nil if wrt was
// not listed in GradSettings.Wrt. If wrt is a weight vector that the solver divides by its sum, the gradient is
// orthogonal to that vector.
func (g *Gradient) Of(wrt model.Param) *mat.Dense { return g.toEngine().Of(wrt) }

// Deviation says how far a gradient is from the exact one.
type Deviation struct {
	// Absolute is the Frobenius distance between the two gradients.
	Absolute float64
	// Relative is Absolute divided by the exact gradient's norm.
	Relative float64
	// Angle is the angle between the two gradients, in degrees.
	Angle float64
	// Floor is the absolute error that rounding alone can cause.
	Floor float64

	// RelativeKnown is false if the exact gradient is zero to within rounding, and so has no norm to divide by.
	// AngleKnown is false if either gradient is zero to within rounding, and so has no direction.
	RelativeKnown, AngleKnown bool
	// Vanished says that both gradients are zero to within rounding. Their agreement then does not show that the
	// iteration has converged.
	Vanished bool
}

// Compare measures g against the exact gradient of the same loss.
// It returns the zero Deviation unless both gradients include wrt.
func (g *Gradient) Compare(exact *Gradient, wrt model.Param) Deviation {
	return Deviation(g.toEngine().Compare(exact.toEngine(), wrt))
}

// PlanError returns ‖P − P*‖/‖P*‖, where P is the plan at which g was computed, and P* is the plan at which the
// exact gradient was computed. Both gradients must be of the same transport problem. It takes O(nm) time.
func (g *Gradient) PlanError(exact *Gradient) float64 {
	return g.toEngine().PlanError(exact.toEngine())
}
