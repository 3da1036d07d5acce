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

	Problem *model.Problem
	Tangent model.Tangent

	// Direction describes the direction of θ.
	Direction string

	// EpsRule says how ε was read off the cost. It is empty if ε was given, or
	// is a preset's.
	EpsRule string

	// Notices say what was assumed or left out in reading the files.
	Notices []string

	// SourceLabels and TargetLabels name the points, and Coordinates their
	// columns. Each is nil unless the files gave names.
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
}

// Build reads or draws the problem that spec describes.
func Build(spec Spec, stdin io.Reader) (*Setup, error) {
	return build(spec, stdin, &Setup{reader: new(matfile.Reader)})
}

// With builds an edited copy of s.Spec, and reuses what was already read.
// Fields that the edit leaves behind are dropped: the preset when files are
// named, the files when a preset is, the direction when θ changes.
func (s *Setup) With(spec Spec) (*Setup, error) {
	return build(s.Spec.editedInto(spec), nil, s)
}

func build(spec Spec, stdin io.Reader, before *Setup) (*Setup, error) {
	if err := spec.validate(); err != nil {
		return nil, err
	}
	s := &Setup{Spec: spec.withDefaults(), reader: before.reader}
	if err := s.load(before); err != nil {
		return nil, err
	}
	if before.data != nil && before.Spec.data() == s.Spec.data() {
		s.data = before.data
	} else if err := s.readData(stdin); err != nil {
		return nil, err
	}
	s.Name, s.Coordinates = s.data.name, s.data.coordinates.names
	s.SourceLabels, s.TargetLabels = s.data.sources.keptNames(), s.data.targets.keptNames()
	if s.saved != nil {
		s.SourceRows, s.TargetRows = s.saved.SourceRows, s.saved.TargetRows
	} else {
		s.SourceRows, s.TargetRows = s.data.sources.keptRows(), s.data.targets.keptRows()
	}
	if err := s.setProblem(); err != nil {
		return nil, s.Locate(err)
	}
	if err := s.setDirection(stdin, before); err != nil {
		return nil, s.Locate(err)
	}
	s.Notices = slices.Concat(s.data.notices, s.dominanceNotices(), notices(s.direction.file))
	return s, nil
}

// setProblem adds the metric and ε to the arrays, and validates the whole.
func (s *Setup) setProblem() error {
	p := s.data.problem
	s.Problem = &p
	if s.Spec.Metric != "" && p.Cost != nil {
		return badFlag("metric", "this problem is a cost matrix, with no points to measure; leave out --metric")
	}
	p.Metric = cmp.Or(s.Spec.Metric, p.Metric)
	known := cmp.Or(s.Spec.Eps, p.Eps)
	p.Eps = cmp.Or(known, 1)
	if err := p.Validate(); err != nil {
		return err
	}
	if known == 0 {
		p.Eps, s.EpsRule = solver.DefaultEps(&p)
	} else if s.saved != nil && s.Spec.Eps == 0 {
		s.EpsRule = s.saved.EpsRule
	}
	return p.ValidateParam(s.Spec.Wrt)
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
