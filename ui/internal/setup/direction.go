package setup

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/ui/internal/matfile"
	"sinkscope/ui/internal/words"
)

// direction is the way θ moves.
type direction struct {
	stack
	description string
	ofWeights   bool // it is scaled by the weights, so each item has its own
}

// ThetaLabels returns what the files call the rows and the columns of θ, or nil.
func (s *Setup) ThetaLabels() (rows, cols []string) {
	rowAxis, colAxis := s.thetaAxes()
	return rowAxis.keptNames(), colAxis.keptNames()
}

// thetaAxes returns what the rows and the columns of θ stand for.
func (s *Setup) thetaAxes() (rows, cols *axis) {
	d, one := s.data, &axis{noun: words.Param(s.Spec.Wrt) + " (--wrt names another θ)", total: 1}
	switch s.Spec.Wrt {
	case model.A:
		return &d.sources, one
	case model.B:
		return &d.targets, one
	case model.Cost, model.Scores:
		return &d.sources, &d.targets
	case model.Source:
		return &d.sources, &d.coordinates
	case model.Target:
		return &d.targets, &d.coordinates
	default:
		return one, one
	}
}

func (s *Setup) setDirection(stdin io.Reader, before *Setup) (err error) {
	spec, old := s.Spec, before.Spec
	switch {
	case spec.NoDirection:
		return nil
	case before.data == s.data && !old.NoDirection && old.Wrt == spec.Wrt && old.Direction == spec.Direction && old.Entry == spec.Entry && old.Seed == spec.Seed && !before.direction.ofWeights:
		s.direction = before.direction
	case spec.Direction != "":
		s.direction, err = s.readDirection(stdin)
	case spec.Entry != "":
		s.direction, err = s.entryDirection()
	case s.saved != nil && s.saved.Direction != nil && s.saved.Wrt == spec.Wrt && s.saved.Seed == spec.Seed && !s.data.sampled:
		s.direction = direction{stack: s.saved.direction(), description: s.saved.DirectionRule}
	default:
		s.direction, err = s.seededDirection()
	}
	s.Direction = s.direction.description
	return err
}

// tangent returns that of the item on show.
func (s *Setup) tangent() (_ model.Tangent, err error) {
	if s.direction.ofWeights {
		if s.direction, err = s.seededDirection(); err != nil {
			return model.Tangent{}, err
		}
	}
	return s.Problem.Along(s.Spec.Wrt, s.direction.item(s.Item))
}

func (s *Setup) seededDirection() (direction, error) {
	values, err := s.Problem.SeededDirection(s.Spec.Wrt, s.Spec.Seed)
	description := fmt.Sprintf("standard normal entries, seed %d", s.Spec.Seed)
	ofWeights := s.Spec.Wrt == model.A || s.Spec.Wrt == model.B
	switch {
	case s.Spec.Wrt.Scalar():
		description = "1"
	case ofWeights:
		description = fmt.Sprintf("each weight times a standard normal, seed %d", s.Spec.Seed)
	}
	return direction{stack{values: values}, description, ofWeights}, err
}

func (s *Setup) readDirection(stdin io.Reader) (direction, error) {
	rows, cols := s.thetaAxes()
	kind := matfile.Matrix
	switch s.Spec.Wrt {
	case model.Cost, model.Scores:
	case model.Source, model.Target:
		kind = matfile.Points
	default:
		kind, cols = matfile.Vector, nil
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
	return direction{stack: stackOf(file), description: "from " + file.File}, refuseNotFinite(file)
}

// entryDirection moves one entry of θ at speed 1.
func (s *Setup) entryDirection() (direction, error) {
	wrt := s.Spec.Wrt
	rows, cols := s.Problem.Shape(wrt)
	rowNumbers, colNumbers := s.ThetaRows()
	lastRow, lastCol := RowNumber(rowNumbers, rows-1), RowNumber(colNumbers, cols-1)
	form, counts := fmt.Sprintf("one index from 1 to %d", lastRow), []int{1}
	switch wrt {
	case model.Eps, model.Dustbin, model.Rho:
		return direction{}, badFlag("entry", "θ = %s is a single number; choose another θ with --wrt, or leave out --entry", words.Param(wrt))
	case model.Cost, model.Scores:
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
		return direction{}, badFlag("entry", "%q names a row that was left out, for a missing value or by --sample; points keep the row numbers of their files", s.Spec.Entry)
	}
	if err := model.CheckMemory("the direction of θ", 8*float64(rows)*float64(cols)); err != nil {
		return direction{}, err
	}
	values := mat.NewDense(rows, cols, nil)
	values.Set(i, j, 1)
	description := fmt.Sprintf("entry %d alone", place[0])
	switch wrt {
	case model.Cost, model.Scores:
		description = fmt.Sprintf("entry %d,%d alone", place[0], place[1])
	case model.Source, model.Target:
		description = fmt.Sprintf("point %d alone, along coordinate %d", place[0], place[1])
	}
	return direction{stack: stack{values: values}, description: description}, nil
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
