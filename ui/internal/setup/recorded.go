package setup

import (
	"context"
	"errors"
	"io"
	"path/filepath"
	"strconv"
	"strings"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/solver/recording"
	"sinkscope/ui/internal/matfile"
	"sinkscope/ui/internal/words"
)

// This file turns a recording of a Sinkhorn layer into a Setup. The inferred problem and loop are stored as a saved
// run. Flags, edits and saving then work on a recording just as they do on any other saved run.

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

// Infer finds the transport problem that the recorded layer was solving. The flags in spec override what would be
// inferred. Errors caused by the recording, rather than by a flag, have the type *RecordingError.
func (f *RecordingFile) Infer(spec Spec) (*recording.Inference, error) {
	given, err := f.givenProblem(spec, nil, new(matfile.Reader))
	if err != nil {
		return nil, err
	}
	return f.infer(given)
}

// Build returns the Setup for this recording, without reading the file again. The result is the same as calling the
// package's function Build with --load set to the file.
func (f *RecordingFile) Build(ctx context.Context, spec Spec) (*Setup, error) {
	spec.Load = f.Path
	return build(spec, nil, &Setup{reader: new(matfile.Reader), opened: &openedRecording{file: f, ctx: ctx}})
}

// openedRecording passes an already loaded recording to build(), so that the file is not read again. ctx is the
// context for the Sinkhorn runs that identify the recorded loop.
type openedRecording struct {
	file *RecordingFile
	ctx  context.Context
}

// loadRecording reads the recording that --load names, and sets s.Recorded. It returns the inferred problem and
// loop in the form of a saved run.
func (s *Setup) loadRecording(stdin io.Reader, opened *openedRecording) (*savedRun, error) {
	if s.Spec.Preset != "" || s.Spec.N != 0 || s.Spec.M != 0 || s.Spec.Sample != 0 {
		return nil, badFlag("load", "a recording brings its own problem; leave out --preset, --n, --m and --sample")
	}
	if opened == nil {
		file, err := ReadRecording(s.Spec.Load)
		if err != nil {
			return nil, err
		}
		opened = &openedRecording{file: file, ctx: context.Background()}
	}
	f := opened.file
	given, err := f.givenProblem(s.Spec, stdin, s.reader)
	if err != nil {
		return nil, err
	}
	s.Recorded, err = f.recognise(opened.ctx, given)
	if err != nil {
		return nil, err
	}
	if s.Spec.overridesInference() {
		s.Recorded.usesFlags = true
		// Infer the problem again without the user's flags. That may be impossible, so an error is ignored.
		s.Recorded.unaided, _ = f.recognise(opened.ctx, model.Problem{})
	}
	run := f.runOf(s.Recorded)
	s.Recorded.asLoaded = run.complete(s.Spec)
	return run, opened.ctx.Err()
}

// overridesInference reports whether the user gave any flag that affects which problem or which Sinkhorn loop is
// inferred from a recording.
func (s Spec) overridesInference() bool {
	return s.Eps != 0 || s.Order != "" || s.Like+s.Mass+s.Dustbin+s.Rho+s.A+s.B+s.Omega != ""
}

// givenProblem returns a partial problem that holds only what the user's flags specify. Its other fields are left
// to be inferred from the recording.
func (f *RecordingFile) givenProblem(spec Spec, stdin io.Reader, reader *matfile.Reader) (model.Problem, error) {
	if !spec.overridesInference() {
		return model.Problem{}, nil
	}
	spec.X0 = ""
	s := &Setup{Spec: spec, reader: reader}
	s.saved = &savedRun{Scores: (*jsonMatrix)(f.Input), BatchShapes: shapes{}}
	s.saved.BatchShapes.set("scores", f.stackedShape())
	if err := s.readData(stdin); err != nil {
		return model.Problem{}, s.Locate(err)
	}
	b := s.data.batch()
	s.applySettings(b)
	given := b.Problem
	given.Eps = spec.Eps
	if eps, ok := s.like().EpsFor(b); ok && spec.Eps == 0 {
		given.Eps = eps
	}
	// The true numbers of rows and columns depend on the padding, which is not known yet. Keep --mass n or --mass m
	// symbolic until then.
	if count := model.Count(spec.Mass); count == model.RowCount || count == model.ColCount {
		given.Mass, given.MassOf = 0, count
	}
	return given, nil
}

