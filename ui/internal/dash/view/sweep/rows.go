package sweep

import (
	"cmp"
	"slices"

	"sinkscope/solver"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/trials"
)

// row is the result of the sweep at one ε. Until done is true, only Eps is set.
type row struct {
	solver.SweepPoint
	done bool
}

func pendingRow(eps float64) row { return row{SweepPoint: solver.SweepPoint{Eps: eps}} }

func (r row) isPending() bool { return !r.done }

// isIllConditioned reports whether the limit at this row's ε is ill-conditioned. If so, the derivative's iteration
// count is unreliable.
func (r row) isIllConditioned() bool { return r.LimitStatus == solver.IllConditioned }

func (r row) brokeDown() bool { return r.Status == solver.Diverged || r.Status == solver.NotFinite }

// isNear reports whether the row's ε is within the given factor of eps.
func (r row) isNear(eps, factor float64) bool { return r.Eps <= eps*factor && eps <= r.Eps*factor }

const (
	sameEps = 1 + 1e-9 // Two values of ε within this factor differ only by rounding.
	// If two values of ε are within a factor of similarEps, the sweep's table needs a row for only one of them.
	similarEps = 1.3
)

// rowsKey holds the settings that the rows of the ε sweep depend on. It leaves out the run's own ε, so the rows are
// kept when only that ε changes.
type rowsKey struct {
	specWithoutEps setup.Spec
	// item is the index of the transport problem within its batch. It can change with ε, because the default item is
	// the one that converges slowest.
	item int
	tol  float64
}

// findRow returns the index of the first row whose ε is within the given factor of eps, or −1 if there is none.
func (v *tab) findRow(eps, factor float64) int {
	return slices.IndexFunc(v.rows, func(r row) bool { return r.isNear(eps, factor) })
}

// chooseRows makes sure that the sweep's table has rows for the run's ε, for 2ε, and for a range of values around
// ε.
func (v *tab) chooseRows(s view.Scene) {
	key := rowsKey{specWithoutEps: s.Setup.Spec, item: s.Setup.Item, tol: s.Tol}
	key.specWithoutEps.Eps = 0
	if key != v.rowsKey {
		v.rowsKey = key
		v.rows = nil
		v.liveEps = 0
	}
	eps := s.Setup.Problem.Eps
	if eps == v.liveEps {
		return
	}
	v.liveEps = eps
	v.selectedEps = eps
	v.rows = slices.DeleteFunc(v.rows, row.isPending)

	// Rows that were finished before the run's ε changed are kept. A new value of ε is skipped if a kept row already
	// has a similar ε.
	rangeFactor := sameEps
	if len(v.rows) > 0 {
		rangeFactor = similarEps
	}
	v.ensureRow(eps, sameEps)
	for _, other := range trials.EpsRange(eps) {
		v.ensureRow(other, rangeFactor)
	}
	v.ensureRow(2*eps, sameEps)
	slices.SortFunc(v.rows, func(a, b row) int { return cmp.Compare(b.Eps, a.Eps) })
}

// ensureRow adds a pending row for eps, unless some row's ε is already within the given factor of eps.
func (v *tab) ensureRow(eps, factor float64) {
	if v.findRow(eps, factor) < 0 {
		v.rows = append(v.rows, pendingRow(eps))
	}
}

// fillRows stores each result of the ε sweep in the table row that has the same ε, and marks that row as done.
func (v *tab) fillRows(points []solver.SweepPoint) {
	for _, point := range points {
		if i := v.findRow(point.Eps, sameEps); i >= 0 {
			v.rows[i] = row{SweepPoint: point, done: true}
		}
	}
}

// extendToLargerEps adds a row to a finished ε sweep if the plan needs more than live.PauseK iterations even at the
// sweep's largest ε. The new row is at ten times that ε.
func (v *tab) extendToLargerEps() {
	const maxFactor = 1e8 // The sweep stops growing at this multiple of the run's ε.
	top := v.rows[0]
	hasNoCount := !top.Plan.Known && !top.Plan.Unreachable
	isTooSlow := hasNoCount || top.Plan.K > live.PauseK
	isFinished := !slices.ContainsFunc(v.rows, row.isPending)
	if isTooSlow && isFinished && top.Eps < maxFactor*v.liveEps {
		v.rows = slices.Insert(v.rows, 0, pendingRow(10*top.Eps))
	}
}

// pendingGroups returns the values of ε that are still to be computed, in three groups in order of priority. The
// run's ε and 2ε come first, because the view's headline compares them. The larger values come next. The smaller
// values come last, because the solver may refuse them as too small.
func (v *tab) pendingGroups() [][]float64 {
	var forVerdict, larger, smaller []float64
	for _, r := range v.rows {
		if r.done {
			continue
		}
		ratio := r.Eps / v.liveEps
		switch {
		case ratio == 1 || ratio == 2:
			forVerdict = append(forVerdict, r.Eps)
		case ratio > 1:
			larger = append(larger, r.Eps)
		default:
			smaller = append(smaller, r.Eps)
		}
	}
	return [][]float64{forVerdict, larger, smaller}
}
