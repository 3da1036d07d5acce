package picture

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"sinkscope/ui/internal/chart"
)

// annotations draws a plot's marked points, horizontal lines and vertical lines, with labels that do not overlap.
type annotations struct {
	plot chart.Plot
	x, y axis
}

// Plot implements plot.Plotter.
func (a annotations) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	labels := labeller{Canvas: c}
	for _, note := range a.plot.Notes {
		if a.x.contains(note.X) && a.y.contains(note.Y) {
			labels.drawNote(note, vg.Point{X: toX(a.x.Scale.Warp(note.X)), Y: toY(a.y.Scale.Warp(note.Y))})
		}
	}
	for _, level := range a.plot.Levels {
		if a.y.contains(level.Y) {
			y := toY(a.y.Scale.Warp(level.Y))
			c.StrokeLine2(dashedLineStyle(level.Style), c.Min.X, y, c.Max.X, y)
			labels.write(level.Label, level.Style, vg.Point{X: c.Min.X, Y: y + 1}, upwards)
		}
	}
	for _, rule := range a.plot.Rules {
		if a.x.contains(rule.X) {
			x := toX(a.x.Scale.Warp(rule.X))
			c.StrokeLine2(dashedLineStyle(rule.Style), x, c.Min.Y, x, c.Max.Y)
			labels.write(rule.Label, rule.Style, vg.Point{X: x, Y: c.Max.Y - noteSize - labelGap}, downwards)
		}
	}
}

func dashedLineStyle(style chart.Style) draw.LineStyle {
	return draw.LineStyle{Color: printColour(style), Width: 0.6, Dashes: []vg.Length{3, 2}}
}

// labelGap is the space, in points, between a label and its anchor or a neighbouring label.
const labelGap = 3

// A label moves in one of these directions to avoid other labels.
const (
	upwards   vg.Length = 1
	downwards vg.Length = -1
)

// labeller writes labels on a canvas. It remembers their boxes, so that later labels can avoid them.
type labeller struct {
	draw.Canvas
	occupied []vg.Rectangle
}

// drawNote draws an annotation: a dot at the given point, unless note.Bare is set, and a label. The label goes
// above and to the right if note.Above is set, and otherwise below and to the left.
func (l *labeller) drawNote(note chart.Note, point vg.Point) {
	const dotRadius = 2.5
	if !note.Bare {
		l.DrawGlyph(dotStyle(printColour(note.Style), dotRadius), point)
	}
	if note.Above {
		l.write(note.Label, note.Style, point.Add(vg.Point{Y: 2}), upwards)
		return
	}
	width := textStyle(noteSize, draw.XLeft, draw.YBottom).Width(typeset(note.Label))
	anchor := point.Sub(vg.Point{X: width + 2*labelGap, Y: noteSize + labelGap})
	l.write(note.Label, note.Style, anchor, downwards)
}

// write draws text on a white background, above and to the right of the anchor. If the text does not fit there, it
// is placed to the left of the anchor. The text is then moved in the given direction until it overlaps no earlier
// label.
func (l *labeller) write(text string, style chart.Style, anchor vg.Point, direction vg.Length) {
	text = typeset(text)
	font := textStyle(noteSize, draw.XLeft, draw.YBottom)
	font.Color = printColour(style)
	size := vg.Point{X: font.Width(text), Y: noteSize + 1}
	corner := vg.Point{X: max(anchor.X, l.Min.X) + labelGap, Y: anchor.Y}
	if corner.X+size.X > l.Max.X {
		corner.X -= size.X + 2*labelGap
	}
	for l.overlaps(vg.Rectangle{Min: corner, Max: corner.Add(size)}) {
		corner.Y += direction * (size.Y + 0.1)
	}
	box := vg.Rectangle{Min: corner, Max: corner.Add(size)}
	l.occupied = append(l.occupied, box)

	lift := vg.Point{Y: 1}
	background := vg.Rectangle{Min: box.Min.Add(lift), Max: box.Max.Add(lift)}
	l.SetColor(color.White)
	l.Fill(background.Path())
	l.FillText(font, corner, text)
}

func (l *labeller) overlaps(box vg.Rectangle) bool {
	return slices.ContainsFunc(l.occupied, func(other vg.Rectangle) bool {
		horizontally := box.Min.X < other.Max.X+labelGap && other.Min.X < box.Max.X+labelGap
		vertically := box.Min.Y < other.Max.Y && other.Min.Y < box.Max.Y
		return horizontally && vertically
	})
}
