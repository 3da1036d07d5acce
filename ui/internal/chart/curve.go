package chart

import (
	"math"
	"slices"
	"strings"

	"github.com/guptarohit/asciigraph"
)

// Stroke is a curve's line style, such as thin or dashed. It lets the reader tell curves apart without colour.
type Stroke int

// These are the line styles. Thin, Heavy and Double are continuous lines. The other styles are drawn as a row of
// separate symbols.
const (
	Thin Stroke = iota
	Heavy
	Double
	Dashed
	Dotted
	Rings
	Crosses
	Waves
	Ground
	Colons
)

// pen describes how a stroke is drawn, both with box characters and in braille.
type pen struct {
	// `line` holds the box-drawing characters of a continuous line, in the order ─ │ ╭ ╮ ╰ ╯.
	line string
	// `mark` is the character that is repeated along the curve if `line` is empty. `every` is the distance between the
	// copies of that character, in columns.
	mark  rune
	every int

	// In braille, the stroke is a repeating dash pattern. `period` is the pattern's length, in columns of dots. `on`
	// is the number of columns that are drawn at the start of each period. A period of 0 means that the stroke has no
	// braille form, and is drawn with its mark character instead.
	on, period int
	// offset, if not 0, thickens a braille stroke. Each dot is drawn a second time, this many rows of dots lower.
	offset int
	// dots is the text that represents the braille stroke in a legend.
	dots string
}

var pens = [...]pen{
	Thin:    {line: "─│╭╮╰╯", on: 1, period: 1, dots: "⠒⠒"},
	Heavy:   {line: "━┃┏┓┗┛", on: 1, period: 1, offset: 1, dots: "⠶⠶"},
	Double:  {line: "═║╔╗╚╝", on: 1, period: 1, offset: 2, dots: "⠭⠭"},
	Dashed:  {mark: '╌', every: 1, on: 3, period: 6, dots: "⠒⠂"},
	Dotted:  {mark: '·', every: 1, on: 1, period: 4, dots: "⠂⠂"},
	Rings:   {mark: '∘', every: 2},
	Crosses: {mark: '×', every: 2},
	Waves:   {mark: '~', every: 2},
	Ground:  {mark: '_', every: 2},
	Colons:  {mark: ':', every: 2},
}

// Swatch returns a sample of the line style, two cells wide, for use in a legend.
func (s Stroke) Swatch(braille bool) string {
	p := pens[s]
	switch {
	case braille && p.period > 0:
		return p.dots
	case p.line != "":
		return strings.Repeat(string([]rune(p.line)[0]), 2)
	}
	return strings.Repeat(string(p.mark), 2)
}

// column describes the part of a curve in one screen column: its heights at the left and right edges, and its
// lowest and highest points. Heights are fractions of the y axis. All are NaN if the column has no curve.
type column struct{ left, right, low, high float64 }

func (c column) empty() bool { return math.IsNaN(c.left + c.right) }

var noColumn = column{left: math.NaN(), right: math.NaN(), low: math.NaN(), high: math.NaN()}

// columns divides the x axis into count equal columns, and returns the part of the series that lies in each column.
// Its running time is proportional to count, not to the length of the data.
func (f Frame) columns(s Series, count int) []column {
	columns := make([]column, count)
	for i := range columns {
		from := f.X.value(float64(i) / float64(count))
		to := f.X.value(float64(i+1) / float64(count))
		if i == count-1 {
			to = f.X.Max // Use the exact end of the axis, so that rounding cannot drop the last point.
		}
		if i == 0 {
			from = f.X.Min
		}
		if s.Guide != nil {
			columns[i] = f.guideColumn(s.Guide, from, to)
		} else {
			columns[i] = f.dataColumn(s.Data, from, to)
		}
		if s.Clipped && columns[i].high < 0 {
			columns[i] = noColumn
		}
	}
	return columns
}

func (f Frame) guideColumn(guide func(float64) float64, from, to float64) column {
	left, right := f.Y.fraction(guide(from)), f.Y.fraction(guide(to))
	if middle := (left + right) / 2; !(middle >= 0 && middle <= 1) {
		return noColumn
	}
	return column{left, right, min(left, right), max(left, right)}
}

