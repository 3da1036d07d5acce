// Package plan is the dashboard's view of the transport plan. It draws the plan, its derivative and their errors as
// heat maps. Beside the maps, it shows the source-target pairs with the largest entries, the points themselves, and
// the row and column sums.
package plan

import (
	"context"
	"image"
	"strconv"

	"sinkscope/ui/internal/dash/arrange"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
)

// tab holds the state of the Plan view.
type tab struct {
	orderJob   live.Job[orderKey, *ordering]  // This job sorts the rows and columns of the maps.
	iterateJob live.Job[iterateKey, *iterate] // This job reduces the current iterate to what the screen can show.

	focus      panel
	logColours bool
	givenOrder bool // The user wants the rows and columns in their given order instead of sorted.
	cursor     cursor
	balance    balanceToggle
}

// panel identifies a picture that can have the keyboard focus. The first four values are the four heat maps,
// numbered as in arrange.Map.
type panel int

const (
	pointsPanel = panel(arrange.Maps) + iota
	sumsPanel
	panelCount
)

func (p panel) isMap() bool { return p < pointsPanel }

// list returns the list of source-target pairs to show with the panel. The heat maps of the derivative and of its
// error get the pairs with the largest derivative. Every other panel gets the pairs with the most mass.
func (p panel) list() pairList {
	if p == panel(arrange.Derivative) || p == panel(arrange.DerivativeError) {
		return sensitivePairs
	}
	return heaviestPairs
}

// isErrorMap reports whether a map shows the difference between the iterate and the limit.
func isErrorMap(which arrange.Map) bool {
	return which == arrange.PlanError || which == arrange.DerivativeError
}

// iterateKey holds the inputs from which a Sinkhorn iterate is prepared for drawing. The iterate is prepared again
// when the key changes.
type iterateKey struct {
	k        int
	order    *ordering
	hasLimit bool
	hasStall bool
}

// New returns the Plan view.
func New() view.View { return &tab{} }

func (v *tab) Name() string { return "Plan" }

func (v *tab) Keys() []view.Key {
	moveByEntry := func(x, y int) func(view.Press) {
		return v.withIterate(func(_ view.Press, it *iterate) { v.moveBy(it, image.Pt(x, y)) })
	}
	moveAlongList := func(step int) func(view.Press) {
		return v.withIterate(func(_ view.Press, it *iterate) { v.moveAlongList(it, step) })
	}
	return []view.Key{
		view.Bind("left right up down", "move", "move the cursor over the plan", v.withIterate(v.moveByCell)),
		view.Bind("m", "next picture", "show the next map, the points or the sums", v.focusNextPanel),
		view.Bind("enter", "change θ to this pair", "differentiate with respect to the cursor's entry",
			v.withIterate(v.differentiateAtCursor)).AsMinor(),
		view.Action("compare with the balanced plan, or go back", v.balance.toggle),
		view.Action("switch the maps to log or linear colours", view.Toggle(&v.logColours)),
		view.Action("sort the points, or keep their given order", view.Toggle(&v.givenOrder)),
		view.Action("move the cursor to the next listed pair", moveAlongList(1)),
		view.Action("move the cursor to the previous listed pair", moveAlongList(-1)),
		view.Action("move the cursor one entry left", moveByEntry(-1, 0)),
		view.Action("move the cursor one entry right", moveByEntry(1, 0)),
		view.Action("move the cursor one entry up", moveByEntry(0, -1)),
		view.Action("move the cursor one entry down", moveByEntry(0, 1)),
	}
}

// withIterate wraps a key handler that needs the iterate on the screen.
// The key does nothing while there is no iterate, or while another problem is being opened.
func (v *tab) withIterate(handle func(view.Press, *iterate)) func(view.Press) {
	return func(p view.Press) {
		if it := v.shownIterate(p.Scene); it != nil && !p.Opening {
			handle(p, it)
		}
	}
}

// focusNextPanel moves the focus to the next panel. It skips the panel that plots the points if the problem has no
// point coordinates.
func (v *tab) focusNextPanel(p view.Press) {
	v.focus = widget.Cycle(v.focus, 1, panelCount)
	if v.focus == pointsPanel && p.Setup.Problem.Source == nil {
		v.focus = sumsPanel
	}
}

// shownIterate returns the iterate to draw, or nil if none has been prepared yet.
func (v *tab) shownIterate(s view.Scene) *iterate { return v.iterateJob.Result(s.Run).Value }

// Ready implements view.Waiter. It reports whether the heat maps are ready in the row and column order that the
// user asked for, or have failed. The cursor keys wait for Ready, because they move through the displayed order.
func (v *tab) Ready(s view.Scene) bool {
	prepared := v.iterateJob.Result(s.Run)
	if prepared.Err != nil || v.orderJob.Result(s.Run).Err != nil {
		return true
	}
	return prepared.Has && !s.Opening && prepared.Value.ordering.givenOrder == v.givenOrder
}

func (v *tab) Refresh(s view.Scene) {
	problem := s.Setup.Problem
	if v.focus == pointsPanel && problem.Source == nil {
		v.focus = panel(arrange.Plan)
	}
	s.WantClouds()
	clouds := s.Clouds()
	key := orderKey{givenOrder: v.givenOrder, hasClouds: clouds.Has}
	if !isSampled(problem) {
		s.WantLimitSpectrum()
		key.spectrum = s.LimitSpectrum().Value
	}
	if problem.Source != nil && !clouds.Has {
		return
	}
	v.orderJob.Want(s.Run, key, live.Once(func(ctx context.Context) (*ordering, error) {
		return findOrder(ctx, key, problem, clouds.Value, s.Limit)
	}))
	if order := v.orderJob.Result(s.Run); order.Has {
		v.wantIterate(s, order.Value)
	}
	if it := v.shownIterate(s); it != nil {
		v.cursor = v.cursor.readFrom(it)
		v.balance.observe(it)
	}
}

func (v *tab) wantIterate(s view.Scene, order *ordering) {
	key := iterateKey{k: s.K, order: order, hasLimit: s.Limit != nil, hasStall: stalledSample(s).Stalled}
	v.iterateJob.Follow(s.Run, key, s.Moving(), live.Once(func(ctx context.Context) (*iterate, error) {
		return newIterate(ctx, s, order)
	}))
}

func (v *tab) Leave() {
	v.orderJob.Stop()
	v.iterateJob.Stop()
}

func (v *tab) Command(s view.Scene) (string, []string) {
	return "run", []string{"--iters", strconv.Itoa(s.K), "--arrays", "--format", "json"}
}
