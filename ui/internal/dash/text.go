package dash

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"charm.land/lipgloss/v2"

	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// span is text in one style, and line is a row of them.
type span struct {
	text  string
	style chart.Style
}

type line []span

func (l line) width() int {
	width := 0
	for _, s := range l {
		width += chart.TextWidth(s.text)
	}
	return width
}

// draw draws the line, ending in … if it does not fit, and returns the column after it.
func (l line) draw(c chart.Canvas, x, y int) int {
	for _, s := range l {
		x = c.Text(x, y, s.text, s.style)
	}
	if x > c.Width() {
		c.Set(c.Width()-1, y, '…', chart.Style{})
	}
	return x
}

func drawLines(c chart.Canvas, lines []line) {
	for y, l := range lines {
		l.draw(c, 0, y)
	}
}

// wrap breaks text into lines. Formulas stay whole where they have no-break spaces.
func wrap(text string, width int, style chart.Style) []line {
	var lines []line
	for row := range strings.SplitSeq(lipgloss.Wrap(keepHyphens.Replace(setup.Clean(text)), max(width, 1), ""), "\n") {
		lines = append(lines, line{{restoreHyphens.Replace(row), style}})
	}
	return lines
}

// The wrapper breaks at hyphens, which would split 1e-6 and --flag.
var (
	keepHyphens    = strings.NewReplacer("-", "\u2011", " = ", "\u00a0=\u00a0", " − ", "\u00a0−\u00a0")
	restoreHyphens = strings.NewReplacer("\u2011", "-", "\u00a0", " ")
)

// sentences joins those that are not empty.
func sentences(parts ...string) string {
	return strings.Join(strings.Fields(strings.Join(parts, " ")), " ")
}

// shorten cuts the middle out of text that is wider than width.
func shorten(text string, width int) string {
	runes := []rune(text)
	for keep := min(len(runes)-1, width); keep >= 0 && chart.TextWidth(text) > width; keep-- {
		text = string(runes[:keep-keep/2]) + "…" + string(runes[len(runes)-keep/2:])
	}
	return text
}

// fitting returns the first text that is at most width wide, or else the last.
func fitting(width int, texts ...string) string {
	for _, text := range texts {
		if chart.TextWidth(text) <= width {
			return text
		}
	}
	return texts[len(texts)-1]
}

// panel draws a border and returns its inside. The title is the first that fits.
func panel(c chart.Canvas, theme chart.Theme, titles ...string) chart.Canvas {
	width, height := c.Width(), c.Height()
	if height < leastBordered {
		return c
	}
	border := lipgloss.RoundedBorder()
	c.Text(0, 0, border.TopLeft+strings.Repeat(border.Top, max(width-2, 0))+border.TopRight, theme.Border)
	c.Text(0, height-1, border.BottomLeft+strings.Repeat(border.Bottom, max(width-2, 0))+border.BottomRight, theme.Border)
	for y := 1; y < height-1; y++ {
		c.Text(0, y, border.Left, theme.Border)
		c.Text(width-1, y, border.Right, theme.Border)
	}
	c.Text(1, 0, " "+shorten(fitting(width-4, titles...), width-4)+" ", bold)
	return c.Sub(2, 1, width-4, height-2)
}

// leastBordered is the height under which a panel spends no rows on a border.
const leastBordered = 3

var normal, bold, inverse = chart.Style{}, chart.Style{Bold: true}, chart.Style{Reverse: true}

// explain fills a place that has no picture with the reason why.
func explain(c chart.Canvas, theme chart.Theme, reason string) {
	lines := wrap(reason, min(c.Width(), 60), theme.Muted)
	for i, l := range lines {
		l.draw(c, (c.Width()-l.width())/2, max(c.Height()-len(lines), 0)/2+i)
	}
}

// plotPanel draws a plot in a panel. The last row of its legend is set in the border.
func plotPanel(c chart.Canvas, s scene, plot chart.Plot, titles ...string) chart.Frame {
	const leastPlot = 5
	plot.Theme, plot.Braille = s.theme, s.braille
	inside := panel(c, s.theme, titles...)
	legend := plot.Legend(inside.Width())
	above := max(0, min(legend.Height()-1, inside.Height()-leastPlot))
	legend.Draw(c.Sub(1, c.Height()-1-above, c.Width()-2, above+1), s.theme)
	body, _ := inside.SplitY(inside.Height() - above)
	return plot.Draw(body)
}

// progressWords describes work under way: "Newton steps 3 of 10".
func progressWords(p solver.Progress) string {
	switch {
	case p.Stage == "":
		return "starting"
	case p.Total > 0:
		return fmt.Sprintf("%s, %s of %s", p.Stage, words.Int(p.Done), words.Int(p.Total))
	}
	return p.Stage + ", " + words.Int(p.Done)
}

// exact writes a number so that it reads back the same.
func exact(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) }

// pointName returns a point's label from its file, or else its number from 1.
func pointName(labels []string, i int) string {
	if i < len(labels) && labels[i] != "" {
		return fmt.Sprintf("%d (%s)", i+1, shorten(labels[i], 24))
	}
	return strconv.Itoa(i + 1)
}

// caption writes a line into the bottom border of a panel, if it fits.
func caption(panel chart.Canvas, l line) {
	if l.width()+4 <= panel.Width() {
		slices.Concat(line{{" ", normal}}, l, line{{" ", normal}}).draw(panel, 1, panel.Height()-1)
	}
}
