package widget

import (
	"slices"
	"strings"

	"charm.land/bubbles/v2/textinput"
	tea "charm.land/bubbletea/v2"

	"sinkscope/ui/internal/chart"
)

// Entry is a row in the searchable help dialog (Finder). It is either an action that can be run, or the explanation
// of a word.
type Entry struct {
	Section string // Section is the heading under which the entry is listed while there is no search.
	Name    string // Name holds the keys that run the action, or the word that is explained. It may be empty.
	Text    string
	Place   string // Place names the view that an action belongs to. It is shown among the results of a search.
	Run     func() // Run is nil for an explanation.
}

// Finder is a searchable help dialog, with an introduction above a list of entries. Typing filters the list, and
// the Enter key runs the selected action.
type Finder struct {
	Title   string
	Intro   []string // Intro holds the paragraphs that are shown above the list while there is no search.
	Entries []Entry

	// Last is the action that the Enter key repeats if the user has not typed a search or selected an entry. It may be
	// nil.
	Last *Entry
	// Chosen is called with the action to run, once the dialog has decided to close.
	Chosen func(Entry)
	// PassOn lists the keys that close the dialog and then have their usual effect in the dashboard. Once the user has
	// typed something in the search box, these keys get no special treatment.
	PassOn []string

	input    textinput.Model
	selected int // selected is an index into the listed entries, or noSelection.
	top      int // top is the index of the first visible line.
}

const noSelection = -1

// NewFinder returns an empty Finder, with nothing selected.
func NewFinder(title string) *Finder {
	return &Finder{Title: title, input: newInput(""), selected: noSelection}
}

func (f *Finder) search() string { return strings.TrimSpace(f.input.Value()) }

// listed returns the entries that match the search text, or all the entries if that text is empty.
func (f *Finder) listed() []Entry {
	if f.search() == "" {
		return f.Entries
	}
	return find(f.Entries, f.search())
}

// action returns the entry that the Enter key would run, or nil if there is none.
func (f *Finder) action() *Entry {
	if f.selected == noSelection {
		return f.Last
	}
	listed := f.listed()
	if len(listed) == 0 || listed[f.selected].Run == nil {
		return nil
	}
	return &listed[f.selected]
}

// Press implements Dialog.
func (f *Finder) Press(msg tea.KeyPressMsg, c chart.Canvas) Outcome {
	list := f.layOut(c, chart.Theme{})
	// The page keys move by half as many entries as there are visible lines, because an entry may take two lines.
	page := max(list.Height()/2, 1)
	name := msg.String()
	isEmpty := f.input.Value() == ""
	switch {
	case name == "esc" || name == "?":
		return Close
	case name == "enter":
		return f.choose()
	case isEmpty && slices.Contains(f.PassOn, name):
		return CloseAndPassOn
	case name == "down":
		f.move(1, list)
	case name == "up":
		f.move(-1, list)
	case name == "pgdown":
		f.move(page, list)
	case name == "pgup":
		f.move(-page, list)
	case name == "end" && isEmpty:
		f.move(len(f.Entries), list)
	case name == "home" && isEmpty:
		f.move(-len(f.Entries), list)
	default:
		f.Edit(msg)
	}
	return StayOpen
}

// choose handles the Enter key. It runs the selected action, or repeats the last action if nothing is selected, and
// closes the dialog. If the selection cannot be run, the dialog stays open.
func (f *Finder) choose() Outcome {
	action := f.action()
	if action == nil && f.selected != noSelection {
		return StayOpen
	}
	if action != nil {
		f.Chosen(*action)
	}
	return Close
}

// Edit passes a key press or pasted text to the search box. If the search text changes, the best match becomes the
// selected entry.
func (f *Finder) Edit(msg tea.Msg) {
	before := f.search()
	f.input, _ = f.input.Update(msg)
	if f.search() == before {
		return
	}
	f.top = 0
	f.selected = 0
	if f.search() == "" {
		f.selected = noSelection
	}
}

