package setup

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/ui/internal/matfile"
)

// direction is the way θ moves.
type direction struct {
	values      *mat.Dense
	description string
	file        *matfile.Array // nil unless --direction gave it
}

// ThetaLabels returns what the files call the rows and the columns of θ, or nil.
func (s *Setup) ThetaLabels() (rows, cols []string) {
	switch s.Spec.Wrt {
	case model.A:
		rows = s.SourceLabels
	case model.B:
		rows = s.TargetLabels
	case model.Cost:
		rows, cols = s.SourceLabels, s.TargetLabels
	case model.Source:
		rows, cols = s.SourceLabels, s.Coordinates
	case model.Target:
		rows, cols = s.TargetLabels, s.Coordinates
	}
	return rows, cols
}

func (s *Setup) setDirection(stdin io.Reader, before *Setup) (err error) {
	spec, old := s.Spec, before.Spec
	switch {
	case spec.NoDirection:
		return nil
	case before.data == s.data && !old.NoDirection && old.Wrt == spec.Wrt && old.Direction == spec.Direction && old.Entry == spec.Entry && old.Seed == spec.Seed:
		s.direction = before.direction
	case spec.Direction != "":
		s.direction, err = s.readDirection(stdin)
	case spec.Entry != "":
		s.direction, err = s.entryDirection()
	case s.saved != nil && s.saved.Direction != nil && s.saved.Wrt == spec.Wrt && s.saved.Seed == spec.Seed:
		s.direction = direction{values: s.saved.Direction.dense(), description: s.saved.DirectionRule}
	default:
		s.direction, err = s.seededDirection()
	}
	if err != nil {
		return err
	}
	s.Direction = s.direction.description
	s.Tangent, err = s.Problem.Along(spec.Wrt, s.direction.values)
	return err
}

func (s *Setup) seededDirection() (direction, error) {
	values, err := s.Problem.SeededDirection(s.Spec.Wrt, s.Spec.Seed)
	description := fmt.Sprintf("standard normal entries, seed %d", s.Spec.Seed)
	switch s.Spec.Wrt {
	case model.Eps:
		description = "1"
	case model.A, model.B:
		description = fmt.Sprintf("each weight times a standard normal, seed %d", s.Spec.Seed)
	}
	return direction{values: values, description: description}, err
}

func (s *Setup) readDirection(stdin io.Reader) (direction, error) {
	d := s.data
	kind, rows, cols := matfile.Vector, &d.sources, (*axis)(nil)
	switch s.Spec.Wrt {
	case model.Eps:
		rows = &axis{noun: "ε (--wrt names another θ)", total: 1}
	case model.B:
		rows = &d.targets
	case model.Cost:
		kind, cols = matfile.Matrix, &d.targets
	case model.Source:
		kind, cols = matfile.Points, &d.coordinates
	case model.Target:
		kind, rows, cols = matfile.Points, &d.targets, &d.coordinates
	}
	opts := s.Spec.options("direction", kind)
	file, err := s.readAlong(s.Spec.Direction, stdin, opts, rows, cols)
	if err != nil && kind == matfile.Points && s.Spec.Columns != "" {
		// The direction may be laid out as the points' own files are.
		opts.Columns = s.Spec.columns()
		if picked, pickedErr := s.readAlong(s.Spec.Direction, stdin, opts, rows, cols); pickedErr == nil {
			file, err = picked, nil
		}
	}
	if err != nil {
		return direction{}, err
	}
	return direction{values: file.Values, description: "from " + file.File, file: file}, refuseMissing(file, "give a number")
}

// entryDirection moves one entry of θ at speed 1.
func (s *Setup) entryDirection() (direction, error) {
	wrt := s.Spec.Wrt
	rows, cols := s.Problem.Shape(wrt)
	rowNumbers, colNumbers := s.ThetaRows()
	lastRow, lastCol := RowNumber(rowNumbers, rows-1), RowNumber(colNumbers, cols-1)
	form, counts := fmt.Sprintf("one index from 1 to %d", lastRow), []int{1}
	switch wrt {
	case model.Eps:
		return direction{}, badFlag("entry", "ε is a single number; choose another θ with --wrt, or leave out --entry")
	case model.Cost:
		form, counts = fmt.Sprintf("I,J with I from 1 to %d and J from 1 to %d", lastRow, lastCol), []int{2}
	case model.Source, model.Target:
		form, counts = fmt.Sprintf("a point I from 1 to %d, or I,D with a coordinate D from 1 to %d", lastRow, cols), []int{1, 2}
	}
	place := parseIndices(s.Spec.Entry)
	given := len(place)
	place = append(place, 1)
	if !slices.Contains(counts, given) || place[0] > lastRow || place[1] > lastCol {
		return direction{}, badFlag("entry", "%q is not an entry of θ = %s; give %s", s.Spec.Entry, wrt, form)
	}
	i, j := placeOf(rowNumbers, rows, place[0]), placeOf(colNumbers, cols, place[1])
	if i < 0 || j < 0 {
		return direction{}, badFlag("entry", "%q names a row that was left out for a missing value; points keep the row numbers of their files", s.Spec.Entry)
	}
	if err := model.CheckMemory("the direction of θ", 8*float64(rows)*float64(cols)); err != nil {
		return direction{}, err
	}
	values := mat.NewDense(rows, cols, nil)
	values.Set(i, j, 1)
	description := fmt.Sprintf("entry %d alone", place[0])
	switch wrt {
	case model.Cost:
		description = fmt.Sprintf("entry %d,%d alone", place[0], place[1])
	case model.Source, model.Target:
		description = fmt.Sprintf("point %d alone, along coordinate %d", place[0], place[1])
	}
	return direction{values: values, description: description}, nil
}

// parseIndices returns nil unless text lists positive integers.
func parseIndices(text string) []int {
	var indices []int
	for word := range strings.SplitSeq(text, ",") {
		index, ok := ParseWhole[int](word)
		if !ok || index < 1 {
			return nil
		}
		indices = append(indices, index)
	}
	return indices
}

// ReadCotangent reads an n × m matrix W, in the way that the problem's own
// files were read, and returns it with its notices.
func (s *Setup) ReadCotangent(path string, stdin io.Reader) (*mat.Dense, []string, error) {
	file, err := s.readAlong(path, stdin, s.Spec.options("cotangent", matfile.Matrix), &s.data.sources, &s.data.targets)
	if err != nil {
		return nil, nil, err
	}
	if err := refuseMissing(file, "give a number"); err != nil {
		return nil, nil, err
	}
	raw := file.Values.RawMatrix()
	if i := slices.IndexFunc(raw.Data, func(w float64) bool { return math.IsInf(w, 0) }); i >= 0 {
		return nil, nil, file.Errorf(i/raw.Stride, i%raw.Stride, "the value is %v; give a finite number", raw.Data[i])
	}
	return file.Values, notices(file), nil
}
