package setup

import (
	"strconv"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/solver/recording"
	"sinkscope/ui/internal/words"
)

// This file describes what was inferred from a recording of a Sinkhorn layer, as flags and as sentences.

// Recorded is what is known about the recording that --load names.
type Recorded struct {
	// Inference holds the transport problem that was inferred from the recording. Where the user gave a flag, the
	// flag's value replaces the inferred value.
	*recording.Inference

	// Loop describes the layer's Sinkhorn loop, as identified by running candidate loops on the inferred problem.
	Loop *recording.Loop

	// BatchShape holds the batch's dimensions as the layer saw them.
	BatchShape []int

	// asLoaded is the Spec as it was just after loading: the user's flags, plus the settings inferred from the
	// recording.
	asLoaded Spec
	// unaided holds what the recording alone implies, without the user's flags. It is nil in two cases: the flags
	// override nothing, or the recording alone does not determine the transport problem.
	unaided *Recorded
	// usesFlags is true if the user's flags influenced the inference.
	usesFlags bool
}

// problemFlags returns the flags that reproduce the inferred total mass and the inferred dustbin (the extra point
// for unmatched mass).
func (r *Recorded) problemFlags() (flags []flagValue) {
	p := &r.Batch.Problem
	n, m := r.Batch.Item(0).Shape(model.Cost)
	if p.Dustbin != nil {
		flags = append(flags, flagValue{"dustbin", formatExact(*p.Dustbin)})
	}
	isPlainMatrix := p.Dustbin == nil && !r.Batch.HasPadding()
	switch {
	case p.MassOf != "":
		flags = append(flags, flagValue{"mass", string(p.MassOf)})
	case isPlainMatrix && p.Mass == float64(n):
		flags = append(flags, flagValue{"mass", string(model.RowCount)})
	case isPlainMatrix && p.Mass == float64(m):
		flags = append(flags, flagValue{"mass", string(model.ColCount)})
	case p.Mass != 0:
		flags = append(flags, flagValue{"mass", formatExact(p.Mass)})
	}
	return flags
}

// replayFlags returns the flags that describe the Sinkhorn loop which reproduces the recording. Call it only if
// such a loop was found, that is, if r.Loop.OutputFits is true.
func (r *Recorded) replayFlags() []flagValue {
	loop := r.Loop
	flags := []flagValue{{"order", string(loop.Order)}, {"iters", strconv.Itoa(loop.Iters)}}
	if loop.Method == solver.Implicit {
		flags = append(flags, flagValue{"method", string(loop.Method)})
	}
	if loop.Backprop != nil {
		flags = append(flags, flagValue{"backprop", strconv.Itoa(*loop.Backprop)})
	}
	return flags
}

// defaultLoopFlags returns the flags for the Sinkhorn loop that sinkscope runs on this recording by default.
// Normally that is the recorded loop. If the recording does not reveal an iteration count, the flags select a plain
// Sinkhorn loop that ends on the same side (rows or columns) as the recorded layer.
func (r *Recorded) defaultLoopFlags() []flagValue {
	if r.isContradicted() {
		return r.unaided.defaultLoopFlags()
	}
	loop := r.Loop
	flags := []flagValue{{"order", string(r.PlainOrder)}}
	if loop.OutputFits && (!loop.Converged || loop.Backprop != nil) {
		flags = r.replayFlags()
	}
	if r.Dtype == model.BFloat16 || r.Dtype == model.Float16 {
		flags = append(flags, flagValue{"dtype", string(r.Dtype)})
	}
	return flags
}

// isContradicted reports whether the user's flags contradict the recording. They do if the recorded output can be
// reproduced only by ignoring them. The user is then asking about a different problem or loop, for example by
// giving --eps to try a new ε.
func (r *Recorded) isContradicted() bool {
	return r.unaided != nil && r.unaided.Loop.OutputFits && !r.Loop.OutputFits
}

// Flags returns the command-line arguments that make "sinkscope grad" repeat the recorded loop, or nil if that loop
// was not recognised. The arguments work both with --load and with the recording's arrays given as separate files.
func (r *Recorded) Flags() (args []string) {
	if !r.Loop.Recognised {
		return nil
	}
	p := &r.Batch.Problem
	flags := append([]flagValue{{"eps", formatExact(p.Eps)}}, r.problemFlags()...)
	if r.Batch.HasPadding() {
		flags = append(flags, flagValue{"padded", "true"})
	}
	if p.Unbalanced() {
		flags = append(flags, flagValue{"rho", r.asLoaded.Rho})
	}
	flags = append(flags, r.replayFlags()...)
	if p.Loop.Relaxed() {
		flags = append(flags, flagValue{"omega", r.asLoaded.Omega})
		flags = append(flags, flagValue{"omega-after", strconv.Itoa(p.Loop.PlainIters())})
	}
	flags = append(flags, flagValue{"wrt", string(p.Data())})
	for _, flag := range flags {
		args = append(args, "--"+flag.name, flag.value)
	}
	return JoinAnswers(args)
}

// HasGradient reports whether the recording includes a finite gradient whose error can be measured.
func (r *Recorded) HasGradient() bool { return r.Grad.Cotangent != nil || r.Grad.LogCotangent != nil }

// Words returns a value whose methods describe the recording in English sentences.
func (r *Recorded) Words() words.Recorded {
	name := func(item int) string { return ItemName(r.BatchShape, item) }
	sentences := words.Recorded{Inference: r.Inference, Loop: r.Loop, ItemName: name}
	if r.isContradicted() {
		sentences.WithoutFlags = new(r.unaided.Words())
	}
	return sentences
}

// RecordingSentence returns text that says what was inferred from the recording. It returns "" if the problem does
// not come from a recording.
func (s *Setup) RecordingSentence() string {
	if s.Recorded == nil {
		return ""
	}
	sentences := s.Recorded.Words()
	// When advice is requested, the advice itself describes the Sinkhorn loop. Describe only the transport problem
	// here.
	if s.Spec.Advising {
		return sentences.Problem()
	}
	return words.Join(sentences.Problem(), sentences.ItsLoop())
}

// recordingNotices returns notices about the assumptions that were made in inferring the transport problem and the
// loop from a recording.
func (s *Setup) recordingNotices() []string {
	r := s.Recorded
	if r == nil {
		return nil
	}
	notices := r.Words().Notices()
	if r.BackwardNotFinite != nil && !s.Spec.Advising { // The advice already reports a non-finite gradient.
		notices = append(notices, DescribeNotFinite(r.BatchShape, r.BackwardNotFinite))
	}
	return notices
}

// IsAsRecorded reports whether the problem comes from a recording, and neither the problem nor the loop has been
// edited since loading. If so, the errors measured from the recording apply to this Setup.
func (s *Setup) IsAsRecorded() bool {
	if s.Recorded == nil {
		return false
	}
	for _, setting := range table {
		switch setting.Name {
		// Editing these settings does not count as a change to the recording. The caller checks separately whether --loss
		// replaces the recorded loss.
		case "item", "seed", "direction", "entry", "loss":
		default:
			if !setting.same(&s.Spec, &s.Recorded.asLoaded) {
				return false
			}
		}
	}
	return true
}
