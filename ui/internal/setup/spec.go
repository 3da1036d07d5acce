// Package setup turns the flags that describe a problem into the problem, for
// the commands and the dashboard alike.
package setup

import (
	"cmp"
	"encoding/csv"
	"fmt"
	"math"
	"slices"
	"strings"

	"sinkscope/model"
	"sinkscope/presets"
	"sinkscope/solver"
	"sinkscope/ui/internal/matfile"
)

// defaultSeed is the seed when --seed is not given.
const defaultSeed = 1

// Spec describes a problem as its flags do. It is comparable, and a field left
// empty has its default; only Seed is taken as it stands.
type Spec struct {
	Preset string
	N, M   int // 0 is the preset's own size
	Seed   uint64

	// These name files; "-" is standard input.
	Cost, Scores, Kernel, Source, Target, A, B, Direction, X0 string
	BatchWeights, Cotangent, LogCotangent                     string

	// Load names a saved run, or its folder. It supplies whatever is left empty.
	Load string

	Metric model.Metric
	Eps    float64
	Wrt    model.Param

	// These hold what follows their flags, such as "n", "0.5,inf", "auto" or "20".
	// Setup.Problem and Setup.Grad have the values in force.
	Like, Mass, Dustbin, Rho, Omega, OmegaAfter, Iters, Backprop string

	RawWeights string // "true" or "false"

	Reference model.Reference
	Order     model.Order
	Dtype     model.Dtype
	Domain    model.Domain
	Loss      solver.Loss
	Method    solver.Method

	Item   int // of a batch, from 1
	Sample int // the most points to keep of each cloud

	// Entry, "I" or "I,J" from 1, makes the direction one entry or one point.
	Entry string

	// Header, RowNames and List are "yes", "no", or the files for which the
	// answer is yes, such as "source,a".
	Header, RowNames, List string

	Decimal     string // "point" or "comma"
	Columns     string // names or numbers, as a line of CSV
	Standardize bool
	DropMissing bool

	// ForbidMissing forbids the pairs for which the matrix has no value.
	ForbidMissing bool

	// NoDirection leaves the Tangent zero, for work that needs none.
	NoDirection bool

	// NoGradient is for work that differentiates no loss. Iters is then only where a run stops.
	NoGradient bool

	// Advising has θ default to the data, and the loss of scores to TypicalLoss. A method then needs no K.
	Advising bool

	// Reading tells one reading of the files from the next. An edit that changes it reads them again.
	Reading int

	// seedGiven tells a seed of 0 from "the saved run's own".
	seedGiven bool
}

// fileRoles names the flags that take a file.
var fileRoles = []string{"cost", "scores", "kernel", "source", "target", "a", "b", "x0", "cotangent", "log-cotangent", "direction", "batch-weights"}

func (s Spec) fromFiles() bool { return s.Cost+s.Scores+s.Kernel+s.Source+s.Target != "" }

// withDefaults fills in what does not depend on a file.
func (s Spec) withDefaults() Spec {
	if s.Load != "" {
		return s
	}
	s.seedGiven = false
	if !s.fromFiles() {
		s.Preset = cmp.Or(s.Preset, presets.All()[0].Name)
	}
	return s
}

// A rule of the flags, and what to say if it is broken.
type rule struct {
	broken        bool
	field, reason string
}

func firstBroken(rules []rule) error {
	for _, rule := range rules {
		if rule.broken {
			return badFlag(rule.field, "%s", rule.reason)
		}
	}
	return nil
}

