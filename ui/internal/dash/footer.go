package dash

import (
	"slices"
	"strings"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
)

// keySymbols shortens the names of keys for display. The entry for "pgup" stops its "up" from becoming an arrow.
var keySymbols = strings.NewReplacer(
	"pgup", "pgup",
	"pgdown", "pgdn",
	"left", "←",
	"right", "→",
	"up", "↑",
	"down", "↓",
)

// keyLabel returns the keys of a binding as they are shown to the user, separated by spaces.
func keyLabel(key view.Key) string { return keySymbols.Replace(key.Names) }

// footerHint returns the footer's entry for a binding. Arrows are written together, and other keys with a slash.
func footerHint(key view.Key) widget.Hint {
	label := keyLabel(key)
	separator := "/"
	if strings.ContainsAny(label, "←↑") {
		separator = ""
	}
	return widget.Hint{Key: strings.ReplaceAll(label, " ", separator), Does: key.Footer}
}

// footerHints returns the entries of the footer: the current view's bindings, and then the global bindings.
// If they do not all fit in the width, help and quit get their places first, and minor bindings get theirs last.
func (d *dashboard) footerHints(width int) (hints []widget.Hint) {
	const spacing = 2
	keys := slices.Concat(d.currentView().Keys(), d.globalKeys())
	keys = slices.DeleteFunc(keys, func(key view.Key) bool { return key.Footer == "" })
	hasPlace := map[string]bool{}
	givePlaces := func(qualifies func(view.Key) bool) {
		for _, key := range keys {
			hint := footerHint(key)
			hintWidth := chart.TextWidth(hint.Key + " " + hint.Does)
			if qualifies(key) && !hasPlace[key.Names] && hintWidth <= width {
				hasPlace[key.Names] = true
				width -= hintWidth + spacing
			}
		}
	}
	givePlaces(func(key view.Key) bool { return key.Names == "?" || key.Names == "q" })
	givePlaces(func(key view.Key) bool { return !key.Minor })
	givePlaces(func(key view.Key) bool { return key.Minor })
	for _, key := range keys {
		if hasPlace[key.Names] {
			hints = append(hints, footerHint(key))
			delete(hasPlace, key.Names) // A global key that the view also lists appears only once.
		}
	}
	return hints
}