// stackedShape returns the batch dimensions of the recording's arrays, or nil if the recording holds only one
// matrix.
func (f *RecordingFile) stackedShape() []int { return valueIf(f.Items > 1, f.BatchShape) }

func (f *RecordingFile) infer(given model.Problem) (*recording.Inference, error) {
	inf, err := recording.Infer(&f.Recording, given)
	if err == nil {
		return inf, nil
	}
	var fault *RecordingError
	notFinite, isNotFinite := errors.AsType[*recording.NotFiniteError](err)
	invalid, isInvalid := errors.AsType[*model.InputError](err)
	switch {
	case isNotFinite:
		fault = f.fault(NotFinite, "%s", DescribeNotFinite(f.BatchShape, notFinite))
	case isInvalid:
		return nil, f.fault(BadArrays, "%v", invalid)
	default:
		fault = f.fault(NoVerdict, "no verdict: %v", err)
	}
	fault.cause = err
	return nil, fault
}

// DescribeNotFinite returns text that says where in a recording a NaN arose. shape holds the batch's dimensions. If
// the batch has several items, the text also names the first affected item. The text has no final full stop.
func DescribeNotFinite(shape []int, err *recording.NotFiniteError) string {
	if itemCount(shape) == 1 {
		return err.Error()
	}
	return err.Error() + "; the first item that has it is " + ItemName(shape, err.Item)
}

func (f *RecordingFile) recognise(ctx context.Context, given model.Problem) (*Recorded, error) {
	inf, err := f.infer(given)
	if err != nil {
		return nil, err
	}
	loop, err := inf.Recognise(ctx)
	if err != nil {
		return nil, err
	}
	return &Recorded{Inference: inf, Loop: loop, BatchShape: f.BatchShape}, nil
}

// runOf converts a recording to a saved run. The run holds the inferred transport problem, the identified Sinkhorn
// loop, and the recorded gradient with respect to the layer's output.
func (f *RecordingFile) runOf(r *Recorded) *savedRun {
	b := r.Batch
	p := &b.Problem
	run := &savedRun{
		Name:         f.name(),
		Seed:         defaultSeed,
		Eps:          p.Eps,
		EpsRule:      "inferred from the recording",
		Wrt:          p.Data(),
		A:            p.A,
		B:            p.B,
		Flags:        map[string]string{},
		BatchShapes:  shapes{},
		FileDtype:    r.Dtype,
		Scores:       (*jsonMatrix)(p.Scores),
		Cost:         (*jsonMatrix)(p.Cost),
		Cotangent:    (*jsonMatrix)(r.Grad.Cotangent),
		LogCotangent: (*jsonMatrix)(r.Grad.LogCotangent),
	}
	for role, isStacked := range map[string]bool{
		string(p.Data()): true, "a": b.Stacked.A, "b": b.Stacked.B,
		"cotangent": run.Cotangent != nil, "log-cotangent": run.LogCotangent != nil,
	} {
		run.BatchShapes.set(role, valueIf(isStacked, f.stackedShape()))
	}
	// Save the ε that the recording implies when the user's flags are ignored. Clearing --eps in the editor then
	// restores this value.
	if r.unaided != nil {
		run.Eps = r.unaided.Batch.Problem.Eps
	}
	for _, flag := range append(r.problemFlags(), r.defaultLoopFlags()...) {
		run.Flags[flag.name] = flag.value
	}
	return run
}

// name returns the name to display for the recording, which is normally the file's name. If that name is just a
// call number, such as 100.npz, the name of the layer's folder is put in front.
func (f *RecordingFile) name() string {
	name := filepath.Base(f.Path)
	layer := filepath.Base(filepath.Dir(f.Path))
	if _, err := strconv.Atoi(strings.TrimSuffix(name, ".npz")); err == nil && layer != "." {
		name = layer + "/" + name
	}
	return Clean(name)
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