// move moves the selection by the given number of entries, and scrolls to keep it visible. If there is no search
// text, moving above the first entry clears the selection and shows the introduction.
func (f *Finder) move(by int, list chart.Canvas) {
	if f.selected+by < 0 && f.search() == "" {
		f.selected = noSelection
	} else {
		f.selected = Clamp(f.selected+by, len(f.listed()))
	}
	_, f.top = f.visibleLines(list, chart.Theme{})
}

// layOut draws the border and the search box, and returns the area that is left for the list.
func (f *Finder) layOut(c chart.Canvas, theme chart.Theme) chart.Canvas {
	c.Clear()
	prompt, list := Panel(c, Focused(theme), f.Title).SplitY(1)
	line := Styled("Search: ", theme.Blue.Strong())
	line = append(line, inputLine(f.input, prompt.Width()-line.Width())...)
	switch {
	case f.input.Value() != "":
	case f.Last != nil && f.selected == noSelection:
		line = line.Add(" type, or press enter to "+f.Last.Text, theme.Muted)
	default:
		line = line.Add(` type a word or two, such as "figure 1" or "gap"`, theme.Muted)
	}
	line.Draw(prompt, 0, 0)
	return list
}

// Draw implements Dialog.
func (f *Finder) Draw(c chart.Canvas, theme chart.Theme) {
	list := f.layOut(c, theme)
	lines, _ := f.visibleLines(list, theme)
	DrawLines(list, lines)
	if len(lines) > list.Height() {
		drawMoreMark(c, theme)
	}
}

// visibleLines lays out the list and drops the lines that have scrolled off the top. It returns the remaining
// lines, and the index of the first of them in the whole list.
func (f *Finder) visibleLines(list chart.Canvas, theme chart.Theme) (lines []Line, top int) {
	const mostColumns = 110 // Longer lines are hard to read.
	width := min(list.Width(), mostColumns)
	listed := f.listed()
	isSearching := f.search() != ""
	if len(listed) == 0 {
		return Wrap("Nothing matches. Try fewer or shorter words.", width, theme.Muted), 0
	}
	if !isSearching {
		for _, paragraph := range f.Intro {
			lines = append(lines, Wrap(paragraph, width, Normal)...)
		}
	}
	var selectionStart, selectionEnd int
	for i, entry := range listed {
		if !isSearching && (i == 0 || entry.Section != listed[i-1].Section) {
			lines = append(lines, nil, Styled(entry.Section, Bold))
		}
		start := len(lines)
		lines = append(lines, entry.lines(i == f.selected, isSearching, width, theme)...)
		if i == f.selected {
			selectionStart, selectionEnd = start, len(lines)
		}
	}
	top = max(f.top, selectionEnd-list.Height())
	top = min(top, selectionStart)
	return lines[top:], top
}

// lines renders a help entry, with its name on the left and its wrapped text on the right. A long name gets a line
// of its own.
func (e Entry) lines(selected, withPlace bool, width int, theme chart.Theme) []Line {
	const indent = 13
	name, style := Styled("  "+e.Name, theme.Blue.Strong()), Normal
	if selected {
		name, style = Styled("▸ "+e.Name, theme.Blue.Strong()), Bold
	}
	text := e.Text
	if withPlace && e.Place != "" {
		text += " (in " + e.Place + ")"
	}
	lines := Wrap(text, width-indent, style)
	if name.Width() >= indent {
		lines = slices.Insert(lines, 0, nil)
	}
	return Beside([]Line{name}, lines, indent)
}

// Hints implements Dialog.
func (f *Finder) Hints() []Hint {
	hints := []Hint{{"type", "to search"}, {"↑↓", "select an action to run"}}
	if f.action() != nil {
		hints = append(hints, Hint{"enter", "run the action"})
	}
	return append(hints, Hint{"esc", "close"})
}
