package setup

import (
	"io"
	"math"
	"path/filepath"

	"sinkscope/model"
	"sinkscope/ui/internal/matfile"
)

func (s *Setup) readCost(stdin io.Reader) error {
	d := s.data
	opts := s.Spec.options("cost", matfile.Matrix)
	opts.Unlisted = math.NaN() // a pair that is left out is not free
	cost, err := s.reader.Read(s.Spec.Cost, stdin, opts)
	if err != nil {
		return err
	}
	d.files["cost"] = cost
	d.adopt(filepath.Base(cost.File), &model.Problem{Cost: cost.Values})
	if !cost.NamesFromComment {
		d.targets.names = cost.ColumnNames
	}
	d.sources.fromList, d.targets.fromList = cost.NamesFromList, cost.NamesFromList
	switch n, m := cost.Values.Dims(); {
	case s.Spec.ForbidMissing:
		forbidMissing(cost)
	case cost.Unlisted > 0 && !s.Spec.DropMissing:
		i, j := firstMissing(cost)
		return cost.Errorf(i, j, "this pair has no cost, for the file lists %d of the %d × %d pairs; add --forbid-missing to forbid the others, or list them if they cost 0",
			n*m-cost.Unlisted, n, m)
	}
	err = d.sources.takeRows(cost, s.Spec.DropMissing, "add --forbid-missing to forbid such pairs, or give a cost")
	d.problem.Cost = cost.Values
	return err
}

func forbidMissing(cost *matfile.Array) {
	if count := fillMissing(cost, math.Inf(1)); count > 0 {
		n, m := cost.Values.Dims()
		cost.Note("forbade %d of the %d × %d pairs for having no cost", count, n, m)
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

// margin returns the weights that stood at the edge of the cost's own table, or nil.
func (d *data) margin(role string) *matfile.Array {
	cost := d.files["cost"]
	if cost == nil {
		return nil
	}
	margin, whose := cost.RowMargin, "sources"
	switch role {
	case "b":
		margin, whose = cost.ColumnMargin, "targets"
	case "x0":
		return nil
	}
	if margin == nil {
		return nil
	}
	if role == "a" && d.sources.kept != nil {
		margin.KeepRows(d.sources.kept)
	}
	margin.File = cost.File
	margin.Note("its margin gives the weights of the %s; --%s gives others", whose, role)
	return margin
}
