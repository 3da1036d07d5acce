package dash

import (
	"image"
	"slices"
	"strings"

	tea "charm.land/bubbletea/v2"

	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
)

// maxQueuedKeys is the largest number of key presses that are queued while a view is not yet ready. Further presses
// are ignored.
const maxQueuedKeys = 32

// press handles a key. It offers the key to the open dialog, then to the current view, and then to the global bindings.
func (d *dashboard) press(msg tea.KeyPressMsg) {
	name := msg.String()
	if name == "ctrl+c" {
		d.send(tea.Interrupt)
		return
	}
	if d.isEscapeThenKey(msg) {
		d.press(tea.KeyPressMsg{Code: tea.KeyEscape})
		d.press(tea.KeyPressMsg{Code: msg.Code})
		return
	}
	d.flash = flash{}
	d.markNotesSeen()
	if d.dialog != nil && name != "ctrl+z" {
		outcome := d.dialog.Press(msg, d.layOut().dialog)
		if outcome != widget.StayOpen {
			d.dialog = nil
			d.runChosenAction()
		}
		if outcome != widget.CloseAndPassOn {
			return
		}
	}
	if name == "esc" && d.cancelSave != nil {
		d.cancelSave()
	}
	if name == "=" { // On many keyboards = is the + key without shift.
		name = "+"
	}
	if press, isViewKey := findBinding(d.currentView().Keys(), name); isViewKey {
		d.queueForView(press)
	} else if press, isGlobal := findBinding(d.globalKeys(), name); isGlobal {
		d.handle(press)
	}
}

// isEscapeThenKey reports whether Alt plus a key should be treated as two presses: Esc, and then that key. A
// terminal sends the same bytes for both inputs. Every Alt combination counts as two presses, except a form's
// word-editing shortcuts.
func (d *dashboard) isEscapeThenKey(msg tea.KeyPressMsg) bool {
	_, inForm := d.dialog.(widget.TextDialog)
	editsWord := inForm && widget.EditsWord(msg)
	return msg.Mod == tea.ModAlt && !editsWord
}

// deliverQueuedKeys passes the queued keys to the current view in order, for as long as the view is ready for them.
func (d *dashboard) deliverQueuedKeys() {
	for len(d.queuedKeys) > 0 && d.viewIsReady() {
		if waiter, ok := d.currentView().(view.Waiter); ok && !waiter.Ready(d.Scene) {
			return
		}
		press := d.queuedKeys[0]
		d.queuedKeys = d.queuedKeys[1:]
		d.handle(press)
	}
}

// keyPress records the key binding that the user triggered. A binding can have several keys, so keyPress also
// records the index of the key that was pressed.
type keyPress struct {
	key   view.Key
	which int
}

// findBinding finds the first binding that has a handler for the named key.
func findBinding(keys []view.Key, name string) (keyPress, bool) {
	for _, key := range keys {
		which := slices.Index(strings.Fields(key.Names), name)
		if key.Do != nil && which >= 0 {
			return keyPress{key: key, which: which}, true
		}
	}
	return keyPress{}, false
}

func (d *dashboard) handle(press keyPress) {
	press.key.Do(view.Press{Scene: d.Scene, Which: press.which})
}

// queueForView queues a key press for the current view. The press is delivered as soon as the view is ready to
// handle it.
func (d *dashboard) queueForView(press keyPress) {
	if len(d.queuedKeys) < maxQueuedKeys {
		d.queuedKeys = append(d.queuedKeys, press)
		d.deliverQueuedKeys()
	}
}

// handleMouse passes a click or a turn of the wheel to the mouse-sensitive area (hotspot) under the pointer.
func (d *dashboard) handleMouse(msg tea.MouseMsg) {
	if _, released := msg.(tea.MouseReleaseMsg); released || d.State == nil && d.folder == nil {
		return
	}
	mouse := msg.Mouse()
	at := image.Pt(mouse.X, mouse.Y)
	spot := d.hotspotAt(at)
	switch {
	case mouse.Button == tea.MouseWheelUp:
		d.turnWheel(spot, at, 1, tea.KeyUp)
	case mouse.Button == tea.MouseWheelDown:
		d.turnWheel(spot, at, -1, tea.KeyDown)
	case mouse.Button == tea.MouseLeft && spot.Click != nil:
		spot.Click(at)
	}
}

// turnWheel passes a turn of the mouse wheel to the given area of the screen. If that area has no wheel handler,
// turnWheel simulates a press of arrowKey instead.
func (d *dashboard) turnWheel(spot widget.Hotspot, at image.Point, direction int, arrowKey rune) {
	if spot.Wheel != nil {
		spot.Wheel(at, direction)
	} else {
		d.press(tea.KeyPressMsg{Code: arrowKey})
	}
}

// hotspotAt returns the mouse-sensitive area (hotspot) that covers a cell of the screen, or a zero Hotspot if there
// is none. Hotspots are not stored between frames, so hotspotAt draws the screen to find them.
func (d *dashboard) hotspotAt(at image.Point) widget.Hotspot {
	_, spots := d.draw()
	for _, spot := range spots {
		if at.In(spot.Area) {
			return spot
		}
	}
	return widget.Hotspot{}
}
