package advice

import (
	"context"
	"math"
	"slices"

	"sinkscope/model"
)

// Young's formula ω = 2/(1 + √gap) gives the best over-relaxation only near the limit. From a cold start, that ω
// can leave a large error in the derivative even though the plan converges. So this file judges every ω by running
// the loop with it.

const (
	// nudge is the safety margin on the over-relaxation factor. An ω is offered only if the loop also converges with ω
	// + nudge and with ω − nudge.
	nudge = 0.02
	// largestOmega is the largest ω that is tried. It keeps ω + nudge below 2.
	largestOmega = 1.975
)

// delays lists the candidate numbers of iterations to run with ω = 1 before over-relaxation begins.
var delays = []int{1, 2, 3, 5, 8, 12, 20, 30, 50, 80, 120, 200, 300, 500, 800, 1200, 2000}

// relaxation is a candidate setting for over-relaxation: the factor ω, and the number of iterations to run before
// it begins.
type relaxation struct {
	omega float64
	// delayIndex selects, from the list named delays, the number of iterations to run before over-relaxation begins.
	delayIndex int
}

// neighbour returns an over-relaxation setting near r, for a local search to try. It multiplies the distance 2 − ω
// by factor. It also moves delaySteps places along delays, the list of iteration counts after which over-relaxation
// may begin. The new ω is rounded to two decimals, or to three decimals when ω is near 2.
func (r relaxation) neighbour(factor float64, delaySteps int) relaxation {
	omega := min(max(2-factor*(2-r.omega), 1), largestOmega)
	scale := 100.0
	if omega > 1.9 {
		scale = 1000
	}
	return relaxation{
		omega:      math.Round(scale*omega) / scale,
		delayIndex: min(max(r.delayIndex+delaySteps, 0), len(delays)-1),
	}
}

// move is one step of the local search for the best over-relaxation setting. A setting is a factor ω and a delay,
// which is the number of iterations before over-relaxation begins.
//
// A move multiplies (2 − ω) by s^omegaSteps, where s is the search's step size. It also shifts the delay by
// delaySteps places in the list of candidate delays.
type move struct{ omegaSteps, delaySteps int }

// moves lists the steps of the local search for the best over-relaxation setting, in the order in which they are
// tried. Each pair gives a change in ω and a change in when over-relaxation begins. On a large problem, only the
// first few steps are tried.
var moves = []move{
	{1, 0}, {-1, 0}, {0, 2}, {0, -2}, {2, 0}, {-2, 0}, {0, 1}, {0, -1},
	{1, 1}, {1, -1}, {1, 2}, {1, -2}, {-1, 1}, {-1, -1}, {-1, 2}, {-1, -2},
	{2, 1}, {2, -1}, {2, 2}, {2, -2}, {-2, 1}, {-2, -1}, {-2, 2}, {-2, -2},
}

// delay returns the number of iterations that run with ω = 1 before over-relaxation begins.
func (a *adviser) delay(r relaxation) int {
	if a.settings.RelaxAtOnce {
		return 0
	}
	return delays[r.delayIndex]
}

// relaxedSearch returns a new search for the iteration count that the user's loop needs with the over-relaxation
// factor omega. delay is the number of iterations that run with ω = 1 first.
func (a *adviser) relaxedSearch(omega float64, delay int) *search {
	r := a.baseRecipe
	r.Loop = relaxed(r.Loop, omega, &delay)
	return a.newSearch(a.replay.Relaxed(omega, delay), r, a.Exact)
}

// relaxed returns a copy of the loop with the over-relaxation factor omega. delay is the number of iterations that
// run with ω = 1 first.
func relaxed(loop model.Loop, omega float64, delay *int) model.Loop {
	loop.Omega = omega
	loop.AutoOmega = false
	loop.OmegaAfter = delay
	return loop
}

// tryRelaxation searches over the over-relaxation factor ω and the iteration at which it begins. The search starts
// from Young's formula ω = 2/(1 + √gap). The fastest safe setting is added to the options.
func (a *adviser) tryRelaxation(ctx context.Context) error {
	if !a.baseRecipe.Loop.Alternating() {
		return nil // Young's formula, and the search around it, assume alternating half steps.
	}
	winner, err := a.sample.fastestRelaxation(ctx)
	if winner == nil || err != nil {
		return err
	}
	return a.offer(ctx, ChangeOmega, winner)
}

// fastestRelaxation looks for the over-relaxation setting that needs the fewest iterations and still converges
// reliably. It returns the search that found that setting's iteration count, or nil if no setting is worth
// offering.
func (a *adviser) fastestRelaxation(ctx context.Context) (*search, error) {
	const (
		minItersWorthRelaxing = 4
		maxRaces              = 4
	)
	maxIters := a.itersToBeat()
	if maxIters < minItersWorthRelaxing {
		return nil, nil
	}
	centre := youngsRelaxation(a.effectiveGap())
	for range maxRaces {
		r := a.newRace(maxIters)
		if err := r.searchAround(ctx, centre); err != nil {
			return nil, err
		}
		winner, err := r.fastestSafeLeader(ctx, maxIters)
		if winner != nil || err != nil {
			return winner, err
		}
		// No setting near this centre is both fast and safe. Try a smaller ω, and start over-relaxing later.
		centre = centre.neighbour(2.2, 2)
	}
	// If the user's own ω slows the loop down, offer ω = 1.
	if a.unrelaxed.settled && a.unrelaxed.itersNeeded() < maxIters {
		return a.unrelaxed, nil
	}
	return nil, nil
}

