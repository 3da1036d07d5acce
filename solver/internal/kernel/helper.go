package kernel

import "sync/atomic"

// A computation often alternates between pools. A goroutine that is waiting for one pool's next pass therefore moves
// to any other pool that needs a helper. A new goroutine would start late, because the waiting one occupies the core.

// maxVacancies is far more than the helpers that can run at once. If it is reached, every core is already busy.
const maxVacancies = 1024

var (
	// vacancies holds the helpers that are wanted, but that no goroutine serves yet.
	vacancies = make(chan *helper, maxVacancies)
	// waitingGoroutines counts the goroutines that are waiting for a pass. Each of them looks for a vacancy after it
	// stops waiting, so no vacancy is overlooked.
	waitingGoroutines atomic.Int64
)

// helper is one of a pool's workers, other than the goroutine that calls the pool.
type helper struct {
	pool   *pool
	worker int
	// summoned is true while the helper is in vacancies, or is served by a goroutine.
	summoned atomic.Bool
}

// summon asks for a goroutine to serve the helper, unless it has one. It starts a goroutine only if too few are
// waiting.
func (h *helper) summon() {
	if !h.summoned.CompareAndSwap(false, true) {
		return
	}
	select {
	case vacancies <- h:
		if waitingGoroutines.Load() < int64(len(vacancies)) {
			go fillVacancies()
		}
	default:
		h.summoned.Store(false)
	}
}

// fillVacancies is the body of a helper goroutine. It serves one helper after another.
func fillVacancies() {
	for h := takeVacancy(); h != nil; {
		h = h.serve()
	}
}

// takeVacancy returns a helper that needs a goroutine, or nil if there is none.
func takeVacancy() *helper {
	select {
	case h := <-vacancies:
		return h
	default:
		return nil
	}
}

// serve works on each pass of the helper's pool. It returns another helper as soon as one needs a goroutine, or nil if
// no pass starts within spinLimit.
func (h *helper) serve() (next *helper) {
	defer h.summoned.Store(false)
	p := h.pool
	for {
		pass := p.pass.Load()
		p.work(h.worker, pass)
		waitingGoroutines.Add(1)
		hasWork := spinUntil(func() bool { return p.pass.Load() != pass || len(vacancies) > 0 })
		waitingGoroutines.Add(-1)
		next = takeVacancy()
		if next != nil || !hasWork {
			return next
		}
	}
}
