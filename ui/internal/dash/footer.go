package dash

import (
	"slices"
	"strings"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
)

var keySymbols = strings.NewReplacer("pgup", "pgup", "pgdown", "pgdn", "left", "←", "right", "→", "up", "↑", "down", "↓")

// keyLabel returns the names of a key as they are shown.
func keyLabel(key view.Key) string { return keySymbols.Replace(key.Names) }

func hint(key view.Key) widget.Hint {
	label, separator := keyLabel(key), "/"
	if strings.ContainsAny(label, "←↑") {
		separator = ""
	}
	return widget.Hint{Key: strings.ReplaceAll(label, " ", separator), Does: key.Footer}
}

// footer returns the one row of keys: the view's, then the dashboard's. Where they
// do not all fit, help and quit get their places first, and minor keys last.
func (d *dashboard) footer(width int) (hints []widget.Hint) {
	const spacing = 2
	keys := slices.DeleteFunc(slices.Concat(d.shown().Keys(), d.globalKeys()), func(key view.Key) bool { return key.Footer == "" })
	placed := map[string]bool{}
	place := func(wanted func(view.Key) bool) {
		for _, key := range keys {
			h := hint(key)
			if need := chart.TextWidth(h.Key+" "+h.Does) + spacing; wanted(key) && !placed[key.Names] && need <= width+spacing {
				placed[key.Names], width = true, width-need
			}
		}
	}
	place(func(key view.Key) bool { return key.Names == "?" || key.Names == "q" })
	place(func(key view.Key) bool { return !key.Minor })
	place(func(key view.Key) bool { return key.Minor })
	for _, key := range keys {
		if placed[key.Names] {
			hints, placed[key.Names] = append(hints, hint(key)), false // a reminder stands for the key itself
		}
	}
	return hints
}
