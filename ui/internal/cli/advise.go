package cli

import (
	"context"
	"slices"

	"github.com/spf13/cobra"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/solver/advice"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

func (a *app) adviseCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "advise",
		Short: "Say whether your gradient is right, and what to change",
		Long: `Compare the gradient of your loop with the exact gradient, and find the fastest
way to bring it within --tol: more or fewer iterations, another method,
over-relaxation, a shorter backward pass or a larger ε. Each suggestion has
spare iterations, in case your next batch is harder. The exit status is 3 if
your current loop misses the tolerance.

A recording is a saved call of your own layer; see "sinkscope recorder --help".
With --load, this command checks one recording or a folder of them. The exit
status is 2 if some recording could not be judged and all the others pass.

The flags of "sinkscope grad" work here too. With --scores, the default loss is
random and linear. To check only the plan and no gradient, give "--loss none".`,
		Example: `  sinkscope advise --load recordings
  sinkscope advise --like gumbel --preset layer
  sinkscope advise --like swav --scores scores.npy --loss none
  sinkscope advise --like gumbel --scores logits.npy --cotangent w.npy
  sinkscope advise --source x.csv --target y.csv --iters 50 --tol 1e-3`,
	}
	j := &adviseJob{app: a, tol: defaultAdviceTol}
	numberFlag(cmd, &j.tol, "tol", func(tol float64) bool { return tol > 0 && tol < 1 },
		"a relative error between 0 and 1, such as 0.01",
		"`ERROR` largest relative error that you accept in the gradient")
	a.bindJob(cmd, j, setup.GradientFlags()...)
	a.reportNotFinite(cmd)
	cmd.Flag("method").Usage = "`NAME` how your gradient is computed: unrolled (default), implicit or envelope"
	cmd.Flag("wrt").Usage = "`NAME` parameter θ to differentiate with respect to: eps, a, b, cost, source, target, " +
		"scores, dustbin or rho (default: your scores, cost or source points)"
	return cmd
}

// defaultAdviceTol is the tolerance of the advice, unless --tol gives another.
const defaultAdviceTol = 0.01

type adviseJob struct {
	*app
	tol      float64
	userSpec setup.Spec // The flags as the user gave them, before any defaults were filled in.
}

func (j *adviseJob) prepare(spec *setup.Spec) error {
	if spec.Method == solver.AtLimit {
		return usagef("--method limit is the exact gradient, which needs no advice; " +
			"give your loop's method, or leave it out")
	}
	if spec.Loss == setup.NoLoss && (spec.Method != "" || spec.Backprop != "" || spec.Wrt != "") {
		j.stderr.say("--loss none judges the plan alone, so --method, --backprop and --wrt are not used")
	} else if spec.Direction != "" || spec.Entry != "" {
		j.stderr.say("advise weighs the whole gradient, so the direction of θ is not used")
	}
	spec.NoDirection = true
	spec.Advising = true
	j.userSpec = *spec
	return nil
}

func (j *adviseJob) compute(ctx context.Context, s *setup.Setup) (report, error) {
	if err := j.checkRecordingFlags(s); err != nil {
		return nil, err
	}
	_, settings := s.Advice(j.tol)
	r := &adviseReport{setup: s, defaultFlags: j.defaultFlags(s), choseTheta: j.userSpec.Wrt != ""}
	early := &earlyAdvice{sayNotes: j.stderr.say, say: j.stderr.sayEarly}
	result, err := s.Advise(ctx, settings, early.update)
	if err != nil {
		return nil, err
	}
	r.Adviser = result

	notes := result.Exact.Notes
	// If the gradient has vanished, the report's verdict already says so. The notes on the user's loop would only
	// repeat the verdict, so they are left out.
	if result.Now != nil && result.Obstacle != advice.Vanished {
		notes = slices.Concat(notes, result.Now.Notes)
	}
	j.stderr.say(notes...)
	r.notes = slices.Concat(result.ProblemNotes, notes)

	missesTolerance := result.Now != nil && !result.Met()
	if missesTolerance || result.Exact.Status != solver.Converged {
		j.status = exitNotConverged
	}
	return r, nil
}

// defaultFlags returns the --wrt and --loss flags that the user must pass to the grad command to reproduce the
// advise command's result. The flags are needed because the two commands have different defaults for the parameter
// θ and the loss.
func (j *adviseJob) defaultFlags(s *setup.Setup) []string {
	if s.Spec.Loss == setup.NoLoss || s.Recorded != nil {
		return nil
	}
	var flags []string
	if j.userSpec.Wrt == "" && s.Spec.Wrt != model.Scores {
		flags = append(flags, "--wrt", string(s.Spec.Wrt))
	}
	if j.userSpec.Loss == "" && s.Spec.Loss == setup.TypicalLoss {
		flags = append(flags, "--loss", string(s.Spec.Loss))
	}
	return flags
}

type adviseReport struct {
	words.Adviser
	setup        *setup.Setup
	notes        []string
	defaultFlags []string
	choseTheta   bool // choseTheta is true if the user chose the parameter θ with --wrt.
}

// pythonCode returns the lines of Python code that apply the advised change o, and a sentence that introduces them.
// `lines` is nil if the change cannot be written as a short snippet.
func (r *adviseReport) pythonCode(o advice.Option) (lead string, lines []string) {
	return r.setup.Program(r.Wrt).Code(o)
}

// checkingCommand returns the name of the subcommand with which the user can check an advised change. The user runs
// that subcommand with the original flags plus the flags for the change.
func (r *adviseReport) checkingCommand() string {
	// With a recording, the check must use grad. The advise command would measure the recorded file again instead of
	// the changed loop.
	if r.PlanOnly && r.Recorded == nil {
		return "advise"
	}
	return "grad"
}

// gradFlags returns the flags that apply the advised change o. To check the change, the user adds these flags to
// the original flags, and runs the subcommand that checkingCommand names.
func (r *adviseReport) gradFlags(o advice.Option) []string {
	return slices.Concat(r.defaultFlags, setup.OptionFlags(r.Given, o))
}
