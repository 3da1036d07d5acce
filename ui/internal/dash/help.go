package dash

import (
	"slices"
	"strconv"
	"strings"

	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
)

// introduction opens the help screen. It leaves room for the basic keys in a window of 80 × 24.
var introduction = []string{
	"Sinkhorn's algorithm rescales the rows and the columns of exp(−cost/ε) in turn, until they sum to given " +
		"weights. The result is the plan: the mass that each source sends to each target.",
	"The theorem: the plan's derivative converges too, a little behind the plan. " +
		"See Pauwels and Vaiter, “The derivatives of Sinkhorn–Knopp converge”. " +
		"This dashboard measures how far each of the two is from its limit.",
}

// showHelp opens the list of all the actions and symbols. The current view's actions come before the other views'.
func (d *dashboard) showHelp() {
	finder := widget.NewFinder("help")
	finder.Intro = introduction
	finder.Last = d.lastAction
	finder.Chosen = func(action widget.Entry) { d.chosenAction = &action }
	finder.PassOn = []string{"space", "+", "-", "tab", "q"}
	for i := range d.views {
		finder.PassOn = append(finder.PassOn, strconv.Itoa(i+1))
	}

	// An action that several views offer is listed once, where it is nearest.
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

// viewEntries lists the actions of a view. Running one goes to that view first.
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

// runInView goes to a view and runs one of its actions. If the action has a key for each direction,
// only the user knows which is meant, so a message names the keys instead.
func (d *dashboard) runInView(tab int, key view.Key) {
	d.showView(tab)
	if keys := strings.Fields(keyLabel(key)); len(keys) > 1 {
		d.Say("Press " + strings.Join(keys, " or ") + " to " + key.Help + ".")
		return
	}
	d.queueForView(keyPress{key: key})
}
