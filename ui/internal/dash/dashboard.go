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

// frameInterval is the least time between two looks at the run.
const frameInterval = 30 * time.Millisecond

// dashboard is the root model.
type dashboard struct {
	view.Scene
	runner *live.Runner
	wanted setup.Spec   // the problem on show, or the one being opened
	files  *setup.Setup // the last that was the user's own

	readings int // how often the browser has had files read

	width, height int
	profile       colorprofile.Profile
	dark          bool
	darkIsChosen  bool // by the user, so the terminal's answer does not count
	mouse         bool

	views []view.View
	tab   int      // the index of the view on show
	held  []string // keys that the view is not ready for

	dialog     widget.Dialog
	submitted  widget.Asker // comes back if the problem that it asked for is refused
	flash      flash
	commands   []tea.Cmd // for Update to return
	saves      sync.WaitGroup
	cancelSave context.CancelFunc // of the latest
	fatal      error
}

// flash is a message that stays until the next key.
type flash struct {
	text    string
	isError bool
}

type tickMsg struct{}

// resumedMsg ends a suspension, with the reason if there was none.
type resumedMsg struct{ err error }

var errNoJobControl = errors.New("there is no shell with job control to return to")

func newDashboard(ctx context.Context, problem *setup.Setup, options Options) *dashboard {
	d := &dashboard{
		wanted: problem.Spec, views: newViews(), mouse: options.Mouse,
		dark: !options.Light && !environmentIsLight(), darkIsChosen: options.Light,
	}
	d.Spectra, d.Braille = new(view.Spectra), options.Braille
	d.Host, d.TolIsChosen = d, options.TolIsGiven || options.Tol != DefaultTol
	d.runner = live.NewRunner(ctx, problem, live.Controls{
		Goal:    max(0, min(options.At, live.MaxK)),
		Playing: !options.Paused && options.At <= 0,
		Tol:     options.Tol,
	})
	d.poll()
	return d
}

// environmentIsLight reads the hint left by terminals that answer no query.
func environmentIsLight() bool {
	colours := os.Getenv("COLORFGBG")
	return strings.HasSuffix(colours, ";15") || strings.HasSuffix(colours, ";7")
}

func (d *dashboard) shown() view.View { return d.views[d.tab] }

// shownTol returns the tolerance of the view on show.
func (d *dashboard) shownTol() float64 {
	if tolerant, ok := d.shown().(view.Tolerant); ok {
		return tolerant.Tol(d.Scene)
	}
	return d.Tol
}

// Init implements tea.Model.
func (d *dashboard) Init() tea.Cmd {
	return tea.Batch(tea.RequestBackgroundColor, d.tick(0))
}

// tick comes when the runner has news, so an idle dashboard does nothing at all.
func (d *dashboard) tick(after time.Duration) tea.Cmd {
	runner := d.runner
	return func() tea.Msg {
		time.Sleep(after)
		if !runner.Wait() {
			return nil
		}
		runner.Linger()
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
		if f, ok := d.dialog.(widget.Asker); ok {
			f.Edit(msg)
		}
	case tea.MouseMsg:
		d.point(msg)
	case tea.WindowSizeMsg:
		d.width, d.height = msg.Width, msg.Height
		d.Room = roomIn(msg.Width, msg.Height)
	case tea.ColorProfileMsg:
		d.profile = msg.Profile
	case tea.BackgroundColorMsg:
		if !d.darkIsChosen {
			d.dark = msg.IsDark()
		}
	case resumedMsg:
		if msg.err != nil {
			d.flash = flash{"Not suspended: " + msg.err.Error() + ".", true}
		}
	case savedMsg:
		d.saved(msg)
	}
	d.poll()
	commands := d.commands
	d.commands = nil
	return d, tea.Batch(commands...)
}

func (d *dashboard) send(command tea.Cmd) { d.commands = append(d.commands, command) }

// poll takes the latest snapshot, and starts the work that the view needs for it.
func (d *dashboard) poll() {
	snapshot, refusal := d.runner.Poll()
	d.Snapshot, d.Theme = snapshot, chart.NewTheme(d.profile, d.dark)
	d.concludeOpen(refusal)
	d.keepFiles()
	if d.fatal = d.runner.Fault(); d.fatal != nil {
		d.send(tea.Quit)
		return
	}
	d.Remember()
	for _, v := range d.views {
		if follower, ok := v.(view.Follower); ok {
			follower.Follow(d.Scene)
		}
	}
	if d.State != nil && !d.Opening {
		d.shown().Refresh(d.Scene)
		if len(d.held) > 0 {
			d.releaseKeys()
			d.shown().Refresh(d.Scene)
		}
	}
}

// concludeOpen ends a change of problem, once it is accepted or refused.
func (d *dashboard) concludeOpen(refusal error) {
	if d.Opening {
		return
	}
	asker := d.submitted
	d.wanted, d.submitted = d.Setup.Spec, nil
	switch {
	case refusal == nil:
		d.opened(asker)
	case asker != nil && (d.dialog == nil || d.dialog == widget.Dialog(asker)):
		asker.Refuse(refusal)
		d.dialog = asker
	default:
		d.flash = flash{refusal.Error(), true}
	}
}

// open moves on to the problem that spec describes.
func (d *dashboard) open(spec setup.Spec) {
	base := d.baseFor(spec)
	d.wanted, d.submitted = spec, nil
	d.runner.Open(func() (*setup.Setup, error) { return base.With(spec) })
}

func (d *dashboard) show(tab int) {
	if tab != d.tab {
		d.shown().Leave()
		d.tab, d.held = tab, nil
	}
}

// View implements tea.Model. It changes nothing.
func (d *dashboard) View() tea.View {
	c, _ := d.draw()
	v := tea.NewView(c.String())
	v.AltScreen = true
	if d.mouse {
		v.MouseMode = tea.MouseModeCellMotion
	}
	return v
}
