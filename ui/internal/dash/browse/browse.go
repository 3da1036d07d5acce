// Package browse is the dashboard's file browser. It previews each file, lets the user assign files to roles
// in a problem, and lets the user tick the columns that are the coordinates of the points.
//
// The file picker of Bubbles is not used. It picks only one file, cannot mark the files that were already chosen,
// and prints file names without removing control characters.
package browse

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"

	tea "charm.land/bubbletea/v2"

	"sinkscope/model"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/matfile"
	"sinkscope/ui/internal/setup"
)

// Browser is the file browser's dialog. It shows a folder's entries on the left, a file preview or a menu on the
// right, and a summary of the transport problem at the bottom.
type Browser struct {
	draft

	// open asks the dashboard to open the transport problem that spec describes. If that fails, the dashboard passes
	// the error to asker.Refuse.
	open func(asker widget.InputDialog, spec setup.Spec)

	folder folder

	// preview describes the file under the cursor. It is nil for a folder, and when previewErr is set.
	preview    *matfile.Preview
	previewErr error

	// isOnRecordings is true if the entry under the cursor is a recording (a file captured from the user's Sinkhorn
	// layer), or a folder of recordings.
	isOnRecordings bool

	// pane, if it is not nil, is shown instead of the preview, and receives the key presses.
	pane pane

	// form, if it is not nil, is drawn over everything else. It receives the key presses ahead of any pane.
	form *widget.Form

	// formRetriesOpen is set if the form appeared because the problem failed to open.
	// Pressing enter in the form then tries to open the problem again.
	formRetriesOpen bool

	// errorText explains why the last action was refused. It is shown until the next key press.
	errorText string
}

// pane is an interactive list that takes the place of the preview.
type pane interface {
	title() string
	lines(width int, theme chart.Theme) []widget.Line

	// cursor returns a pointer to the index of the selected row, and the number of rows that can be selected.
	cursor() (index *int, rows int)

	press(key string)
	hints() []widget.Hint
}

// New returns a file browser for editing the transport problem that spec describes. The browser starts in the
// folder of the problem's first file, or in the working folder if the problem has no files.
func New(spec setup.Spec, open func(asker widget.InputDialog, spec setup.Spec)) *Browser {
	b := &Browser{draft: newDraft(spec), open: open}
	for _, r := range roles() {
		file := fileOf(*r.pathIn(&spec))
		if file == "" || file == "-" {
			continue
		}
		if err := b.visit(filepath.Dir(file), filepath.Base(file)); err == nil {
			return b
		}
	}
	b.showError(b.visit(".", ""))
	return b
}

// visit lists the folder dir in the browser, and puts the cursor on the entry with the given name.
func (b *Browser) visit(dir, name string) error {
	listed, err := listFolder(dir, name)
	if err != nil {
		return err
	}
	b.folder = listed
	b.updatePreview()
	return nil
}

func (b *Browser) visitParent() { b.showError(b.visit(b.folder.parent())) }

// showError displays err under the summary of the problem. It does nothing if err is nil.
func (b *Browser) showError(err error) {
	if err != nil {
		b.errorText = err.Error()
	}
}

// updatePreview refreshes the preview by reading the start of the file under the cursor. It also updates
// b.isOnRecordings.
func (b *Browser) updatePreview() {
	b.preview = nil
	b.previewErr = nil
	current := b.folder.current()
	if !current.isFolder && current.name != "" && current.name != setup.RunFile {
		b.preview, b.previewErr = matfile.Peek(b.folder.currentPath())
	}
	isPlainFolder := current.isFolder && !current.isRunFolder && current.name != parentName
	b.isOnRecordings = b.previewIsRecording() || isPlainFolder && holdsRecordings(b.folder.currentPath())
}

// previewHasColumns reports whether the file under the cursor is a table with more than one column.
func (b *Browser) previewHasColumns() bool { return b.preview != nil && len(b.preview.Columns) > 1 }

