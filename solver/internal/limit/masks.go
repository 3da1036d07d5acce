package limit

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/mask"
	"sinkscope/solver/internal/progress"
	"sinkscope/solver/internal/vec"
)

// ForbidMasks returns a version of p in which masks are treated as +Inf. A mask is a huge finite cost that is meant
// to forbid a pair.
//
// Every cost at or above a threshold counts as a mask. ForbidMasks derives candidate thresholds from the costs
// alone, and uses the lowest threshold for which the converged plan puts no mass on the masked pairs. It returns an
// error only if ctx ends.
func ForbidMasks(ctx context.Context, p *loop.Problem) (*loop.Problem, error) {
	candidates, err := p.Logits.Cost.MaskCandidates(ctx, p.Logits.Eps)
	if err != nil {
		return nil, err
	}
	for _, candidate := range candidates {
		masked, err := p.Forbidding(ctx, candidate.Threshold)
		hasPlan := err == nil
		if hasPlan && (provablyUnused(p, candidate) || limitAvoids(ctx, p, candidate)) {
			return masked, nil
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	return p, nil
}

// provablyUnused reports whether the limit plan is guaranteed to put no mass on the pairs whose cost is at or above
// candidate.Threshold. It uses a bound, and does not solve the transport problem. The bound holds only for a
// balanced problem that has a feasible plan without those pairs.
func provablyUnused(p *loop.Problem, candidate mask.Candidate) bool {
	const negligibleLog = 50 // an entry below exp(−50) times the weights does not matter
	if p.Unbalanced() {
		return false
	}
	// logRange is an upper bound on log(largest entry/smallest entry), over the plan's non-negligible entries.
	logRange := negligibleLog + floats.Max(p.Start) - floats.Min(p.Start)
	for _, weights := range p.Weights {
		lightest := 1.0
		for _, w := range weights {
			if w > 0 {
				lightest = min(lightest, w)
			}
		}
		logRange -= math.Log(lightest)
	}
	return candidate.OutweighsAnyCycle(min(p.Dims()), logRange*p.Logits.Eps)
}

// limitAvoids computes the limit plan, and reports whether the plan has no mass, up to rounding, on the pairs whose
// cost is at or above candidate.Threshold. It reports false if the limit cannot be found quickly, or if ctx ends.
func limitAvoids(ctx context.Context, p *loop.Problem, candidate mask.Candidate) bool {
	const maxEntries, maxSteps = 5e6, 300
	n, m := p.Dims()
	if float64(n)*float64(m) > maxEntries || p.CheckResolution() != nil {
		return false
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	// Find reports progress at each Newton step, so a progress listener can count the steps and cancel the search.
	steps := 0
	ctx = progress.With(ctx, func(string, int, int) {
		steps++
		if steps > maxSteps {
			cancel()
		}
	})
	state, plan, err := Find(ctx, p.WithoutForcedZeros(), nil)
	if err != nil || !Found(state) {
		return false
	}
	maskedMass := plan.Kernel.SumSpans(1, func(s *geometry.Span, mass []float64) {
		costs := s.Costs(s.Spare)
		for j, entry := range plan.Entries(s.Work, s) {
			if costs[j] >= candidate.Threshold {
				mass[0] += entry
			}
		}
	})[0]
	return maskedMass <= 8*vec.Roundoff*floats.Sum(state.RowSums)
}

// SuggestEpsWithoutMasks suggests an ε on the scale of the differences between costs, ignoring masks. A mask is a
// huge finite cost that is meant to forbid a pair. p must be valid, and its cost must come either from a cost
// matrix alone or from points alone. p.Eps is ignored.
//
// Whether a cost is a mask depends on ε, so the function tries several cost thresholds, lowest first. For each
// threshold, it computes an ε from the costs below the threshold. It returns the first such ε at which the
// remaining costs act as masks.
func SuggestEpsWithoutMasks(p model.Problem) (float64, geometry.EpsRule) {
	for _, candidate := range candidatesAtAnyEps(p) {
		if !candidate.CanSetScale() {
			continue
		}
		eps, rule := geometry.SuggestEps(&p, candidate.Threshold)
		if rule != geometry.NoScale && isMaskAt(p, eps, candidate) {
			return eps, rule
		}
	}
	return geometry.SuggestEps(&p, math.Inf(1))
}

// candidatesAtAnyEps returns candidate thresholds for separating the ordinary costs of p from masks, whatever the
// value of ε. A mask is a huge finite cost that is meant to forbid a pair.
func candidatesAtAnyEps(p model.Problem) []mask.Candidate {
	const tinyEps = 1e-300
	if p.Cost == nil || mat.Max(p.Cost) < mask.Smallest {
		return nil
	}
	p.Eps = tinyEps
	prepared, err := loop.New(context.Background(), &p)
	if err != nil {
		return nil
	}
	// the only possible error is cancellation, which cannot happen here
	candidates, _ := prepared.Logits.Cost.MaskCandidates(context.Background(), p.Eps)
	return candidates
}

// isMaskAt reports whether the costs at or above candidate.Threshold are all treated as +Inf when ε = eps. It
// returns false if the transport problem cannot be solved at that ε.
func isMaskAt(p model.Problem, eps float64, candidate mask.Candidate) bool {
	p.Eps = eps
	if p.Validate() != nil {
		return false
	}
	prepared, err := loop.New(context.Background(), &p)
	if err != nil {
		return false
	}
	masked, err := ForbidMasks(context.Background(), prepared)
	if err != nil || masked.CheckResolution() != nil {
		return false
	}
	return masked.Logits.Cost.MaskThreshold <= candidate.Threshold
}
