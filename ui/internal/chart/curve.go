package chart

import (
	"math"
	"slices"
	"strings"

	"github.com/guptarohit/asciigraph"
)

// Stroke is the way a curve is drawn, so that curves differ by more than colour.
type Stroke int

// The strokes. The first three are joined lines, and the others are marks.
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

// pen describes a stroke in both kinds of drawing.
type pen struct {
	line  string // ─ │ ╭ ╮ ╰ ╯ of a joined line
	mark  rune   // otherwise, what is put in
	every int    // one column in so many

	// In braille, the first on dot columns of every period are drawn, and each
	// is drawn again at the offset below. A period of 0 keeps the marks.
	on, period, offset int
	dots               string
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

// Swatch returns the two cells that stand for the stroke in a legend.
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

// column is a curve within one column, in fractions of the y axis: where it
// enters and leaves, and its extremes. All are NaN where there is no curve.
type column struct{ left, right, low, high float64 }

func (c column) empty() bool { return math.IsNaN(c.left + c.right) }

var noColumn = column{math.NaN(), math.NaN(), math.NaN(), math.NaN()}

// columns reduces a series to count columns. Its cost follows count, not the data's length.
func (f Frame) columns(s Series, count int) []column {
	columns := make([]column, count)
	for i := range columns {
		from, to := f.X.value(float64(i)/float64(count)), f.X.value(float64(i+1)/float64(count))
		if i == count-1 {
			to = f.X.Max // not its image after rounding
		}
		if i == 0 {
			from = f.X.Min
		}
		if s.Guide != nil {
			columns[i] = f.guideColumn(s.Guide, from, to)
		} else {
			columns[i] = f.dataColumn(s.Data, from, to)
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
	if c.empty() { // points beside a hole
		return column{high, high, min(low, high), max(low, high)}
	}
	c.low, c.high = min(c.low, low, high), max(c.high, low, high)
	return c
}

// interpolate returns the height at x of the line that looks straight between two points.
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

// height is the fraction of the y axis, kept finite. A hole stays NaN.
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
			bottom-- // the next column starts there
		}
		for y := top; y <= bottom; y++ {
			f.setDot(x, y, style)
			f.setDot(x, y+p.offset, style)
		}
	}
}

// dotRow puts a height in the middle of the row that Row would give it.
func (f Frame) dotRow(fraction float64) int { return 1 + level(fraction, 4*f.Height()-3) }

// drawLine has asciigraph join the columns, and adds the extremes that it passed by as spikes that grow from the line.
func (f Frame) drawLine(columns []column, chars []rune, style Style) {
	up := arms(chars[1]) % 3 // the arm's weight; a double line has no junctions, and gets whole strokes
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
			if top, bottom := level(c.high, f.Height()), level(c.low, f.Height()); top < bottom && top <= y && y <= bottom {
				spike := chars[1]
				if up > 0 && y == top {
					spike = junctions[9*up]
				} else if up > 0 && y == bottom {
					spike = junctions[up]
				}
				if char == ' ' {
					char = spike
				} else {
					char = junction(char, spike)
				}
			}
			if char != ' ' {
				f.Set(x, y, junction(char, f.At(x, y)), style)
			}
		}
	}
}

// graphMargin is the width of asciigraph's own axis when its labels are empty.
const graphMargin = 3

// joined runs asciigraph in units of rows, which gives it an exact height and
// keeps infinities, on which it panics, away from it.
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
	lows, highs := f.columns(Series{Data: s.Low}, f.Width()), f.columns(Series{Data: s.High}, f.Width())
	for x := range lows {
		if lows[x].empty() || highs[x].empty() {
			continue
		}
		for y := level(highs[x].high, f.Height()); y <= level(lows[x].low, f.Height()); y++ {
			f.Set(x, y, '░', style)
		}
	}
}

// junctions lists the box characters by their arms, each absent (0), thin (1) or
// heavy (2): the index is up + 3·right + 9·down + 27·left.
var junctions = []rune(" ╵╹╶└┖╺┕┗╷│╿┌├┞┍┝┡╻╽┃┎┟┠┏┢┣╴┘┚─┴┸╼┶┺┐┤┦┬┼╀┮┾╄┒┧┨┰╁╂┲╆╊╸┙┛╾┵┹━┷┻┑┥┩┭┽╃┯┿╇┓┪┫┱╅╉┳╈╋")

var squareCorners = strings.NewReplacer("╭", "┌", "╮", "┐", "╰", "└", "╯", "┘")

func arms(char rune) int {
	return slices.Index(junctions, []rune(squareCorners.Replace(string(char)))[0])
}

// junction returns over, with those arms of under that it lacks, so that a line
// that passes behind another stays in one piece.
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
