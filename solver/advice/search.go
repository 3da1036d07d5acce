package advice

import (
	"cmp"
	"context"
	"math"

	"sinkscope/solver"
)

// convergedPlanError is the plan error below which more iterations no longer improve the gradient.
const convergedPlanError = 1e-9

// search finds how many iterations one recipe (a loop and a differentiation method) needs for the gradient's error
// to meet the tolerance and keep meeting it. It computes the gradient at a series of trial counts. All the trials
// reuse the forward run stored in the replay field, so each costs only a backward pass.
type search struct {
	Curve
	// settled is true once the required iteration count has been found and confirmed. The method itersNeeded then
	// returns that count.
	settled bool
	// skipsConfirmation turns off the check that the error does not rise above the tolerance again at later
	// iterations. It is set if a sample of the batch has already passed that check, or if a rough count is enough.
	skipsConfirmation bool

	adviser *adviser
	replay  *solver.Replay
	recipe  Recipe
	exact   *solver.Gradient
}

func (a *adviser) newSearch(replay *solver.Replay, r Recipe, exact *solver.Gradient) *search {
	s := &search{adviser: a, replay: replay, recipe: r, exact: exact}
	s.Curve = Curve{Method: r.Method, Floor: math.Inf(1)}
	if rounding := a.rounding(exact); !rounding.Vanished {
		s.Floor = rounding.Floor / a.norm(exact)
	}
	return s
}

// gradient returns the recipe's gradient after k iterations. It adds the estimated cost to the work total of the
// adviser's current stage.
func (s *search) gradient(ctx context.Context, k int) (*solver.Gradient, error) {
	r := s.recipe
	r.Iters = k
	s.adviser.stageWork += s.adviser.trialWork(k)
	return s.replay.Grad(s.adviser.beginTrial(ctx), s.adviser.gradSettings(r))
}

// measureAt returns the error after k iterations. It runs a trial only if the curve has no measurement at k yet.
func (s *search) measureAt(ctx context.Context, k int) (Measurement, error) {
	i, known := s.find(k)
	if known {
		return s.Errors[i], nil
	}
	g, err := s.gradient(ctx, k)
	if err != nil {
		return Measurement{}, err
	}
	return s.record(k, g), nil
}

// record returns the error of g, the gradient after k iterations. It adds the error to the search's curve, unless
// the curve already has a measurement at k.
func (s *search) record(k int, g *solver.Gradient) Measurement {
	const unchanged = 1e-6 // Two errors count as equal if their relative difference is less than this.
	i, known := s.find(k)
	if known {
		return s.Errors[i]
	}
	m := s.adviser.measure(g, s.exact)
	extendsCurve := i > 0 && i == len(s.Errors)
	if extendsCurve && math.Abs(m.Absolute-s.last().Absolute) < unchanged*m.Absolute {
		s.Stuck = g.PlanError(s.exact) < convergedPlanError
	}
	s.insertAt(i, m)
	if s == s.adviser.baseline {
		s.adviser.publish()
	}
	return m
}

// itersNeeded returns the iteration count from which the error stays within the tolerance. The search must have
// succeeded (s.settled).
func (s *search) itersNeeded() int {
	_, meets, _ := s.crossing(s.adviser.Tol)
	return meets.K
}

// settle looks for the smallest iteration count from which the error stays within the tolerance, and sets s.settled
// if it succeeds. Starting from guess, it raises the count, up to maxIters, until the tolerance is met. It then
// narrows down the exact count. Finally, it checks that larger counts meet the tolerance too.
func (s *search) settle(ctx context.Context, guess, maxIters int) error {
	s.settled = false
	if _, err := s.measureAt(ctx, min(guess, maxIters)); err != nil {
		return err
	}
	for attempt := 0; ; attempt++ {
		misses, meets, found := s.crossing(s.adviser.Tol)
		var next int
		switch {
		case !found:
			if end := s.last(); end.K >= maxIters || end.Broken || s.Stuck {
				return nil
			}
			next = min(s.nextBeyondEnd(), maxIters)
			attempt = 0
		case misses.K >= maxIters:
			return nil
		case meets.K > misses.K+1:
			next = nextBetween(misses, meets, s.adviser.Tol, attempt)
			if s.isSmooth(meets.K - misses.K) {
				next = s.refine(next, s.adviser.Tol, attempt)
			}
		default:
			var err error
			s.settled, err = s.confirm(ctx, meets.K)
			if s.settled || err != nil {
				return err
			}
			continue // A later iteration missed the tolerance, so the count must be found again.
		}
		if _, err := s.measureAt(ctx, next); err != nil {
			return err
		}
	}
}

