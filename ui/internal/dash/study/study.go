// Package study samples the error of each way to take a gradient against the
// number of iterations, and finds the count that meets a tolerance.
package study

import (
	"cmp"
	"context"
	"math"
	"slices"

	"sinkscope/model"
	"sinkscope/solver"
)

// MaxK is the last iteration that a study tries.
const MaxK = 100_000

// Probe is the error of one method after K iterations.
type Probe struct {
	K int
	solver.Deviation
}

// meets reports whether the error is within the relative tolerance, or is only rounding.
func (p Probe) meets(tol float64) bool {
	return p.Absolute <= p.Floor || p.RelativeKnown && p.Relative <= tol
}

// Curve is the probes of one method, by ascending K.
type Curve struct {
	Method solver.Method
	Probes []Probe
}

// crossing returns the last probe that misses tol and the one after it. The
// first has K = −1 if none misses, and found is false if the last probe does.
func (c Curve) crossing(tol float64) (misses, meets Probe, found bool) {
	i := len(c.Probes)
	for i > 0 && c.Probes[i-1].meets(tol) {
		i--
	}
	switch i {
	case len(c.Probes):
		return Probe{}, Probe{}, false
	case 0:
		return Probe{K: -1}, c.Probes[0], true
	}
	return c.Probes[i-1], c.Probes[i], true
}

// Needs returns the k from which every probe meets tol. It is marked as
// predicted until the iteration just before it is known to miss.
func (c Curve) Needs(tol float64) solver.Count {
	misses, meets, found := c.crossing(tol)
	return solver.Count{K: meets.K, Known: found, Predicted: found && meets.K > misses.K+1}
}

// StopsAtFloor reports whether Needs counts to the rounding floor, which is above tol.
func (c Curve) StopsAtFloor(tol float64) bool {
	_, meets, found := c.crossing(tol)
	return found && meets.Relative > tol
}

// Study is what is known so far of the gradient of one loss for one parameter.
// It is a value: Extend leaves alone the studies that it has published.
type Study struct {
	Loss   solver.Loss
	Wrt    model.Param
	Exact  *solver.Gradient
	Curves []Curve
}

// New returns an empty study of the methods that apply to the loss.
func New(loss solver.Loss, wrt model.Param) Study {
	s := Study{Loss: loss, Wrt: wrt, Curves: []Curve{{Method: solver.Unrolled}, {Method: solver.Implicit}}}
	if loss != solver.CostLoss {
		s.Curves = append(s.Curves, Curve{Method: solver.Envelope})
	}
	return s
}

// Reach returns the largest k probed.
func (s Study) Reach() int {
	reach := 0
	for _, c := range s.Curves {
		if len(c.Probes) > 0 {
			reach = max(reach, c.Probes[len(c.Probes)-1].K)
		}
	}
	return reach
}

// Measure returns the error of a method after k iterations. Exact must be set.
func (s Study) Measure(ctx context.Context, sol *solver.Solver, method solver.Method, k int) (Probe, error) {
	g, err := sol.Grad(ctx, solver.GradSettings{Loss: s.Loss, Method: method, Iters: k, Wrt: []model.Param{s.Wrt}})
	if err != nil {
		return Probe{}, err
	}
	return Probe{k, g.Compare(s.Exact, s.Wrt)}, nil
}

// Extend probes until the counts for tol are exact and the curves are smooth,
// coarse to fine, and publishes the study after each probe. It repeats none.
func (s Study) Extend(ctx context.Context, sol *solver.Solver, tol float64, publish func(Study)) (err error) {
	if s.Exact == nil {
		if s.Exact, err = sol.Grad(ctx, solver.GradSettings{Loss: s.Loss, Wrt: []model.Param{s.Wrt}}); err != nil {
			return err
		}
	}
	publish(s)
	if s.Exact.Status == solver.LimitNotFound {
		return nil
	}
	w := &worker{Study: s, sol: sol, tol: tol, publish: publish}
	for _, stage := range []func(context.Context) error{w.reachOut, w.narrow, w.fill(8), w.narrow, w.fill(64), w.narrow} {
		if err := stage(ctx); err != nil {
			return err
		}
	}
	return nil
}

type worker struct {
	Study
	sol     *solver.Solver
	tol     float64
	publish func(Study)
}

func (w *worker) probe(ctx context.Context, curve, k int) (Probe, error) {
	probes := w.Curves[curve].Probes
	at, known := slices.BinarySearchFunc(probes, k, func(p Probe, k int) int { return cmp.Compare(p.K, k) })
	if known {
		return probes[at], nil
	}
	probe, err := w.Measure(ctx, w.sol, w.Curves[curve].Method, k)
	if err != nil {
		return Probe{}, err
	}
	w.Curves = slices.Clone(w.Curves)
	w.Curves[curve].Probes = slices.Concat(probes[:at], []Probe{probe}, probes[at:])
	w.publish(w.Study)
	return probe, nil
}

// reachOut lets k grow until every method has met the tolerance twice running,
// since the error of one number can pass through zero by chance.
func (w *worker) reachOut(ctx context.Context) error {
	const leastReach = 8
	for k, streak := 0, 0; ; k = min(k+max(k/2, 1), MaxK) {
		streak++
		for curve := range w.Curves {
			probe, err := w.probe(ctx, curve, k)
			if err != nil {
				return err
			}
			if !probe.meets(w.tol) {
				streak = 0
			}
		}
		if k == MaxK || streak >= 2 && k >= leastReach {
			return nil
		}
	}
}

// fill probes at even steps. Long curves get fewer, each being dearer.
func (w *worker) fill(parts int) func(context.Context) error {
	return func(ctx context.Context) error {
		reach := w.Reach()
		if reach == MaxK {
			return nil // the growing steps already cover a plateau
		}
		parts := min(parts, max(8, 4*MaxK/max(reach, 1)))
		for part := range parts {
			for curve := range w.Curves {
				if _, err := w.probe(ctx, curve, part*reach/parts); err != nil {
					return err
				}
			}
		}
		return nil
	}
}

// narrow closes in on each crossing. Errors fall geometrically, so a guess is
// mostly right at once; where they do not, halving takes over.
func (w *worker) narrow(ctx context.Context) error {
	const guesses = 4
	for curve := range w.Curves {
		for tries := 0; w.Curves[curve].Needs(w.tol).Predicted; tries++ {
			misses, meets, _ := w.Curves[curve].crossing(w.tol)
			part := math.Log(misses.Relative/w.tol) / math.Log(misses.Relative/meets.Relative)
			if tries >= guesses || !(part > 0 && part <= 1) {
				part = 0.5
			}
			k := misses.K + int(math.Ceil(part*float64(meets.K-misses.K)))
			if _, err := w.probe(ctx, curve, min(k, meets.K-1)); err != nil {
				return err
			}
		}
	}
	return nil
}
