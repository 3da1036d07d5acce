package setup

import (
	"cmp"
	"io"
	"slices"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/ui/internal/matfile"
)

// Setup holds a validated transport problem, the direction in which its parameter θ is differentiated, and the
// messages to show the user about both. A Setup does not change once it is built. All its text is safe to show in a
// terminal.
type Setup struct {
	// Spec holds the user's flags, with the defaults of Wrt and Preset filled in. Preset is empty if the problem was
	// read from files.
	Spec Spec

	// Name is the name of the preset or of the files.
	Name string

	// Batch holds all the problems to be solved, which are called its items. Most batches have a single item.
	Batch *model.Batch

	// BatchShape holds the batch's dimensions before they were flattened. It is nil for a single problem.
	BatchShape []int

	// Item is the index of the displayed batch item, counted from 0.
	Item int

	// Slowest says that Item was picked because it has the smallest spectral gap.
	Slowest bool

	// Problem is the transport problem of the displayed batch item. Tangent is the derivative of that problem's inputs
	// when the parameter θ moves in the chosen direction.
	Problem *model.Problem
	Tangent model.Tangent

	// Grad describes how the user's code computes the gradient of its loss over the whole batch.
	Grad solver.GradSettings

	// HasK is true if the length of the user's loop is known, either from --iters or from --like.
	HasK bool

	// Like is the known Sinkhorn implementation that --like names, or nil.
	Like *solver.Like

	// LikeSentence tells the user what --like has set. It is empty without --like.
	LikeSentence string

	// FileDtype is the number format of the binary file that held the matrix or the source points. It is "" if they
	// did not come from a binary file.
	FileDtype model.Dtype

	// MaskFrom is the threshold at which a huge finite cost counts as a mask, that is, as a marker of padding. Costs ≥
	// MaskFrom are masks, and so are scores ≤ −MaskFrom. In Batch, the masks have been replaced by infinities.
	// MaskFrom is 0 unless --padded has turned masks into padding.
	MaskFrom float64

	// Direction describes, in words, the direction in which the parameter θ is differentiated.
	Direction string

	// EpsRule says how ε was computed from the cost. It is empty if a flag or a preset gave ε.
	EpsRule string

	// Notices say what was assumed or left out in reading the files.
	Notices []string

	// Dominant is set if one coordinate of the points makes up nearly all of the cost. Notices also reports it.
	Dominant *DominantCoordinate

	// SourceLabels and TargetLabels hold the names of the points. If the files gave no names, the list is normally
	// nil. With a dustbin (an extra point for unmatched mass), it instead holds an empty name for each point, followed
	// by the dustbin's label.
	SourceLabels, TargetLabels []string

	// Coordinates names the columns of the points. It is nil unless the files gave names.
	Coordinates []string

	// SourceRows and TargetRows are the points' row numbers in their files, counted from 1.
	// Each is nil unless rows were left out or labels repeat.
	SourceRows, TargetRows []int

	// K is the iteration at which a saved run was saved. It is set only just after that run is loaded, and is 0
	// otherwise.
	K int

	// Recorded holds what was inferred from a recorded call of a Sinkhorn layer. It is nil unless --load names such a
	// recording.
	Recorded *Recorded

	// opened holds a recording that has already been read. It is set only in a temporary Setup that passes the
	// recording to build().
	opened *openedRecording
	reader *matfile.Reader
	saved  *savedRun // nil unless the arrays come from a saved run
	data   *data
	// zero unless the matrix has rows or columns that hold only mask values, such as -1e9
	masked       model.MaskedPadding
	direction    direction
	cotangent    cotangent
	batchWeights *matfile.Array // nil unless a file gave the batch's weights
}

// Build returns the Setup for the problem that spec describes. It reads the problem from files or generates it from
// a preset. The file name "-" reads from stdin.
func Build(spec Spec, stdin io.Reader) (*Setup, error) {
	return build(spec, stdin, &Setup{reader: new(matfile.Reader)})
}

// build returns the Setup for the problem that spec describes. It reuses the parts of an earlier Setup that the new
// spec leaves unchanged.
func build(spec Spec, stdin io.Reader, before *Setup) (*Setup, error) {
	if err := spec.validate(); err != nil {
		return nil, err
	}
	s := &Setup{Spec: spec.withDefaults(), reader: before.reader}
	if err := s.load(stdin, before); err != nil {
		return nil, err
	}
	if err := s.assemble(stdin, before); err != nil {
		return nil, s.Locate(err)
	}
	if like := s.like(); like.Name != "" {
		s.Like = &like
		s.LikeSentence = s.likeSentence()
	}
	s.Dominant = s.findDominantCoordinate()
	s.Notices = slices.Concat(
		s.data.notices, s.recordingNotices(), s.paddingNotices(), s.likeNotices(),
		s.totalsNotices(), s.rawWeightsNotices(), s.Dominant.notices(),
		fileNotices(s.direction.file), fileNotices(s.cotangent.file), fileNotices(s.batchWeights),
	)
	return s, nil
}

// assemble fills in the problem, the parameter θ and its direction, the batch and the gradient's settings. The
// order of the calls matters, because each depends on the earlier calls.
func (s *Setup) assemble(stdin io.Reader, before *Setup) error {
	if before.data != nil && before.Spec.arraysKey() == s.Spec.arraysKey() {
		s.data = before.data
	} else if err := s.readData(stdin); err != nil {
		return err
	}
	s.Name = s.data.name
	s.Coordinates = s.data.coordinates.names
	s.FileDtype = s.data.dtype
	if err := s.setProblem(); err != nil {
		return err
	}
	s.Item = s.Batch.FirstRealItem()
	s.Problem = s.Batch.Item(s.Item)
	s.SourceLabels, s.SourceRows = s.data.sources.alongPlan(hasDustbin(s))
	s.TargetLabels, s.TargetRows = s.data.targets.alongPlan(hasDustbin(s))
	if err := s.setWrt(); err != nil {
		return err
	}
	if err := s.setDirection(stdin, before); err != nil {
		return err
	}
	if err := s.setCotangent(stdin, before); err != nil {
		return err
	}
	if err := s.setBatch(stdin, before); err != nil {
		return err
	}
	if err := s.showItem(); err != nil {
		return err
	}
	if err := s.drawTypicalCotangent(); err != nil {
		return err
	}
	return s.setGrad()
}

// setWrt chooses the default parameter θ if --wrt was not given, and checks that the problem has the chosen
// parameter.
func (s *Setup) setWrt() error {
	if s.Spec.Advising {
		s.Spec.Wrt = cmp.Or(s.Spec.Wrt, s.Problem.Data())
	}
	s.Spec.Wrt = cmp.Or(s.Spec.Wrt, defaultWrt(s.Problem))
	return s.Problem.ValidateParam(s.Spec.Wrt)
}

func defaultWrt(p *model.Problem) model.Param {
	if p.Scores != nil {
		return model.Scores
	}
	return model.Eps
}

// fileNotices returns a file's notices, each with the file's name in front. The file may be nil.
func fileNotices(file *matfile.Array) []string {
	if file == nil {
		return nil
	}
	var notices []string
	for _, notice := range file.Notices {
		notices = append(notices, Clean(file.File+": "+notice))
	}
	return notices
}
