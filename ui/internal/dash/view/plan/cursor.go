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

// cursor is an entry of the plan, with its values in one iterate.
type cursor struct {
	pairs.Pair
	atLimit pairs.Pair
	read    *iterate // nil after a move
	moved   bool     // by the user; until then it finds a heavy entry near the middle
	order   *ordering
}

// on returns the cursor within an iterate, and with its values there.
func (c cursor) on(it *iterate) cursor {
	if c.read == it {
		return c
	}
	if !c.moved && c.order != it.order && len(it.Partners) > 0 {
		c.Pair = centralPair(it)
	}
	c.Source, c.Target = widget.Clamp(c.Source, len(it.Order.Rows)), widget.Clamp(c.Target, len(it.Order.Columns))
	plan, dplan := it.State.Rows()(c.Source)
	c.Mass, c.Change, c.read, c.order = plan[c.Target], dplan[c.Target], it, it.order
	if it.limit != nil {
		plan, dplan = it.limit.Rows()(c.Source)
		c.atLimit.Mass, c.atLimit.Change = plan[c.Target], dplan[c.Target]
	}
	return c
}

func (c cursor) isAt(p pairs.Pair) bool { return c.Source == p.Source && c.Target == p.Target }

// place returns the column and the row of a pair in the ordered maps.
func (o *ordering) place(p pairs.Pair) image.Point {
	return image.Pt(o.rank[1][p.Target], o.rank[0][p.Source])
}

// centralPair returns, of each source's heaviest entry, the nearest to the middle of the map.
func centralPair(it *iterate) (central pairs.Pair) {
	n, m := it.Order.Points()
	nearest := math.Inf(1)
	for _, pair := range it.Partners {
		at := it.order.place(pair)
		if offCentre := math.Hypot((float64(at.X)+0.5)/float64(m)-0.5, (float64(at.Y)+0.5)/float64(n)-0.5); offCentre < nearest {
			central, nearest = pair, offCentre
		}
	}
	return central
}

func (v *tab) pick(p pairs.Pair) { v.cursor = cursor{Pair: p, moved: true} }

func (v *tab) moveTo(it *iterate, at image.Point) {
	rows, columns := it.Order.Rows, it.Order.Columns
	v.pick(pairs.Pair{Source: rows[widget.Clamp(at.Y, len(rows))], Target: columns[widget.Clamp(at.X, len(columns))]})
}

// direction is that of one of the four keys that move the cursor.
func direction(p view.Press) image.Point {
	return [...]image.Point{{X: -1}, {X: 1}, {Y: -1}, {Y: 1}}[p.Which]
}

func (v *tab) moveByEntry(p view.Press, it *iterate) {
	v.moveTo(it, it.order.place(v.cursor.on(it).Pair).Add(direction(p)))
}

func (v *tab) moveByCell(p view.Press, it *iterate) {
	n, m := it.Order.Points()
	by, cells := direction(p), p.Host.PictureSize()
	if v.focus.isMap() && cells.X > 0 && cells.Y > 0 {
		by.X *= (m + cells.X - 1) / cells.X
		by.Y *= (n + cells.Y - 1) / cells.Y
	}
	v.moveTo(it, it.order.place(v.cursor.on(it).Pair).Add(by))
}

// moveAlongList goes through the pairs that belong to the focused map, from the first.
func (v *tab) moveAlongList(p view.Press, it *iterate) {
	list := it.listed(v.focus.ofDerivative())
	if len(list) == 0 {
		return
	}
	at := slices.IndexFunc(list, v.cursor.isAt)
	if !v.cursor.moved || at < 0 {
		v.pick(list[0])
		return
	}
	v.pick(list[widget.Clamp(at-p.Sign(), len(list))])
}

// aimAtCursor makes the direction of θ the entry, weight or point under the cursor, and stays at k.
func (v *tab) aimAtCursor(p view.Press, it *iterate) {
	at, sources, targets := v.cursor.on(it), it.sides[0], it.sides[1]
	source, target := sources.Number(at.Source), targets.Number(at.Target)
	v.pick(at.Pair)
	v.focus = panel(arrange.Derivative)
	p.Host.Change(func(spec *setup.Spec) {
		switch spec.Direction = ""; {
		case at.Source == sources.Count || at.Target == targets.Count:
			spec.Wrt, spec.Entry = model.Dustbin, ""
		case spec.Wrt == model.A || spec.Wrt == model.Source:
			spec.Entry = strconv.Itoa(source)
		case spec.Wrt == model.B || spec.Wrt == model.Target:
			spec.Entry = strconv.Itoa(target)
		case p.Setup.Problem.Scores != nil:
			spec.Wrt, spec.Entry = model.Scores, fmt.Sprintf("%d,%d", source, target)
		default:
			spec.Wrt, spec.Entry = model.Cost, fmt.Sprintf("%d,%d", source, target)
		}
	})
	p.Host.Seek(p.Goal)
}
