package dash

import (
	"context"
	"errors"
	"os"
	"strings"
	"sync"
	"time"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/colorprofile"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/setup"
)

// frameInterval is the shortest time between two redraws that are triggered by the solver's progress.
const frameInterval = 30 * time.Millisecond

// dashboard is the root model of the Bubble Tea program.
type dashboard struct {
	view.Scene
	runner *live.Runner
	// requested holds the settings of the transport problem that is being loaded. When nothing is loading, it holds
	// the settings of the problem on the screen.
	requested setup.Spec
	userFiles *setup.Setup // This is the latest problem that came from the user's files instead of a preset.
	folder    *openFolder  // This is nil unless a folder of recordings is open.

	// readCount counts the file browser's requests to read files from disk again. Each request copies readCount into
	// its Spec. This makes the Spec differ from all earlier ones, so no data from an earlier read is reused.
	readCount int

	width, height int
	profile       colorprofile.Profile
	dark          bool
	// darkIsChosen is true if the user chose the colour scheme. The background colour that the terminal reports is
	// then ignored.
	darkIsChosen bool
	mouse        bool

	views      []view.View
	tab        int        // This is the index of the view on the screen.
	queuedKeys []keyPress // These keys were pressed before the view was ready for them.

	chosenAction *widget.Entry // This action was chosen on the help screen, and has not been run yet.
	lastAction   *widget.Entry // The help screen offers to repeat this action.

	dialog widget.Dialog
	// submitted is the dialog in which the user asked for the transport problem that is now loading. If loading fails,
	// the dialog is shown again.
	submitted widget.InputDialog
	flash     flash
	// seenNotes is the set of on-screen notes that count as read. A note counts as read once the user presses a key
	// after it appears.
	seenNotes map[string]bool

	commands   []tea.Cmd // The queued commands, which Update will return to Bubble Tea.
	saves      sync.WaitGroup
	cancelSave context.CancelFunc // This function cancels the most recent save or export.
	fatal      error              // fatal, if it is not nil, is an internal error that ends the program.
}

// flash is a message that stays on the screen until the next key press.
type flash struct {
	text    string
	isError bool
}

func (d *dashboard) showError(text string) { d.flash = flash{text: text, isError: true} }

// tickMsg tells the dashboard that the run or a background job has something new to show.
type tickMsg struct{}

// resumedMsg arrives when the program continues after Ctrl-Z. Its error is set if the program could not be suspended.
type resumedMsg struct{ err error }

var errNoJobControl = errors.New("there is no shell with job control to return to")

func newDashboard(ctx context.Context, problem *setup.Setup, options Options) *dashboard {
	d := &dashboard{
		requested:    problem.Spec,
		views:        newViews(),
		seenNotes:    map[string]bool{},
		mouse:        options.Mouse,
		dark:         !options.Light && !environmentIsLight(),
		darkIsChosen: options.Light,
	}
	d.Scene = view.Scene{
		Spectra:     new(view.Spectra),
		Braille:     options.Braille,
		Host:        d,
		TolIsChosen: options.TolIsGiven || options.Tol != DefaultTol,
	}
	d.runner = live.NewRunner(ctx, problem, live.Controls{
		Goal:    max(0, min(options.At, live.MaxK)),
		Playing: !options.Paused && options.At <= 0,
		Tol:     options.Tol,
	})
	d.poll()
	return d
}

// environmentIsLight reports whether the variable COLORFGBG names a white or light grey background.
// Some terminals set that variable but do not answer a query for their background colour.
func environmentIsLight() bool {
	colours := os.Getenv("COLORFGBG")
	return strings.HasSuffix(colours, ";15") || strings.HasSuffix(colours, ";7")
}

// Init implements tea.Model.
func (d *dashboard) Init() tea.Cmd {
	return tea.Batch(tea.RequestBackgroundColor, d.tick(0))
}

