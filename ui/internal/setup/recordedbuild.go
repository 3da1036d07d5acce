package setup

import (
	"context"
	"errors"
	"io"
	"path/filepath"
	"strconv"
	"strings"

	"sinkscope/model"
	"sinkscope/solver/recording"
	"sinkscope/ui/internal/matfile"
)

// This file turns a recording of a Sinkhorn layer into a Setup. The inferred problem and loop are stored as a saved
// run. Flags, edits and saving then work on a recording just as they do on any other saved run.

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
