package view

import "sinkscope/ui/internal/export"

// Exporter is a View whose picture and numbers can be saved.
type Exporter interface {
	// Sheet returns what is on show, or says why there is nothing yet. The
	// scene has the theme for print. Like Draw, it changes nothing.
	Sheet(s Scene) (export.Sheet, error)
}
