package cli

import (
	"github.com/spf13/cobra"

	"sinkscope/ui/internal/dash"
	"sinkscope/ui/internal/setup"
)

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
	tolFlag(root, &options.Tol, "count the iterations to this relative `ERROR`")
	a.formatFlag(root)
	readSpec := problemFlags(root)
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
				run.settings.Iters, run.settings.Fixed = options.At, true
			}
			return a.perform(cmd.Context(), run, spec)
		}
		options.Paused = options.Paused || flags.Changed("at")
		s, err := setup.Build(spec, a.stdin)
		if err != nil {
			return err
		}
		a.stderr.say(s.Notices...)
		return s.Locate(a.uninterrupted(func() error { return dash.Run(cmd.Context(), s, options) }))
	}
}
