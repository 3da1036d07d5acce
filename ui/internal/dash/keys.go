package dash

import (
	"cmp"
	"image"
	"slices"
	"strconv"
	"strings"

	tea "charm.land/bubbletea/v2"

	"sinkscope/ui/internal/dash/editor"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// globalKeys returns the keys that work in every view. A view may have its own way to do one.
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
	var item string
	if d.Setup.Batch.Size > 1 {
		item = "item"
	}
	return []view.Key{
		view.Bind(strings.Join(numbers, " "), "", "go to a view", func(p view.Press) { d.show(p.Which) }),
		view.Bind("space", space, "run or pause", do(d.runOrPause)),
		view.Bind("{ }", item, "previous or next item of a batch", func(p view.Press) { d.ShowItem(widget.Cycle(d.item(), -p.Sign(), d.Setup.Batch.Size)) }),
		view.Bind("W", "", "the worst item", do(func() { d.ShowItem(-1) })),
		view.Bind("n b", "step", "step on or back by 1", step(1)),
		view.Bind("N B", "", "step on or back by 10", step(10)),
		view.Bind("] [", "", "step on or back by 100", step(100)),
		view.Bind("r", "restart", "restart from k = 0", do(d.runner.Restart)).IfRoom(),
		view.Bind("+ -", "ε", "double or halve ε", d.scaleEps),
		view.Bind("w", "θ", "next θ", do(d.nextParam)),
		view.Bind("e", "edit", "edit the problem and its loop", do(d.editProblem)),
		view.Bind("o", "open", "open files or a saved run", do(d.openFiles)),
		view.Bind("E", "export", "export this view: a figure and its numbers", do(d.askExport)).IfRoom(),
		view.Bind("p", "preset", "next preset, or your files", do(d.nextPreset)).IfRoom(),
		view.Bind("g", "", "go to a typed k", do(d.askK)),
		view.Bind("t", "tolerance", "set the tolerance", do(d.askTolerance)).IfRoom(),
		view.Bind("s", "save", "save the run", do(d.askFolder)).IfRoom(),
		view.Bind("c", "command", "show the command line", do(d.showCommand)).IfRoom(),
		view.Bind("d", "", "set the direction of θ", do(d.askDirection)),
		view.Bind("> <", "", "run faster or slower", d.changeSpeed),
		view.Bind("v", "", "braille curves on or off", view.Toggle(&d.Braille)),
		view.Bind("i", "", "notes on this problem", do(d.showNotes)),
		view.Bind("tab shift+tab", "", "next or previous view", func(p view.Press) { d.show(widget.Cycle(d.tab, p.Sign(), len(d.views))) }),
		view.Bind("T", "", "light or dark colours", do(func() { d.dark, d.darkIsChosen = !d.dark, true })),
		view.Bind("M", "", "mouse on or off", do(d.toggleMouse)),
		view.Bind("ctrl+z", "", "suspend", do(func() { d.send(suspend()) })),
		view.Bind("?", "help", "help", do(d.showHelp)),
		view.Bind("q", "quit", "quit", do(func() { d.send(tea.Quit) })),
	}
}

// press gives a key to the dialog, else to the view, else to the dashboard.
func (d *dashboard) press(msg tea.KeyPressMsg) {
	name := msg.String()
	if name == "ctrl+c" {
		d.send(tea.Interrupt)
		return
	}
	if _, inForm := d.dialog.(widget.Asker); msg.Mod == tea.ModAlt && (!inForm || !widget.EditsWord(msg)) {
		// A terminal sends esc and a quick next key as alt with that key.
		d.press(tea.KeyPressMsg{Code: tea.KeyEscape})
		d.press(tea.KeyPressMsg{Code: msg.Code})
		return
	}
	d.flash = flash{}
	if d.dialog != nil && name != "ctrl+z" {
		outcome := d.dialog.Press(msg, d.layOut().dialog)
		if outcome != widget.StayOpen {
			d.dialog = nil
		}
		if outcome != widget.CloseAndPassOn {
			return
		}
	}
	if name == "esc" && d.cancelSave != nil {
		d.cancelSave()
	}
	if name == "=" { // + without shift
		name = "+"
	}
	if find(d.shown().Keys(), name) == nil {
		d.dispatch(d.globalKeys(), name)
	} else if len(d.held) < mostHeld {
		d.held = append(d.held, name)
		d.releaseKeys()
	}
}

// mostHeld bounds the keys that wait for a view.
const mostHeld = 32

// releaseKeys gives the view the keys that were kept for it, as far as it is ready for them.
func (d *dashboard) releaseKeys() {
	for len(d.held) > 0 && d.State != nil {
		if waiter, ok := d.shown().(view.Waiter); ok && !waiter.Ready(d.Scene) {
			return
		}
		name := d.held[0]
		d.held = d.held[1:]
		d.dispatch(d.shown().Keys(), name)
	}
}

// find returns the key that handles a name, or nil.
func find(keys []view.Key, name string) *view.Key {
	if i := slices.IndexFunc(keys, func(key view.Key) bool { return key.Do != nil && slices.Contains(strings.Fields(key.Names), name) }); i >= 0 {
		return &keys[i]
	}
	return nil
}

func (d *dashboard) dispatch(keys []view.Key, name string) {
	if key := find(keys, name); key != nil {
		key.Do(view.Press{Scene: d.Scene, Which: slices.Index(strings.Fields(key.Names), name)})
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

func (d *dashboard) runOrPause() {
	d.runner.Toggle()
	switch d.Halt {
	case live.AtFloor:
		d.flash.text = "The run can get no closer: r restarts it, and n steps on."
	case live.Broken:
		d.flash.text = "The run can go no further; i says why."
	case live.AtMaxK:
		d.flash.text = "The dashboard ends at k = " + words.Int(live.MaxK) + "; sinkscope run --max-iters goes further."
	default:
	}
}

// eps returns the ε that was last asked for.
func (d *dashboard) eps() float64 { return cmp.Or(d.wanted.Eps, d.Setup.Problem.Eps) }

func (d *dashboard) scaleEps(p view.Press) {
	d.Change(func(spec *setup.Spec) { spec.Eps = editor.Doubled(d.eps(), p.Sign()) })
}

func (d *dashboard) nextParam() {
	spec := d.wanted
	spec.Wrt, spec.Entry, spec.Direction = widget.Neighbour(d.Setup.Problem.Params(), spec.Wrt, 1), "", ""
	d.open(spec)
}

func (d *dashboard) changeSpeed(p view.Press) {
	speeds := []int{1, 3, 10, 30, 100, live.AutoSpeed, 1000, 10_000, live.FullSpeed}
	speed := speeds[widget.Clamp(slices.Index(speeds, d.Speed)+p.Sign(), len(speeds))]
	d.runner.SetSpeed(speed)
	d.flash.text = "Pace: " + speedWords(speed) + "."
}

func speedWords(speed int) string {
	switch speed {
	case live.AutoSpeed:
		return "automatic, a few seconds a run"
	case live.FullSpeed:
		return "full speed"
	}
	return words.Plural(speed, "step") + " a second"
}

func (d *dashboard) toggleMouse() {
	d.flash.text = "Mouse off: the terminal selects text again."
	if d.mouse = !d.mouse; d.mouse {
		d.flash.text = "Mouse on: click a tab or a picture, and turn the wheel. Shift-drag still selects text."
	}
}