func (f Frame) dataColumn(data Data, from, to float64) column {
	if data == nil || data.Len() == 0 {
		return noColumn
	}
	first, _ := data.Point(0)
	last, _ := data.Point(data.Len() - 1)
	from, to = max(from, first), min(to, last)
	if from > to {
		return noColumn
	}
	c := column{left: f.interpolate(data, from), right: f.interpolate(data, to)}
	c.low, c.high = min(c.left, c.right), max(c.left, c.right)
	low, high := extremesOver(data, from, to)
	if low > high {
		return c
	}
	low, high = f.Y.fraction(low), f.Y.fraction(high)
	// The column contains data points, but the curve's height is unknown at one of its edges, because of a gap in the
	// data.
	if c.empty() {
		return column{high, high, min(low, high), max(low, high)}
	}
	c.low, c.high = min(c.low, low, high), max(c.high, low, high)
	return c
}

// interpolate returns the curve's height at x. It interpolates linearly in screen coordinates,
// so that the line between two points looks straight on a logarithmic axis too.
func (f Frame) interpolate(data Data, x float64) float64 {
	i := firstAt(data, x)
	x1, y1 := data.Point(i)
	if x1 == x || i == 0 {
		return f.height(y1)
	}
	x0, y0 := data.Point(i - 1)
	t := (f.X.fraction(x) - f.X.fraction(x0)) / (f.X.fraction(x1) - f.X.fraction(x0))
	return (1-t)*f.height(y0) + t*f.height(y1)
}

// height returns y as a fraction of the y axis, clamped so that it is finite. NaN, a gap in the data, stays NaN.
func (f Frame) height(y float64) float64 { return max(-1, min(f.Y.fraction(y), 2)) }

func (f Frame) drawCurve(s Series, braille bool) {
	switch p := pens[s.Stroke]; {
	case braille && p.period > 0:
		f.drawDots(f.columns(s, 2*f.Width()), p, s.Style)
	case p.line != "":
		f.drawLine(f.columns(s, f.Width()), []rune(p.line), s.Style)
	default:
		f.drawMarks(f.columns(s, f.Width()), p, s.Style)
	}
}

func (f Frame) drawMarks(columns []column, p pen, style Style) {
	for x, c := range columns {
		if c.empty() || x%p.every != 0 {
			continue
		}
		top, bottom := level(c.high, f.Height()), level(c.low, f.Height())
		if bottom-top <= 1 {
			top = level((c.low+c.high)/2, f.Height())
			bottom = top
		}
		for y := top; y <= bottom; y++ {
			f.Set(x, y, p.mark, style)
		}
	}
}

func (f Frame) drawDots(columns []column, p pen, style Style) {
	for x, c := range columns {
		if c.empty() || x%p.period >= p.on {
			continue
		}
		top, bottom := f.dotRow(c.high), f.dotRow(c.low)
		if bottom > top && c.left == c.high && c.right == c.low {
			bottom-- // The curve is falling, so this column's lowest dot is left for the next column to draw.
		}
		for y := top; y <= bottom; y++ {
			f.setDot(x, y, style)
			f.setDot(x, y+p.offset, style)
		}
	}
}

// dotRow returns the row of braille dots for a height, given as a fraction of the y axis.
// The ends of the axis fall in the middle of the first and last cells, where the ticks are.
func (f Frame) dotRow(fraction float64) int { return 1 + level(fraction, 4*f.Height()-3) }

// drawLine draws a continuous line through the columns, using the asciigraph package. That package is given only
// the heights at the columns' edges. So drawLine itself adds a vertical spike for any peak or dip inside a column.
func (f Frame) drawLine(columns []column, chars []rune, style Style) {
	for y, line := range strings.Split(f.joined(columns, chars), "\n") {
		row := []rune(line)
		for x, c := range columns {
			if c.empty() {
				continue
			}
			char := ' '
			if at := graphMargin + x; at < len(row) {
				char = row[at]
			}
			top, bottom := level(c.high, f.Height()), level(c.low, f.Height())
			if top < bottom && top <= y && y <= bottom {
				char = withSpike(char, chars[1], y == top, y == bottom)
			}
			if char != ' ' {
				f.Set(x, y, junction(char, f.At(x, y)), style)
			}
		}
	}
}

