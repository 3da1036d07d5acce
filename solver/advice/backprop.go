package advice

import (
	"context"

	"sinkscope/solver"
)

// tryShorterBackprop tries truncated backpropagation, and offers the shortest backward pass that meets the
// tolerance. The forward pass runs 25% more iterations than full backpropagation needs, or the user's own count if
// that is larger.
func (a *adviser) tryShorterBackprop(ctx context.Context) error {
	if a.Given.Method != solver.Unrolled || a.PlanOnly {
		return nil
	}
	// Skip this search for a very long loop, unless the user already truncates the backward pass. The search takes
	// dozens of backward passes, and the implicit method saves more time on such a loop anyway.
	const veryLong = 10_000
	if a.Given.Backprop == nil && a.baseline.settled && a.baseline.itersNeeded() > veryLong {
		return nil
	}
	full := a.baseline
	if a.Given.Backprop != nil {
		full = a.sample.truncatedSearch(nil)
		if err := full.settle(ctx, a.firstGuess(1), a.Reach); err != nil {
			return err
		}
	}
	if !full.settled {
		return nil
	}
	k := max(a.Given.Iters, full.itersNeeded()+full.itersNeeded()/4)
	longest := k
	if a.Given.Backprop == nil {
		// A backward pass saves no work unless it is shorter than the loop that full backpropagation needs.
		longest = full.itersNeeded() - 1
	}
	shortest, onceMeasured, err := a.sample.shortestBackprop(ctx, k, longest, full.itersNeeded())
	if err != nil {
		return err
	}
	// The shortest backward pass may meet the tolerance at iteration k only by chance. So try longer passes until the
	// error also stays within the tolerance after k.
	for length, step := shortest, 1; length <= longest; length, step = length+step, 2*step {
		s := onceMeasured
		if length > shortest {
			s = a.sample.truncatedSearch(&length)
		}
		if _, err := s.measureAt(ctx, k); err != nil {
			return err
		}
		// The truncated pass usually needs about as many forward iterations as the full pass.
		if err := s.settle(ctx, full.itersNeeded(), 2*k+10); err != nil {
			return err
		}
		s, err = a.onAllItems(ctx, s, 2*k+10)
		if err != nil {
			return err
		}
		if !s.settled {
			continue
		}
		savesWork := length < s.itersNeeded()
		lengthensUsersPass := a.Given.Backprop != nil && length > *a.Given.Backprop
		if savesWork || lengthensUsersPass {
			return a.offer(ctx, ChangeBackprop, s)
		}
		return nil
	}
	if a.baseline.settled {
		return nil
	}
	// No truncated pass meets the tolerance, not even the user's own. Offer full backpropagation.
	return a.offer(ctx, ChangeBackprop, full)
}

// truncatedSearch returns a search over iteration counts in which only the last *length iterations are
// backpropagated. If length is nil, all the iterations are backpropagated.
func (a *adviser) truncatedSearch(length *int) *search {
	r := a.baseRecipe
	r.Backprop = length
	return a.newSearch(a.replay, r, a.Exact)
}

// shortestBackprop finds the shortest backward pass that meets the tolerance after k forward iterations. It returns
// the length of that pass, and the search that measured the pass. If no length up to longest meets the tolerance,
// the results are longest+1 and nil. guess is the first length to try.
func (a *adviser) shortestBackprop(ctx context.Context, k, longest, guess int) (int, *search, error) {
	var shortest *search
	// misses is a backward pass that is too short, and meets is one that is long enough. Here their K fields hold the
	// length of the backward pass, not an iteration count, so that nextBetween can search over lengths.
	misses := Measurement{K: -1}
	meets := Measurement{K: longest + 1}
	meets.Relative = a.Tol / 2
	var byLength Curve
	for attempt := 0; meets.K > misses.K+1; attempt++ {
		length := byLength.refine(nextBetween(misses, meets, a.Tol, attempt), a.Tol, attempt)
		if attempt == 0 {
			length = min(longest, guess)
		}
		s := a.truncatedSearch(&length)
		m, err := s.measureAt(ctx, k)
		if err != nil {
			return 0, nil, err
		}
		m.K = length
		i, _ := byLength.find(length)
		byLength.insertAt(i, m)
		if m.meets(a.Tol) {
			meets = m
			shortest = s
		} else {
			misses = m
		}
	}
	return meets.K, shortest, nil
}