// isSmooth reports whether the error can be assumed to fall smoothly over span iterations. This always holds
// without over-relaxation. Over-relaxation makes the error oscillate, although the oscillations average out in a
// batch of many items. An over-relaxed loop counts as smooth if the span is long, or if a sample of the batch has
// shown that the error stays within the tolerance.
func (s *search) isSmooth(span int) bool {
	const longSpan = 200
	return !s.recipe.Loop.Relaxed() || span > longSpan || s.skipsConfirmation
}

// decayRate returns how much the logarithm of the error falls in each iteration between two measurements.
func decayRate(earlier, later Measurement) float64 {
	return math.Log(earlier.Absolute/later.Absolute) / float64(later.K-earlier.K)
}

// nextBeyondEnd returns the next iteration count to try when the last measurement misses the tolerance. For a
// falling error, it predicts the count that meets the tolerance and aims a little higher, up to about four times
// the last count. For any other error, it about doubles the last count.
func (s *search) nextBeyondEnd() int {
	const overshoot = 1.1
	end := s.last()
	k := float64(end.K)
	step := k + 4
	if len(s.Errors) > 1 {
		if rate := decayRate(s.Errors[len(s.Errors)-2], end); rate > 0 {
			predicted := overshoot * math.Log(end.Relative/s.adviser.Tol) / rate
			step = min(max(predicted, k/16), 3*k+4)
		}
	}
	return end.K + 1 + int(step)
}

// nextBetween returns an iteration count strictly between misses.K, where the error is above tol, and meets.K,
// where it is within tol. It uses regula falsi on the logarithm of the error, which is nearly linear in the count.
// Regula falsi can be slow, so after a few attempts every second attempt bisects instead.
func nextBetween(misses, meets Measurement, tol float64, attempt int) int {
	const attemptsBeforeBisecting = 4
	above := cmp.Or(misses.Relative, 1)
	fraction := math.Log(above/tol) / math.Log(above/meets.Relative)
	turnToBisect := attempt >= attemptsBeforeBisecting && attempt%2 == 0
	if turnToBisect || !(fraction > 0 && fraction <= 1) {
		fraction = 0.5
	}
	return min(misses.K+int(math.Ceil(fraction*float64(meets.K-misses.K))), meets.K-1)
}

// fillCurve measures the error at evenly spaced iteration counts, for plotting. If the search had already found the
// count that meets the tolerance, fillCurve then repeats the search. This is because a new measurement may show the
// error rising above the tolerance again.
func (s *search) fillCurve(ctx context.Context, points int) error {
	const workBudget, minPoints = 4e9, 4
	if points == 0 || len(s.Errors) == 0 {
		return nil
	}
	end := s.last().K
	if s.settled {
		// Extend the curve a little past the count that meets the tolerance. If the user's own count is larger, extend
		// the curve towards that count.
		needed := s.itersNeeded()
		end = max(needed+needed/4+4, min(s.adviser.Given.Iters, 4*needed+20))
	}
	points = min(points, max(minPoints, int(workBudget/s.adviser.trialWork(end))))
	for point := range points + 1 {
		if _, err := s.measureAt(ctx, point*end/points); err != nil {
			return err
		}
	}
	if !s.settled {
		return nil
	}
	return s.settle(ctx, s.itersNeeded(), s.adviser.Reach)
}

// extrapolate predicts how many iterations are needed to meet the tolerance, when the search has ended without
// meeting it. The prediction needs a steady decay: the error must fall at nearly the same rate in the third and
// fourth quarters of the curve. Otherwise the result is 0.
func (s *search) extrapolate(ctx context.Context) (int, error) {
	const maxIters, maxRateChange = 1e9, 0.1
	end := s.last()
	if !s.recipe.Loop.Stationary() || s.Stuck || end.Broken || end.meets(s.adviser.Tol) {
		return 0, nil
	}
	half, err := s.measureAt(ctx, end.K/2)
	if err != nil {
		return 0, err
	}
	threeQuarters, err := s.measureAt(ctx, 3*end.K/4)
	if err != nil {
		return 0, err
	}
	earlier := decayRate(half, threeQuarters)
	later := decayRate(threeQuarters, end)
	steady := later > 0 && math.Abs(later-earlier) < maxRateChange*later
	needed := float64(end.K) + math.Log(end.Relative/s.adviser.Tol)/later
	if steady && needed < maxIters {
		return int(math.Ceil(needed)), nil
	}
	return 0, nil
}
