// Package export saves what a view shows: a figure fit for a paper, and its numbers.
package export

import "sinkscope/ui/internal/picture"

// Sheet is a figure and its numbers. It is read in the background, so nothing that it refers to may change.
type Sheet struct {
	Name   string          // of the files, less their extensions
	Charts []picture.Chart // one or two, side by side

	// Table holds the numbers. If it has no Header they are the named series of the first chart.
	Table Table
}

// Table is numbers under a header.
type Table struct {
	Header []string
	Rows   int
	// Row returns strings, ints and float64s. A NaN is left blank.
	Row func(i int) []any
}
