package cli

import (
	"errors"
	"io"

	"github.com/spf13/cobra"

	"sinkscope/solver"
	"sinkscope/ui/internal/setup"
)

// This file holds what the advise command does differently for a recording, which is a file of data captured from
// the user's own Sinkhorn layer.

// checkRecordingFlags returns an error if the input is a recording of the user's layer, and the flags ask for a
// gradient that was not recorded. It also warns about flags that cannot change the recorded errors.
func (j *adviseJob) checkRecordingFlags(s *setup.Setup) error {
	if s.Recorded == nil {
		return nil
	}
	if !s.JudgesRecording() {
		return usagef("advise measures the gradient that was recorded, which is that of the layer's own loss with " +
			"respect to its input; leave out --loss, --cotangent, --log-cotangent, --batch-weights and --wrt, " +
			"or give them to grad")
	}
	if spec := j.userSpec; spec.Iters+spec.Backprop+string(spec.Method) != "" {
		j.stderr.say("the errors are measured from the recording, so --iters, --method and --backprop do not " +
			"change them; to try another loop on this data, give those flags to grad")
	}
	return nil
}

// recordingFields returns the JSON field "recording", which describes the problem and the loop that were inferred
// from a recording of the user's layer. It returns nil if the input is not a recording.
func recordingFields(s *setup.Setup) object {
	r := s.Recorded
	if r == nil {
		return nil
	}
	p, loop := &r.Batch.Problem, r.Loop
	hasCount := loop.OutputFits && !loop.Converged
	var dustbin any
	if p.Dustbin != nil {
		dustbin = *p.Dustbin
	}
	var backprop any
	if loop.Backprop != nil {
		backprop = *loop.Backprop
	}
	return object{{"recording", object{
		{"input", r.Words().Input()},
		{"eps", p.Eps},
		{"dustbin", dustbin},
		{"log_output", r.LogOutput},
		{"dtype", string(r.Dtype)},
		{"recognised", loop.Recognised},
		{"output_fits", loop.OutputFits},
		{"converged", loop.Converged},
		{"order", known(string(loop.Order), hasCount)},
		{"iterations", known(loop.Iters, hasCount)},
		{"iterations_range", known([]int{loop.MinIters, loop.MaxIters}, hasCount && loop.MinIters != loop.MaxIters)},
		{"method", known(string(loop.Method), loop.Method != "")},
		{"backprop", backprop},
		{"flags", known(r.Flags(), loop.Recognised)},
	}}}
}

// reportNotFinite wraps cmd so that it prints a report, instead of returning an error, when a recording of the
// user's layer has a NaN in its forward pass. Such a NaN is a finding about the layer, and does not mean that the
// file is invalid.
func (a *app) reportNotFinite(cmd *cobra.Command) {
	run := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		err := run(cmd, args)
		fault, ok := errors.AsType[*setup.RecordingError](err)
		if !ok || fault.Fault != setup.NotFinite {
			return err
		}
		report := notFiniteReport("The recording " + setup.Clean(fault.File) + " is not finite: " + fault.Reason + ".")
		a.status = exitNotConverged
		if a.format != formatText {
			a.stderr.say(string(report))
		}
		return a.print(report)
	}
}

// notFiniteReport is the sentence that says where a NaN arose in a recording's forward pass.
type notFiniteReport string

func (r notFiniteReport) text(p *page) {
	p.paragraph(string(r), "No error can be measured. For advice, load the last recording before this one.")
}

func (r notFiniteReport) json() object {
	breakdown := object{
		{"status", string(solver.NotFinite)}, {"iteration", nil}, {"pass", "forward"}, {"reason", string(r)},
	}
	now := object{
		{"iterations", nil}, {"plan_error", nil}, {"gradient_error", nil}, {"met", false}, {"breakdown", breakdown},
	}
	return object{{"verdict", string(r)}, {"decision", nil}, {"now", now}, {"options", []object{}}, {"recording", nil}}
}

// csv writes nothing. The CSV output of the advise command has one row per suggested option, and this report has no
// options.
func (notFiniteReport) csv(io.Writer) error { return nil }
