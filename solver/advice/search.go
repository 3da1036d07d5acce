package advice

import (
	"cmp"
	"context"
	"math"
	"slices"

	"sinkscope/solver"
	"sinkscope/solver/internal/vec"
)

// convergedPlan is the error at which a plan has no more to give its gradient.
const convergedPlan = 1e-9

// search finds the K from which one recipe's error stays within the tolerance. Its trials
// share the forward run of a replay, so that each costs only its backward pass.
type search struct {
	Curve
	settled bool // its crossing is that K

	adviser *adviser
	replay  *solver.Replay
	recipe  Recipe
	exact   *solver.Gradient
}

func (a *adviser) newSearch(replay *solver.Replay, r Recipe, exact *solver.Gradient) *search {
	s := &search{Curve: Curve{Method: r.Method, Floor: math.Inf(1)}, adviser: a, replay: replay, recipe: r, exact: exact}
	if own := exact.Compare(exact, a.Wrt); !own.Vanished {
		s.Floor = own.Floor / vec.Norm(exact.Of(a.Wrt).RawMatrix().Data)
	}
	return s
}

func (s *search) gradient(ctx context.Context, k int) (*solver.Gradient, error) {
	r := s.recipe
	r.Iters = k
	s.adviser.spent += s.adviser.work(k)
	return s.replay.Grad(s.adviser.quiet(ctx), s.adviser.gradSettings(r))
}

// at measures the error after k iterations, once. It never changes a slice that the Curve has held.
func (s *search) at(ctx context.Context, k int) (Measurement, error) {
	i, known := slices.BinarySearchFunc(s.Errors, k, func(m Measurement, k int) int { return cmp.Compare(m.K, k) })
	if known {
		return s.Errors[i], nil
	}
	g, err := s.gradient(ctx, k)
	if err != nil {
		return Measurement{}, err
	}
	m := s.adviser.measure(g, s.exact)
	if i == len(s.Errors) && i > 0 && math.Abs(m.Absolute-s.Errors[i-1].Absolute) < 1e-6*m.Absolute {
		s.Stuck = g.PlanError(s.exact) < convergedPlan
	}
	if s.Errors = slices.Concat(s.Errors[:i], []Measurement{m}, s.Errors[i:]); s == s.adviser.plain {
		s.adviser.publish()
	}
	return m, nil
}

// count returns the K that has been settled.
func (s *search) count() int {
	_, at, _ := s.crossing(s.adviser.Tol)
	return at.K
}

// settle looks for the count, from a first guess and no further than last. It sets settled if it finds it.
func (s *search) settle(ctx context.Context, guess, last int) error {
	s.settled = false
	if _, err := s.at(ctx, min(guess, last)); err != nil {
		return err
	}
	for tries := 0; ; tries++ {
		misses, meets, found := s.crossing(s.adviser.Tol)
		end := s.last()
		var next int
		switch {
		case found && misses.K >= last, !found && (end.K >= last || end.Broken || s.Stuck):
			return nil
		case !found:
			next, tries = min(s.further(), last), 0
		case meets.K > misses.K+1:
			next = between(misses, meets, s.adviser.Tol, tries)
		default:
			var err error
			if s.settled, err = s.confirm(ctx, meets.K); s.settled || err != nil {
				return err
			}
			continue
		}
		if _, err := s.at(ctx, next); err != nil {
			return err
		}
	}
}

// rate returns how fast the logarithm of the error falls between two measurements.
func rate(earlier, later Measurement) float64 {
	return math.Log(earlier.Absolute/later.Absolute) / float64(later.K-earlier.K)
}

// further returns the next K to try while the last measurement misses: a little past where the error is heading.
func (s *search) further() int {
	end := s.last()
	k := float64(end.K)
	step := k + 4
	if len(s.Errors) > 1 {
		if rate := rate(s.Errors[len(s.Errors)-2], end); rate > 0 {
			step = min(max(1.1*math.Log(end.Relative/s.adviser.Tol)/rate, k/16), 3*k+4)
		}
	}
	return end.K + 1 + int(step)
}

