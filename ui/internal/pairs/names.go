package pairs

import (
	"fmt"
	"strconv"

	"github.com/charmbracelet/x/ansi"
)

// Names holds the labels and file row numbers that identify the source points, or the target points, of a transport
// problem. An index of Count or more stands for the dustbin, the extra point that takes unmatched mass.
type Names struct {
	// Labels holds the name of each point. It is nil if the file has no names.
	Labels []string
	// Rows holds each point's row number in the file. It is nil if a point's label or index is enough to identify the
	// point.
	Rows []int
	// Count is the number of points, not counting the dustbin (the extra point for unmatched mass).
	Count int
}

// Number returns the row number of point i in its file, counted from 1.
func (n Names) Number(i int) int {
	if i < min(len(n.Rows), n.Count) {
		return n.Rows[i]
	}
	return i + 1
}

// Label returns the name of point i. It returns "" if the point has no name, or if the name is just the row number.
func (n Names) Label(i int) string {
	switch {
	case n.isDustbin(i):
		return "dustbin"
	case i < len(n.Labels) && n.Labels[i] != strconv.Itoa(n.Number(i)):
		return n.Labels[i]
	}
	return ""
}

// maxLabelWidth is the maximum width of a point's label in a picture, in terminal columns.
const maxLabelWidth = 24

// SharedLabel returns the label that all the points have in common. It returns "" if the labels differ, or if there
// are fewer than two points.
func (n Names) SharedLabel() string {
	if n.Count < 2 {
		return ""
	}
	for i := range n.Count {
		if n.Label(i) != n.Label(0) {
			return ""
		}
	}
	return ansi.Truncate(n.Label(0), maxLabelWidth, "…")
}

// Short returns the shortest text that identifies point i: "12", "Harbour" or "12 Adelie".
func (n Names) Short(i int) string {
	label := ansi.Truncate(n.Label(i), maxLabelWidth, "…")
	switch {
	case label == "":
		return strconv.Itoa(n.Number(i))
	case n.Rows == nil || n.isDustbin(i):
		return label
	}
	return strconv.Itoa(n.Number(i)) + " " + label
}

// Heading returns the heading of point i's row or column in a table: "row 12", "Harbour" or "Adelie (row 12)".
// A heading is never a bare number, which a CSV reader would mistake for data.
func (n Names) Heading(i int) string {
	label := n.Label(i)
	switch {
	case label == "":
		return fmt.Sprintf("row %d", n.Number(i))
	case n.Rows == nil || n.isDustbin(i):
		return label
	}
	return fmt.Sprintf("%s (row %d)", label, n.Number(i))
}

func (n Names) isDustbin(i int) bool { return i >= n.Count }
