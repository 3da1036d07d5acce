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
	Cost, Source, Target, A, B, Direction, X0 string

	// Load names a saved run, or its folder. It supplies whatever is left empty.
	Load string

	Metric model.Metric
	Eps    float64
	Wrt    model.Param

	// Entry, "I" or "I,J" from 1, makes the direction one entry or one point.
	Entry string

	// Header, RowNames and List are "yes", "no", or the files for which the
	// answer is yes, such as "source,a".
	Header, RowNames, List string

	Decimal     string // "point" or "comma"
	Columns     string // names or numbers, as a line of CSV
	Standardize bool
	DropMissing bool

	// ForbidMissing forbids the pairs for which the Cost file has no value.
	ForbidMissing bool

	// NoDirection leaves the Tangent zero, for work that needs none.
	NoDirection bool

	// seedGiven tells a seed of 0 from "the saved run's own".
	seedGiven bool
}

// fileRoles names the flags that take a file.
var fileRoles = []string{"cost", "source", "target", "a", "b", "direction", "x0", "cotangent"}

func (s Spec) fromFiles() bool { return s.Cost != "" || s.Source != "" || s.Target != "" }

// withDefaults fills in what does not depend on a file.
func (s Spec) withDefaults() Spec {
	if s.Load != "" {
		return s
	}
	s.Wrt, s.seedGiven = cmp.Or(s.Wrt, model.Eps), false
	if !s.fromFiles() {
		s.Preset = cmp.Or(s.Preset, presets.All()[0].Name)
	}
	return s
}

// validate refuses the values and combinations that are wrong whatever the files hold.
func (s Spec) validate() error {
	for _, rule := range []struct {
		broken        bool
		field, reason string
	}{
		{s.Eps < 0 || math.IsNaN(s.Eps) || math.IsInf(s.Eps, 0), "eps", badEps(s.Eps)},
		{s.N < 0, "n", badSize(s.N)},
		{s.M < 0, "m", badSize(s.M)},
		{s.Cost != "" && (s.Source != "" || s.Target != ""), "cost", "a cost matrix and points are both given; use --cost, or --source with --target"},
		{s.Source != "" && s.Target == "", "source", "there are no target points; add --target FILE"},
		{s.Target != "" && s.Source == "", "target", "there are no source points; add --source FILE"},
		{s.fromFiles() && s.Load != "", "load", "a saved run brings its own problem; leave out --cost, --source and --target"},
		{s.fromFiles() && s.Preset != "", "preset", "the problem comes from files; leave out --preset, or the files"},
		{s.fromFiles() && s.N != 0, "n", "the files set the size; --n is for presets"},
		{s.fromFiles() && s.M != 0, "m", "the files set the size; --m is for presets"},
		{s.Columns != "" && s.Source == "", "columns", "it picks the coordinates in --source and --target; for one column of weights use --a FILE:NAME"},
		{s.Direction != "" && s.Entry != "", "entry", "--direction and --entry both give the direction; keep one"},
		{!slices.Contains([]string{"", "point", "comma"}, s.Decimal), "decimal", fmt.Sprintf("%q is not a decimal mark; use point or comma", s.Decimal)},
		{!validAnswer(s.Header), "header", badAnswer(s.Header)},
		{!validAnswer(s.RowNames), "row-names", badAnswer(s.RowNames)},
		{!validAnswer(s.List), "list", badAnswer(s.List)},
		{s.ForbidMissing && s.Cost == "", "forbid-missing", "it is for the gaps in a --cost file; for points with a missing value use --drop-missing"},
		{s.Columns != "" && s.columns() == nil, "columns", `its quotes do not pair up; write a name that has a comma as in "x, km",z`},
	} {
		if rule.broken {
			return badFlag(rule.field, "%s", rule.reason)
		}
	}
	return nil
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

// data returns the part of s that decides the problem's arrays.
func (s Spec) data() Spec {
	s.Eps, s.Metric, s.Wrt, s.Direction, s.Entry, s.NoDirection, s.seedGiven = 0, "", "", "", "", false, false
	if s.fromFiles() || s.Load != "" {
		s.Seed = 0
	}
	return s
}

// editedInto completes an edit from s to next: a field that was changed
// displaces those that were left as they were and no longer apply.
func (s Spec) editedInto(next Spec) Spec {
	newFiles := next.fromFiles() && (next.Cost != s.Cost || next.Source != s.Source || next.Target != s.Target)
	newPreset := next.Preset != "" && next.Preset != s.Preset
	switch {
	case next.Load != "" && next.Load != s.Load:
		return Spec{Load: next.Load, NoDirection: next.NoDirection}
	case newFiles && !s.fromFiles():
		next.Preset, next.N, next.M, next.Load = "", 0, 0, ""
	case newPreset && !newFiles && s.fromFiles():
		return Spec{Preset: next.Preset, N: next.N, M: next.M, Seed: next.Seed, Eps: next.Eps, Wrt: next.Wrt, NoDirection: next.NoDirection}
	case newFiles && next.Cost != s.Cost && next.Cost != "":
		next.Source, next.Target = changed(s.Source, next.Source), changed(s.Target, next.Target)
	case newFiles:
		next.Cost = changed(s.Cost, next.Cost)
	}
	if newPreset || next.Cost != "" {
		next.Metric = changed(s.Metric, next.Metric)
		next.Standardize, next.Columns = changed(s.Standardize, next.Standardize), changed(s.Columns, next.Columns)
	}
	if next.Cost == "" {
		next.ForbidMissing = changed(s.ForbidMissing, next.ForbidMissing)
	}
	if next.Wrt != s.Wrt || next.Entry != s.Entry || next.Direction != s.Direction {
		next.Direction, next.Entry = changed(s.Direction, next.Direction), changed(s.Entry, next.Entry)
	}
	return next
}

// changed returns now if it differs from before, and otherwise the zero value.
func changed[T comparable](before, now T) T {
	if now == before {
		var zero T
		return zero
	}
	return now
}
