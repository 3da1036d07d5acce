package chart

import (
	"math"
	"slices"
	"strings"
)

// Series is one curve of a plot.
type Series struct {
	Name   string // Name is shown in the legend. A series with no name is left out of the legend.
	Label  string // Label is written beside the curve, if there is a free place for it.
	Stroke Stroke
	Style  Style

	// Data holds the points of the curve. When several points fall in one terminal column, the lowest and the highest
	// are kept, so no spike is lost. Values outside the range of the y axis are drawn on the edge of the plot.
	Data Data
	// Low and High, if set, bound a band that is shaded behind the curve.
	Low, High Data
	// Guide is a function whose graph is drawn in place of Data. The graph is drawn only where it falls within the
	// axes, and does not affect their range.
	Guide func(x float64) float64
	// Mark, if set, is drawn at each point of Data, on top of all the curves.
	Mark rune
	// MarksOnly, if true, leaves out the line between the marks. A curve that lies very near then stays visible.
	MarksOnly bool
	// LabelStyle, if set, is the style of the label. The default is the style of the curve.
	LabelStyle Style
	// Clipped, if true, hides the parts of the curve that fall below the y axis's range. By default, those parts are
	// drawn along the bottom edge.
	Clipped bool
	// Over, if true, draws this series on top of the others, whatever its position in the legend.
	Over bool
	// Backdrop, if true, draws this series only in empty cells, so that it hides no other line or label.
	Backdrop bool
}

// Rule is a labelled vertical line behind the curves.
type Rule struct {
	X     float64
	Label string
	Style Style
	Solid bool
}

// Level is a labelled horizontal line behind the curves.
type Level struct {
	Y     float64
	Label string
	Style Style
}

// Note is an annotated point: a symbol with a label beside it, drawn on top of the curves.
type Note struct {
	X, Y  float64
	Label string
	Style Style
	Mark  rune // Mark is the character at the point. The default is a diamond.
	Bare  bool // Bare draws the label without the mark.
	// Above, if true, puts the label above and to the right of the point when there is room. By default, the label
	// goes below and to the left.
	Above bool
}

// Plot is a set of curves on labelled axes. Earlier series are drawn on top.
type Plot struct {
	X, Y    Axis
	Series  []Series
	Rules   []Rule
	Levels  []Level
	Notes   []Note
	Braille bool // Braille draws finer curves, in fonts that have the braille characters.
	Theme   Theme
}

// Render returns the plot as text of the given size, with a legend under it.
func (p Plot) Render(width, height int) string {
	c := NewCanvas(width, height)
	legend := p.Legend(width - 1)
	body, foot := c.SplitY(height - len(legend))
	p.Draw(body)
	p.DrawLegend(foot, legend)
	return strings.TrimRight(c.String(), "\n")
}

// Draw draws the axes and the curves on the canvas c, and returns the plotting area inside the axes.
func (p Plot) Draw(c Canvas) Frame {
	f := DrawAxes(c, p.xAxis(), p.Y.spanning(p.YRange()), p.Theme)
	if f.Width() == 0 || f.Height() == 0 {
		return f
	}
	for _, s := range slices.Backward(p.Series) {
		if s.Low != nil && s.High != nil {
			f.drawBand(s)
		}
	}
	rules := slices.DeleteFunc(slices.Clone(p.Rules), func(r Rule) bool { return !f.X.holds(r.X) })
	levels := slices.DeleteFunc(slices.Clone(p.Levels), func(l Level) bool { return !f.Y.holds(l.Y) })
	curves := func(wanted func(Series) bool) {
		for _, s := range slices.Backward(p.Series) {
			if wanted(s) && !s.Backdrop && !s.MarksOnly {
				f.drawCurve(s, p.Braille)
			}
		}
	}
	for _, l := range levels {
		f.drawLevel(l)
	}
	for _, r := range rules {
		f.drawRule(r)
	}
	curves(func(s Series) bool { return !s.Over })
	curves(func(s Series) bool { return s.Over })
	for _, s := range slices.Backward(p.Series) {
		f.markPoints(s)
	}
	f.drawNotes(p.Notes)
	for _, r := range rules {
		f.labelRule(r)
	}
	for _, l := range levels {
		f.labelLevel(l)
	}
	f.labelCurves(p.Series)
	f.drawBackdrop(p.Series, p.Braille)
	return f
}

func (p Plot) xAxis() Axis {
	low, high := math.Inf(1), math.Inf(-1)
	for _, s := range p.Series {
		if s.Data != nil && s.Data.Len() > 0 {
			first, _ := s.Data.Point(0)
			last, _ := s.Data.Point(s.Data.Len() - 1)
			low, high = min(low, first), max(high, last)
		}
	}
	return p.X.spanning(low, high)
}

// YRange returns the lowest and highest y values of the data that lie within the range of the x axis. If there are
// no such data, it returns +Inf and −Inf.
func (p Plot) YRange() (low, high float64) {
	x := p.xAxis()
	low, high = math.Inf(1), math.Inf(-1)
	for _, s := range p.Series {
		for _, data := range []Data{s.Data, s.Low, s.High} {
			if data != nil {
				l, h := extremesOver(data, x.Min, x.Max)
				low, high = min(low, l), max(high, h)
			}
		}
	}
	if p.Y.Scale == Log && high > 0 {
		// Limit the range. An exact zero or a stray denormal would stretch the logarithmic axis, and make the curves look
		// flat.
		low = max(low, high*1e-20)
	}
	return low, high
}

const swatchWidth, legendGap = 3, 2

// swatch returns a sample of the series' line or mark, two cells wide.
func (s Series) swatch(braille bool) string {
	if s.MarksOnly {
		return " " + string(s.Mark)
	}
	return s.Stroke.Swatch(braille)
}

// Legend lays out the named series in rows of at most the given width.
func (p Plot) Legend(width int) (rows [][]Series) {
	used := width
	for _, s := range p.Series {
		if s.Name == "" {
			continue
		}
		need := swatchWidth + TextWidth(s.Name)
		if used+need > width {
			rows, used = append(rows, nil), 0
		}
		last := len(rows) - 1
		rows[last] = append(rows[last], s)
		used += need + legendGap
	}
	return rows
}

// DrawLegend draws the rows of the legend, starting at the top left of c. It writes a space before and after each
// row.
func (p Plot) DrawLegend(c Canvas, rows [][]Series) {
	for y, row := range rows {
		x := 0
		for i, s := range row {
			style := Style{}
			if s.Guide != nil {
				style = p.Theme.Muted
			}
			x = c.Text(x, y, strings.Repeat(" ", min(i+1, legendGap))+s.swatch(p.Braille), s.Style)
			x = c.Text(x, y, " "+s.Name, style)
		}
		c.Set(x, y, ' ', Style{})
	}
}
