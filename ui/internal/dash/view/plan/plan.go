// Package plan is the view of the plan, its derivative and their errors as heat
// maps, beside their leading pairs, the clouds and the sums.
package plan

import (
	"context"
	"slices"
	"strconv"

	"sinkscope/ui/internal/dash/arrange"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
)

type tab struct {
	order   live.Job[orderKey, *ordering]
	picture live.Job[pictureKey, *iterate]

	focus        panel
	log, asGiven bool
	cursor       cursor
	balance      balance
}

// panel is a picture that can have the focus: an arrange.Map, or one of these.
type panel int

const (
	pointsPanel = panel(arrange.Maps) + iota
	sumsPanel
	panels // their number
)

func (p panel) isMap() bool { return p < pointsPanel }

// ofDerivative reports whether the panel goes with the most sensitive pairs rather than the heaviest.
func (p panel) ofDerivative() bool {
	return slices.Contains([]arrange.Map{arrange.Derivative, arrange.DerivativeError}, arrange.Map(p))
}

type pictureKey struct {
	k                  int
	order              *ordering
	hasLimit, hasStall bool
}

// New returns the view.
func New() view.View { return &tab{} }

func (v *tab) Name() string { return "Plan" }

func (v *tab) Keys() []view.Key {
	return []view.Key{
		view.Bind("left right up down", "cursor", "move the cursor by a cell", v.withPicture(v.moveByCell)),
		view.Bind("m", "map", "next map, then the points and the sums", v.nextPanel),
		view.Bind("U", v.balance.offer(), "hold an unbalanced plan to its weights, or free it again", v.balance.toggle),
		view.Bind("E", "export", "export the figure, and the plan as a table", nil),
		view.Bind(", .", "pairs", "previous or next listed pair", v.withPicture(v.moveAlongList)).IfRoom(),
		view.Bind("enter", "θ here", "point θ at the cursor's entry", v.withPicture(v.aimAtCursor)).IfRoom(),
		view.Bind("l", "log", "log or linear colours", view.Toggle(&v.log)).IfRoom(),
		view.Bind("a", "order", "sorted or given order", view.Toggle(&v.asGiven)).IfRoom(),
		view.Bind("H L K J", "", "move the cursor by one entry", v.withPicture(v.moveByEntry)),
	}
}

func (v *tab) withPicture(do func(view.Press, *iterate)) func(view.Press) {
	return func(p view.Press) {
		if it := v.shown(p.Scene); it != nil && !p.Opening {
			do(p, it)
		}
	}
}

func (v *tab) nextPanel(p view.Press) {
	if v.focus = widget.Cycle(v.focus, 1, panels); v.focus == pointsPanel && p.Setup.Problem.Source == nil {
		v.focus++
	}
}

// shown returns the iterate to draw, or nil while there is none.
func (v *tab) shown(s view.Scene) *iterate { return v.picture.Result(s.Run).Value }

// Ready implements view.Waiter. Keys wait for the order that was asked for, since they move through it.
func (v *tab) Ready(s view.Scene) bool {
	picture := v.picture.Result(s.Run)
	return picture.Has && !s.Opening && picture.Value.order.asGiven == v.asGiven || picture.Err != nil || v.order.Result(s.Run).Err != nil
}

func (v *tab) Refresh(s view.Scene) {
	p := s.Setup.Problem
	if v.focus == pointsPanel && p.Source == nil {
		v.focus = panel(arrange.Plan)
	}
	s.WantClouds()
	clouds := s.Clouds()
	key := orderKey{asGiven: v.asGiven, hasClouds: clouds.Has}
	if !isSampled(p) {
		s.WantLimitSpectrum()
		key.modes = s.LimitSpectrum().Value
	}
	if p.Source != nil && !clouds.Has {
		return
	}
	v.order.Want(s.Run, key, live.Once(func(ctx context.Context) (*ordering, error) {
		return findOrder(ctx, key, p, clouds.Value, s.Limit)
	}))
	if order := v.order.Result(s.Run); order.Has {
		v.picture.Follow(s.Run, pictureKey{s.K, order.Value, s.Limit != nil, stallOf(s).Stalled}, s.Moving(), live.Once(func(ctx context.Context) (*iterate, error) {
			return newIterate(ctx, s, order.Value)
		}))
	}
	if it := v.shown(s); it != nil {
		v.cursor = v.cursor.on(it)
		v.balance.see(it)
	}
}

func (v *tab) Leave() {
	v.order.Stop()
	v.picture.Stop()
}

func (v *tab) Command(s view.Scene) (string, []string) {
	return "run", []string{"--iters", strconv.Itoa(s.K), "--arrays", "--format", "json"}
}
