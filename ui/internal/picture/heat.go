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
	Dustbin       bool   // Dustbin draws the last row and column, which hold unmatched mass, apart from the rest.
	Note          string // Note is printed under the colour bar.
}

// Edge labels the rows or the columns of a Map.
type Edge struct {
	Label string
	// Names holds a name for each row or column, except the dustbin (the extra row or column for unmatched mass). The
	// names are drawn only if they fit.
	Names []string
}

// These constants are lengths in the layout of a heat map, measured in points.
const (
	edgeLabelSpace = 15
	colourBarSpace = 42
	// The width of the separate strip for unmatched mass (the dustbin), plus its distance from the map.
	dustbinSpace = 11
	dustbinWidth = 8
	nameGap      = 3 // The space between the map and the names of its rows or columns.
)

const quarterTurn = math.Pi / 2

var frameStyle = draw.LineStyle{Color: color.Black, Width: 0.5}

func (m Map) paint(c draw.Canvas) {
	area := draw.Crop(c, edgeLabelSpace, 0, colourBarSpace+edgeLabelSpace, 0)
	if m.Title != "" {
		drawCentredText(c, c.Max.Y, m.Title, titleSize)
		area.Max.Y -= edgeLabelSpace + 2
	}
	rows, cols := m.Values.Dims()
	if m.Dustbin {
		rows--
		cols--
		area = draw.Crop(area, 0, -dustbinSpace-nameSize-2, dustbinSpace, 0)
	}
	// The row names may take up to a quarter of the area's width, and the column names up to a quarter of its height.
	rowStyle, rowSpace := m.Rows.fitNames(area.Size().Y * 3 / 4)
	columnStyle, columnSpace := m.Columns.fitNames(area.Size().X * 3 / 4)
	area = draw.Crop(area, rowSpace, 0, columnSpace, 0)

	m.drawCells(area, m.Values.Slice(0, rows, 0, cols))
	c.FillText(verticalTextStyle(labelSize), vg.Point{X: c.Min.X, Y: area.Center().Y}, m.Rows.Label)
	bottom := area.Min.Y
	if m.Dustbin {
		m.drawDustbin(area, rows, cols)
		bottom -= dustbinSpace
	}
	if rowSpace > 0 {
		m.drawRowNames(area, rowStyle)
	}
	if columnSpace > 0 {
		m.drawColumnNames(area, columnStyle, bottom)
	}
	labelPoint := vg.Point{X: area.Center().X, Y: bottom - columnSpace - nameGap}
	c.FillText(textStyle(labelSize, draw.XCenter, draw.YTop), labelPoint, m.Columns.Label)

	barArea := area
	barArea.Min.Y = c.Min.Y
	barArea.Max.Y = c.Min.Y + colourBarSpace
	m.drawColourBar(barArea)
}

func verticalTextStyle(size vg.Length) draw.TextStyle {
	style := textStyle(size, draw.XCenter, draw.YTop)
	style.Rotation = quarterTurn
	return style
}

// fitNames chooses a text style small enough to fit all the row or column names along one side of a heat map.
// `length` is the length of that side. fitNames also returns the width that the longest name needs, or 0 if the
// names would be too small to read.
func (e Edge) fitNames(length vg.Length) (style draw.TextStyle, space vg.Length) {
	const smallestReadableSize = 5
	size := min(nameSize, length/vg.Length(max(len(e.Names), 1)))
	style = textStyle(size, draw.XRight, draw.YCenter)
	if size < smallestReadableSize {
		return style, 0
	}
	for _, name := range e.Names {
		space = max(space, style.Width(name)+(nameGap+1))
	}
	return style, space
}

func (m Map) drawRowNames(area draw.Canvas, style draw.TextStyle) {
	for i, name := range m.Rows.Names {
		y := area.Max.Y - area.Size().Y*(vg.Length(i)+0.5)/vg.Length(len(m.Rows.Names))
		area.FillText(style, vg.Point{X: area.Min.X - nameGap, Y: y}, name)
	}
}

// drawColumnNames writes the names of the columns vertically, just below the line y = top.
func (m Map) drawColumnNames(area draw.Canvas, style draw.TextStyle, top vg.Length) {
	style.Rotation = quarterTurn
	for j, name := range m.Columns.Names {
		x := area.Min.X + area.Size().X*(vg.Length(j)+0.5)/vg.Length(len(m.Columns.Names))
		area.FillText(style, vg.Point{X: x, Y: top - nameGap}, name)
	}
}

