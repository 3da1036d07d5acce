package picture

import (
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// legendPlace says where a chart's legend goes. The default is below the chart, where the legend hides no curve.
type legendPlace int

const (
	legendBelow legendPlace = iota
	legendTopRight
	legendBottomLeft
)

// These constants are lengths in the layout of a legend below a chart, measured in points.
const (
	legendSampleWidth = 20
	legendSampleGap   = 4  // The space between an entry's sample line and its name.
	legendEntryGap    = 12 // The space between one entry and the next.
	legendRowHeight   = 12
	legendTopGap      = 4 // The space between the legend and the chart.
)

type legend []legendEntry

type legendEntry struct {
	name   string
	sample plot.Thumbnailer
	// band is the shaded area around the series' curve, or nil. Only a legend inside the chart's frame shows the band.
	band *plotter.Polygon
}

// add appends an entry to the legend, unless the entry's name is blank.
func (l *legend) add(entry legendEntry) {
	entry.name = typeset(strings.TrimSpace(entry.name))
	if entry.name != "" {
		*l = append(*l, entry)
	}
}

// placeInside makes p draw the legend in a corner of its frame.
func (l legend) placeInside(p *plot.Plot, corner legendPlace) {
	p.Legend.Top = corner == legendTopRight
	p.Legend.Left = corner == legendBottomLeft
	p.Legend.TextStyle.Handler = p.Title.TextStyle.Handler
	p.Legend.TextStyle.Font.Size = labelSize
	p.Legend.Padding = 3
	p.Legend.ThumbnailWidth = 24
	for _, entry := range l {
		if entry.band == nil {
			p.Legend.Add(entry.name, entry.sample)
		} else {
			p.Legend.Add(entry.name, entry.band, entry.sample)
		}
	}
}

// drawBelow draws the legend in centred rows at the bottom of c. It returns the part of c that is left for the chart.
func (l legend) drawBelow(c draw.Canvas) draw.Canvas {
	style := textStyle(noteSize, draw.XLeft, draw.YCenter)
	rows := l.wrap(style, c.Size().X)
	for _, row := range slices.Backward(rows) {
		corner := vg.Point{X: c.Center().X - (row.width-legendEntryGap)/2, Y: c.Min.Y}
		for _, entry := range row.entries {
			box := vg.Rectangle{Min: corner, Max: corner.Add(vg.Point{X: legendSampleWidth, Y: legendRowHeight})}
			entry.sample.Thumbnail(&draw.Canvas{Canvas: c.Canvas, Rectangle: box})
			nameOffset := vg.Point{X: legendSampleWidth + legendSampleGap, Y: legendRowHeight / 2}
			c.FillText(style, corner.Add(nameOffset), entry.name)
			corner.X += entry.width(style)
		}
		c.Min.Y += legendRowHeight
	}
	c.Min.Y += legendTopGap
	// An empty legend still takes one row, so that charts side by side line up.
	if rows == nil {
		c.Min.Y += legendRowHeight
	}
	return c
}

type legendRow struct {
	entries []legendEntry
	width   vg.Length // The width includes the gap after the last entry.
}

// wrap divides the entries into rows that fit in maxWidth.
func (l legend) wrap(style draw.TextStyle, maxWidth vg.Length) []legendRow {
	var rows []legendRow
	for _, entry := range l {
		width := entry.width(style)
		if rows == nil || rows[len(rows)-1].width+width-legendEntryGap > maxWidth {
			rows = append(rows, legendRow{})
		}
		row := &rows[len(rows)-1]
		row.entries = append(row.entries, entry)
		row.width += width
	}
	return rows
}

// width returns the total width of a legend entry: its sample line, its name and the gap that follows.
func (e legendEntry) width(style draw.TextStyle) vg.Length {
	return legendSampleWidth + legendSampleGap + style.Width(e.name) + legendEntryGap
}
