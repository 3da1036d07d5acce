// Package export saves what a view shows, as a figure for a paper and as CSV tables of the figure's numbers.
package export

import (
	"cmp"
	"context"
	"io"

	"sinkscope/model"
	"sinkscope/ui/internal/picture"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/store"
)

// Sheet is a figure to export, with tables of the numbers that it shows. A background goroutine saves the sheet, so
// its data must not change.
type Sheet struct {
	Name   string          // Name identifies the figure among a view's figures, and is the suggested file name.
	About  string          // About says what the figure shows, as in "the plan at k = 12". It is not drawn.
	Charts []picture.Chart // The charts are drawn side by side, to the right of the maps.
	Maps   []picture.Map

	// Heading, if set, takes the place of the problem's description in the title.
	Heading string
	// WholeBatch is true if the sheet covers all the items of a batch, and false if it covers the current item.
	WholeBatch bool
	// VariesEps is true if the figure covers a range of ε. The figure's title then leaves out the problem's own ε.
	VariesEps bool

	// Table holds the numbers. If Table has no Header, the named series of the first chart are saved instead.
	Table Table
	// More holds further tables. Each needs a different Suffix, because each is saved in its own file.
	More []Table

	// Others holds the view's other figures, which the user may choose instead. Each needs a different Name.
	Others []Sheet
}

// Choices returns all the figures that the user can export from a view: this figure first, and then the figures in
// s.Others.
func (s Sheet) Choices() []Sheet { return append([]Sheet{s}, s.Others...) }

// Title returns the suggested title of the figure. It starts with the panel's own title if there is only one panel.
func (s Sheet) Title(problem *setup.Setup) string {
	heading := s.heading(problem)
	switch {
	case !s.hasOnePanel():
		return heading
	case len(s.Maps) == 1:
		return s.Maps[0].Title + "; " + heading
	}
	return s.Charts[0].Title + "; " + heading
}

func (s Sheet) hasOnePanel() bool { return len(s.Maps)+len(s.Charts) == 1 }

// File is one of the files that a sheet is saved as.
type File struct {
	Path  string
	Holds string // Holds describes the file's contents to the user.

	write func(context.Context, io.Writer) error
}

// Files lists the files that saving the sheet would write: first the figure, and then the tables. stem is the
// common start of their paths. format is the figure's file type: png, svg or pdf. The title may be empty.
func (s Sheet) Files(stem, format, title string) []File {
	files := []File{{
		Path:  stem + "." + format,
		Holds: cmp.Or(s.About, "the figure"),
		write: func(_ context.Context, w io.Writer) error { return s.Draw(w, format, title) },
	}}
	for _, table := range append([]Table{s.Table}, s.More...) {
		file := File{Path: stem + table.Suffix + ".csv", Holds: cmp.Or(table.Holds, "its numbers"), write: table.write}
		if table.Header == nil {
			file.write = func(ctx context.Context, w io.Writer) error { return seriesTable(s.Charts[0]).write(ctx, w) }
		}
		files = append(files, file)
	}
	return files
}

// Draw writes the sheet's figure under the given title, without the tables. Several panels each show their own
// title as well. A single panel never shows its own title, even when the given title is empty.
func (s Sheet) Draw(w io.Writer, format, title string) error {
	if !picture.CanDraw(title) {
		const reason = "the figure's font cannot draw this title; use Latin, Greek or Cyrillic letters, or clear it"
		return &model.InputError{Field: "title", Reason: reason}
	}
	var panels []picture.Panel
	for _, m := range s.Maps {
		if s.hasOnePanel() {
			m.Title = ""
		}
		panels = append(panels, m)
	}
	for _, c := range s.Charts {
		if s.hasOnePanel() {
			c.Title = ""
		}
		panels = append(panels, c)
	}
	return picture.Page(w, format, title, panels...)
}

// Save writes either all of the files or none of them. Existing files are replaced only if force is true.
func Save(ctx context.Context, files []File, force bool) error {
	toWrite := make([]store.File, len(files))
	for i, file := range files {
		toWrite[i] = store.File{Path: file.Path, Write: func(w io.Writer) error { return file.write(ctx, w) }}
	}
	return store.WriteFiles(ctx, toWrite, force)
}
