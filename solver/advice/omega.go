package advice

import (
	"context"
	"math"
	"slices"
)

// Young's ω is best only near the limit. From a cold start it can send the derivative far
// off while the plan converges, so every ω here is judged by running it.

const (
	// nudge is how far an offered ω may be moved either way and still converge.
	nudge = 0.02
	// largestOmega leaves room for that.
	largestOmega = 1.975
)

// starts lists the numbers of plain iterations that are tried before relaxing.
var starts = []int{1, 2, 3, 5, 8, 12, 20, 30, 50, 80, 120, 200, 300, 500, 800, 1200, 2000}

// relaxation is an ω, and an index into starts.
type relaxation struct {
	omega float64
	start int
}

// scaled returns the relaxation with 2 − ω multiplied by a factor, and its start moved along the list.
func (r relaxation) scaled(factor float64, move int) relaxation {
	omega, digits := min(max(2-factor*(2-r.omega), 1), largestOmega), 100.0
	if omega > 1.9 {
		digits = 1000
	}
	return relaxation{math.Round(digits*omega) / digits, min(max(r.start+move, 0), len(starts)-1)}
}

// race keeps the relaxations that have each beaten all before them.
type race struct {
	*adviser
	tried   map[relaxation]bool
	leaders []relaxation
	best    *search // of the last of them
	toBeat  int
}

func (a *adviser) after(r relaxation) int {
	if a.settings.RelaxAtOnce {
		return 0
	}
	return starts[r.start]
}

func (a *adviser) relaxed(omega float64, after int) *search {
	r := a.wide
	r.Loop.Omega, r.Loop.AutoOmega, r.Loop.OmegaAfter = omega, false, &after
	return a.newSearch(a.replay.Relaxed(omega, after), r, a.Exact)
}

// weighOmega searches ω and its start about Young's value, and offers the best that is safe.
func (a *adviser) weighOmega(ctx context.Context) error {
	toBeat := a.Reach
	if a.plain.settled {
		toBeat = a.plain.count() - a.plain.count()/10 // a smaller gain is not worth the change
	} else if a.plain.Stuck {
		toBeat = a.plain.last().K // the backward pass is too short, and a longer loop does nothing for that
	}
	if toBeat < 4 {
		return nil
	}
	root := math.Sqrt(a.workingGap())
	centre := relaxation{omega: 2 / (1 + root)}.scaled(1, 0)
	centre.start, _ = slices.BinarySearch(starts, int(1/(2-centre.omega)))
	for range 4 {
		r := &race{adviser: a, tried: map[relaxation]bool{}, toBeat: toBeat}
		if a.unrelaxed.settled {
			r.toBeat = min(toBeat, a.unrelaxed.count())
		}
		if err := r.around(ctx, centre); err != nil {
			return err
		}
		for _, leader := range slices.Backward(r.leaders) {
			if s, err := r.vetted(ctx, leader, toBeat); err != nil {
				return err
			} else if s != nil {
				return a.offer(ctx, ChangeOmega, s)
			}
		}
		// Nothing here is both quick and safe, so be milder, and begin later.
		centre = centre.scaled(2.2, 2)
	}
	if a.unrelaxed.settled && a.unrelaxed.count() < toBeat {
		return a.offer(ctx, ChangeOmega, a.unrelaxed)
	}
	return nil
}

// around races the neighbours of a centre, then those of the leader, at ever finer steps. Larger problems get fewer.
func (r *race) around(ctx context.Context, centre relaxation) error {
	const work = 2e9
	guess := r.after(centre) + int((2-math.Log(r.Tol))/(2-centre.omega))
	if err := r.try(ctx, centre, guess); err != nil {
		return err
	}
	moves := [][2]int{{1, 0}, {-1, 0}, {0, 2}, {0, -2}, {2, 0}, {-2, 0}, {0, 1}, {0, -1}}
	for _, factor := range []int{1, -1, 2, -2} {
		for _, move := range []int{1, -1, 2, -2} {
			moves = append(moves, [2]int{factor, move})
		}
	}
	for _, step := range []float64{1.25, 1.25, 1.1, 1.04} {
		if len(r.leaders) > 0 {
			centre = r.leaders[len(r.leaders)-1]
		}
		if r.spent > 3*work {
			break
		}
		for _, move := range moves[:int(min(max(work/4/r.work(r.toBeat), 3), float64(len(moves))))] {
			if err := r.try(ctx, centre.scaled(math.Pow(step, float64(move[0])), move[1]), r.toBeat); err != nil {
				return err
			}
		}
		if r.best == nil {
			break
		}
	}
	return nil
}

// try makes a relaxation the leader if it needs fewer iterations than the last. Most lose at their first trial.
func (r *race) try(ctx context.Context, candidate relaxation, guess int) error {
	if r.settings.RelaxAtOnce {
		candidate.start = 0
	}
	if r.tried[candidate] || r.after(candidate) >= r.toBeat || candidate.omega == 1 {
		return nil
	}
	r.tried[candidate] = true
	s := r.relaxed(candidate.omega, r.after(candidate))
	err := s.settle(ctx, guess, r.toBeat-1)
	if s.settled {
		r.leaders, r.best, r.toBeat = append(r.leaders, candidate), s, s.count()
	}
	return err
}

// vetted returns the settled search of a leader if it converges when nudged, and otherwise nil.
func (r *race) vetted(ctx context.Context, leader relaxation, toBeat int) (*search, error) {
	s, after := r.best, r.after(leader)
	if leader != r.leaders[len(r.leaders)-1] {
		s = r.relaxed(leader.omega, after)
		if err := s.settle(ctx, r.toBeat, toBeat); err != nil || !s.settled {
			return nil, err
		}
	}
	for _, nudged := range []*search{r.relaxed(leader.omega+nudge, after), r.relaxed(leader.omega-nudge, after), s} {
		if safe, err := r.converges(ctx, nudged, s.count()); err != nil || !safe {
			return nil, err
		}
	}
	return s, nil
}
