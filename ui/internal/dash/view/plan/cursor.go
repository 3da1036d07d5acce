package plan

import (
	"fmt"
	"image"
	"math"
	"slices"
	"strconv"

	"sinkscope/model"
	"sinkscope/ui/internal/dash/arrange"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/pairs"
	"sinkscope/ui/internal/setup"
)

// cursor points at one entry of the plan, and caches that entry's values at an iterate and at the limit.
type cursor struct {
	pairs.Pair
	atLimit pairs.Pair

	iterate *iterate // The cached values come from this iterate. It is nil after the cursor has moved.

	// placedByUser is true once the user has moved the cursor. Until then, the cursor jumps to a large entry near the
	// middle of the heat map each time the rows and columns are reordered.
	placedByUser bool
}

// readFrom returns a copy of the cursor that holds the given iterate's values at the cursor's position: the plan
// entry and its derivative. The position is first clamped to lie inside the plan.
func (c cursor) readFrom(it *iterate) cursor {
	if c.iterate == it {
		return c
	}
	orderChanged := c.iterate == nil || c.iterate.ordering != it.ordering
	if !c.placedByUser && orderChanged && len(it.Partners) > 0 {
		c.Pair = centralPair(it)
	}
	c.iterate = it
	c.Source = widget.Clamp(c.Source, len(it.Order.Rows))
	c.Target = widget.Clamp(c.Target, len(it.Order.Columns))
	planRow, derivativeRow := it.State.Rows()(c.Source)
	c.Mass = planRow[c.Target]
	c.Change = derivativeRow[c.Target]
	if it.limit != nil {
		planRow, derivativeRow = it.limit.Rows()(c.Source)
		c.atLimit.Mass = planRow[c.Target]
		c.atLimit.Change = derivativeRow[c.Target]
	}
	return c
}

func (c cursor) isAt(p pairs.Pair) bool { return c.Source == p.Source && c.Target == p.Target }

// centralPair considers the largest entry in each row of the plan, and returns whichever of these entries is
// displayed nearest to the middle of the heat map.
func centralPair(it *iterate) (central pairs.Pair) {
	n, m := it.Order.Points()
	nearest := math.Inf(1)
	for _, pair := range it.Partners {
		at := it.ordering.position(pair)
		x := (float64(at.X) + 0.5) / float64(m)
		y := (float64(at.Y) + 0.5) / float64(n)
		if distance := math.Hypot(x-0.5, y-0.5); distance < nearest {
			central = pair
			nearest = distance
		}
	}
	return central
}

func (v *tab) moveToPair(p pairs.Pair) { v.cursor = cursor{Pair: p, placedByUser: true} }

// moveToPosition moves the cursor to the plan entry in column at.X and row at.Y, counted in the order in which the
// heat maps display them. A position outside the plan moves the cursor to the nearest edge.
func (v *tab) moveToPosition(it *iterate, at image.Point) {
	rows, columns := it.Order.Rows, it.Order.Columns
	v.moveToPair(pairs.Pair{
		Source: rows[widget.Clamp(at.Y, len(rows))],
		Target: columns[widget.Clamp(at.X, len(columns))],
	})
}

// moveBy moves the cursor by step.X columns and step.Y rows of the plan, in the order in which the heat maps
// display them.
func (v *tab) moveBy(it *iterate, step image.Point) {
	from := it.ordering.position(v.cursor.readFrom(it).Pair)
	v.moveToPosition(it, from.Add(step))
}

// direction returns the unit step of a cursor key. The binding must list its keys as left, right, up, down.
func direction(p view.Press) image.Point {
	return [...]image.Point{{X: -1}, {X: 1}, {Y: -1}, {Y: 1}}[p.Which]
}

// moveByCell moves the cursor by one cell of the screen, which covers several entries of a large plan.
func (v *tab) moveByCell(p view.Press, it *iterate) {
	step := direction(p)
	cells := p.Host.PictureSize()
	if v.focus.isMap() && cells.X > 0 && cells.Y > 0 {
		n, m := it.Order.Points()
		step.X *= (m + cells.X - 1) / cells.X
		step.Y *= (n + cells.Y - 1) / cells.Y
	}
	v.moveBy(it, step)
}

// moveAlongList moves the cursor by step places in a ranked list of source-target pairs. The panel that has the
// focus decides which list is used. If the user has not yet put the cursor on a pair in that list, the cursor goes
// to the first pair.
func (v *tab) moveAlongList(it *iterate, step int) {
	list := it.pairsOf(v.focus.list())
	if len(list) == 0 {
		return
	}
	i := slices.IndexFunc(list, v.cursor.isAt)
	if !v.cursor.placedByUser || i < 0 {
		v.moveToPair(list[0])
		return
	}
	v.moveToPair(list[widget.Clamp(i+step, len(list))])
}

// differentiateAtCursor sets the parameter θ to the matrix entry, weight or point under the cursor.
// The view then shows the derivative with respect to that parameter, at the same iteration.
func (v *tab) differentiateAtCursor(p view.Press, it *iterate) {
	at := v.cursor.readFrom(it)
	isDustbin := at.Source == it.sources.Count || at.Target == it.targets.Count
	source := it.sources.Number(at.Source)
	target := it.targets.Number(at.Target)
	v.moveToPair(at.Pair)
	v.focus = panel(arrange.Derivative)
	p.Host.Change(func(spec *setup.Spec) {
		spec.Direction = ""
		switch {
		case isDustbin:
			spec.Wrt = model.Dustbin
			spec.Entry = ""
		case spec.Wrt == model.A || spec.Wrt == model.Source:
			spec.Entry = strconv.Itoa(source)
		case spec.Wrt == model.B || spec.Wrt == model.Target:
			spec.Entry = strconv.Itoa(target)
		case p.Setup.Problem.Scores != nil:
			spec.Wrt = model.Scores
			spec.Entry = fmt.Sprintf("%d,%d", source, target)
		default:
			spec.Wrt = model.Cost
			spec.Entry = fmt.Sprintf("%d,%d", source, target)
		}
	})
	p.Host.Seek(p.Goal)
}