// between returns a K strictly between two measurements: by regula falsi on the logarithm
// of the error, which is nearly linear in K, and every other time by bisection if that is slow.
func between(misses, meets Measurement, tol float64, tries int) int {
	above := cmp.Or(misses.Relative, 1)
	part := math.Log(above/tol) / math.Log(above/meets.Relative)
	if tries >= 4 && tries%2 == 0 || !(part > 0 && part <= 1) {
		part = 0.5
	}
	return min(misses.K+int(math.Ceil(part*float64(meets.K-misses.K))), meets.K-1)
}

// confirm tries later iterates, up to twice as late, and reports whether all meet the tolerance. The error of
// one number can pass through zero, and that of a relaxed loop swings, so those get as many trials as time allows.
func (s *search) confirm(ctx context.Context, k int) (bool, error) {
	const work = 5e8
	least, most := 1.0, 5.0
	if s.exact.Of(s.adviser.Wrt).RawMatrix().Rows < 4 {
		least, most = 4, 40
	}
	if s.recipe.Loop.Relaxed() {
		least, most = 3*least, 80
	}
	if s.recipe.Loop.Dtype.LowPrecision() {
		most = min(most, 8)
	}
	trials, span, wellUnder := min(max(work/s.adviser.work(k), least), most), float64(k+10), 0
	for trial := 1.0; trial <= trials && wellUnder < 4; trial++ {
		m, err := s.at(ctx, k+int(max(trial, math.Pow(span, trial/(trials+0.5)))))
		if err != nil || !m.meets(s.adviser.Tol) {
			return false, err
		}
		if wellUnder++; !m.meets(s.adviser.Tol / 30) {
			wellUnder = 0
		}
	}
	if l := s.recipe.Loop; l.Relaxed() || l.Dtype.LowPrecision() { // the first is vetted apart, and the second never settles
		return true, nil
	}
	return s.confirmLate(ctx, 2*(k+10))
}

// confirmLate goes on from k, while that is cheap, until the error is clearly gone or has
// stopped. A slow mode can bring it back long after it has fallen within the tolerance.
func (s *search) confirmLate(ctx context.Context, k int) (bool, error) {
	const work = 2e8
	a := s.adviser
	for wellUnder := 0; wellUnder < 2 && !s.Stuck && k <= a.Reach && a.work(k) <= work; k += k * 3 / 4 {
		m, err := s.at(ctx, k)
		if err != nil || !m.meets(a.Tol) {
			return false, err
		}
		if wellUnder++; !m.meets(a.Tol / 30) {
			wellUnder = 0
		}
	}
	return true, nil
}

// fill measures at even steps, so that the curve can be drawn. A late miss that it finds moves the count.
func (s *search) fill(ctx context.Context, points int) error {
	const work = 4e9
	if points == 0 || len(s.Errors) == 0 {
		return nil
	}
	last := s.last().K
	if s.settled {
		last = max(s.count()+s.count()/4+4, min(s.adviser.Given.Iters, 4*s.count()+20))
	}
	points = min(points, max(4, int(work/s.adviser.work(last))))
	for point := range points + 1 {
		if _, err := s.at(ctx, point*last/points); err != nil {
			return err
		}
	}
	if !s.settled {
		return nil
	}
	return s.settle(ctx, s.count(), s.adviser.Reach)
}

// extrapolate returns the count to which a search that has ended above the tolerance points, or 0 if its error does not fall steadily.
func (s *search) extrapolate(ctx context.Context) (k int, err error) {
	const farthest = 1e9
	late := [3]Measurement{2: s.last()}
	if s.Stuck || late[2].Broken || late[2].meets(s.adviser.Tol) {
		return 0, nil
	}
	for i := range 2 {
		if late[i], err = s.at(ctx, (i+2)*late[2].K/4); err != nil {
			return 0, err
		}
	}
	earlier, later := rate(late[0], late[1]), rate(late[1], late[2])
	count := float64(late[2].K) + math.Log(late[2].Relative/s.adviser.Tol)/later
	if !(later > 0 && math.Abs(later-earlier) < 0.1*later && count < farthest) {
		return 0, nil
	}
	return int(math.Ceil(count)), nil
}
