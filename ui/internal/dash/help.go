package dash

import (
	"slices"
	"strconv"
	"strings"

	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
)

// introduction is the text at the top of the help screen. It is short enough to leave room for the basic keys in a
// window of 80 × 24.
var introduction = []string{
	"Sinkhorn's algorithm rescales the rows and the columns of exp(−cost/ε) in turn, until they sum to given " +
		"weights. The result is the plan: the mass that each source sends to each target.",
	"The theorem: the plan's derivative converges too, a little behind the plan. " +
		"See Pauwels and Vaiter, “The derivatives of Sinkhorn–Knopp converge”. " +
		"This dashboard measures how far each of the two is from its limit.",
}

// showHelp opens the help screen, which lists all the actions and symbols. The actions of the current view are
// listed before the actions of the other views.
func (d *dashboard) showHelp() {
	finder := widget.NewFinder("help")
	finder.Intro = introduction
	finder.Last = d.lastAction
	finder.Chosen = func(action widget.Entry) { d.chosenAction = &action }
	finder.PassOn = []string{"space", "+", "-", "tab", "q"}
	for i := range d.views {
		finder.PassOn = append(finder.PassOn, strconv.Itoa(i+1))
	}

	// If several views offer the same action, list it only in the first section that has it.
	isListed := map[string]bool{}
	list := func(entries []widget.Entry) {
		for _, entry := range entries {
			if !isListed[entry.Text] {
				isListed[entry.Text] = true
				finder.Entries = append(finder.Entries, entry)
			}
		}
	}
	list(d.globalEntries("Basic keys", d.basicKeys()))
	list(d.viewEntries(d.tab))
	list(d.globalEntries("Other keys", d.otherKeys()))
	list(d.globalEntries("Actions with no key", d.rareActions()))
	for tab := range d.views {
		list(d.viewEntries(tab))
	}
	finder.Entries = slices.Concat(finder.Entries, glossaryEntries())
	d.dialog = finder
}

// runChosenAction runs the action that was chosen on the help screen, if any.
// It is called after that screen has closed, because the action may open a dialog of its own.
func (d *dashboard) runChosenAction() {
	action := d.chosenAction
	if action == nil {
		return
	}
	d.chosenAction = nil
	d.lastAction = action
	action.Run()
}

func (d *dashboard) globalEntries(section string, keys []view.Key) (entries []widget.Entry) {
	for _, key := range keys {
		run := func() { key.Do(view.Press{Scene: d.Scene}) }
		entries = append(entries, widget.Entry{Section: section, Name: keyLabel(key), Text: key.Help, Run: run})
	}
	return entries
}

// viewEntries returns the help screen's entries for the actions of the view whose index is tab. Running an entry
// switches to that view before it performs the action.
func (d *dashboard) viewEntries(tab int) (entries []widget.Entry) {
	name := d.views[tab].Name()
	for _, key := range d.views[tab].Keys() {
		if key.Do == nil {
			continue
		}
		entries = append(entries, widget.Entry{
			Section: "In the " + name + " view",
			Name:    keyLabel(key),
			Text:    key.Help,
			Place:   name,
			Run:     func() { d.runInView(tab, key) },
		})
	}
	return entries
}

// runInView switches to the view whose index is tab, and runs the given key binding's action. If the binding has
// several keys, such as a left and a right arrow, it is unclear which key the user meant. runInView then only shows
// a message that names the keys.
func (d *dashboard) runInView(tab int, key view.Key) {
	d.showView(tab)
	if keys := strings.Fields(keyLabel(key)); len(keys) > 1 {
		d.Say("Press " + strings.Join(keys, " or ") + " to " + key.Help + ".")
		return
	}
	d.queueForView(keyPress{key: key})
}