// tick returns a Bubble Tea command that sleeps for the given delay, and then waits until the background solver has
// something new to show. There is no periodic timer, so an idle dashboard uses no processor time.
func (d *dashboard) tick(delay time.Duration) tea.Cmd {
	runner := d.runner
	return func() tea.Msg {
		time.Sleep(delay)
		if !runner.Wait() {
			return nil
		}
		runner.WaitForStartUp()
		return tickMsg{}
	}
}

// Update implements tea.Model.
func (d *dashboard) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	switch msg := msg.(type) {
	case tickMsg:
		d.send(d.tick(frameInterval))
	case tea.KeyPressMsg:
		d.press(msg)
	case tea.PasteMsg:
		if form, ok := d.dialog.(widget.TextDialog); ok {
			form.Edit(msg)
		}
	case tea.MouseMsg:
		d.handleMouse(msg)
	case tea.WindowSizeMsg:
		d.width, d.height = msg.Width, msg.Height
		d.ViewSize = viewSize(msg.Width, msg.Height)
	case tea.ColorProfileMsg:
		d.profile = msg.Profile
	case tea.BackgroundColorMsg:
		if !d.darkIsChosen {
			d.dark = msg.IsDark()
		}
	case resumedMsg:
		if msg.err != nil {
			d.showError("Not suspended: " + msg.err.Error() + ".")
		}
	case savedMsg:
		d.reportSave(msg)
	}
	d.poll()
	commands := d.commands
	d.commands = nil
	return d, tea.Batch(commands...)
}

// send queues a command, which Update hands to Bubble Tea when it returns.
func (d *dashboard) send(command tea.Cmd) { d.commands = append(d.commands, command) }

// poll fetches the latest snapshot of the run from the background solver. It then starts any background work that
// the current view needs in order to show that snapshot.
func (d *dashboard) poll() {
	snapshot, openErr := d.runner.Poll()
	d.Snapshot = snapshot
	d.hideOutdatedRun()
	d.Theme = chart.NewTheme(d.profile, d.dark)
	if !d.Opening {
		d.finishOpening(openErr)
	}
	d.keepFiles()
	d.fatal = d.runner.FatalError()
	if d.fatal != nil {
		d.send(tea.Quit)
		return
	}
	d.Remember()
	for _, v := range d.views {
		if follower, ok := v.(view.Follower); ok {
			follower.Follow(d.Scene)
		}
	}
	d.openSuggestedRecording()
	if d.State == nil || d.Opening {
		return
	}
	d.currentView().Refresh(d.Scene)
	if len(d.queuedKeys) > 0 {
		d.deliverQueuedKeys()
		d.currentView().Refresh(d.Scene)
	}
}

// open starts to replace the current problem with the problem that spec describes.
func (d *dashboard) open(spec setup.Spec) {
	base := d.baseFor(spec)
	d.requested = spec
	d.submitted = nil
	d.runner.Open(func() (*setup.Setup, error) { return base.With(spec) })
}

// finishOpening handles the outcome of an attempt to open a new transport problem. err is the reason for a failure,
// or nil on success. The error is shown in the dialog that made the request, unless the user has since opened
// another dialog.
func (d *dashboard) finishOpening(err error) {
	requester := d.submitted
	d.submitted = nil
	d.requested = d.Setup.Spec
	d.noteOpening(err)
	switch {
	case err == nil:
		d.suggestNextKey(requester)
	case requester != nil && (d.dialog == nil || d.dialog == widget.Dialog(requester)):
		requester.Refuse(err)
		d.dialog = requester
	default:
		d.showError(err.Error())
	}
}

// View implements tea.Model. It does not change any state.
func (d *dashboard) View() tea.View {
	screen, _ := d.draw()
	v := tea.NewView(screen.String())
	v.AltScreen = true
	if d.mouse {
		v.MouseMode = tea.MouseModeCellMotion
	}
	return v
}
