package picture

import (
	"image/color"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"sinkscope/ui/internal/chart"
)

const noteSize = 9

// legend is set under a chart, where it can hide no curve.
type legend []legendEntry

type legendEntry struct {
	name   string
	sample plot.Thumbnailer
}

func (l *legend) add(name string, sample plot.Thumbnailer) {
	if name = strings.TrimSpace(name); name != "" {
		*l = append(*l, legendEntry{typeset(name), sample})
	}
}

// drawUnder draws the entries in centred rows at the foot of c, and returns the rest of it.
func (l legend) drawUnder(c draw.Canvas) draw.Canvas {
	const sampleWidth, space, gap, rowHeight = 20, 4, 12, 12
	style := lettering(noteSize, draw.XLeft, draw.YCenter)
	var rows []legend
	var widths []vg.Length
	for _, entry := range l {
		need := sampleWidth + space + style.Width(entry.name) + gap
		if rows == nil || widths[len(rows)-1]+need-gap > c.Size().X {
			rows, widths = append(rows, nil), append(widths, 0)
		}
		last := len(rows) - 1
		rows[last], widths[last] = append(rows[last], entry), widths[last]+need
	}
	for i, row := range slices.Backward(rows) {
		at := vg.Point{X: c.Center().X - (widths[i]-gap)/2, Y: c.Min.Y}
		for _, entry := range row {
			entry.sample.Thumbnail(&draw.Canvas{Canvas: c.Canvas, Rectangle: vg.Rectangle{Min: at, Max: at.Add(vg.Point{X: sampleWidth, Y: rowHeight})}})
			c.FillText(style, at.Add(vg.Point{X: sampleWidth + space, Y: rowHeight / 2}), entry.name)
			at.X += sampleWidth + space + style.Width(entry.name) + gap
		}
		c.Min.Y += rowHeight
	}
	if c.Min.Y += space; rows == nil { // so that charts side by side line up
		c.Min.Y += rowHeight
	}
	return c
}

// annotations draws a plot's rules, levels and notes, with their labels clear of each other.
type annotations struct {
	plot chart.Plot
	x, y axis
}

// Plot implements plot.Plotter.
func (a annotations) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	labels := labeller{Canvas: c}
	for _, note := range a.plot.Notes {
		if !a.x.holds(note.X) || !a.y.holds(note.Y) {
			continue
		}
		at := vg.Point{X: toX(a.x.Scale.Warp(note.X)), Y: toY(a.y.Scale.Warp(note.Y))}
		if !note.Bare {
			c.DrawGlyph(draw.GlyphStyle{Color: ink(note.Style), Radius: 2.5, Shape: draw.CircleGlyph{}}, at)
		}
		if note.Above {
			labels.write(note.Label, note.Style, at.Add(vg.Point{Y: 2}), 1)
		} else {
			labels.write(note.Label, note.Style, at.Sub(vg.Point{X: labels.width(note.Label) + 6, Y: noteSize + 3}), -1)
		}
	}
	for _, level := range a.plot.Levels {
		if a.y.holds(level.Y) {
			y := toY(a.y.Scale.Warp(level.Y))
			c.StrokeLine2(ruled(level.Style), c.Min.X, y, c.Max.X, y)
			labels.write(level.Label, level.Style, vg.Point{X: c.Min.X, Y: y + 1}, 1)
		}
	}
	for _, rule := range a.plot.Rules {
		if a.x.holds(rule.X) {
			x := toX(a.x.Scale.Warp(rule.X))
			c.StrokeLine2(ruled(rule.Style), x, c.Min.Y, x, c.Max.Y)
			labels.write(rule.Label, rule.Style, vg.Point{X: x, Y: c.Max.Y - noteSize - 3}, -1)
		}
	}
}

func ruled(style chart.Style) draw.LineStyle {
	return draw.LineStyle{Color: ink(style), Width: 0.6, Dashes: []vg.Length{3, 2}}
}

// labeller remembers the places that it has filled.
type labeller struct {
	draw.Canvas
	filled []vg.Rectangle
}

func (l *labeller) width(text string) vg.Length {
	return lettering(noteSize, draw.XLeft, draw.YBottom).Width(typeset(text))
}

// write sets text above a point and to its right, or else to its left, and moves it up (1) or down (−1) until it is clear.
func (l *labeller) write(text string, style chart.Style, at vg.Point, way vg.Length) {
	const space = 3
	letters := lettering(noteSize, draw.XLeft, draw.YBottom)
	letters.Color, text = ink(style), typeset(text)
	size := vg.Point{X: letters.Width(text), Y: noteSize + 1}
	if at.X = max(at.X, l.Min.X) + space; at.X+size.X > l.Max.X {
		at.X -= size.X + 2*space
	}
	for slices.ContainsFunc(l.filled, func(r vg.Rectangle) bool {
		return at.X < r.Max.X+space && r.Min.X < at.X+size.X+space && at.Y < r.Max.Y && r.Min.Y < at.Y+size.Y
	}) {
		at.Y += way * (size.Y + 0.1)
	}
	l.filled = append(l.filled, vg.Rectangle{Min: at, Max: at.Add(size)})
	l.SetColor(color.White)
	l.Fill(vg.Rectangle{Min: at.Add(vg.Point{Y: 1}), Max: at.Add(size).Add(vg.Point{Y: 1})}.Path())
	l.FillText(letters, at, text)
}
