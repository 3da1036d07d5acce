package advice

import (
	"cmp"
	"context"
	"errors"
	"math"
	"strconv"

	"sinkscope/model"
	"sinkscope/solver"
)

// weighIters finds what the user's own loop needs. It offers that once measurePrecision has chosen the formats.
func (a *adviser) weighIters(ctx context.Context) error {
	const firstGuess = 16
	guess := firstGuess
	if a.Now != nil {
		guess = a.Now.Iters
	}
	if err := a.plain.settle(ctx, guess, a.Reach); err != nil || !a.wide.Loop.Relaxed() {
		return err
	}
	a.unrelaxed = a.relaxed(1, a.wide.Loop.PlainIters())
	return a.unrelaxed.settle(ctx, guess, a.Reach)
}

// guess returns a K to start another search from: that part of what the user's own loop needs.
func (a *adviser) guess(part float64) int {
	if a.plain.settled {
		return int(part * float64(a.plain.count()))
	}
	return a.Reach / 64
}

func (a *adviser) weighMethods(ctx context.Context) error {
	if k, err := a.plain.extrapolate(ctx); err != nil {
		return err
	} else if k > 0 {
		r := a.wide
		r.Loop = a.loops[len(a.loops)-1]
		a.add(Option{Change: ChangeIters, Recipe: r, Error: a.Tol, Predicted: true, Curve: a.plain.Curve}, k)
	}
	if err := a.offer(ctx, ChangeIters, a.plain); err != nil {
		return err
	}
	loss := a.settings.Grad.Loss
	for _, method := range loss.Methods() {
		if method == solver.AtLimit || method == a.Given.Method {
			continue
		}
		r := a.wide
		r.Method, r.Backprop = method, nil
		s := a.newSearch(a.replay, r, a.Exact)
		if err := s.settle(ctx, a.guess(0.7), a.Reach); err != nil {
			return err
		}
		if err := a.offer(ctx, ChangeMethod, s); err != nil {
			return err
		}
	}
	return nil
}

// weighBackprop finds the shortest backward pass that will do after a little more
// than the iterations that the whole one needs, or after the user's own if they are more.
func (a *adviser) weighBackprop(ctx context.Context) error {
	if a.Given.Method != solver.Unrolled {
		return nil
	}
	truncated := func(back *int) *search {
		r := a.wide
		r.Backprop = back
		return a.newSearch(a.replay, r, a.Exact)
	}
	whole := a.plain
	if a.Given.Backprop != nil {
		whole = truncated(nil)
		if err := whole.settle(ctx, a.guess(1), a.Reach); err != nil {
			return err
		}
	}
	if !whole.settled {
		return nil
	}
	k := max(a.Given.Iters, whole.count()+whole.count()/4)
	misses, meets := Measurement{K: -1}, Measurement{K: k + 1} // their K is the length of the backward pass
	meets.Relative = a.Tol / 2
	for tries := 0; meets.K > misses.K+1; tries++ {
		back := between(misses, meets, a.Tol, tries)
		m, err := truncated(&back).at(ctx, k)
		if err != nil {
			return err
		}
		if m.K = back; m.meets(a.Tol) {
			meets = m
		} else {
			misses = m
		}
	}
	// That length may do at k only by chance, so go on to longer ones.
	for back, step := meets.K, 1; back <= k; back, step = back+step, 2*step {
		s := truncated(&back)
		if err := s.settle(ctx, k, 2*k+10); err != nil {
			return err
		}
		if s.settled && (back < s.count() || a.Given.Backprop != nil && back > *a.Given.Backprop) {
			return a.offer(ctx, ChangeBackprop, s)
		} else if s.settled {
			return nil
		}
	}
	if a.plain.settled {
		return nil
	}
	return a.offer(ctx, ChangeBackprop, whole)
}

// weighEps finds the least ε at which the user's K will do, to as few digits as make that K the least.
func (a *adviser) weighEps(ctx context.Context) error {
	const largestFactor = 1e4
	// Where a breakdown has cut a rule short, there is no K to keep.
	if a.Now == nil || a.Met() || a.Obstacle == Unreachable || a.Now.Breakdown != nil && a.settings.Grad.Stop != "" {
		return nil
	}
	k, low, high := a.Now.Iters, a.Given.Eps, math.Inf(1)
	if a.loops[0] != a.Given.Loop {
		if s, err := a.atEps(ctx, low, k); s != nil || err != nil { // the wider format will do by itself
			return err
		}
	}
	var best, roundest *search
	for eps := shortestBetween(1.9*low, 2.1*low); eps > low && eps < high && eps <= largestFactor*a.Given.Eps; {
		s, err := a.atEps(ctx, eps, k)
		if _, refused := errors.AsType[*model.InputError](err); refused {
			break
		} else if err != nil {
			return err
		}
		if s == nil {
			low = eps
		} else {
			best, high = s, eps
		}
		if best == nil {
			eps = shortestBetween(1.9*low, 2.1*low)
			continue
		}
		if high < 1.06*low {
			roundest = cmp.Or(roundest, best)
			if fewer, err := best.at(ctx, max(k-1, 0)); err != nil {
				return err
			} else if k == 0 || !fewer.meets(a.Tol) {
				break
			} else if high < (1+0.01/float64(k))*low { // the error hardly depends on K, so more digits would say nothing
				best = roundest
				break
			}
		}
		eps = shortestBetween(low+0.35*(high-low), low+0.6*(high-low))
	}
	if best == nil {
		return nil
	}
	at, err := best.at(ctx, k)
	if best.settled = false; err == nil {
		err = best.fill(ctx, a.settings.Points)
	}
	if err == nil {
		a.add(Option{Change: ChangeEps, Recipe: best.recipe, Error: at.Relative, Curve: best.Curve}, k)
	}
	return err
}

// atEps returns the search at another ε if its error stays within the tolerance from k on, and otherwise nil.
func (a *adviser) atEps(ctx context.Context, eps float64, k int) (*search, error) {
	exact, err := a.exactAt(a.quiet(ctx), eps)
	if err != nil || exact.Status != solver.Converged {
		return nil, err
	}
	r := a.Given
	r.Eps, r.Loop = eps, a.loops[0]
	replay, err := solver.NewReplay(a.batchOf(r))
	if err != nil {
		return nil, err
	}
	s := a.newSearch(replay, r, exact)
	if m, err := s.at(ctx, k); err != nil || !m.RelativeKnown || m.Relative > a.Tol {
		return nil, err
	}
	if stays, err := s.confirm(ctx, k); err != nil || !stays {
		return nil, err
	}
	return s, nil
}

// shortestBetween returns a number from low to high with as few digits as any.
func shortestBetween(low, high float64) float64 {
	middle := (low + high) / 2
	for digits := range 16 {
		if x, _ := strconv.ParseFloat(strconv.FormatFloat(middle, 'e', digits, 64), 64); x >= low && x <= high {
			return x
		}
	}
	return middle
}
