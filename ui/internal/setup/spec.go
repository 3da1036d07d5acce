// Package setup turns the flags that describe a problem into the problem, for the commands and the dashboard alike.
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

// Spec describes a problem as its flags do. It is comparable.
// A field that is left at zero takes its default, except that a Seed of 0 is a seed like any other.
type Spec struct {
	Preset string
	N, M   int // the size of a preset; 0 is the preset's own size
	Seed   uint64

	// These fields name files. The name "-" is standard input.
	Cost, Scores, Kernel, Source, Target, A, B, Direction, X0 string
	BatchWeights, Cotangent, LogCotangent                     string

	// Load names a saved run, or its folder. The saved run supplies the fields that are left empty.
	Load string

	Metric model.Metric
	Eps    float64
	Wrt    model.Param

	// These fields hold the text of their flags, such as "n", "0.5,inf", "auto" or "20".
	// Setup.Problem and Setup.Grad have the values in force.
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

	// Entry makes the direction of θ move a single entry or point. It is "I" or "I,J", counted from 1.
	Entry string

	// Header, RowNames and List answer questions about the layout of the files. An answer is "yes", "no",
	// or the roles of the files for which the answer is yes, such as "source,a".
	Header, RowNames, List string

	Decimal     string // the decimal mark: "point" or "comma"
	Columns     string // the names or numbers of the coordinates, as a line of CSV
	Standardize bool
	DropMissing bool

	// ForbidMissing forbids the pairs for which the matrix has no value.
	ForbidMissing bool

	// The remaining fields have no flags. A command or the dashboard sets them.

	// NoDirection leaves Setup.Tangent zero, for work that needs no derivative along a direction.
	NoDirection bool

	// NoGradient is for work that differentiates no loss. Iters then says only where a run stops.
	NoGradient bool

	// Advising selects the defaults of the advise command. θ defaults to the problem's data, the loss for scores
	// defaults to TypicalLoss, and a method may be given without a number of iterations.
	Advising bool

	// PrefersRawWeights makes "true" the default of RawWeights. The flag or a saved run can still say "false".
	PrefersRawWeights bool

	// Reading is a counter. An edit that changes Reading has the files read from disk again.
	Reading int

	// seedGiven says that a Seed of 0 was asked for. Otherwise, with Load, a Seed of 0 means the saved run's seed.
	seedGiven bool
}

// Text returns a pointer to the field of a string setting, or nil if no string setting has that name.
func (s *Spec) Text(name string) *string {
	setting := Find(name)
	if setting == nil {
		return nil
	}
	text, _ := setting.Field(s).(*string)
	return text
}

// CopyLoop gives s the loop of another Spec. It copies nothing that belongs to the other problem, such as x₀.
func (s *Spec) CopyLoop(from Spec) {
	for _, setting := range table {
		if setting.PartOfLoop {
			setting.copy(s, &from)
		}
	}
}

// fromFiles reports whether files give the matrix or the points.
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

// limitKey returns s without the fields that leave each item's converged plan unchanged.
// Two Specs with equal keys have the same converged plans.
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

// arraysKey returns s without the fields that leave the problem's arrays unchanged.
// Two Specs with equal keys can share their arrays.
func (s Spec) arraysKey() Spec {
	key := s.limitKey()
	key.clearAll(changesLimit)
	if s.X0 != "" {
		// x₀ has an entry for each point of the side that the loop reads first. These settings decide its length.
		key.Like = s.Like
		key.Order = s.Order
		key.Dustbin = s.Dustbin
		key.Rho = s.Rho
	}
	return key
}

// clearAll clears the settings whose edits have the given extent.
func (s *Spec) clearAll(changes extent) {
	for _, setting := range table {
		if setting.Changes == changes {
			setting.clear(s)
		}
	}
}
