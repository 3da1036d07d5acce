// Package setup builds a transport problem from command-line flags. Both the commands and the dashboard use it.
//
// A Spec holds what the user asked for, and Build turns a Spec into a Setup. The table in table.go has one row for
// each flag.
package setup

import (
	"cmp"

	"sinkscope/model"
	"sinkscope/presets"
	"sinkscope/solver"
)

// defaultSeed is the seed when --seed is not given.
const defaultSeed = 1

// Spec holds the values of the flags that describe a problem. Two Specs can be compared with ==. A field that is
// left at zero takes its default. Seed is the exception: 0 is a valid seed.
type Spec struct {
	Preset string
	N, M   int // the size of a preset's problem; 0 selects the preset's default size
	Seed   uint64

	// These fields name files. The name "-" is standard input.
	Cost, Scores, Kernel, Source, Target, A, B, Direction, X0 string
	BatchWeights, Cotangent, LogCotangent                     string

	// Load names a saved run, or its folder. Fields of the Spec that are left empty take their values from that run.
	Load string

	Metric model.Metric
	Eps    float64
	Wrt    model.Param

	// These fields hold the unparsed text of their flags, such as "n", "0.5,inf", "auto" or "20". The parsed values
	// that are in effect are in Setup.Problem and Setup.Grad.
	Like, Mass, Dustbin, Rho, Omega, OmegaAfter, Iters, Backprop string

	RawWeights, Padded string // "true" or "false"

	Reference model.Reference
	Order     model.Order
	Dtype     model.Dtype
	Domain    model.Domain
	Form      model.Form
	Loss      solver.Loss
	Method    solver.Method

	Item   int // the item of a batch to work on, counted from 1
	Sample int // the largest number of points to keep of each cloud

	// Entry restricts the derivative to a single entry or point of the parameter θ. It has the form "I" or "I,J",
	// counted from 1.
	Entry string

	// Header, RowNames and List say whether the input files have a header, have row names, or are lists of entries.
	// Each is "yes", "no", or a list of file flags such as "source,a", which means yes for those files.
	Header, RowNames, List string

	Decimal     string // the decimal mark: "point" or "comma"
	Columns     string // the names or numbers of the columns that hold the coordinates, as a line of CSV
	Standardize bool
	DropMissing bool

	// ForbidMissing is true if a missing value in the matrix means that its source–target pair may carry no mass.
	ForbidMissing bool

	// The remaining fields have no flags. A command or the dashboard sets them.

	// NoDirection is set by commands that need no directional derivative. Setup.Tangent is then left at zero.
	NoDirection bool

	// NoGradient is set by commands that do not compute the gradient of a loss. Iters then says only at which
	// iteration a run stops.
	NoGradient bool

	// Advising selects the defaults of the advise command. The parameter θ then defaults to the problem's input data,
	// such as its cost or scores. For a matrix of scores, the loss defaults to TypicalLoss. Also, --method may be
	// given without --iters.
	Advising bool

	// PrefersRawWeights makes RawWeights default to "true", so that derivatives are taken with respect to the weights
	// before normalisation. The flag --raw-weights or a saved run can override that default.
	PrefersRawWeights bool

	// Reading is a counter that forces a reload. If an edit changes Reading, the files are read from disk again.
	Reading int

	// seedGiven is true if Seed was set explicitly, even to 0. If seedGiven is false and Load is set, a Seed of 0
	// stands for the saved run's seed.
	seedGiven bool
}

// Text returns a pointer to the field of s that holds the named setting. It returns nil if there is no such
// setting, or if the field is not a string.
func (s *Spec) Text(name string) *string {
	setting := Find(name)
	if setting == nil {
		return nil
	}
	text, _ := setting.Field(s).(*string)
	return text
}

// CopyLoop copies the settings of the Sinkhorn loop from another Spec into s. It copies nothing that is specific to
// the other Spec's problem, such as the initial potential x₀.
func (s *Spec) CopyLoop(from Spec) {
	for _, setting := range table {
		if setting.PartOfLoop {
			setting.copy(s, &from)
		}
	}
}

// fromFiles reports whether the user named input files for the transport problem's matrix or point clouds.
func (s Spec) fromFiles() bool { return s.Cost+s.Scores+s.Kernel+s.Source+s.Target != "" }

// withDefaults fills in the default preset, unless files or a saved run give the problem.
func (s Spec) withDefaults() Spec {
	if s.Load != "" {
		return s
	}
	s.seedGiven = false
	if !s.fromFiles() {
		s.Preset = cmp.Or(s.Preset, presets.Catalogue()[0].Name)
	}
	return s
}

func presetNames() []string {
	var names []string
	for _, preset := range presets.Catalogue() {
		names = append(names, preset.Name)
	}
	return names
}

// limitKey returns a copy of s in which every field that cannot affect the converged plans is cleared. Two Specs
// with equal keys have the same converged plans.
func (s Spec) limitKey() Spec {
	s.clearAll(changesOnlyRuns)
	s.NoDirection = false
	s.NoGradient = false
	s.Advising = false
	s.seedGiven = false
	seedDrawsPoints := s.Sample > 0 || !s.fromFiles() && s.Load == ""
	if !seedDrawsPoints {
		s.Seed = 0
	}
	return s
}

// arraysKey returns a copy of s in which every field that cannot affect the problem's arrays is cleared. Two Specs
// with equal keys can share their arrays.
func (s Spec) arraysKey() Spec {
	key := s.limitKey()
	key.clearAll(changesLimit)
	if s.X0 != "" {
		// With --x0, these settings also affect the arrays. They decide the length of the initial potential x₀, which has
		// an entry for each row or for each column, depending on which side is updated first.
		key.Like = s.Like
		key.Order = s.Order
		key.Dustbin = s.Dustbin
		key.Rho = s.Rho
	}
	return key
}

// clearAll clears every setting whose Changes field equals the argument. Setting.Changes says how much must be
// recomputed when the setting is edited.
func (s *Spec) clearAll(changes extent) {
	for _, setting := range table {
		if setting.Changes == changes {
			setting.clear(s)
		}
	}
}
