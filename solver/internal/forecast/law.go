package forecast

import (
	"math"
	"sort"
)

// extrapolate finishes the curve by a formula, once each error that is still above its goal
// follows one: λ₂^k for the plan and (c + k) λ₂^k for the derivative (Lemma 6.4). An error that
// is so near its floor that rounding would spoil the jumps keeps the rate that it has.
func (f *follower) extrapolate() {
	last := f.Points[len(f.Points)-1]
	var laws [2]func(more float64) float64
	for part, now := range last.Errors {
		if laws[part] = func(float64) float64 { return now }; now > f.Goals[part] {
			if laws[part] = f.law(part); laws[part] == nil {
				return
			}
		}
	}
	for more := 1; last.K+more < Horizon; more += 1 + more/8 {
		point := Point{last.K + more, Errors{laws[0](float64(more)), laws[1](float64(more))}}
		f.Points = append(f.Points, point)
		if f.Arrived = point.Errors[0] <= f.Goals[0] && point.Errors[1] <= f.Goals[1]; f.Arrived {
			return
		}
	}
	f.Budget = 0
}

// law returns one error as a function of the iterations to come, or nil if it has not settled.
func (f *follower) law(part int) func(more float64) float64 {
	last := len(f.Points) - 1
	now := f.Points[last].Errors[part]
	// The rates at which it fell over the last factor of e, and over the one before.
	middle, recent := f.fall(part, last)
	_, earlier := f.fall(part, middle)
	pace := -math.Log1p(-min(f.Gap, 0.99))
	switch {
	case recent == 0:
		return nil
	case math.Abs(recent-pace) <= 0.015*pace && math.Abs(earlier-pace) <= 0.03*pace && f.Gap > 0:
		return func(more float64) float64 { return now * math.Exp(-recent*more) }
	case part == 1 && 0.75*pace < earlier && earlier < recent && recent < pace:
		// Under that law the rate is pace − 1/(c + k). Both stretches must give the same c.
		span := float64(f.Points[last].K - f.Points[middle].K)
		if age := 1 / (pace - recent); math.Abs(age-span-1/(pace-earlier)) <= 0.3*span {
			return func(more float64) float64 { return now * (1 + more/(age+span/2)) * math.Exp(-pace*more) }
		}
	}
	// A high floor is no sign that the error has reached its final rate.
	if floor := f.Floors[part]; now <= min(1000*floor, max(1e-4*f.Norms[part], 30*floor)) {
		return func(more float64) float64 { return now * math.Exp(-recent*more) }
	}
	return nil
}

// fall returns the last point before end at which an error was e times as large, and its
// rate of decay since. The rate is 0 if there is no such point.
func (f *follower) fall(part, end int) (start int, rate float64) {
	at := f.Points[end]
	start = end - sort.Search(end+1, func(back int) bool { return f.Points[end-back].Errors[part] >= math.E*at.Errors[part] })
	if start < 0 || start == end {
		return 0, 0
	}
	return start, math.Log(f.Points[start].Errors[part]/at.Errors[part]) / float64(at.K-f.Points[start].K)
}
