package dash

import (
	"cmp"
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

// globalKeys returns the key bindings that work in every view. A view's own binding for the same key takes precedence.
func (d *dashboard) globalKeys() []view.Key {
	stepBy := func(iterations int) func(view.Press) {
		return func(p view.Press) { d.runner.Step(iterations * p.Sign()) }
	}
	do := func(action func()) func(view.Press) {
		return func(view.Press) { action() }
	}
	var viewNumbers []string
	for i := range d.views {
		viewNumbers = append(viewNumbers, strconv.Itoa(i+1))
	}
	spaceLabel := "run"
	if d.Playing && d.Halt == live.NoHalt {
		spaceLabel = "pause"
	}
	var itemLabel string
	if d.Setup.Batch.Size > 1 {
		itemLabel = "item"
	}
	return []view.Key{
		view.Bind(strings.Join(viewNumbers, " "), "", "go to a view", func(p view.Press) { d.showView(p.Which) }),
		view.Bind("space", spaceLabel, "run or pause", do(d.runOrPause)),
		view.Bind("{ }", itemLabel, "previous or next item of a batch", d.cycleItem),
		view.Bind("W", "", "the worst item", do(func() { d.ShowItem(view.SlowestItem) })),
		view.Bind("n b", "step", "step on or back by 1", stepBy(1)),
		view.Bind("N B", "", "step on or back by 10", stepBy(10)),
		view.Bind("] [", "", "step on or back by 100", stepBy(100)),
		view.Bind("r", "restart", "restart from k = 0", do(d.runner.Restart)).AsMinor(),
		view.Bind("+ -", "ε", "double or halve ε", d.scaleEps),
		view.Bind("w", "θ", "next θ", do(d.nextParam)),
		view.Bind("e", "edit", "edit the problem and its loop", do(d.editProblem)),
		view.Bind("o", "open", "open files or a saved run", do(d.openFiles)),
		view.Bind("E", "export", "export this view: a figure and its numbers", do(d.askExport)).AsMinor(),
		view.Bind("p", "preset", "next preset, or your files", do(d.nextPreset)).AsMinor(),
		view.Bind("g", "", "go to a typed k", do(d.askK)),
		view.Bind("t", "tolerance", "set the tolerance", do(d.askTolerance)).AsMinor(),
		view.Bind("s", "save", "save the run", do(d.askSaveFolder)).AsMinor(),
		view.Bind("c", "command", "show the command line", do(d.showCommand)).AsMinor(),
		view.Bind("d", "", "set the direction of θ", do(d.askDirection)),
		view.Bind("> <", "", "run faster or slower", d.changeSpeed),
		view.Bind("v", "", "braille curves on or off", view.Toggle(&d.Braille)),
		view.Bind("i", "", "notes on this problem", do(d.showNotes)),
		view.Bind("tab shift+tab", "", "next or previous view", d.cycleView),
		view.Bind("T", "", "light or dark colours", do(d.toggleDark)),
		view.Bind("M", "", "mouse on or off", do(d.toggleMouse)),
		view.Bind("ctrl+z", "", "suspend", do(func() { d.send(suspend()) })),
		view.Bind("?", "help", "help", do(d.showHelp)),
		view.Bind("q", "quit", "quit", do(func() { d.send(tea.Quit) })),
	}
}

func (d *dashboard) cycleView(p view.Press) { d.showView(widget.Cycle(d.tab, p.Sign(), len(d.views))) }

func (d *dashboard) cycleItem(p view.Press) {
	d.ShowItem(widget.Cycle(d.requestedItem(), -p.Sign(), d.Setup.Batch.Size))
}

// runOrPause starts or pauses the run. If the run cannot go on, a message says why.
func (d *dashboard) runOrPause() {
	d.runner.Toggle()
	switch d.Halt {
	case live.AtFloor:
		d.Say("The run can get no closer: r restarts it, and n steps on.")
	case live.Broken:
		d.Say("The run can go no further; i says why.")
	case live.AtMaxK:
		d.Say("The dashboard ends at k = " + words.Int(live.MaxK) + "; sinkscope run --max-iters goes further.")
	default:
	}
}

// requestedEps returns the ε that was last requested. The problem with that ε may still be opening.
func (d *dashboard) requestedEps() float64 { return cmp.Or(d.requested.Eps, d.Setup.Problem.Eps) }

func (d *dashboard) scaleEps(p view.Press) {
	d.Change(func(spec *setup.Spec) { spec.Eps = editor.Doubled(d.requestedEps(), p.Sign()) })
}

// nextParam makes the problem's next parameter the θ that derivatives are taken with respect to.
// It clears the entry and the direction, because they belong to the previous parameter.
func (d *dashboard) nextParam() {
	d.Change(func(spec *setup.Spec) {
		spec.Wrt = widget.Neighbour(d.Setup.Problem.Params(), spec.Wrt, 1)
		spec.Entry = ""
		spec.Direction = ""
	})
}

// speeds lists the speeds that the keys step through, in iterations per second, from the slowest to the fastest.
var speeds = []int{1, 3, 10, 30, 100, live.AutoSpeed, 1000, 10_000, live.FullSpeed}

func (d *dashboard) changeSpeed(p view.Press) {
	i := slices.Index(speeds, d.Speed) + p.Sign()
	speed := speeds[widget.Clamp(i, len(speeds))]
	d.runner.SetSpeed(speed)
	d.Say("Pace: " + speedWords(speed) + ".")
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

func (d *dashboard) toggleDark() {
	d.dark = !d.dark
	d.darkIsChosen = true
}

func (d *dashboard) toggleMouse() {
	d.mouse = !d.mouse
	if d.mouse {
		d.Say("Mouse on: click a tab or a picture, and turn the wheel. Shift-drag still selects text.")
	} else {
		d.Say("Mouse off: the terminal selects text again.")
	}
}