// drawDustbin draws the matrix's last column and last row, which hold the unmatched mass. The column goes to the
// right of the main map, and the row goes below it. area is the main map's rectangle, and rows × cols is its size
// in cells.
func (m Map) drawDustbin(area draw.Canvas, rows, cols int) {
	right := area
	right.Max.X = area.Max.X + dustbinSpace
	right.Min.X = right.Max.X - dustbinWidth
	m.drawCells(right, m.Values.Slice(0, rows, cols, cols+1))

	below := area
	below.Min.Y = area.Min.Y - dustbinSpace
	below.Max.Y = below.Min.Y + dustbinWidth
	m.drawCells(below, m.Values.Slice(rows, rows+1, 0, cols))

	area.FillText(verticalTextStyle(nameSize), vg.Point{X: right.Max.X + 2, Y: area.Center().Y}, "dustbin")
}

func (m Map) drawCells(c draw.Canvas, values mat.Matrix) {
	rows, cols := values.Dims()
	m.drawImage(c, rows, cols, func(i, j int) float64 { return m.Heat.Intensity(values.At(i, j)) })
}

// drawImage fills c with a grid of coloured cells, and draws a frame around the grid. Each cell is a block of many
// pixels, because image viewers would blur the edges of a single enlarged pixel.
func (m Map) drawImage(c draw.Canvas, rows, cols int, intensity func(i, j int) float64) {
	cellHeight := int(c.Size().Y.Dots(dotsPerInch))/rows + 1
	cellWidth := int(c.Size().X.Dots(dotsPerInch))/cols + 1
	raster := image.NewRGBA(image.Rect(0, 0, cols*cellWidth, rows*cellHeight))
	for i := range rows {
		for j := range cols {
			shade := m.colour(intensity(i, j))
			for y := range cellHeight {
				for x := range cellWidth {
					raster.SetRGBA(j*cellWidth+x, i*cellHeight+y, shade)
				}
			}
		}
	}
	c.DrawImage(c.Rectangle, raster)
	c.SetLineStyle(frameStyle)
	c.Stroke(c.Path())
}

// drawColourBar draws the colour bar with its three labels, and the map's note under them.
func (m Map) drawColourBar(c draw.Canvas) {
	const (
		shades     = 255
		spaceBelow = 26
		spaceAbove = 8
		tickLength = 2
	)
	sideMargin := c.Size().X / 8
	bar := draw.Crop(c, sideMargin, -sideMargin, spaceBelow, -spaceAbove)
	m.drawImage(bar, 1, shades, func(_, j int) float64 { return m.Heat.Along(float64(j) / (shades - 1)) })
	for i, label := range m.colourBarLabels() {
		x := bar.Min.X + bar.Size().X*vg.Length(i)/2
		c.StrokeLine2(frameStyle, x, bar.Min.Y, x, bar.Min.Y-tickLength)
		c.FillText(textStyle(nameSize, draw.XCenter, draw.YTop), vg.Point{X: x, Y: bar.Min.Y - nameGap}, label)
	}
	drawCentredText(c, c.Min.Y+nameSize+1, m.Note, nameSize)
}

// colourBarLabels returns the labels of the colour bar's left end, middle and right end.
func (m Map) colourBarLabels() []string {
	label := func(v float64) string { return typesetNumber(v, 2) }
	peak := m.Heat.Peak
	faintest := peak * math.Pow10(-chart.HeatDecades)
	switch {
	case peak == 0:
		return []string{"", "0", ""}
	case m.Heat.Signed && m.Heat.Log:
		return []string{label(-peak), "±" + label(faintest), label(peak)}
	case m.Heat.Signed:
		return []string{label(-peak), "0", label(peak)}
	case m.Heat.Log:
		return []string{label(faintest), label(math.Sqrt(faintest) * math.Sqrt(peak)), label(peak)}
	}
	return []string{"0", label(peak / 2), label(peak)}
}

// colour returns the colour for an intensity between −1 and 1. As the absolute value of the intensity grows, the
// colour goes from white through blue to dark blue. In a map of signed values, positive intensities go through
// orange to dark brown instead.
func (m Map) colour(intensity float64) color.RGBA {
	const fullColourAt = 0.65
	white := color.NRGBA{R: 0xff, G: 0xff, B: 0xff}
	full := blue
	dark := color.NRGBA{G: 0x1e, B: 0x46}
	if m.Heat.Signed && intensity > 0 {
		full = orange
		dark = color.NRGBA{R: 0x55, G: 0x1e}
	}
	size := math.Abs(intensity)
	if size > fullColourAt {
		return blend(full, dark, (size-fullColourAt)/(1-fullColourAt))
	}
	return blend(white, full, size/fullColourAt)
}

// blend returns the opaque colour that lies the given fraction of the way between two colours.
func blend(from, to color.NRGBA, fraction float64) color.RGBA {
	mix := func(a, b uint8) uint8 { return uint8(float64(a) + fraction*(float64(b)-float64(a)) + 0.5) }
	return color.RGBA{R: mix(from.R, to.R), G: mix(from.G, to.G), B: mix(from.B, to.B), A: 0xff}
}
