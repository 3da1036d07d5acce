package dash

import (
	"context"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"

	"sinkscope/model"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/export"
	"sinkscope/ui/internal/picture"
)

// askExport offers to save the view as it is at this key, whatever the run does meanwhile.
func (d *dashboard) askExport() {
	exporter, ok := d.shown().(view.Exporter)
	if !ok || d.State == nil {
		d.flash = flash{"There is nothing to export here yet.", true}
		return
	}
	scene := d.Scene
	scene.Theme = picture.Paper()
	sheet, err := exporter.Sheet(scene)
	if err != nil {
		d.flash = flash{"Not exported: " + err.Error() + ".", true}
		return
	}
	d.dialog = d.exportForm(sheet, export.Heading(d.Setup, sheet.WholeBatch))
}

func (d *dashboard) exportForm(sheet export.Sheet, heading string) *widget.Form {
	suggested := freeName(sheet)
	name := &widget.Field{Name: "name", Label: "name", Advice: "of the files, with a folder if you like", IsPath: true, Value: func() string { return suggested }}
	format := &widget.Field{Name: "format", Label: "format", Advice: "pdf, svg or png", Step: widget.Among("pdf", "svg", "png"), Value: func() string { return "pdf" }}
	force := widget.Switch("force", "replace", "files that have these names", func() bool { return false })
	files := func() []export.File {
		stem, chosen := widget.ExpandHome(strings.TrimSpace(name.Text())), strings.ToLower(strings.TrimSpace(format.Text()))
		if typed, isPicture := picture.FormatOf(stem); isPicture || typed == "csv" {
			if stem = strings.TrimSuffix(stem, filepath.Ext(stem)); isPicture {
				chosen = typed
			}
		}
		if stem == "" || strings.HasSuffix(stem, "/") || strings.HasSuffix(stem, string(filepath.Separator)) {
			stem += sheet.Name
		}
		return sheet.Files(stem, chosen, heading)
	}
	form := &widget.Form{Title: "export this view", Fields: []*widget.Field{format, name, force}, Waits: true}
	form.Notes = func() (notes []string) {
		for _, file := range files() {
			notes = append(notes, file.Path+" gets "+file.Holds)
		}
		return notes
	}
	form.Submit = func(map[string]string) error {
		files, replace := files(), strings.TrimSpace(force.Text()) == "yes"
		if typed, ok := picture.FormatOf(files[0].Path); !ok {
			return &model.InputError{Field: format.Name, Reason: fmt.Sprintf("%q is no format; use pdf, svg or png", typed)}
		}
		var paths []string
		for _, file := range files {
			paths = append(paths, file.Path)
		}
		d.write(form, files[0].Path, func(ctx context.Context) (string, error) {
			return "Saved " + strings.Join(paths, ", ") + ".", export.Save(ctx, files, replace)
		})
		return nil
	}
	return form
}

// freeName returns the sheet's name, with a number if a file in any format has that.
func freeName(sheet export.Sheet) string {
	isTaken := func(stem string) bool {
		for _, format := range []string{"pdf", "svg", "png"} {
			for _, file := range sheet.Files(stem, format, "") {
				if exists(file.Path) {
					return true
				}
			}
		}
		return false
	}
	name := sheet.Name
	for i := 2; isTaken(name); i++ {
		name = sheet.Name + "-" + strconv.Itoa(i)
	}
	return name
}