// withSpike returns the glyph for one cell of a spike, which is a vertical line that shows a peak or dip narrower
// than one screen column. The spike fills only half of its top and bottom cells. It is merged with `char`, the
// curve's own box-drawing glyph in the cell. `vertical` is the glyph for a full vertical line.
func withSpike(char, vertical rune, isTop, isBottom bool) rune {
	spike := vertical
	// weight is 1 for a thin line, 2 for a heavy line, and negative for a double line, which has no half-length
	// glyphs.
	weight := arms(vertical) % 3
	switch {
	case weight > 0 && isTop:
		spike = junctions[9*weight]
	case weight > 0 && isBottom:
		spike = junctions[weight]
	}
	if char == ' ' {
		return spike
	}
	return junction(char, spike)
}

// graphMargin is the width of the y axis that the asciigraph library draws, when the axis labels are empty.
const graphMargin = 3

// joined draws a curve as a continuous line with the asciigraph package, and returns the drawing as text. `columns`
// holds the curve's heights in each screen column. The heights are first converted to row numbers, so that the
// drawing is exactly as tall as the frame. The conversion also removes infinities, which would make asciigraph
// panic.
func (f Frame) joined(columns []column, chars []rune) string {
	top := f.Height() - 1
	edges := make([]float64, len(columns)+1)
	edges[0] = math.NaN()
	for x, c := range columns {
		edges[x+1] = math.NaN()
		if !c.empty() {
			edges[x] = float64(top - level(c.left, f.Height()))
			edges[x+1] = float64(top - level(c.right, f.Height()))
		}
	}
	return asciigraph.Plot(edges,
		asciigraph.Height(top), asciigraph.LowerBound(0), asciigraph.UpperBound(float64(top)),
		asciigraph.Offset(graphMargin), asciigraph.YAxisValueFormatter(func(float64) string { return "" }),
		asciigraph.SeriesChars(asciigraph.CharSet{
			Horizontal: string(chars[0]), VerticalLine: string(chars[1]),
			ArcDownRight: string(chars[2]), ArcDownLeft: string(chars[3]),
			ArcUpRight: string(chars[4]), ArcUpLeft: string(chars[5]),
		}))
}

func (f Frame) drawBand(s Series) {
	style := s.Style
	style.Faint = style.Fg != nil
	lows := f.columns(Series{Data: s.Low}, f.Width())
	highs := f.columns(Series{Data: s.High}, f.Width())
	for x := range lows {
		if lows[x].empty() || highs[x].empty() {
			continue
		}
		for y := level(highs[x].high, f.Height()); y <= level(lows[x].low, f.Height()); y++ {
			f.Set(x, y, '░', style)
		}
	}
}

// junctions lists the box-drawing characters, indexed by their four arms (the strokes that lead from the centre to
// the edges). Each arm is absent (0), thin (1) or heavy (2), and the index is up + 3·right + 9·down + 27·left.
var junctions = []rune(" ╵╹╶└┖╺┕┗╷│╿┌├┞┍┝┡╻╽┃┎┟┠┏┢┣╴┘┚─┴┸╼┶┺┐┤┦┬┼╀┮┾╄┒┧┨┰╁╂┲╆╊╸┙┛╾┵┹━┷┻┑┥┩┭┽╃┯┿╇┓┪┫┱╅╉┳╈╋")

var squareCorners = strings.NewReplacer("╭", "┌", "╮", "┐", "╰", "└", "╯", "┘")

// arms returns a code for the strokes of a box-drawing character, or −1 if the character is unknown. The code has
// four base-3 digits, for the strokes up, right, down and left. It is also the character's index in the junctions
// table.
func arms(char rune) int {
	return slices.Index(junctions, []rune(squareCorners.Replace(string(char)))[0])
}

// junction returns the box-drawing glyph for a cell where two lines cross. `over` is the glyph of the line in
// front, and `under` is the glyph of the line behind. The result has the strokes of both glyphs, so that the line
// behind does not look broken.
func junction(over, under rune) rune {
	if under == ' ' || under == dashedLevel {
		return over
	}
	top, bottom := arms(over), arms(under)
	if top < 0 || bottom < 0 {
		return over
	}
	both := top
	for place := 1; place < len(junctions); place *= 3 {
		if top/place%3 == 0 {
			both += bottom / place % 3 * place
		}
	}
	if both == top {
		return over
	}
	return junctions[both]
}
