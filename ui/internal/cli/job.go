package cli

import (
	"context"
	"slices"

	"github.com/spf13/cobra"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/ui/internal/recordings"
	"sinkscope/ui/internal/setup"
)

// job is the work that a subcommand does on a transport problem.
type job interface {
	// prepare checks the command's flags before any long work starts. It may change spec, from which the problem
	// is then built.
	prepare(spec *setup.Spec) error
	// compute does the work and returns the report. If the work succeeded but a file could not be saved, it returns
	// both the report and an error.
	compute(ctx context.Context, s *setup.Setup) (report, error)
}

// bindJob makes cmd run the job j, and returns cmd. It adds --format and the flags that describe a transport
// problem. It also adds the flags named in gradientFlags, which must be a subset of setup.GradientFlags.
//
// The job receives a whole batch of problems only if gradientFlags includes "loss". Otherwise it receives one
// problem of the batch.
func (a *app) bindJob(cmd *cobra.Command, j job, gradientFlags ...string) *cobra.Command {
	a.addFormatFlag(cmd)
	readSpec := addProblemFlags(cmd, gradientFlags...)
	cmd.Args = rejectArguments
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		spec, err := readSpec()
		if err != nil {
			return err
		}
		spec.NoGradient = !slices.Contains(gradientFlags, "loss")
		return a.performJob(cmd.Context(), j, spec)
	}
	return cmd
}

// addProblemFlags adds the flags that describe a problem, with shell completion for their values.
// It returns a function that reads the flags after they have been parsed.
func addProblemFlags(cmd *cobra.Command, gradientFlags ...string) func() (setup.Spec, error) {
	cmd.Flags().SortFlags = false
	readSpec := setup.Flags(cmd.Flags(), gradientFlags...)
	for _, setting := range setup.Settings() {
		if setting.Choices != nil {
			complete(cmd, setting.Name, setting.Choices)
		}
	}
	return readSpec
}

// stepSettings returns the settings that change how a Sinkhorn iteration is computed, such as --order and --omega.
// These settings have no effect on the converged plan.
func stepSettings() []*setup.Setting {
	var settings []*setup.Setting
	for _, setting := range setup.Settings() {
		if setting.PartOfLoop && setting.Phrase != nil {
			settings = append(settings, setting)
		}
	}
	return settings
}

// performJob builds the problem that spec describes, runs the job on it, and prints the job's report.
func (a *app) performJob(ctx context.Context, j job, spec setup.Spec) error {
	if err := j.prepare(&spec); err != nil {
		return err
	}
	if recordings.IsFolder(spec.Load) {
		return a.performOnFolder(ctx, j, spec)
	}
	s, err := setup.Build(spec, a.stdin)
	if err != nil {
		return err
	}
	a.stderr.say(s.Notices...)
	ctx = a.stderr.startProgress(ctx)
	defer a.stderr.stopProgress()
	if spec.NoGradient {
		s, err = s.PickItem(ctx)
		if err != nil {
			return err
		}
	}
	// These sentences say which batch item, recording and published loop are in use. A text report prints them under
	// its title. JSON and CSV have no place for them, so they go to standard error.
	if a.format != formatText {
		for _, sentence := range []string{itemSentence(s), s.RecordingSentence(), s.LikeSentence} {
			if sentence != "" {
				a.stderr.say(sentence)
			}
		}
	}
	result, err := j.compute(ctx, s)
	a.stderr.stopProgress()
	if result == nil {
		return s.Locate(err)
	}
	// The report is printed even if saving failed, so that the user does not lose the result.
	printErr := a.print(result)
	a.stderr.sayElapsedTime()
	if err != nil {
		return err
	}
	return printErr
}

// newSolver returns a solver, and the solver's notes about the problem. It also prints the notes to standard error.
func (a *app) newSolver(ctx context.Context, p *model.Problem, t model.Tangent) (*solver.Solver, []string, error) {
	sol, err := solver.NewContext(ctx, p, t)
	if err != nil {
		return nil, nil, err
	}
	notes := sol.Notes()
	a.stderr.say(notes...)
	return sol, notes, nil
}

// saveFile runs the given function to save a file, and then tells the user that the file was saved. An interrupt
// cannot cut the save short.
func (a *app) saveFile(out output, save func() error) error {
	if err := a.uninterrupted(save); err != nil {
		return err
	}
	a.stderr.say("saved " + out.path)
	return nil
}

// requireConverged makes the program exit with the status exitNotConverged, unless the solver has converged.
func (a *app) requireConverged(status solver.Status) {
	if status != solver.Converged {
		a.status = exitNotConverged
	}
}