// validate refuses the values and combinations that are wrong whatever the files hold.
func (s Spec) validate() error {
	table, _ := s.table()
	return cmp.Or(s.validateTexts(), firstBroken([]rule{
		{s.Eps < 0 || math.IsNaN(s.Eps) || math.IsInf(s.Eps, 0), "eps", badEps(s.Eps)},
		{s.N < 0, "n", badSize(s.N)},
		{s.M < 0, "m", badSize(s.M)},
		{s.Item < 0, "item", badItem(s.Item)},
		{s.Sample < 0, "sample", badSize(s.Sample)},
		{s.Cost != "" && s.Scores != "" || s.Kernel != "" && s.Cost+s.Scores != "", table, "--cost, --scores and --kernel each give the whole matrix; keep one"},
		{table != "" && s.Source+s.Target != "", table, "a matrix and points are both given; use --" + table + ", or --source with --target"},
		{s.Cotangent != "" && s.LogCotangent != "", "log-cotangent", "it and --cotangent each give the loss; keep one"},
		{s.Cotangent != "" && s.Loss != "", "cotangent", "it takes the place of --loss; give only one of them"},
		{s.LogCotangent != "" && s.Loss != "", "log-cotangent", "it takes the place of --loss; give only one of them"},
		{s.Source != "" && s.Target == "", "source", "there are no target points; add --target FILE"},
		{s.Target != "" && s.Source == "", "target", "there are no source points; add --source FILE"},
		{s.fromFiles() && s.Load != "", "load", "a saved run brings its own problem; leave out --cost, --scores, --kernel, --source and --target"},
		{s.fromFiles() && s.Preset != "", "preset", "the problem comes from files; leave out --preset, or the files"},
		{s.fromFiles() && s.N != 0, "n", "the files set the size; --n is for presets"},
		{s.fromFiles() && s.M != 0, "m", "the files set the size; --m is for presets"},
		{s.Columns != "" && s.Source == "", "columns", "it picks the coordinates in --source and --target; for one column of weights use --a FILE:NAME"},
		{s.Direction != "" && s.Entry != "", "entry", "--direction and --entry both give the direction; keep one"},
		{!slices.Contains([]string{"", "point", "comma"}, s.Decimal), "decimal", fmt.Sprintf("%q is not a decimal mark; use point or comma", s.Decimal)},
		{!validAnswer(s.Header), "header", badAnswer(s.Header)},
		{!validAnswer(s.RowNames), "row-names", badAnswer(s.RowNames)},
		{!validAnswer(s.List), "list", badAnswer(s.List)},
		{s.ForbidMissing && table == "", "forbid-missing", "it is for the gaps in a --cost file, or in scores or a kernel; for points with a missing value use --drop-missing"},
		{s.Columns != "" && s.columns() == nil, "columns", `its quotes do not pair up; write a name that has a comma as in "x, km",z`},
	}))
}

func badItem(item int) string {
	return fmt.Sprintf("there is no item %d; items count from 1", item)
}

func badEps(eps float64) string {
	return fmt.Sprintf("ε is %v; give a positive number, such as 0.01", eps)
}

func badSize(size int) string {
	return fmt.Sprintf("the size is %d; give 1 or more", size)
}

func badAnswer(answer string) string {
	return fmt.Sprintf("%q is no answer; use yes, no, or the files it holds for, such as source,a", answer)
}

func validAnswer(answer string) bool {
	if answer == "" || answer == "yes" || answer == "no" {
		return true
	}
	return !slices.ContainsFunc(strings.Split(answer, ","), func(role string) bool { return !slices.Contains(fileRoles, role) })
}

// options returns how to read the file given for a role.
func (s Spec) options(role string, kind matfile.Kind) matfile.Options {
	return matfile.Options{
		Kind:         kind,
		Batch:        true,
		Header:       answerFor(role, s.Header),
		RowNames:     answerFor(role, s.RowNames),
		List:         answerFor(role, s.List),
		DecimalComma: map[string]matfile.Choice{"comma": matfile.Yes, "point": matfile.No}[s.Decimal],
	}
}

func answerFor(role, answer string) matfile.Choice {
	switch {
	case answer == "":
		return matfile.Auto
	case answer == "yes" || slices.Contains(strings.Split(answer, ","), role):
		return matfile.Yes
	}
	return matfile.No
}

// columns returns nil if there are none, or if they cannot be read.
func (s Spec) columns() []string {
	line := csv.NewReader(strings.NewReader(s.Columns))
	line.TrimLeadingSpace = true
	names, err := line.Read()
	if err != nil {
		return nil
	}
	return names
}

// limit returns the part of s that decides the limit of each item.
func (s Spec) limit() Spec {
	s.Wrt, s.Direction, s.Entry, s.NoDirection, s.NoGradient, s.seedGiven = "", "", "", false, false, false
	s.Order, s.Omega, s.OmegaAfter, s.Dtype, s.Domain = "", "", "", "", ""
	s.RawWeights, s.Advising = "", false
	s.Iters, s.Loss, s.Cotangent, s.LogCotangent, s.Method, s.Backprop = "", "", "", "", "", ""
	if s.Item, s.BatchWeights = 0, ""; (s.fromFiles() || s.Load != "") && s.Sample == 0 {
		s.Seed = 0
	}
	return s
}

// data returns the part of s that decides the problem's arrays.
func (s Spec) data() Spec {
	d := s.limit()
	d.Eps, d.Metric, d.Mass, d.Rho, d.Reference = 0, "", "", "", ""
	if d.Order = s.Order; s.X0 == "" { // x₀ is as long as the side that is read first
		d.Like, d.Order, d.Dustbin = "", "", ""
	}
	return d
}
