package cli

import (
	"bufio"
	"io"
	"os"
	"strconv"
	"strings"

	"github.com/charmbracelet/colorprofile"
	"github.com/charmbracelet/x/ansi"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// Text output has a fixed size, so that it looks the same in a terminal, a file or a pipe.
const (
	pageWidth   = 80
	chartHeight = 19
)

// page writes a text report as a sequence of blocks, separated by blank lines.
type page struct {
	w        *bufio.Writer
	theme    chart.Theme
	hasBlock bool
}

// newPage returns a page that writes to the buffered writer w. destination is the stream underneath w. The page
// uses colours if that stream is a terminal.
func newPage(w *bufio.Writer, destination io.Writer) *page {
	p := &page{w: w}
	if isTerminal(destination) {
		// Only the 16 basic colours are used, because the terminal adapts them to its dark or light background.
		profile := min(colorprofile.Detect(destination, os.Environ()), colorprofile.ANSI)
		p.theme = chart.NewTheme(profile, true)
	}
	return p
}

// block writes text without wrapping it. Any write error is reported when the caller flushes p.w.
func (p *page) block(text string) {
	if p.hasBlock {
		text = "\n" + text
	}
	p.hasBlock = true
	_, _ = p.w.WriteString(strings.TrimRight(text, "\n") + "\n")
}

// paragraph writes the sentences as one block, and starts each on a new line. It skips empty sentences.
func (p *page) paragraph(sentences ...string) {
	var text strings.Builder
	for _, sentence := range sentences {
		if sentence != "" {
			text.WriteString(words.Wrap(sentence, pageWidth) + "\n")
		}
	}
	if text.Len() > 0 {
		p.block(text.String())
	}
}

// table writes rows in left-aligned columns. The rows may have different lengths.
func (p *page) table(rows ...[]string) {
	const columnGap = 2
	var widths []int
	for _, row := range rows {
		for i, cell := range row {
			if i == len(widths) {
				widths = append(widths, 0)
			}
			widths[i] = max(widths[i], ansi.StringWidth(cell))
		}
	}
	var text strings.Builder
	for _, row := range rows {
		line := ""
		for i, cell := range row {
			line += cell + strings.Repeat(" ", widths[i]-ansi.StringWidth(cell)+columnGap)
		}
		text.WriteString(strings.TrimRight(line, " ") + "\n")
	}
	p.block(text.String())
}

func (p *page) chart(title string, plot chart.Plot) {
	plot.Theme = p.theme
	p.block(title + "\n" + plot.Render(pageWidth, chartHeight))
}

// errorSeries returns two chart series with no data yet: one for the plan's error, and one for the derivative's
// error. It sets their names and styles, so that they look the same in every chart.
func errorSeries(theme chart.Theme) (plan, derivative chart.Series) {
	plan = chart.Series{Name: "plan", Style: theme.Blue}
	derivative = chart.Series{Name: "derivative", Style: theme.Orange, Stroke: chart.Heavy}
	return plan, derivative
}

// errorPlot returns a plot of the series against the iteration k, with a logarithmic y axis.
func errorPlot(series ...chart.Series) chart.Plot {
	return chart.Plot{X: chart.Axis{Label: "k"}, Y: chart.Axis{Scale: chart.Log}, Series: series}
}

// signAligned formats x, with a leading space if x is not negative. The digits of positive and negative numbers
// then line up in a column.
func signAligned(x float64, digits int) string {
	if x < 0 {
		return words.Number(x, digits)
	}
	return " " + words.Number(x, digits)
}

// pointLabel returns a table label for point i: its name, or its row number in the input file if it has no name. If
// fileRows (the points' row numbers) is not nil, the number also goes before the name, because names may then be
// ambiguous. A label with a name is cut to maxWidth columns.
func pointLabel(names []string, fileRows []int, i, maxWidth int) string {
	number := strconv.Itoa(setup.RowNumber(fileRows, i))
	switch {
	case names == nil || names[i] == "":
		return number
	case fileRows != nil:
		return ansi.Truncate(number+" "+names[i], maxWidth, "…")
	}
	return ansi.Truncate(names[i], maxWidth, "…")
}
