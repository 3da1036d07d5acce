package pairs

import (
	"fmt"
	"strconv"

	"github.com/charmbracelet/x/ansi"
)

// Names tells the sources, or the targets, as their file does. A point past the last is the dustbin.
type Names struct {
	Labels []string // or nil
	Rows   []int    // nil if the labels, or else the places, tell the points apart
	Count  int
}

// Number returns the row of point i in its file, from 1.
func (n Names) Number(i int) int {
	if i < min(len(n.Rows), n.Count) {
		return n.Rows[i]
	}
	return i + 1
}

// Label returns the name that the file gave to point i, if any.
func (n Names) Label(i int) string {
	switch {
	case i >= n.Count:
		return "dustbin"
	case i < len(n.Labels) && n.Labels[i] != strconv.Itoa(n.Number(i)):
		return n.Labels[i]
	}
	return ""
}

// Short returns the least that identifies point i: "12", "Harbour" or "12 Adelie".
func (n Names) Short(i int) string {
	const longest = 24
	label := ansi.Truncate(n.Label(i), longest, "…")
	switch {
	case label == "":
		return strconv.Itoa(n.Number(i))
	case n.Rows == nil || i >= n.Count:
		return label
	}
	return strconv.Itoa(n.Number(i)) + " " + label
}

// Heading is Short for a table, where a bare number would be taken for data: "row 12", "Harbour" or "Adelie (row 12)".
func (n Names) Heading(i int) string {
	switch label := n.Label(i); {
	case label == "":
		return fmt.Sprintf("row %d", n.Number(i))
	case n.Rows == nil || i >= n.Count:
		return label
	default:
		return fmt.Sprintf("%s (row %d)", label, n.Number(i))
	}
}
