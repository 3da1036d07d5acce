package dash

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
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/words"
)

// planView shows the plan, its derivative and their errors as heat maps,
// beside the clouds and the row sums.
type planView struct {
	spectra *spectra
	order   live.Job[orderKey, *ordering]
	picture live.Job[pictureKey, planPicture]

	focus        arrange.Map
	log, asGiven bool
	cursor       image.Point // a column and a row of the ordered maps
	moved        bool        // by the user; until then the cursor finds a heavy entry near the middle
	placedFor    *ordering
	places       []image.Rectangle // of the maps as last drawn
}

type orderKey struct {
	asGiven, hasClouds bool
	modes              *solver.Spectrum
}

type ordering struct {
	arrange.Order
	how string
}

type pictureKey struct {
	k        int
	order    *ordering
	hasLimit bool
}

// planPicture is one iterate, ready to draw.
type planPicture struct {
	*arrange.Pooled
	order      *ordering
	state      *solver.State
	sums, want []float64 // P1 and a, in the order of the rows
}

func planKeys() []binding {
	directions := []image.Point{{-1, 0}, {1, 0}, {0, -1}, {0, 1}}
	return []binding{
		{planTab, "left right up down", "cursor", "move the cursor by a cell", func(d *dashboard, which int) { d.plan.move(d.scene, directions[which], true) }},
		{planTab, "H L K J", "", "move it by one entry", func(d *dashboard, which int) { d.plan.move(d.scene, directions[which], false) }},
		{planTab, "m", "next map", "next map", func(d *dashboard, _ int) { d.plan.focus = cycle(d.plan.focus, 1, arrange.Maps) }},
		{planTab, "l", "log colours", "log or linear colours", toggle(func(d *dashboard) *bool { return &d.plan.log })},
		{planTab, "a", "order", "sorted or given order", toggle(func(d *dashboard) *bool { return &d.plan.asGiven })},
		{planTab, "enter", "θ at cursor", "point θ at the cursor's entry", plain((*dashboard).aimAtCursor)},
	}
}

func (v *planView) refresh(s scene) {
	v.spectra.wantLimit(s)
	v.spectra.wantClouds(s)
	clouds := v.spectra.clouds.Result(s.Run)
	key := orderKey{v.asGiven, clouds.Has, v.spectra.atLimit.Result(s.Run).Value}
	problem, limit, state := s.Setup.Problem, s.Limit, s.State
	v.order.Want(s.Run, key, func(ctx context.Context, publish func(*ordering)) error {
		order, err := findOrder(ctx, key, problem, clouds.Value, limit)
		if err == nil {
			publish(order)
		}
		return err
	})
	if order := v.order.Result(s.Run); order.Has {
		v.picture.Follow(s.Run, pictureKey{s.K, order.Value, limit != nil}, s.moving(), func(ctx context.Context, publish func(planPicture)) error {
			picture, err := newPlanPicture(ctx, problem, state, limit, order.Value)
			if err == nil {
				publish(picture)
			}
			return err
		})
	}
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
		picture.sums, picture.want = append(picture.sums, sums[i]), append(picture.want, a[i])
	}
	return picture, err
}

func (v *planView) leave() {
	v.order.Stop()
	v.picture.Stop()
}

func (v *planView) command(s scene) (string, []string) {
	return "run", []string{"--iters", strconv.Itoa(s.K), "--arrays", "--format", "json"}
}

// at returns the cursor, kept within the problem.
func (v *planView) at(s scene) image.Point {
	n, m := s.Setup.Problem.Dims()
	return image.Pt(clamp(v.cursor.X, m), clamp(v.cursor.Y, n))
}

func (v *planView) moveTo(at image.Point) { v.cursor, v.moved = at, true }

