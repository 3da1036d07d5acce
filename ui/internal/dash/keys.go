package dash

import (
	"image"
	"slices"
	"strconv"
	"strings"

	tea "charm.land/bubbletea/v2"

	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
)

// globalKeys returns the keys that work in every view. They come before the view's own.
func (d *dashboard) globalKeys() []view.Key {
	step := func(stride int) func(view.Press) { return func(p view.Press) { d.runner.Step(stride * p.Sign()) } }
	do := func(action func()) func(view.Press) { return func(view.Press) { action() } }
	var numbers []string
	for i := range d.views {
		numbers = append(numbers, strconv.Itoa(i+1))
	}
	space := "run"
	if d.Playing && d.Halt == live.NoHalt {
		space = "pause"
	}
	return []view.Key{
		view.Bind(strings.Join(numbers, " "), "", "go to a view", func(p view.Press) { d.show(p.Which) }),
		view.Bind("space", space, "run or pause", do(d.runOrPause)),
		view.Bind("n b", "step", "step on or back by 1", step(1)),
		view.Bind("N B", "", "step on or back by 10", step(10)),
		view.Bind("] [", "", "step on or back by 100", step(100)),
		view.Bind("r", "restart", "restart from k = 0", do(d.runner.Restart)),
		view.Bind("+ -", "ε", "double or halve ε", d.scaleEps),
		view.Bind("w", "θ", "next θ", do(d.nextParam)),
		view.Bind("e", "edit", "edit the problem", do(d.editProblem)),
		view.Bind("o", "open", "open files or a saved run", do(d.openFiles)),
		view.Bind("p", "preset", "next preset", do(d.nextPreset)),
		view.Bind("g", "go to k", "go to a typed k", do(d.askK)),
		view.Bind("t", "tolerance", "set the tolerance", do(d.askTolerance)),
		view.Bind("s", "save", "save the run", do(d.askFolder)),
		view.Bind("c", "command", "show the command line", do(d.showCommand)),
		view.Bind("d", "direction", "set the direction of θ", do(d.askDirection)),
		view.Bind("> <", "pace", "run faster or slower", d.changeSpeed),
		view.Bind("v", "braille", "braille curves on or off", view.Toggle(&d.Braille)),
		view.Bind("i", "", "notes on this problem", do(d.showNotes)),
		view.Bind("tab shift+tab", "", "next or previous view", func(p view.Press) { d.show(widget.Cycle(d.tab, p.Sign(), len(d.views))) }),
		view.Bind("T", "", "light or dark colours", do(func() { d.dark, d.darkIsChosen = !d.dark, true })),
		view.Bind("M", "", "mouse on or off", do(d.toggleMouse)),
		view.Bind("ctrl+z", "", "suspend", do(func() { d.send(tea.Suspend) })),
		view.Bind("?", "help", "help", do(d.showHelp)),
		view.Bind("q", "quit", "quit", do(func() { d.send(tea.Quit) })),
	}
}

var keySymbols = strings.NewReplacer("pgup", "pgup", "pgdown", "pgdn", "left", "←", "right", "→", "up", "↑", "down", "↓")

// keyLabel returns the names of a key as they are shown.
func keyLabel(key view.Key) string { return keySymbols.Replace(key.Names) }

// hints returns the keys as the footer shows them.
func hints(keys []view.Key) (shown []widget.Hint) {
	for _, key := range keys {
		if key.Footer == "" {
			continue
		}
		label, separator := keyLabel(key), "/"
		if strings.ContainsAny(label, "←↑") {
			separator = ""
		}
		shown = append(shown, widget.Hint{Key: strings.ReplaceAll(label, " ", separator), Does: key.Footer})
	}
	return shown
}

// press gives a key to the dialog, else to the dashboard, else to the view.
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
	if d.dialog != nil {
		outcome := d.dialog.Press(msg, d.layOut().dialog)
		if outcome != widget.StayOpen {
			d.dialog = nil
		}
		if outcome != widget.CloseAndPassOn {
			return
		}
	}
	if name == "=" { // + without shift
		name = "+"
	}
	keys := d.globalKeys()
	if d.State != nil {
		keys = append(keys, d.shown().Keys()...)
	}
	for _, key := range keys {
		if which := slices.Index(strings.Fields(key.Names), name); which >= 0 {
			key.Do(view.Press{Scene: d.Scene, Host: d, Which: which})
			return
		}
	}
}

// point gives the mouse to the hotspot under it. Elsewhere the wheel is ↑ and ↓.
func (d *dashboard) point(msg tea.MouseMsg) {
	mouse := msg.Mouse()
	if _, released := msg.(tea.MouseReleaseMsg); released || d.State == nil {
		return
	}
	at := image.Pt(mouse.X, mouse.Y)
	var under widget.Hotspot
	_, spots := d.draw()
	if i := slices.IndexFunc(spots, func(spot widget.Hotspot) bool { return at.In(spot.Area) }); i >= 0 {
		under = spots[i]
	}
	key, by := tea.KeyUp, 1
	if mouse.Button == tea.MouseWheelDown {
		key, by = tea.KeyDown, -1
	}
	switch wheel := mouse.Button == tea.MouseWheelUp || mouse.Button == tea.MouseWheelDown; {
	case wheel && under.Wheel != nil:
		under.Wheel(at, by)
	case wheel:
		d.press(tea.KeyPressMsg{Code: key})
	case mouse.Button == tea.MouseLeft && under.Click != nil:
		under.Click(at)
	}
}
