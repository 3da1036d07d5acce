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

// This file turns a recording into a Setup. What is inferred takes the form of a saved run, so that flags, edits
// and saving treat a recording as they treat any other saved run.

// Recorded is what is known about the recording that --load names.
type Recorded struct {
	*recording.Inference // The user's flags have taken the place of what would be inferred.

	// Loop is what replaying the inferred problem has found.
	Loop *recording.Loop

	// BatchShape holds the batch's dimensions as the layer saw them.
	BatchShape []int

	// asLoaded is the Spec with which the recording was loaded, completed with what was inferred.
	asLoaded Spec
	// unaided is what the recording shows without the user's flags. It is nil if they override nothing,
	// or if the recording has no verdict without them.
	unaided *Recorded
	// usesFlags says that the user's flags had a part in the inference.
	usesFlags bool
}

// Infer finds the problem that the recorded layer was solving. The flags in spec override what would be inferred.
// An error that is about the recording, and not about a flag, is a *RecordingError.
func (f *RecordingFile) Infer(spec Spec) (*recording.Inference, error) {
	given, err := f.givenProblem(spec, nil, new(matfile.Reader))
	if err != nil {
		return nil, err
	}
	return f.infer(given)
}

// Build returns the Setup that Build would return for --load with this file, without reading the file again.
func (f *RecordingFile) Build(ctx context.Context, spec Spec) (*Setup, error) {
	spec.Load = f.Path
	return build(spec, nil, &Setup{reader: new(matfile.Reader), opened: &openedRecording{file: f, ctx: ctx}})
}

// openedRecording hands build a recording that has been read already, and the context in which to replay it.
type openedRecording struct {
	file *RecordingFile
	ctx  context.Context
}

// loadRecording reads the recording that the Spec names, sets s.Recorded, and returns what was inferred as a run.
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
		s.Recorded.unaided, _ = f.recognise(opened.ctx, model.Problem{}) // The flags may be what makes a verdict possible.
	}
	run := f.runOf(s.Recorded)
	s.Recorded.asLoaded = run.complete(s.Spec)
	return run, opened.ctx.Err()
}

// overridesInference reports whether any flag changes the problem that is inferred, or the loops that are replayed.
func (s Spec) overridesInference() bool {
	return s.Eps != 0 || s.Order != "" || s.Like+s.Mass+s.Dustbin+s.Rho+s.A+s.B+s.Omega != ""
}

// givenProblem returns a problem in which only the fields that the user's flags give are set.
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
	// The padding is not known yet, so a mass of n or m must stay a rule, and not become a number.
	if count := model.Count(spec.Mass); count == model.RowCount || count == model.ColCount {
		given.Mass, given.MassOf = 0, count
	}
	return given, nil
}

// stackedShape returns the batch shape of the recording's arrays, which is nil for a single item.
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

// DescribeNotFinite says where a NaN arose, and in which item of a batch of the given shape. It has no full stop.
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

// runOf returns the inferred problem, the recorded cotangent and the recognised loop as a saved run.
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
	if r.unaided != nil { // This ε is the one to go back to, if the editor clears --eps.
		run.Eps = r.unaided.Batch.Problem.Eps
	}
	for _, flag := range append(r.problemFlags(), r.defaultLoopFlags()...) {
		run.Flags[flag.name] = flag.value
	}
	return run
}

// name returns the file's name. If that is only the number of a call, the layer's folder comes before it.
func (f *RecordingFile) name() string {
	name := filepath.Base(f.Path)
	layer := filepath.Base(filepath.Dir(f.Path))
	if _, err := strconv.Atoi(strings.TrimSuffix(name, ".npz")); err == nil && layer != "." {
		name = layer + "/" + name
	}
	return Clean(name)
}

// problemFlags returns the flags that give the inferred mass and dustbin.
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

// replayFlags returns the flags of the replay that fits the recording. The output must fit.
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

// defaultLoopFlags returns the flags of the loop that the commands and the dashboard run unless told otherwise.
// If the recording shows no count, that is a plain loop which ends on the same side as the layer does.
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

// isContradicted reports whether a replay fits the output without the user's flags, and none fits with them.
// The flags then ask about another problem or loop than the recorded one, as --eps does to try another ε.
func (r *Recorded) isContradicted() bool {
	return r.unaided != nil && r.unaided.Loop.OutputFits && !r.Loop.OutputFits
}

// Flags returns the words of a command line with which grad repeats the recognised loop, or nil if there is none.
// They can follow --load, or the recording's arrays given as files.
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

// HasGradient reports whether the recording has a finite gradient to judge.
func (r *Recorded) HasGradient() bool { return r.Grad.Cotangent != nil || r.Grad.LogCotangent != nil }

// Words returns the sentences about the recording.
func (r *Recorded) Words() words.Recorded {
	name := func(item int) string { return ItemName(r.BatchShape, item) }
	sentences := words.Recorded{Inference: r.Inference, Loop: r.Loop, ItemName: name}
	if r.isContradicted() {
		sentences.WithoutFlags = new(r.unaided.Words())
	}
	return sentences
}

// RecordingSentence says what was inferred from the recording. It is empty if the problem comes from no recording.
func (s *Setup) RecordingSentence() string {
	if s.Recorded == nil {
		return ""
	}
	sentences := s.Recorded.Words()
	if s.Spec.Advising { // The verdict describes the loop.
		return sentences.Problem()
	}
	return words.Join(sentences.Problem(), sentences.ItsLoop())
}

// recordingNotices returns what the user should know about the assumptions that the inference made.
func (s *Setup) recordingNotices() []string {
	r := s.Recorded
	if r == nil {
		return nil
	}
	notices := r.Words().Notices()
	if r.BackwardNotFinite != nil && !s.Spec.Advising { // Advice has this in its verdict.
		notices = append(notices, DescribeNotFinite(r.BatchShape, r.BackwardNotFinite))
	}
	return notices
}

// IsAsRecorded reports whether the problem comes from a recording, and no edit has changed the problem or the loop
// since it was loaded. The errors that are measured from the recording then belong to this Setup.
func (s *Setup) IsAsRecorded() bool {
	if s.Recorded == nil {
		return false
	}
	for _, setting := range table {
		switch setting.Name {
		case "item", "seed", "direction", "entry", "loss": // The caller decides whether a loss has replaced the layer's.
		default:
			if !setting.same(&s.Spec, &s.Recorded.asLoaded) {
				return false
			}
		}
	}
	return true
}
