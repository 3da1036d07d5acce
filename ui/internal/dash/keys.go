package dash

import (
	"cmp"
	"slices"
	"strconv"

	tea "charm.land/bubbletea/v2"

	"sinkscope/ui/internal/dash/editor"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// globalKeys returns the actions that work in every view. A view's own binding for the same key takes precedence.
func (d *dashboard) globalKeys() []view.Key {
	return slices.Concat(d.basicKeys(), d.otherKeys(), d.rareActions())
}

// bind returns a key binding that works in every view. The binding has no footer label, because globalHints
// supplies the footer's labels for these keys.
func bind(name, help string, do func()) view.Key {
	return view.Bind(name, "", help, func(view.Press) { do() })
}

// basicKeys returns the keys that a new user needs first.
func (d *dashboard) basicKeys() []view.Key {
	return []view.Key{
		d.bindToProblem("space", "run or pause", d.runOrPause),
		d.bindToProblem("n", "step forward by one iteration", func() { d.runner.Step(1) }),
		d.bindToProblem("b", "step back by one iteration", func() { d.runner.Step(-1) }),
		d.bindToProblem("r", "restart from k = 0", d.runner.Restart),
		d.bindToProblem("e", "edit the size, ε, the parameter or the loop", d.editProblem),
		d.bindToProblem("+", "double ε", func() { d.scaleEps(1) }),
		d.bindToProblem("-", "halve ε", func() { d.scaleEps(-1) }),
		d.bindToProblem("w", "differentiate with respect to the next parameter", d.nextParam),
		bind("tab", "go to the next view", func() { d.cycleView(1) }),
	}
}

func (d *dashboard) otherKeys() []view.Key {
	var keys []view.Key
	for i, v := range d.views {
		keys = append(keys, bind(strconv.Itoa(i+1), "go to the "+v.Name()+" view", func() { d.showView(i) }))
	}
	return append(keys,
		bind("shift+tab", "go to the previous view", func() { d.cycleView(-1) }),
		d.bindToProblem("N", "step forward by 10 iterations", func() { d.runner.Step(10) }),
		d.bindToProblem("B", "step back by 10 iterations", func() { d.runner.Step(-10) }),
		bind("t", "set the tolerance", d.askTolerance),
		d.bindToProblem("p", "open the next preset, or return to your files", d.nextPreset),
		bind("o", "open your own files, or a saved run", d.openFiles),
		d.bindToProblem("s", "save the run, to reopen it later", d.askSaveFolder),
		bind("E", "export this view as a figure and a table", d.askExport),
		bind("c", "show the command line for this screen", d.showCommand),
		bind("i", "read the notes and warnings on this problem", d.showNotes),
		d.bindToProblem("}", "show the next item of a batch", func() { d.cycleItem(1) }),
		d.bindToProblem("{", "show the previous item of a batch", func() { d.cycleItem(-1) }),
		bind("ctrl+z", "suspend, and return to the shell", func() { d.send(suspend()) }),
		bind("?", "open this help", d.showHelp),
		bind("q", "quit", func() { d.send(tea.Quit) }),
	)
}

// rareActions returns the global actions that have no key, and are run from the help screen.
func (d *dashboard) rareActions() []view.Key {
	action := func(help string, do func()) view.Key { return d.bindToProblem("", help, do) }
	return []view.Key{
		action("go to iteration k", d.askK),
		action("step forward by 100 iterations", func() { d.runner.Step(100) }),
		action("step back by 100 iterations", func() { d.runner.Step(-100) }),
		action("run faster", func() { d.changeSpeed(1) }),
		action("run slower", func() { d.changeSpeed(-1) }),
		action("run at full speed", func() { d.setSpeed(live.FullSpeed) }),
		action("show the worst item", func() { d.ShowItem(view.SlowestItem) }),
		action("set the direction of the parameter θ", d.askDirection),
		action("switch between a sample and all the points", d.toggleSample),
		view.Action("switch between lines and braille dots", view.Toggle(&d.Braille)),
		bind("", "switch between light and dark colours", d.toggleDark),
		bind("", "turn the mouse on or off", d.toggleMouse),
	}
}

func (d *dashboard) cycleView(by int) { d.showView(widget.Cycle(d.tab, by, len(d.views))) }

// cycleItem shows the next (by = 1) or previous (by = −1) transport problem of the batch. It skips the problems
// that consist only of padding, because they have no plan.
func (d *dashboard) cycleItem(by int) {
	batch := d.Setup.Batch
	item := d.requestedItem()
	for range batch.Size {
		item = widget.Cycle(item, by, batch.Size)
		if !batch.AllPadding(item) {
			break
		}
	}
	d.ShowItem(item)
}

// runOrPause starts or pauses the run. If the run cannot go on, a message says why.
func (d *dashboard) runOrPause() {
	d.runner.Toggle()
	switch d.Halt {
	case live.AtFloor:
		d.Say("The run can get no closer to the limit. Press r to restart it, or n to step on.")
	case live.Broken:
		d.Say("The loop breaks down at the next iteration. Press i to read why.")
	case live.AtMaxK:
		d.Say("The dashboard stops at k = " + words.Int(live.MaxK) + ". To go further, use sinkscope run --max-iters.")
	default:
	}
}

// requestedEps returns the ε that the user last asked for, even if the transport problem with that ε is still
// loading.
func (d *dashboard) requestedEps() float64 { return cmp.Or(d.requested.Eps, d.Setup.Problem.Eps) }

func (d *dashboard) scaleEps(by int) {
	d.Change(func(spec *setup.Spec) { spec.Eps = editor.Doubled(d.requestedEps(), by) })
}

// nextParam switches the derivative to the next parameter in the transport problem's list of parameters. It resets
// the direction of the derivative, including any chosen entry, because that direction applied to the previous
// parameter.
func (d *dashboard) nextParam() {
	params := d.Setup.Problem.Params()
	wrt := widget.Neighbour(params, d.requested.Wrt, 1)
	d.Change(func(spec *setup.Spec) {
		spec.Wrt = wrt
		spec.Entry = ""
		spec.Direction = ""
	})
	now := paramWords(wrt)
	if !wrt.Scalar() {
		now += ", along a random direction"
	}
	next := paramWords(widget.Neighbour(params, wrt, 1))
	d.Say("The derivative is now with respect to " + now + ". Press w again for " + next + ".")
}

// speeds lists the speeds that the user can step through, in iterations per second, from the slowest to the fastest.
var speeds = []int{1, 3, 10, 30, 100, live.AutoSpeed, 1000, 10_000, live.FullSpeed}

func (d *dashboard) changeSpeed(by int) {
	i := slices.Index(speeds, d.Speed) + by
	d.setSpeed(speeds[widget.Clamp(i, len(speeds))])
}

func (d *dashboard) setSpeed(speed int) {
	d.runner.SetSpeed(speed)
	d.Say("Pace: " + speedWords(speed) + ".")
}

func speedWords(speed int) string {
	switch speed {
	case live.AutoSpeed:
		return "automatic. A run starts slowly, and ends within a few seconds"
	case live.FullSpeed:
		return "full speed"
	}
	return words.Plural(speed, "step") + " a second"
}

func (d *dashboard) toggleDark() {
	d.dark = !d.dark
	d.darkIsChosen = true
}

func (d *dashboard) toggleMouse() {
	d.mouse = !d.mouse
	if d.mouse {
		d.Say("The mouse is on: click a tab or a picture, or turn the wheel. To select text, hold shift and drag.")
	} else {
		d.Say("The mouse is off, so the terminal selects text again.")
	}
}
