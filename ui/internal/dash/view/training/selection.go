package training

import (
	"cmp"
	"slices"

	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/recordings"
	"sinkscope/ui/internal/setup"
)

// choice identifies the recorded Sinkhorn call that the user has selected. It holds the layer's directory and the
// training step number rather than slice indices, because indices shift when new recordings arrive.
type choice struct {
	dir string
	// number is the training step that the user asked for. If the layer has no recording at that step, the view shows
	// the nearest recorded step and leaves this field unchanged.
	number int
}

// point identifies one recording by the index of its layer and the index of its training step.
type point struct{ layer, step int }

// Keys implements view.View.
func (v *View) Keys() []view.Key {
	keys := []view.Key{
		view.Bind("left right", "step", "select an earlier or a later training step", v.moveByStep),
		view.Bind("up down", "layer", "select a layer", v.moveByLayer),
		view.Bind("enter", "open it", "open the selected recording in the other views", v.openSelected),
		view.Bind("shift+left shift+right", "move faster", "jump over a tenth of the training steps", v.jump).AsMinor(),
		view.Bind("esc", "go to the worst", "select the worst recording", func(view.Press) { v.chosen = nil }).AsMinor(),
		view.Action("select the layer's first step that misses the tolerance", v.selectFirstMiss),
		view.Action("select the layer's latest step", v.selectLatest),
	}
	for i, key := range keys {
		keys[i] = v.needingRecordings(key)
	}
	return keys
}

// needingRecordings returns the key binding unchanged once a Sinkhorn call has been recorded. Until then it returns
// a disabled copy, which is hidden from the footer. Pressing the disabled key only shows a message that there is no
// recording yet.
func (v *View) needingRecordings(key view.Key) view.Key {
	if len(v.layers) == 0 {
		key.Footer = ""
		key.Do = func(p view.Press) { p.Host.Say("There is no recording to select yet.") }
	}
	return key
}

// selected returns the layer index and the step index of the selected recording. The default is the recording with
// the largest error. v.layers must not be empty.
func (v *View) selected() point {
	if v.chosen != nil {
		i := slices.IndexFunc(v.layers, func(l *layer) bool { return l.Dir == v.chosen.dir })
		if i >= 0 {
			return point{layer: i, step: v.layers[i].nearest(v.chosen.number)}
		}
	}
	return v.worst()
}

// selection returns the layer and the training step of the selected recording. v.layers must not be empty.
func (v *View) selection() (*layer, recordings.Step) {
	at := v.selected()
	return v.layers[at.layer], v.layers[at.layer].Steps[at.step]
}

// worst returns the layer index and the step index of the recording with the largest error. If no error is known,
// it returns the first layer's last step.
func (v *View) worst() point {
	worst := 0
	for i, l := range v.layers {
		if l.greatest > v.layers[worst].greatest {
			worst = i
		}
	}
	l := v.layers[worst]
	if l.worst == none {
		return point{layer: worst, step: l.lastIndex()}
	}
	return point{layer: worst, step: l.worst}
}

// nearest returns the index of the recorded training step that is closest to the given step number.
func (l *layer) nearest(number int) int {
	i, _ := slices.BinarySearchFunc(l.Steps, number, func(step recordings.Step, wanted int) int {
		return cmp.Compare(step.Number, wanted)
	})
	if i == len(l.Steps) || i > 0 && number-l.Steps[i-1].Number < l.Steps[i].Number-number {
		return i - 1
	}
	return i
}

// selectStep selects the layer's i-th recorded step. An index that is out of range selects the first or the last
// step.
func (v *View) selectStep(l *layer, i int) {
	v.chosen = &choice{dir: l.Dir, number: l.Steps[widget.Clamp(i, len(l.Steps))].Number}
}

// selectLayer selects layer i, without changing the selected training step.
func (v *View) selectLayer(i int) {
	_, step := v.selection()
	number := step.Number
	if v.chosen != nil {
		number = v.chosen.number
	}
	v.chosen = &choice{dir: v.layers[widget.Clamp(i, len(v.layers))].Dir, number: number}
}

func (v *View) moveByLayer(p view.Press) { v.selectLayer(v.selected().layer - p.Sign()) }

func (v *View) moveByStep(p view.Press) {
	at := v.selected()
	v.selectStep(v.layers[at.layer], at.step-p.Sign())
}

func (v *View) jump(p view.Press) {
	const jumpsPerRun = 10
	at := v.selected()
	l := v.layers[at.layer]
	v.selectStep(l, at.step-p.Sign()*max(len(l.Steps)/jumpsPerRun, 1))
}

func (v *View) selectFirstMiss(p view.Press) {
	l, _ := v.selection()
	if l.firstMiss == none {
		p.Host.Say("No step of " + l.shortName() + " misses the tolerance.")
		return
	}
	v.selectStep(l, l.firstMiss)
}

func (v *View) selectLatest(view.Press) {
	l, _ := v.selection()
	v.selectStep(l, l.lastIndex())
}

// canOpen reports whether a recording can be opened in the dashboard's other views. That is possible only if the
// recording's transport problem is known.
func canOpen(step recordings.Step) bool { return step.HasPlan || step.Finding == recordings.NoLimit }

func (v *View) openSelected(p view.Press) {
	l, step := v.selection()
	if !canOpen(step) {
		p.Host.Say("This recording gives the other views no problem to solve. Select another step.")
		return
	}
	v.open(v.specOf(l, step))
}

// Suggested chooses a recorded Sinkhorn call for the dashboard's other views to show, and returns the settings that
// load it. It prefers the selected recording, and falls back to the recording with the largest error. It returns
// false if neither can be loaded.
func (v *View) Suggested() (setup.Spec, bool) {
	if len(v.layers) == 0 {
		return setup.Spec{}, false
	}
	for _, at := range []point{v.selected(), v.worst()} {
		l := v.layers[at.layer]
		if step := l.Steps[at.step]; canOpen(step) {
			return v.specOf(l, step), true
		}
	}
	return setup.Spec{}, false
}

// specOf returns the settings that load a layer's recorded Sinkhorn call at the given training step. The settings
// select the batch item with the largest error.
func (v *View) specOf(l *layer, step recordings.Step) setup.Spec {
	spec := l.Spec(step, v.flags)
	spec.Item = step.Worst + 1
	return spec
}
