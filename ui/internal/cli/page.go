package cli

import (
	"bufio"
	"io"
	"os"
	"strings"

	"github.com/charmbracelet/colorprofile"
	"github.com/charmbracelet/x/ansi"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/words"
)

// Text output has a fixed size, so that it is the same wherever it goes.
const (
	pageWidth   = 80
	chartHeight = 19
)

// A page is text output: blocks with a blank line between them.
type page struct {
	w       *bufio.Writer
	theme   chart.Theme
	started bool
}

func newPage(w *bufio.Writer, destination io.Writer) *page {
	p := &page{w: w}
	if isTerminal(destination) {
		// The 16 basic colours follow the terminal's own scheme, dark or light.
		p.theme = chart.NewTheme(min(colorprofile.Detect(destination, os.Environ()), colorprofile.ANSI), true)
	}
	return p
}

func (p *page) block(text string) {
	if p.started {
		text = "\n" + text
	}
	p.started = true
	_, _ = p.w.WriteString(strings.TrimRight(text, "\n") + "\n") // Flush reports it
}

// paragraph writes each sentence that is not empty from the start of a line.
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

// table writes rows in aligned columns.
func (p *page) table(rows ...[]string) {
	const gutter = 2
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
			line += cell + strings.Repeat(" ", widths[i]-ansi.StringWidth(cell)+gutter)
		}
		text.WriteString(strings.TrimRight(line, " ") + "\n")
	}
	p.block(text.String())
}

func (p *page) chart(title string, plot chart.Plot) {
	plot.Theme = p.theme
	p.block(title + "\n" + plot.Render(pageWidth, chartHeight))
}

// column returns one value for each item.
func column[T, V any](items []T, of func(T) V) []V {
	values := make([]V, len(items))
	for i, item := range items {
		values[i] = of(item)
	}
	return values
}