func (v *planView) placeCursor(picture planPicture) {
	if v.moved || picture.order == v.placedFor || len(picture.Links) == 0 {
		return
	}
	order, nearest := picture.order, math.Inf(1)
	for _, link := range picture.Links[:min(len(picture.Links), len(order.Rows), len(order.Columns))] {
		at := image.Pt(slices.Index(order.Columns, link.Target), slices.Index(order.Rows, link.Source))
		offCentre := math.Hypot((float64(at.X)+0.5)/float64(len(order.Columns))-0.5, (float64(at.Y)+0.5)/float64(len(order.Rows))-0.5)
		if offCentre < nearest {
			v.cursor, nearest = at, offCentre
		}
	}
	v.placedFor = picture.order
}

func (v *planView) move(s scene, direction image.Point, byCell bool) {
	if n, m := s.Setup.Problem.Dims(); byCell && len(v.places) > 0 {
		size := v.places[0].Size()
		direction.X *= (m + size.X - 1) / size.X
		direction.Y *= (n + size.Y - 1) / size.Y
	}
	v.moveTo(v.at(s).Add(direction))
}

func (v *planView) click(at image.Point, s scene) {
	n, m := s.Setup.Problem.Dims()
	for _, place := range v.places {
		if inside := at.Sub(place.Min); at.In(place) {
			v.moveTo(image.Pt((2*inside.X+1)*m/(2*place.Dx()), (2*inside.Y+1)*n/(2*place.Dy())))
		}
	}
}

// entry returns the source and the target under the cursor.
func (v *planView) entry(s scene, picture planPicture) (i, j int) {
	v.placeCursor(picture)
	at := v.at(s)
	return picture.order.Rows[at.Y], picture.order.Columns[at.X]
}

// aimAtCursor makes the direction of θ the entry, weight or point under the cursor.
func (d *dashboard) aimAtCursor() {
	picture := d.plan.picture.Result(d.Run)
	if !picture.Has || d.Opening {
		return
	}
	i, j := d.plan.entry(d.scene, picture.Value)
	spec := d.wanted
	switch spec.Direction = ""; spec.Wrt {
	case model.A, model.Source:
		spec.Entry = strconv.Itoa(i + 1)
	case model.B, model.Target:
		spec.Entry = strconv.Itoa(j + 1)
	default:
		spec.Wrt, spec.Entry = model.Cost, fmt.Sprintf("%d,%d", i+1, j+1)
	}
	d.plan.focus, d.plan.moved = arrange.Derivative, true
	d.open(spec)
}

func (v *planView) sentence(s scene) string {
	result := v.picture.Result(s.Run)
	if !result.Has {
		return waitingWords(s, live.Result[struct{}]{Busy: true, Err: result.Err}, "the plan")
	}
	picture := result.Value
	i, j := v.entry(s, picture)
	plan, dplan := picture.state.Rows()(i)
	reading := fmt.Sprintf("Source %s sends %s to target %s; its derivative is %s", pointName(s.Setup.SourceLabels, i),
		words.Number(plan[j], 4), pointName(s.Setup.TargetLabels, j), words.Number(dplan[j], 4))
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

func (v *planView) draw(c chart.Canvas, s scene) {
	result := v.picture.Result(s.Run)
	if v.places = v.places[:0]; !result.Has {
		explain(panel(c, s.theme, "plan"), s.theme, v.sentence(s))
		return
	}
	picture, maps := result.Value, c
	v.placeCursor(picture)
	if !isReduced(c) {
		var side chart.Canvas
		maps, side = c.SplitX(c.Width() - max(36, c.Width()/3))
		v.drawSide(side, s, picture)
	}
	if maps.Width() < 72 || maps.Height() < 24 {
		v.drawMap(maps, s, picture, v.focus)
		return
	}
	left, right := maps.SplitX(maps.Width() / 2)
	for column, half := range []chart.Canvas{left, right} {
		value, distance := half.SplitY(half.Height() / 2)
		v.drawMap(value, s, picture, arrange.Plan+arrange.Map(column))
		v.drawMap(distance, s, picture, arrange.PlanError+arrange.Map(column))
	}
}
