package cli

import (
	"context"
	"runtime/debug"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"sinkscope/ui/internal/dash"
	"sinkscope/ui/internal/recordings"
	"sinkscope/ui/internal/setup"
)

// root returns the top-level command, which opens the dashboard and is the parent of all the other commands. If
// args names a subcommand, only that subcommand is built, so that the program starts quickly. For --version, no
// subcommand is built.
func (a *app) root(args ...string) *cobra.Command {
	root := &cobra.Command{
		Use:     "sinkscope",
		Version: version(),
		Long: `Sinkscope shows how Sinkhorn's algorithm for optimal transport converges, and
how its derivative converges. With no command, it opens a dashboard in which you
can step through the iterations. If its output is not a terminal, it acts as
"sinkscope run".`,
		Example: `  sinkscope
  sinkscope --n 200 --m 100 --eps 0.05 --paused
  sinkscope --source x.csv --target y.csv
  sinkscope advise --like gumbel --scores logits.npy`,
		Args:                       rejectArguments,
		SilenceErrors:              true,
		SilenceUsage:               true,
		SuggestionsMinimumDistance: 2,
	}
	root.SetOut(a.stdout)
	root.SetFlagErrorFunc(explainFlagError)
	addHelp(root)
	if slices.Equal(args, []string{"--version"}) {
		return root
	}
	for _, c := range a.subcommands() {
		if len(args) > 0 && args[0] == c.name {
			root.AddCommand(c.build())
			return root
		}
	}
	for _, c := range a.subcommands() {
		root.AddCommand(c.build())
	}
	addCompletion(root)
	a.addDashboard(root)
	return root
}

type subcommand struct {
	name  string
	build func() *cobra.Command
}

// subcommands lists the commands in the order in which --help shows them.
func (a *app) subcommands() []subcommand {
	return []subcommand{
		{"advise", a.adviseCommand},
		{"recorder", a.recorderCommand},
		{"run", a.runCommand},
		{"grad", a.gradCommand},
		{"solve", a.solveCommand},
		{"spectrum", a.spectrumCommand},
		{"sweep", a.sweepCommand},
		{"figure", a.figureCommand},
		{"check", a.checkCommand},
		{"presets", a.presetsCommand},
	}
}

// rejectArguments returns an error for any positional argument. It suggests a command if one has a similar name.
func rejectArguments(cmd *cobra.Command, args []string) error {
	switch {
	case len(args) == 0:
		return nil
	case cmd.HasParent():
		return usagef("%q needs a flag before it, as in --cost FILE; see %s --help",
			args[0], cmd.CommandPath())
	}
	if meant := cmd.SuggestionsFor(args[0]); len(meant) > 0 {
		return usagef("%q is not a command; did you mean %s?", args[0], meant[0])
	}
	return usagef("%q is not a command; if it is a file, put a flag such as --cost before it; see sinkscope --help",
		args[0])
}

func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

// addDashboard adds the dashboard's flags to root, and makes root open the dashboard.
// If there is no terminal, or if --format is given, root prints the report of the run command instead.
func (a *app) addDashboard(root *cobra.Command) {
	options := dash.Options{Tol: dash.DefaultTol}
	flags := root.Flags()
	flags.BoolVar(&options.Paused, "paused", false, "start paused, so that you can step with the n key")
	countFlag(root, &options.At, "at", 0, maxIterations, "`K` start paused at this iteration")
	flags.BoolVar(&options.Mouse, "mouse", false, "use the mouse to switch views, zoom and move the cursor")
	flags.BoolVar(&options.Light, "light", false, "use colours for a light background")
	flags.BoolVar(&options.Braille, "braille", false, "draw finer curves with braille characters, if your font has them")
	tolFlag(root, &options.Tol, countTolUsage)
	a.addFormatFlag(root)
	readSpec := addProblemFlags(root, setup.GradientFlags()...)
	root.RunE = func(cmd *cobra.Command, _ []string) error {
		spec, err := readSpec()
		if err != nil {
			return err
		}
		printsReport := !isTerminal(a.stdout) || flags.Changed("format")
		if printsReport && recordings.IsFolder(spec.Load) {
			return a.adviseInsteadOfDashboard(cmd, spec, options)
		}
		if printsReport {
			return a.runInsteadOfDashboard(cmd, spec, options)
		}
		options.Paused = options.Paused || flags.Changed("at")
		options.TolIsGiven = flags.Changed("tol")
		return a.openDashboard(cmd.Context(), spec, options)
	}
}

// runInsteadOfDashboard prints the report of the "run" subcommand instead of opening the dashboard. The dashboard's
// flag --at is treated as the subcommand's flag --iters.
func (a *app) runInsteadOfDashboard(cmd *cobra.Command, spec setup.Spec, options dash.Options) error {
	run := newRunJob(a, cmd)
	if cmd.Flags().Changed("tol") {
		run.settings.Tol = options.Tol
	}
	if cmd.Flags().Changed("at") {
		spec.Iters = strconv.Itoa(options.At)
	}
	spec.NoGradient = true
	return a.performJob(cmd.Context(), run, spec)
}

func (a *app) openDashboard(ctx context.Context, spec setup.Spec, options dash.Options) error {
	if recordings.CanFollow(spec.Load) {
		return a.openDashboardOnFolder(ctx, spec, options)
	}
	s, err := setup.Build(spec, a.stdin)
	if err != nil {
		return err
	}
	a.stderr.say(s.Notices...)
	// After an interrupt, the dashboard must be allowed to restore the terminal.
	err = a.uninterrupted(func() error { return dash.Run(ctx, s, options) })
	return s.Locate(err)
}