// itersToBeat returns the iteration count that over-relaxation must improve on to be worth offering.
func (a *adviser) itersToBeat() int {
	switch {
	case a.baseline.settled:
		// A gain of less than a tenth is not worth a change to the user's code.
		needed := a.baseline.itersNeeded()
		return needed - needed/10
	case a.baseline.Stuck:
		// The error has stopped falling because backpropagation is truncated too early, so more forward iterations cannot
		// help.
		return a.baseline.last().K
	}
	return a.Reach
}

// youngsRelaxation returns an over-relaxation setting for the given spectral gap. Its factor is Young's ω = 2/(1 +
// √gap), rounded. Over-relaxation begins after about 1/(2 − ω) plain iterations.
func youngsRelaxation(gap float64) relaxation {
	r := relaxation{omega: 2 / (1 + math.Sqrt(gap))}.neighbour(1, 0)
	r.delayIndex, _ = slices.BinarySearch(delays, int(1/(2-r.omega)))
	return r
}

// race is a local search for the over-relaxation setting that needs the fewest iterations.
type race struct {
	*adviser
	tried map[relaxation]bool
	// leaders lists, in order, each over-relaxation setting that beat all the settings tried before it. So the last
	// entry is the fastest.
	leaders    []relaxation
	bestSearch *search // bestSearch is the finished iteration-count search for the fastest setting so far.
	// bestIters is the iteration count that a candidate must beat to become the fastest setting.
	bestIters int
}

func (a *adviser) newRace(maxIters int) *race {
	r := &race{adviser: a, tried: map[relaxation]bool{}, bestIters: maxIters}
	if a.unrelaxed.settled {
		r.bestIters = min(maxIters, a.unrelaxed.itersNeeded())
	}
	return r
}

// searchAround looks for the over-relaxation setting that needs the fewest iterations, by a local search that
// starts at centre. Each round tries the neighbours of the fastest setting so far, and later rounds take smaller
// steps. Fewer neighbours are tried on a larger problem.
func (r *race) searchAround(ctx context.Context, centre relaxation) error {
	const workPerRound, maxStageWork, minMoves = 5e8, 6e9, 3
	// With the best ω, the error falls by a factor of about e in every 1/(2 − ω) iterations.
	guess := r.delay(centre) + int((2-math.Log(r.Tol))/(2-centre.omega))
	if err := r.try(ctx, centre, guess); err != nil {
		return err
	}
	for _, stepSize := range []float64{1.25, 1.25, 1.1, 1.04} {
		if len(r.leaders) > 0 {
			centre = r.leaders[len(r.leaders)-1]
		}
		if r.stageWork > maxStageWork {
			break
		}
		affordable := min(max(workPerRound/r.trialWork(r.bestIters), minMoves), float64(len(moves)))
		for _, move := range moves[:int(affordable)] {
			candidate := centre.neighbour(math.Pow(stepSize, float64(move.omegaSteps)), move.delaySteps)
			if err := r.try(ctx, candidate, r.bestIters); err != nil {
				return err
			}
		}
		if r.bestSearch == nil {
			break
		}
	}
	return nil
}

// try runs a candidate over-relaxation setting, and records it as the fastest so far if it needs fewer than
// r.bestIters iterations. Most candidates cost only one gradient computation, because they already miss the
// tolerance at bestIters − 1 iterations.
func (r *race) try(ctx context.Context, candidate relaxation, guess int) error {
	if r.settings.RelaxAtOnce {
		candidate.delayIndex = 0
	}
	if r.tried[candidate] || r.delay(candidate) >= r.bestIters || candidate.omega == 1 {
		return nil
	}
	r.tried[candidate] = true
	s := r.relaxedSearch(candidate.omega, r.delay(candidate))
	err := s.settle(ctx, guess, r.bestIters-1)
	if s.settled {
		r.leaders = append(r.leaders, candidate)
		r.bestSearch = s
		r.bestIters = s.itersNeeded()
	}
	return err
}

// fastestSafeLeader picks the fastest over-relaxation setting in r.leaders that converges reliably, as judged by
// isSafe. It returns the search that found that setting's iteration count, or nil if no setting is reliable.
func (r *race) fastestSafeLeader(ctx context.Context, maxIters int) (*search, error) {
	for i, leader := range slices.Backward(r.leaders) {
		s := r.bestSearch
		if i < len(r.leaders)-1 {
			// To save memory, only the fastest setting's measurements were kept. So the iteration count of this slower
			// setting must be found again.
			s = r.relaxedSearch(leader.omega, r.delay(leader))
			if err := s.settle(ctx, r.bestIters, maxIters); err != nil {
				return nil, err
			}
			if !s.settled {
				continue
			}
		}
		safe, err := r.isSafe(ctx, s)
		if err != nil {
			return nil, err
		}
		if safe {
			return s, nil
		}
	}
	return nil, nil
}
