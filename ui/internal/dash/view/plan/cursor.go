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
	"sinkscope/ui/internal/setup"
)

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
	v.moveTo(v.at(picture.Value))
	v.focus = arrange.Derivative
	p.Host.Change(func(spec *setup.Spec) {
		switch spec.Direction = ""; spec.Wrt {
		case model.A, model.Source:
			spec.Entry = strconv.Itoa(i + 1)
		case model.B, model.Target:
			spec.Entry = strconv.Itoa(j + 1)
		default:
			spec.Wrt, spec.Entry = model.Cost, fmt.Sprintf("%d,%d", i+1, j+1)
		}
	})
}
