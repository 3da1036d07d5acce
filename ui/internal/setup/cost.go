package setup

import (
	"io"
	"math"
	"path/filepath"

	"sinkscope/ui/internal/lazy"

	"gonum.org/v1/gonum/floats"

	"sinkscope/ui/internal/matfile"
)

// tableRoles names the flags that give the whole n × m matrix.
var tableRoles = []string{"cost", "scores", "kernel"}

// table returns the flag that gives the matrix and its file, or "".
func (s Spec) table() (role, path string) {
	for i, path := range []string{s.Cost, s.Scores, s.Kernel} {
		if path != "" {
			return tableRoles[i], path
		}
	}
	return "", ""
}

func (s *Setup) readTable(stdin io.Reader) error {
	d := s.data
	role, path := s.Spec.table()
	opts := s.Spec.options(role, matfile.Matrix)
	into, entry, forbidden := &d.problem.Cost, "cost", math.Inf(1)
	opts.Unlisted = math.NaN() // a pair that is left out is not free
	switch role {
	case "scores":
		into, entry, forbidden = &d.problem.Scores, "score", math.Inf(-1)
	case "kernel":
		into, entry, forbidden, opts.Unlisted = &d.problem.Kernel, "value", 0, 0
	}
	table, err := s.reader.Read(path, stdin, opts)
	if err != nil {
		return err
	}
	d.files[role], d.name, d.dtype = table, filepath.Base(table.File), fileDtype(table)
	d.shapes.set(role, table.Batch)
	n, m := table.Dims()
	d.setAxes(n, m, 0)
	if !table.NamesFromComment {
		d.targets.names = table.ColumnNames
	}
	d.sources.fromList, d.targets.fromList = table.NamesFromList, table.NamesFromList
	switch {
	case s.Spec.ForbidMissing:
		if count := fillMissing(table, forbidden); count > 0 {
			table.Note("forbade %d of the %d × %d pairs for having no %s", count, n*table.Items(), m, entry)
		}
	case role == "kernel":
		noteUnlisted(table)
	case table.Unlisted > 0 && !s.Spec.DropMissing:
		i, j := firstMissing(table)
		return matfile.Suggest(table.Errorf(i, j, "this pair has no %s, for the file lists %d of the %d × %d pairs; add --forbid-missing to forbid the others, or list them if they %s 0",
			entry, n*m-table.Unlisted, n, m, entry), "forbid-missing")
	}
	err = d.sources.takeRows(table, s.Spec.DropMissing, "add --forbid-missing to forbid such pairs, or give a "+entry, "forbid-missing")
	if *into = table.Values; role == "cost" {
		doubtCost(table)
	}
	return err
}

var (
	scoresName = lazy.Regexp(`(?i)(^|[^a-z])(scores?|logits?|similarit(y|ies))([^a-z]|$)`)
	kernelName = lazy.Regexp(`(?i)(^|[^a-z])(counts|contingency|crosstab)([^a-z]|$)`)
	costName   = lazy.Regexp(`(?i)cost|dist|neg|minus`)
)

// doubtCost asks about a cost that is named as scores or counts are, or that
// is like a network's logits: a batch or low precision, with both signs common.
func doubtCost(cost *matfile.Array) {
	const enough = 16
	name, values := filepath.Base(cost.File), cost.Values.RawMatrix().Data
	hasBothSigns := func() bool {
		negative := floats.Count(func(c float64) bool { return c < 0 }, values)
		return len(values) >= enough && 4*negative > len(values) && 4*negative < 3*len(values)
	}
	switch {
	case costName().MatchString(name):
	case kernelName().MatchString(name):
		cost.Note("it is read as costs, where more is worse; if it is a table of counts to scale, use --kernel")
	case scoresName().MatchString(name), (cost.Batch != nil || fileDtype(cost).LowPrecision()) && hasBothSigns():
		cost.Note("it is read as costs, where more is worse; if it holds scores or logits, use --scores")
	}
}

// fillMissing gives each missing entry the value, and counts them.
func fillMissing(file *matfile.Array, value float64) (count int) {
	values := file.Values.RawMatrix().Data
	for i, x := range values {
		if math.IsNaN(x) {
			values[i] = value
			count++
		}
	}
	return count
}

// margin returns the weights that stood at the edge of the problem's own table, or nil.
func (s *Setup) margin(role string) *matfile.Array {
	d := s.data
	tableRole, _ := s.Spec.table()
	table := d.files[tableRole]
	if table == nil {
		return nil
	}
	margin, whose := table.RowMargin, "sources"
	switch role {
	case "b":
		margin, whose = table.ColumnMargin, "targets"
	case "x0":
		return nil
	}
	if margin == nil {
		return nil
	}
	if role == "a" && d.sources.kept != nil {
		margin.KeepRows(d.sources.kept)
	}
	margin.File = table.File
	margin.Note("its margin gives the weights of the %s; --%s gives others", whose, role)
	return margin
}
