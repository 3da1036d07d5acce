// Package export saves what a view shows: a figure fit for a paper, and its numbers.
package export

import (
	"context"
	"io"

	"sinkscope/ui/internal/picture"
	"sinkscope/ui/internal/store"
)

// Sheet is a figure and its numbers. It is read in the background, so nothing that it refers to may change.
type Sheet struct {
	Name   string          // of the files, less their extensions
	Charts []picture.Chart // side by side, after the maps
	Maps   []picture.Map

	// WholeBatch says that it is of all the items, rather than of the one on show.
	WholeBatch bool

	// Table holds the numbers. If it has no Header they are the named series of the first chart.
	Table Table
	More  []Table // each with a Suffix of its own
}

// File is one of those that a sheet is saved as.
type File struct {
	Path, Holds string

	write func(context.Context, io.Writer) error
}

// Files lists the figure, in the format png, svg or pdf and under a heading, and then the tables.
func (s Sheet) Files(stem, format, heading string) []File {
	files := []File{{stem + "." + format, "the figure", func(_ context.Context, w io.Writer) error { return s.Draw(w, format, heading) }}}
	for _, table := range append([]Table{s.Table}, s.More...) {
		file := File{stem + table.Suffix + ".csv", table.Holds, table.write}
		if table.Header == nil {
			file.write = func(ctx context.Context, w io.Writer) error { return seriesOf(s.Charts[0]).write(ctx, w) }
		}
		if file.Holds == "" {
			file.Holds = "its numbers"
		}
		files = append(files, file)
	}
	return files
}

// Draw writes the figure alone.
func (s Sheet) Draw(w io.Writer, format, heading string) error {
	var panels []picture.Panel
	for _, m := range s.Maps {
		panels = append(panels, m)
	}
	for _, c := range s.Charts {
		panels = append(panels, c)
	}
	return picture.Page(w, format, heading, panels...)
}

// Save writes all of the files or none. Unless force is set, none is replaced.
func Save(ctx context.Context, files []File, force bool) error {
	var parts []store.File
	for _, file := range files {
		parts = append(parts, store.File{Path: file.Path, Write: func(w io.Writer) error { return file.write(ctx, w) }})
	}
	return store.WriteFiles(ctx, parts, force)
}
