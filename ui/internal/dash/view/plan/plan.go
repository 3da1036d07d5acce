// Package plan is the view of the plan, its derivative and their errors as heat
// maps, beside the clouds and the row sums.
package plan

import (
	"context"
	"fmt"
	"image"
	"math"
	"slices"
	"strconv"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/arrange"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

type tab struct {
	order   live.Job[orderKey, *ordering]
	picture live.Job[pictureKey, planPicture]

	focus        arrange.Map
	log, asGiven bool
	cursor       image.Point // a column and a row of the ordered maps
	moved        bool        // by the user; until then the cursor finds a heavy entry near the middle
	placedFor    *ordering
}

type pictureKey struct {
	k        int
	order    *ordering
	hasLimit bool
}

// planPicture is one iterate, ready to draw.
type planPicture struct {
	*arrange.Pooled
	order   *ordering
	state   *solver.State
	sums, a []float64 // P1 and a, in the order of the rows
}

// New returns the view.
func New() view.View { return &tab{} }

func (v *tab) Name() string { return "Plan" }

// directions are those of the keys that move the cursor.
var directions = []image.Point{{X: -1}, {X: 1}, {Y: -1}, {Y: 1}}

func (v *tab) Keys() []view.Key {
	return []view.Key{
		view.Bind("left right up down", "cursor", "move the cursor by a cell", v.moveByCell),
		view.Bind("H L K J", "", "move it by one entry", func(p view.Press) { v.move(p.Scene, directions[p.Which]) }),
		view.Bind("m", "next map", "next map", func(view.Press) { v.focus = widget.Cycle(v.focus, 1, arrange.Maps) }),
		view.Bind("l", "log colours", "log or linear colours", view.Toggle(&v.log)),
		view.Bind("a", "order", "sorted or given order", view.Toggle(&v.asGiven)),
		view.Bind("enter", "θ at cursor", "point θ at the cursor's entry", v.aimAtCursor),
	}
}

func (v *tab) Refresh(s view.Scene) {
	s.WantLimitSpectrum()
	s.WantClouds()
	clouds := s.Clouds()
	key := orderKey{v.asGiven, clouds.Has, s.LimitSpectrum().Value}
	v.order.Want(s.Run, key, live.Once(func(ctx context.Context) (*ordering, error) {
		return findOrder(ctx, key, s.Setup.Problem, clouds.Value, s.Limit)
	}))
	if order := v.order.Result(s.Run); order.Has {
		v.picture.Follow(s.Run, pictureKey{s.K, order.Value, s.Limit != nil}, s.Moving(), live.Once(func(ctx context.Context) (planPicture, error) {
			return newPlanPicture(ctx, s.Setup.Problem, s.State, s.Limit, order.Value)
		}))
	}
	if picture := v.picture.Result(s.Run); picture.Has {
		v.cursor, v.placedFor = v.at(picture.Value), picture.Value.order
	}
}

func newPlanPicture(ctx context.Context, p *model.Problem, state *solver.State, limit *solver.Limit, order *ordering) (planPicture, error) {
	var limitRows arrange.Rows
	if limit != nil {
		limitRows = limit.Rows()
	}
	pooled, err := arrange.Pool(ctx, state.Rows(), limitRows, order.Order)
	picture := planPicture{Pooled: pooled, order: order, state: state}
	sums := state.RowSums()
	a, _ := p.Weights()
	for _, i := range order.Rows {
		picture.sums, picture.a = append(picture.sums, sums[i]), append(picture.a, a[i])
	}
	return picture, err
}

func (v *tab) Leave() {
	v.order.Stop()
	v.picture.Stop()
}

func (v *tab) Command(s view.Scene) (string, []string) {
	return "run", []string{"--iters", strconv.Itoa(s.K), "--arrays", "--format", "json"}
}

func (v *tab) Sentence(s view.Scene) string {
	result := v.picture.Result(s.Run)
	if !result.Has {
		return view.WaitingWords(s, live.Result[struct{}]{Busy: true, Err: result.Err}, "the plan")
	}
	picture := result.Value
	i, j := v.entry(picture)
	plan, dplan := picture.state.Rows()(i)
	reading := fmt.Sprintf("Source %s sends %s to target %s; its derivative is %s", widget.PointName(s.Setup.SourceLabels, s.Setup.SourceRows, i),
		words.Number(plan[j], 4), widget.PointName(s.Setup.TargetLabels, s.Setup.TargetRows, j), words.Number(dplan[j], 4))
	if s.Limit != nil {
		planLimit, dplanLimit := s.Limit.Rows()(i)
		reading += fmt.Sprintf(" (errors %s, %s)", words.Sci(plan[j]-planLimit[j]), words.Sci(dplan[j]-dplanLimit[j]))
	}
	meaning := [...]string{
		"Mass gathers where sources and targets match",
		"As " + words.Param(s.Setup.Spec.Wrt) + " moves, mass leaves the − entries for the + ones",
		"The + entries still carry too much, the − ones too little",
		"The + entries of the derivative are still too high, the − ones too low",
	}[v.focus]
	return reading + ". " + meaning + "; points are " + picture.order.how + "."
}

func (v *tab) Draw(c chart.Canvas, s view.Scene) (spots []widget.Hotspot) {
	result := v.picture.Result(s.Run)
	if !result.Has {
		widget.Explain(widget.Panel(c, s.Theme, "plan"), s.Theme, v.Sentence(s))
		return nil
	}
	picture, maps := result.Value, c
	if !view.IsReduced(c) {
		var side chart.Canvas
		maps, side = c.SplitX(c.Width() - max(36, c.Width()/3))
		v.drawSide(side, s, picture)
	}
	if maps.Width() < 72 || maps.Height() < 24 {
		return []widget.Hotspot{v.drawMap(maps, s, picture, v.focus)}
	}
	left, right := maps.SplitX(maps.Width() / 2)
	for column, half := range []chart.Canvas{left, right} {
		value, distance := half.SplitY(half.Height() / 2)
		spots = append(spots, v.drawMap(value, s, picture, arrange.Plan+arrange.Map(column)),
			v.drawMap(distance, s, picture, arrange.PlanError+arrange.Map(column)))
	}
	return spots
}

type orderKey struct {
	asGiven, hasClouds bool
	modes              *solver.Spectrum
}

type ordering struct {
	arrange.Order
	how string
}

// findOrder sorts points on a line by their place, and others by the slow
// modes, in which sources that trade mass freely lie close together.
func findOrder(ctx context.Context, key orderKey, p *model.Problem, clouds arrange.Clouds, limit *solver.Limit) (*ordering, error) {
	n, m := p.Dims()
	order := &ordering{arrange.Order{Rows: arrange.Identity(n), Columns: arrange.Identity(m)}, "in their given order"}
	switch slow := slowModes(key.modes); {
	case key.asGiven || key.modes == nil && clouds.Dimension != 1:
		return order, nil
	case clouds.Dimension == 1:
		return &ordering{arrange.Order{Rows: arrange.AlongX(clouds.Source), Columns: arrange.AlongX(clouds.Target)}, "sorted by position"}, nil
	case slow != nil:
		order.Rows, order.how = arrange.Around(slow), "sorted by the slow modes"
	case key.hasClouds:
		order.Rows, order.how = arrange.Around(clouds.Source), "sorted by angle"
	default:
		order.how = "with targets sorted after their sources"
	}
	var err error
	order.Columns, err = arrange.ColumnsAfter(ctx, limit.Rows(), order.Rows, m)
	return order, err
}

// slowModes places each source by modes 2 and 3. It is nil unless they are told apart from the eigenvalue 1.
func slowModes(spectrum *solver.Spectrum) []arrange.Point {
	if spectrum == nil || spectrum.Vectors == nil || spectrum.Gap() < solver.ResolvedGap {
		return nil
	}
	n, count := spectrum.Vectors.Dims()
	if count < 3 {
		return nil
	}
	points := make([]arrange.Point, n)
	for i := range points {
		points[i] = arrange.Point{X: spectrum.Vectors.At(i, 1), Y: spectrum.Vectors.At(i, 2)}
	}
	return points
}

// at returns the cursor, kept within the picture.
func (v *tab) at(picture planPicture) image.Point {
	at := v.cursor
	if !v.moved && picture.order != v.placedFor && len(picture.Links) > 0 {
		at = centralLink(picture)
	}
	return image.Pt(widget.Clamp(at.X, len(picture.order.Columns)), widget.Clamp(at.Y, len(picture.order.Rows)))
}

// centralLink returns the place of the heavy entry that is nearest to the middle of the map.
func centralLink(picture planPicture) (place image.Point) {
	order, nearest := picture.order, math.Inf(1)
	for _, link := range picture.Links[:min(len(picture.Links), len(order.Rows), len(order.Columns))] {
		at := image.Pt(slices.Index(order.Columns, link.Target), slices.Index(order.Rows, link.Source))
		offCentre := math.Hypot((float64(at.X)+0.5)/float64(len(order.Columns))-0.5, (float64(at.Y)+0.5)/float64(len(order.Rows))-0.5)
		if offCentre < nearest {
			place, nearest = at, offCentre
		}
	}
	return place
}

// entry returns the source and the target under the cursor.
func (v *tab) entry(picture planPicture) (i, j int) {
	at := v.at(picture)
	return picture.order.Rows[at.Y], picture.order.Columns[at.X]
}

func (v *tab) moveTo(at image.Point) { v.cursor, v.moved = at, true }

func (v *tab) move(s view.Scene, by image.Point) {
	n, m := s.Setup.Problem.Dims()
	v.moveTo(image.Pt(widget.Clamp(v.cursor.X, m), widget.Clamp(v.cursor.Y, n)).Add(by))
}

func (v *tab) moveByCell(p view.Press) {
	n, m := p.Setup.Problem.Dims()
	by, cells := directions[p.Which], p.Host.PictureSize()
	if cells != (image.Point{}) {
		by.X *= (m + cells.X - 1) / cells.X
		by.Y *= (n + cells.Y - 1) / cells.Y
	}
	v.move(p.Scene, by)
}

// aimAtCursor makes the direction of θ the entry, weight or point under the cursor.
func (v *tab) aimAtCursor(p view.Press) {
	picture := v.picture.Result(p.Run)
	if !picture.Has || p.Opening {
		return
	}
	i, j := v.entry(picture.Value)
	source, target := setup.RowNumber(p.Setup.SourceRows, i), setup.RowNumber(p.Setup.TargetRows, j)
	v.moveTo(v.at(picture.Value))
	v.focus = arrange.Derivative
	p.Host.Change(func(spec *setup.Spec) {
		switch spec.Direction = ""; spec.Wrt {
		case model.A, model.Source:
			spec.Entry = strconv.Itoa(source)
		case model.B, model.Target:
			spec.Entry = strconv.Itoa(target)
		default:
			spec.Wrt, spec.Entry = model.Cost, fmt.Sprintf("%d,%d", source, target)
		}
	})
}
