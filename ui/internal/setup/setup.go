package setup

import (
	"cmp"
	"io"
	"slices"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/ui/internal/matfile"
)

// Setup is a valid problem with its direction, and what to tell the user about
// it. It is not changed once built, and its text is safe to show.
type Setup struct {
	// Spec is what was asked for, with Wrt and Preset filled in. Preset is
	// empty for a problem from files.
	Spec Spec

	// Name is the preset's, or names the files.
	Name string

	// Batch has all the items, which for most problems is one. BatchShape has
	// its dimensions before they were flattened, and is nil for one problem.
	Batch      *model.Batch
	BatchShape []int

	// Item, from 0, is the one on show, and Slowest says that it was picked for the smallest gap.
	Item    int
	Slowest bool

	// Problem and Tangent are that item's.
	Problem *model.Problem
	Tangent model.Tangent

	// Grad is the user's own gradient over the whole batch. HasK says that
	// --iters or --like ends their loop.
	Grad solver.GradSettings
	HasK bool

	// Like is the loop that --like named, or nil, and LikeSentence says what it set.
	Like         *solver.Like
	LikeSentence string

	// FileDtype is the format in which a binary file held the matrix or the sources, or "".
	FileDtype model.Dtype

	// Direction describes the direction of θ.
	Direction string

	// EpsRule says how ε was read off the cost. It is empty if ε was given, or
	// is a preset's.
	EpsRule string

	// Notices say what was assumed or left out in reading the files.
	Notices []string

	// SourceLabels and TargetLabels name the points, and Coordinates their
	// columns. Each is nil unless the files gave names, or there is a dustbin,
	// which is named and leaves the other names empty.
	SourceLabels, TargetLabels, Coordinates []string

	// SourceRows and TargetRows are the points' row numbers in their files, from
	// 1. Each is nil unless rows were left out or labels repeat.
	SourceRows, TargetRows []int

	// K is the iteration at which a run was saved, when it has just been loaded.
	K int

	reader    *matfile.Reader
	saved     *savedRun
	data      *data
	direction direction
	cotangent cotangent

	batchWeights *matfile.Array
}

// Build reads or draws the problem that spec describes.
func Build(spec Spec, stdin io.Reader) (*Setup, error) {
	return build(spec, stdin, &Setup{reader: new(matfile.Reader)})
}

func build(spec Spec, stdin io.Reader, before *Setup) (*Setup, error) {
	if err := spec.validate(); err != nil {
		return nil, err
	}
	s := &Setup{Spec: spec.withDefaults(), reader: before.reader}
	if err := s.load(before); err != nil {
		return nil, err
	}
	if err := s.assemble(stdin, before); err != nil {
		return nil, s.Locate(err)
	}
	if like := s.like(); like.Name != "" {
		s.Like = &like
		s.LikeSentence = s.likeSentence()
	}
	s.Notices = slices.Concat(s.data.notices, s.totalsNotices(), s.rawWeightsNotices(), s.dominanceNotices(),
		notices(s.direction.file), notices(s.cotangent.file), notices(s.batchWeights))
	return s, nil
}

func (s *Setup) assemble(stdin io.Reader, before *Setup) error {
	if before.data != nil && before.Spec.data() == s.Spec.data() {
		s.data = before.data
	} else if err := s.readData(stdin); err != nil {
		return err
	}
	s.Name, s.Coordinates, s.FileDtype = s.data.name, s.data.coordinates.names, s.data.dtype
	if err := s.setProblem(); err != nil {
		return err
	}
	s.Problem = s.Batch.Item(0)
	binned := s.Problem.Dustbin != nil
	s.SourceLabels, s.SourceRows = s.data.sources.shown(binned)
	s.TargetLabels, s.TargetRows = s.data.targets.shown(binned)
	if s.Spec.Advising {
		s.Spec.Wrt = cmp.Or(s.Spec.Wrt, s.Problem.Data())
	}
	s.Spec.Wrt = cmp.Or(s.Spec.Wrt, defaultWrt(s.Problem))
	if err := s.Problem.ValidateParam(s.Spec.Wrt); err != nil {
		return err
	}
	for _, step := range []func(io.Reader, *Setup) error{s.setDirection, s.setCotangent, s.setBatch} {
		if err := step(stdin, before); err != nil {
			return err
		}
	}
	return cmp.Or(s.showItem(), s.drawTypical(), s.setGrad())
}

func defaultWrt(p *model.Problem) model.Param {
	if p.Scores != nil {
		return model.Scores
	}
	return model.Eps
}

// notices returns those of a file, which may be nil, under its name.
func notices(file *matfile.Array) []string {
	if file == nil {
		return nil
	}
	var named []string
	for _, notice := range file.Notices {
		named = append(named, Clean(file.File+": "+notice))
	}
	return named
}
