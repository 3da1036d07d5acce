package dash

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"sinkscope/model"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/export"
	"sinkscope/ui/internal/picture"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// pictureFormats lists the file formats in which a figure can be exported. The first is the default.
var pictureFormats = []string{"pdf", "svg", "png"}

// replaceField is the name of the export form's on-off field for overwriting files. The name matches the
// command-line flag --force, which does the same job.
const replaceField = "force"

// askExport opens the form that exports the current view.
// The view is captured at once, so the files show this moment even if the run moves on while the form is open.
func (d *dashboard) askExport() {
	exporter, ok := d.currentView().(view.Exporter)
	if !ok || !d.viewIsReady() {
		d.showError("There is nothing to export here yet.")
		return
	}
	scene := d.Scene
	scene.Theme = picture.PrintTheme()
	sheet, err := exporter.Sheet(scene)
	if err != nil {
		d.showError("Not exported: " + err.Error() + ".")
		return
	}
	d.dialog = d.exportForm(sheet.Choices(), d.Setup)
}

// exportForm returns the form for exporting a figure of the current view. The form asks which of the figures in
// sheets to export, and asks for a title, a format and a file name. It also lists the files that will be written.
func (d *dashboard) exportForm(sheets []export.Sheet, problem *setup.Setup) *widget.Form {
	var names []string
	stems := map[string]string{}
	for _, sheet := range sheets {
		names = append(names, sheet.Name)
		stems[sheet.Name] = unusedStem(sheet)
	}
	figure := &widget.Field{
		Name:  "figure",
		Label: "figure",
		Help:  "this view has " + words.Plural(len(sheets), "figure"),
		Step:  widget.Among(names...),
		Value: func() string { return names[0] },
		Shown: func() bool { return len(sheets) > 1 },
	}
	chosenIndex := func() int { return slices.Index(names, strings.TrimSpace(figure.Text())) }
	chosen := func() export.Sheet { return sheets[max(chosenIndex(), 0)] }
	title := &widget.Field{
		Name:  "title",
		Label: "title",
		Value: func() string { return chosen().Title(problem) },

		MayBeEmpty: true,
	}
	format := &widget.Field{
		Name:  "format",
		Label: "format",
		Help:  "pdf, svg or png",
		Step:  widget.Among(pictureFormats...),
		Value: func() string { return pictureFormats[0] },
	}
	name := &widget.Field{
		Name:   "name",
		Label:  "name",
		Help:   "the files' name, which may include a folder",
		IsPath: true,
		Value:  func() string { return stems[chosen().Name] },
	}
	replace := widget.Switch(replaceField, "replace", "overwrite files that already exist", func() bool { return false })
	plannedFiles := func() []export.File {
		stem, chosenFormat := stemAndFormat(name.Text(), format.Text(), chosen().Name)
		return chosen().Files(stem, chosenFormat, strings.TrimSpace(title.Text()))
	}

	form := &widget.Form{
		Title:  "export this view",
		Fields: []*widget.Field{format, name, figure, title, replace},
		Waits:  true,
	}
	form.Notes = func() (notes []string) {
		for _, file := range plannedFiles() {
			notes = append(notes, file.Path+" gets "+file.Holds)
		}
		return notes
	}
	form.Submit = func(map[string]string) error {
		if chosenIndex() < 0 {
			return &model.InputError{Field: figure.Name, Reason: "this view has no such figure; use " + setup.Either(names)}
		}
		files := plannedFiles()
		if typed, ok := picture.FormatOf(files[0].Path); !ok {
			reason := fmt.Sprintf("%q is not a format; use pdf, svg or png", typed)
			return &model.InputError{Field: format.Name, Reason: reason}
		}
		d.exportFiles(form, files, strings.TrimSpace(replace.Text()) == "yes")
		return nil
	}
	return form
}

// stemAndFormat splits what the user typed into a path without an extension (the stem) and an image format. An
// image extension in typedName, such as .png, overrides typedFormat. If typedName is empty or ends in a path
// separator, defaultName is appended to it.
func stemAndFormat(typedName, typedFormat, defaultName string) (stem, format string) {
	stem = widget.ExpandHome(strings.TrimSpace(typedName))
	format = strings.ToLower(strings.TrimSpace(typedFormat))
	extension, isPicture := picture.FormatOf(stem)
	if isPicture {
		format = extension
	}
	if isPicture || extension == "csv" {
		stem = strings.TrimSuffix(stem, filepath.Ext(stem))
	}
	isFolder := strings.HasSuffix(stem, "/") || strings.HasSuffix(stem, string(filepath.Separator))
	if stem == "" || isFolder {
		stem += defaultName
	}
	return stem, format
}

func (d *dashboard) exportFiles(form *widget.Form, files []export.File, replace bool) {
	var paths []string
	for _, file := range files {
		paths = append(paths, file.Path)
	}
	d.writeInBackground(form, paths[0], func(ctx context.Context) (string, error) {
		err := export.Save(ctx, files, replace)
		if errors.Is(err, fs.ErrExist) {
			return "", fileExistsError{err}
		}
		return "Saved " + strings.Join(paths, ", ") + ".", err
	})
}

// fileExistsError marks an export that failed because it would have replaced a file. It has the same message as the
// error that it wraps.
type fileExistsError struct{ error }

// Unwrap returns the wrapped error, together with an InputError. The InputError makes the export form move its
// cursor to the "replace" switch, which allows files to be overwritten.
func (e fileExistsError) Unwrap() []error {
	return []error{e.error, &model.InputError{Field: "name", Reason: e.Error(), Suggests: replaceField}}
}

// unusedStem returns a default file name, without an extension, for exporting a figure. The result is sheet.Name,
// with a number appended if an export in any format would otherwise overwrite an existing file.
func unusedStem(sheet export.Sheet) string {
	isTaken := func(stem string) bool {
		for _, format := range pictureFormats {
			for _, file := range sheet.Files(stem, format, "") {
				if exists(file.Path) {
					return true
				}
			}
		}
		return false
	}
	stem := sheet.Name
	for i := 2; isTaken(stem); i++ {
		stem = sheet.Name + "-" + strconv.Itoa(i)
	}
	return stem
}
