package picture

import (
	"image"
	"image/color"
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"sinkscope/ui/internal/chart"
)

// Map is a heat map with its colour bar.
type Map struct {
	Title         string
	Values        *mat.Dense
	Heat          chart.Heat
	Rows, Columns Edge
	Dustbin       bool   // the last row and column are set apart
	Note          string // under the colour bar
}

// Edge labels the rows or the columns of a Map.
type Edge struct {
	Label string
	Names []string // of each, less the dustbin; written if they fit
}

const nameSize, leastNameSize = 8, 5

func (m Map) paint(c draw.Canvas) {
	const labelRoom, barRoom, binRoom, binWidth = 15, 42, 11, 8
	c.FillText(fitted(m.Title, 11, c.Size().X), vg.Point{X: c.Center().X, Y: c.Max.Y}, m.Title)
	area := draw.Crop(c, labelRoom, 0, barRoom+labelRoom, -labelRoom-2)
	rows, cols := m.Values.Dims()
	if m.Dustbin {
		rows, cols, area = rows-1, cols-1, draw.Crop(area, 0, -binRoom-nameSize-2, binRoom, 0)
	}
	// A quarter of the room may go to the names.
	rowNames, rowRoom := m.Rows.fit(area.Size().Y * 3 / 4)
	columnNames, columnRoom := m.Columns.fit(area.Size().X * 3 / 4)
	area = draw.Crop(area, rowRoom, 0, columnRoom, 0)
	m.drawCells(area, m.Values.Slice(0, rows, 0, cols))
	foot := area.Min.Y
	upright := lettering(10, draw.XCenter, draw.YTop)
	upright.Rotation = math.Pi / 2
	c.FillText(upright, vg.Point{X: c.Min.X, Y: area.Center().Y}, m.Rows.Label)
	if m.Dustbin {
		right, under := area, area
		right.Min.X, right.Max.X = area.Max.X+binRoom-binWidth, area.Max.X+binRoom
		under.Min.Y, under.Max.Y = area.Min.Y-binRoom, area.Min.Y-binRoom+binWidth
		m.drawCells(right, m.Values.Slice(0, rows, cols, cols+1))
		m.drawCells(under, m.Values.Slice(rows, rows+1, 0, cols))
		upright.Font.Size, foot = nameSize, under.Min.Y
		c.FillText(upright, vg.Point{X: right.Max.X + 2, Y: area.Center().Y}, "dustbin")
	}
	for i, name := range m.Rows.Names {
		if rowRoom > 0 {
			y := area.Max.Y - area.Size().Y*(vg.Length(i)+0.5)/vg.Length(len(m.Rows.Names))
			c.FillText(rowNames, vg.Point{X: area.Min.X - 3, Y: y}, name)
		}
	}
	columnNames.Rotation = math.Pi / 2
	for j, name := range m.Columns.Names {
		if columnRoom > 0 {
			x := area.Min.X + area.Size().X*(vg.Length(j)+0.5)/vg.Length(len(m.Columns.Names))
			c.FillText(columnNames, vg.Point{X: x, Y: foot - 3}, name)
		}
	}
	c.FillText(lettering(10, draw.XCenter, draw.YTop), vg.Point{X: area.Center().X, Y: foot - columnRoom - 3}, m.Columns.Label)
	area.Min.Y, area.Max.Y = c.Min.Y, c.Min.Y+barRoom
	m.drawBar(area)
}

// fit returns the style of the names along a length, and the room that they take across it: none if they do not fit.
func (e Edge) fit(length vg.Length) (style draw.TextStyle, room vg.Length) {
	style = lettering(min(nameSize, length/vg.Length(max(len(e.Names), 1))), draw.XRight, draw.YCenter)
	for _, name := range e.Names {
		if style.Font.Size >= leastNameSize {
			room = max(room, style.Width(name)+4)
		}
	}
	return style, room
}

func (m Map) drawCells(c draw.Canvas, values mat.Matrix) {
	rows, cols := values.Dims()
	m.drawImage(c, rows, cols, func(i, j int) float64 { return m.Heat.Intensity(values.At(i, j)) })
}

// drawImage gives each cell many pixels, since viewers blur the edges of one.
func (m Map) drawImage(c draw.Canvas, rows, cols int, intensity func(i, j int) float64) {
	pixels := func(length vg.Length, cells int) int { return int(length.Dots(dpi))/cells + 1 }
	high, wide := pixels(c.Size().Y, rows), pixels(c.Size().X, cols)
	raster := image.NewRGBA(image.Rect(0, 0, cols*wide, rows*high))
	for i := range rows {
		for j := range cols {
			shade := m.colour(intensity(i, j))
			for pixel := range high * wide {
				raster.SetRGBA(j*wide+pixel%wide, i*high+pixel/wide, shade)
			}
		}
	}
	c.DrawImage(c.Rectangle, raster)
	c.SetLineStyle(draw.LineStyle{Color: color.Black, Width: 0.5})
	c.Stroke(c.Path())
}

func (m Map) drawBar(c draw.Canvas) {
	const shades = 255
	bar := draw.Crop(c, c.Size().X/8, -c.Size().X/8, 26, -8)
	m.drawImage(bar, 1, shades, func(_, j int) float64 { return m.Heat.Along(float64(j) / (shades - 1)) })
	peak, least := m.Heat.Peak, m.Heat.Peak*math.Pow10(-chart.HeatDecades)
	labels := []string{"0", number(peak/2, 2), number(peak, 2)}
	switch {
	case peak == 0:
		labels = []string{"", "0", ""}
	case m.Heat.Signed && m.Heat.Log:
		labels = []string{number(-peak, 2), "±" + number(least, 2), number(peak, 2)}
	case m.Heat.Signed:
		labels = []string{number(-peak, 2), "0", number(peak, 2)}
	case m.Heat.Log:
		labels = []string{number(least, 2), number(math.Sqrt(least)*math.Sqrt(peak), 2), number(peak, 2)}
	}
	for i, label := range labels {
		x := bar.Min.X + bar.Size().X*vg.Length(i)/2
		c.StrokeLine2(draw.LineStyle{Color: color.Black, Width: 0.5}, x, bar.Min.Y, x, bar.Min.Y-2)
		c.FillText(lettering(nameSize, draw.XCenter, draw.YTop), vg.Point{X: x, Y: bar.Min.Y - 3}, label)
	}
	c.FillText(fitted(m.Note, nameSize, c.Size().X), vg.Point{X: c.Center().X, Y: c.Min.Y + nameSize + 1}, m.Note)
}

// colour runs from white through the curves' blue, or their orange for a positive sign, to near black.
func (m Map) colour(intensity float64) color.RGBA {
	stops := [3][3]float64{{255, 255, 255}, {0, 0x72, 0xb2}, {0, 0x1e, 0x46}}
	if m.Heat.Signed && intensity > 0 {
		stops[1], stops[2] = [3]float64{0xd5, 0x5e, 0}, [3]float64{0x55, 0x1e, 0}
	}
	const bend = 0.65
	from, to, part := stops[0], stops[1], math.Abs(intensity)/bend
	if part > 1 {
		from, to, part = stops[1], stops[2], (math.Abs(intensity)-bend)/(1-bend)
	}
	mix := func(i int) uint8 { return uint8(from[i] + part*(to[i]-from[i]) + 0.5) }
	return color.RGBA{R: mix(0), G: mix(1), B: mix(2), A: 0xff}
}
