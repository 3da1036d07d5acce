package dash

import (
	"slices"
	"strings"

	tea "charm.land/bubbletea/v2"
)

// tab is a view's place in the header, and the scope of a key.
type tab int

const (
	convergeTab tab = iota
	spectrumTab
	planTab
	gradientsTab
	sweepTab
	everywhere // as a scope; also the number of tabs
)

func (t tab) String() string {
	return [...]string{"Converge", "Spectrum", "Plan", "Gradients", "Sweep", "Everywhere"}[t]
}

// action is told which of its binding's keys was pressed, from 0.
type action func(d *dashboard, which int)

// binding is a row of the one table behind dispatch, the footer, the help
// screen and the docs. The footer takes rows in order while they fit.
type binding struct {
	scope  tab
	keys   string // separated by spaces
	footer string // empty to stay out of the footer
	help   string
	do     action
}

// plain is the action of a binding with one key.
func plain(do func(*dashboard)) action { return func(d *dashboard, _ int) { do(d) } }

// opposite is the action of a pair of keys: by is size for the first, −size for the second.
func opposite(size int, do func(d *dashboard, by int)) action {
	return func(d *dashboard, which int) { do(d, size*(1-2*which)) }
}

// toggle is the action that flips a setting.
func toggle(setting func(*dashboard) *bool) action {
	return func(d *dashboard, _ int) { *setting(d) = !*setting(d) }
}

func keyTable() []binding {
	return slices.Concat(globalKeys(), convergeKeys(), spectrumKeys(), planKeys(), gradientsKeys(), sweepKeys())
}

func globalKeys() []binding {
	step := func(d *dashboard, by int) { d.runner.Step(by) }
	return []binding{
		{everywhere, "1 2 3 4 5", "", "go to a view", func(d *dashboard, which int) { d.show(tab(which)) }},
		{everywhere, "space", "run", "run or pause", plain((*dashboard).runOrPause)},
		{everywhere, "n b", "step", "step on or back by 1", opposite(1, step)},
		{everywhere, "N B", "", "step on or back by 10", opposite(10, step)},
		{everywhere, "] [", "", "step on or back by 100", opposite(100, step)},
		{everywhere, "r", "restart", "restart from k = 0", func(d *dashboard, _ int) { d.runner.Restart() }},
		{everywhere, "+ -", "ε", "double or halve ε", opposite(1, (*dashboard).scaleEps)},
		{everywhere, "w", "θ", "next θ", plain((*dashboard).nextParam)},
		{everywhere, "e", "edit", "edit the problem", plain((*dashboard).editProblem)},
		{everywhere, "o", "open", "open files or a saved run", plain((*dashboard).openFiles)},
		{everywhere, "p", "preset", "next preset", plain((*dashboard).nextPreset)},
		{everywhere, "g", "go to k", "go to a typed k", plain((*dashboard).askK)},
		{everywhere, "t", "tolerance", "set the tolerance", plain((*dashboard).askTolerance)},
		{everywhere, "s", "save", "save the run", plain((*dashboard).askFolder)},
		{everywhere, "c", "command", "show the command line", plain((*dashboard).showCommand)},
		{everywhere, "d", "direction", "set the direction of θ", plain((*dashboard).askDirection)},
		{everywhere, "> <", "pace", "run faster or slower", opposite(1, (*dashboard).changePace)},
		{everywhere, "v", "braille", "braille curves on or off", toggle(func(d *dashboard) *bool { return &d.braille })},
		{everywhere, "i", "", "notes on this problem", plain((*dashboard).showNotes)},
		{everywhere, "tab shift+tab", "", "next or previous view", opposite(1, func(d *dashboard, by int) { d.show(cycle(d.tab, by, everywhere)) })},
		{everywhere, "T", "", "light or dark colours", func(d *dashboard, _ int) { d.dark, d.darkIsChosen = !d.dark, true }},
		{everywhere, "M", "", "mouse on or off", plain((*dashboard).toggleMouse)},
		{everywhere, "ctrl+z", "", "suspend", func(d *dashboard, _ int) { d.send(tea.Suspend) }},
		{everywhere, "?", "help", "help", plain((*dashboard).showHelp)},
		{everywhere, "q", "quit", "quit", func(d *dashboard, _ int) { d.send(tea.Quit) }},
	}
}

// cycle moves by some places round 0 to count−1.
func cycle[T ~int](at T, by int, count T) T { return ((at+T(by))%count + count) % count }

var keySymbols = strings.NewReplacer("pgup", "pgup", "pgdown", "pgdn", "left", "←", "right", "→", "up", "↑", "down", "↓")

// label returns the keys as they are shown.
func (b binding) label() string { return keySymbols.Replace(b.keys) }

// hint returns the binding as the footer shows it.
func (b binding) hint() hint {
	separator := "/"
	if strings.ContainsAny(b.label(), "←↑") {
		separator = ""
	}
	return hint{strings.ReplaceAll(b.label(), " ", separator), b.footer}
}

func (d *dashboard) press(msg tea.KeyPressMsg) {
	name := msg.String()
	if name == "ctrl+c" {
		d.send(tea.Interrupt)
		return
	}
	if msg.Mod == tea.ModAlt && msg.Code != tea.KeyBackspace {
		// A terminal sends esc and a quick next key as alt with that key.
		d.press(tea.KeyPressMsg{Code: tea.KeyEscape})
		d.press(tea.KeyPressMsg{Code: msg.Code})
		return
	}
	d.flash = flash{}
	if d.dialog != nil && d.dialog.press(d, msg) {
		return
	}
	if name == "=" { // + without shift
		name = "+"
	}
	for _, b := range d.keys {
		which := slices.Index(strings.Fields(b.keys), name)
		if which >= 0 && (b.scope == everywhere || b.scope == d.tab && d.State != nil) {
			b.do(d, which)
			return
		}
	}
}
