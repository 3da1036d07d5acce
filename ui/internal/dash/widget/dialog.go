package widget

import (
	tea "charm.land/bubbletea/v2"

	"sinkscope/ui/internal/chart"
)

// Dialog is a panel that covers the view and receives all key presses until it is closed.
type Dialog interface {
	Draw(c chart.Canvas, theme chart.Theme)
	// Press handles a key. The canvas has the same size as the canvas that is passed to Draw.
	Press(msg tea.KeyPressMsg, c chart.Canvas) Outcome
	Hints() []Hint
}

// Outcome says whether a dialog stays open or closes after a key press.
type Outcome int

// These are the possible outcomes of a key press in a dialog.
const (
	StayOpen Outcome = iota
	Close
	CloseAndPassOn // CloseAndPassOn closes the dialog, and then lets the dashboard handle the key as usual.
)

// Pager is a dialog that shows scrolling text. Any key that does not scroll closes it.
type Pager struct {
	Key   string // Key is the key that opens the pager. Pressing it again closes the pager.
	Title string
	Lines func(width int) []Line
	Bare  bool // Bare is true if the side borders are left out, so that the text can be selected and copied.

	top int
}

// layOut draws the pager's border. It returns the area inside, all the lines, and the index of the first visible line.
func (p *Pager) layOut(c chart.Canvas, theme chart.Theme) (inside chart.Canvas, lines []Line, top int) {
	c.Clear()
	inside = Panel(c, theme, p.Title)
	if p.Bare {
		inside = c.Sub(0, 1, c.Width(), c.Height()-2)
		inside.Clear()
	}
	lines = p.Lines(inside.Width())
	return inside, lines, Clamp(p.top, len(lines)-inside.Height()+1)
}

// Draw implements Dialog.
func (p *Pager) Draw(c chart.Canvas, theme chart.Theme) {
	inside, lines, top := p.layOut(c, theme)
	DrawLines(inside, lines[top:])
	if top+inside.Height() < len(lines) {
		drawMoreMark(c, theme)
	}
}

// drawMoreMark says, in the bottom border of a dialog, that there is more text below.
func drawMoreMark(c chart.Canvas, theme chart.Theme) {
	const mark, margin = " ↓ more ", 3
	c.Text(c.Width()-chart.TextWidth(mark)-margin, c.Height()-1, mark, theme.Blue.Strong())
}

// Press implements Dialog.
func (p *Pager) Press(msg tea.KeyPressMsg, c chart.Canvas) Outcome {
	inside, lines, top := p.layOut(c, chart.Theme{})
	moves := map[string]int{
		"up": -1, "down": 1,
		"pgup": -inside.Height(), "pgdown": inside.Height(),
		"home": -len(lines), "end": len(lines),
	}
	switch name := msg.String(); name {
	case "up", "down", "pgup", "pgdown", "home", "end":
		p.top = top + moves[name]
		return StayOpen
	case "esc", "enter", p.Key:
		return Close
	}
	return CloseAndPassOn
}

// Hints implements Dialog.
func (p *Pager) Hints() []Hint {
	return []Hint{{"↑↓", "scroll"}, {"pgup/pgdn", "page"}, {"q", "quit"}, {"esc", "close"}}
}
