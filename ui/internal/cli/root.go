package cli

import (
	"context"
	"runtime/debug"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"sinkscope/model"
	"sinkscope/presets"
	"sinkscope/solver"
	"sinkscope/ui/internal/dash"
	"sinkscope/ui/internal/setup"
)

// root returns the bare command, which opens the dashboard, with all the others under it.
// If the arguments start with a command's name, it spares the others their flags.
func (a *app) root(args ...string) *cobra.Command {
	root := &cobra.Command{
		Use:     "sinkscope",
		Version: version(),
		Long: `Sinkscope shows how Sinkhorn's algorithm for entropic optimal transport
converges, and how its derivative does. With no command it opens the dashboard
or, without a terminal, prints the report of "run".`,
		Example: `  sinkscope
  sinkscope --preset clusters --paused
  sinkscope --like gumbel --scores logits.npy
  sinkscope advise --like gumbel --scores logits.npy
  sinkscope run --cost cost.csv --eps 0.05 --wrt a
  sinkscope grad --source x.csv --target y.csv --wrt source --iters 100`,
		Args:                       noArguments,
		SilenceErrors:              true,
		SilenceUsage:               true,
		SuggestionsMinimumDistance: 2,
	}
	root.SetOut(a.stdout)
	root.SetFlagErrorFunc(explainFlagError)
	root.SetUsageFunc(usage)
	commands := []namedCommand{
		{"advise", a.adviseCommand}, {"run", a.runCommand}, {"grad", a.gradCommand}, {"solve", a.solveCommand}, {"spectrum", a.spectrumCommand},
		{"sweep", a.sweepCommand}, {"figure", a.figureCommand}, {"check", a.checkCommand}, {"presets", a.presetsCommand},
	}
	if named := slices.IndexFunc(commands, func(c namedCommand) bool { return len(args) > 0 && c.name == args[0] }); named >= 0 {
		root.AddCommand(commands[named].build())
		return root
	}
	if slices.Equal(args, []string{"--version"}) {
		return root
	}
	for _, c := range commands {
		root.AddCommand(c.build())
	}
	a.addDashboard(root)
	return root
}

type namedCommand struct {
	name  string
	build func() *cobra.Command
}

// A job is a command that works on a problem.
type job interface {
	// prepare checks the job's flags before any long work, and may adjust what is built.
	prepare(spec *setup.Spec) error
	compute(ctx context.Context, s *setup.Setup) (report, error)
}

// bind gives cmd the flags of a problem and of the format, and has it perform j.
// gradientFlags are those of setup.GradientFlags that it takes. A job that takes
// no loss is given one item of a batch.
func (a *app) bind(cmd *cobra.Command, j job, gradientFlags ...string) *cobra.Command {
	a.formatFlag(cmd)
	readSpec := problemFlags(cmd, gradientFlags...)
	cmd.Args = noArguments
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		spec, err := readSpec()
		if err != nil {
			return err
		}
		spec.NoGradient = !slices.Contains(gradientFlags, "loss")
		return a.perform(cmd.Context(), j, spec)
	}
	return cmd
}

func (a *app) perform(ctx context.Context, j job, spec setup.Spec) error {
	if err := j.prepare(&spec); err != nil {
		return err
	}
	s, err := setup.Build(spec, a.stdin)
	if err != nil {
		return err
	}
	a.stderr.say(s.Notices...)
	ctx = a.stderr.watch(ctx)
	defer a.stderr.rest()
	if spec.NoGradient {
		if s, err = s.PickItem(ctx); err != nil {
			return err
		}
	}
	if a.format != formatText { // text has them under its title
		a.stderr.say(slices.DeleteFunc([]string{itemSentence(s), s.LikeSentence}, func(sentence string) bool { return sentence == "" })...)
	}
	result, err := j.compute(ctx, s)
	a.stderr.rest()
	if result == nil {
		return s.Locate(err)
	}
	// A report that comes with an error could not be saved, and is all the more worth printing.
	if printErr := a.print(result); err == nil {
		err = printErr
	}
	a.stderr.sayTime()
	return err
}

func problemFlags(cmd *cobra.Command, gradientFlags ...string) func() (setup.Spec, error) {
	cmd.Flags().SortFlags = false
	readSpec := setup.Flags(cmd.Flags(), gradientFlags...)
	for flag, choices := range map[string][]string{
		"preset": column(presets.Catalogue(), func(preset presets.Preset) string { return preset.Name }),
		"metric": names(model.Metrics()), "wrt": names(model.AllParams()), "reference": names(model.References()),
		"like": setup.LikeNames(), "order": names(model.Orders()), "dtype": names(model.Dtypes()), "domain": names(model.Domains()),
		"loss": names(setup.Losses()), "method": names(solver.Methods()),
	} {
		complete(cmd, flag, choices)
	}
	return readSpec
}

func noArguments(cmd *cobra.Command, args []string) error {
	switch {
	case len(args) == 0:
		return nil
	case cmd.HasParent():
		return usagef("unexpected %q: values follow flags, as in --cost FILE; see %s --help", args[0], cmd.CommandPath())
	}
	if meant := cmd.SuggestionsFor(args[0]); len(meant) > 0 {
		return usagef("%q is not a command; did you mean %s?", args[0], meant[0])
	}
	return usagef("%q is not a command, and files follow flags, as in --cost FILE; see sinkscope --help", args[0])
}

func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

// addDashboard has root open the dashboard or, where there is no terminal or a
// format is asked for, do what run does.
func (a *app) addDashboard(root *cobra.Command) {
	options := dash.Options{Tol: dash.DefaultTol}
	flags := root.Flags()
	flags.BoolVar(&options.Paused, "paused", false, "start paused")
	countFlag(root, &options.At, "at", 0, mostIterations, "start paused at iteration `K`")
	flags.BoolVar(&options.Mouse, "mouse", false, "use the mouse for tabs, zoom and the cursor")
	flags.BoolVar(&options.Light, "light", false, "use colours for a light background")
	flags.BoolVar(&options.Braille, "braille", false, "draw finer curves, if the font has braille")
	tolFlag(root, &options.Tol, "count the iterations to this relative `ERROR`; 0 is the rounding floor")
	a.formatFlag(root)
	readSpec := problemFlags(root, setup.GradientFlags()...)
	root.RunE = func(cmd *cobra.Command, _ []string) error {
		spec, err := readSpec()
		if err != nil {
			return err
		}
		if !isTerminal(a.stdout) || flags.Changed("format") {
			run := newRun(a, cmd)
			if flags.Changed("tol") {
				run.settings.Tol = options.Tol
			}
			if flags.Changed("at") {
				spec.Iters = strconv.Itoa(options.At)
			}
			spec.NoGradient = true
			return a.perform(cmd.Context(), run, spec)
		}
		options.Paused, options.TolIsGiven = options.Paused || flags.Changed("at"), flags.Changed("tol")
		s, err := setup.Build(spec, a.stdin)
		if err != nil {
			return err
		}
		a.stderr.say(s.Notices...)
		return s.Locate(a.uninterrupted(func() error { return dash.Run(cmd.Context(), s, options) }))
	}
}