// previewIsArchive reports whether the file under the cursor holds named arrays.
func (b *Browser) previewIsArchive() bool {
	return b.preview != nil && len(b.preview.Arrays) > 0 && b.preview.Arrays[0].Name != ""
}

// canTickColumns reports whether the user can choose which columns of the file under the cursor are coordinates.
// The file must be in use as the source or target points, and must have more than one column.
func (b *Browser) canTickColumns() bool {
	return b.previewHasColumns() && b.isCloud(b.folder.currentPath())
}

// openProblem opens the transport problem that the user has put together, and closes the browser. If a required
// file has not been chosen, the browser stays open and asks for that file.
func (b *Browser) openProblem() widget.Outcome {
	if missing := b.missingFileHint(); missing != "" {
		b.errorText = missing
		return widget.StayOpen
	}
	b.pane = nil
	b.open(b, b.spec)
	return widget.Close
}

// Refuse shows why the transport problem could not be opened. If the error suggests changing one of the browser's
// options, Refuse opens the options form. Refuse implements widget.InputDialog.
func (b *Browser) Refuse(err error) {
	form := b.optionsForm()
	suggested := suggestedFlags(err)
	isSuggested := func(field *widget.Field) bool { return slices.Contains(suggested, field.Name) }
	if !slices.ContainsFunc(form.Fields, isSuggested) {
		b.showError(err)
		return
	}
	form.Refuse(err)
	b.form = form
	b.formRetriesOpen = true
}

// suggestedFlags returns the flags that an error tells the user to add.
func suggestedFlags(err error) []string {
	if fileErr, ok := errors.AsType[*matfile.Error](err); ok {
		return fileErr.Flags
	}
	if inputErr, ok := errors.AsType[*model.InputError](err); ok && inputErr.Suggests != "" {
		return []string{inputErr.Suggests}
	}
	return nil
}

// Edit passes pasted text to the open form. If no form is open, the text is taken as a path to go to.
// It implements widget.InputDialog.
func (b *Browser) Edit(msg tea.Msg) {
	if b.form == nil {
		b.openPathForm()
	}
	b.form.Edit(msg)
}

// openPathForm opens the form in which the user types the path of a folder or a file.
func (b *Browser) openPathForm() {
	path := &widget.Field{
		Name:   "path",
		Label:  "path",
		Help:   "a folder or a file",
		IsPath: true,
		Value:  func() string { return "" },
	}
	b.form = &widget.Form{
		Title:  "go to",
		Fields: []*widget.Field{path},
		Submit: func(map[string]string) error { return b.goTo(typedPath(path.Text())) },
	}
	b.pane = nil
}

// typedPath converts text that was typed or pasted into a form to a file path. It expands a ~ to the home
// directory, whether the ~ is inside quotes or outside them.
func typedPath(text string) string {
	return widget.ExpandHome(matfile.PastedPath(widget.ExpandHome(strings.TrimSpace(text))))
}

// goTo moves the browser to a path that the user typed. The path may have the form FILE:NAME, which names one array
// or column in a file. For a data file, goTo also asks the user what the file holds, such as the cost matrix. It
// does not ask about a saved run or a recording.
func (b *Browser) goTo(path string) error {
	if path == "" {
		return nil
	}
	file := fileOf(path)
	info, err := os.Stat(file)
	if err != nil {
		return errors.New("there is no such file or folder")
	}
	// If the path is a folder of recordings, select it instead of entering it. The Enter key then opens all its
	// recordings.
	if info.IsDir() && holdsRecordings(file) {
		return b.visit(filepath.Dir(absolute(file)), filepath.Base(absolute(file)))
	}
	if info.IsDir() {
		return b.visit(file, "")
	}
	if err := b.visit(filepath.Dir(file), filepath.Base(file)); err != nil {
		return err
	}
	if file != path {
		b.pane = b.newRoleMenu(path, nil)
	} else if filepath.Base(file) != setup.RunFile && !b.isOnRecordings {
		b.chooseEntry("enter")
	}
	return nil
}
