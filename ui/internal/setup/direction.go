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

// direction is the direction along which the plan is differentiated with respect to the parameter θ. It has the
// shape of θ.
type direction struct {
	stack
	description string

	// scaledByWeights is true if the direction is random and is scaled entrywise by a marginal, a or b. Such a
	// direction is generated again for each item of a batch.
	scaledByWeights bool
}

// ThetaLabels returns the labels that the input files give to the rows and to the columns of θ, the parameter being
// differentiated. Either result may be nil.
func (s *Setup) ThetaLabels() (rows, cols []string) {
	rowAxis, colAxis := s.thetaAxes()
	return rowAxis.keptNames(), colAxis.keptNames()
}

// thetaAxes returns the axes of θ, the parameter being differentiated. Each axis is the list of sources, targets or
// coordinates. A missing axis is a placeholder of length 1: cols for a vector, and both axes for a scalar.
func (s *Setup) thetaAxes() (rows, cols *axis) {
	d := s.data
	single := &axis{noun: words.Param(s.Spec.Wrt) + " (--wrt names another θ)", total: 1}
	switch s.Spec.Wrt {
	case model.A:
		return &d.sources, single
	case model.B:
		return &d.targets, single
	case model.Cost, model.Scores:
		return &d.sources, &d.targets
	case model.Source:
		return &d.sources, &d.coordinates
	case model.Target:
		return &d.targets, &d.coordinates
	default:
		return single, single
	}
}

// setDirection sets the direction in which the parameter θ is perturbed. The direction comes from the file of
// --direction, from --entry or from a saved run, or else it is drawn at random from the seed.
func (s *Setup) setDirection(stdin io.Reader, before *Setup) (err error) {
	switch {
	case s.Spec.NoDirection:
		return nil
	case s.canReuseDirection(before):
		s.direction = before.direction
	case s.Spec.Direction != "":
		s.direction, err = s.readDirection(stdin)
	case s.Spec.Entry != "":
		s.direction, err = s.entryDirection()
	case s.canUseSavedDirection():
		s.direction = direction{stack: s.saved.direction(), description: s.saved.DirectionRule}
		s.direction.scaledByWeights = s.savedDirectionIsScaledByWeights()
	default:
		s.direction, err = s.seededDirection()
	}
	s.Direction = s.direction.description
	return err
}

// canReuseDirection reports whether the previous Setup's direction of differentiation is still valid after the
// user's edit. It is valid if the edit changed nothing on which the direction depends.
func (s *Setup) canReuseDirection(before *Setup) bool {
	now, old := s.Spec, before.Spec
	sameFlags := old.Wrt == now.Wrt && old.Direction == now.Direction && old.Entry == now.Entry && old.Seed == now.Seed
	return sameFlags && before.data == s.data && !old.NoDirection && !before.direction.scaledByWeights
}

// canUseSavedDirection reports whether a saved run's direction of differentiation can be reused. The run must have
// the same parameter θ and the same seed, and --sample must not have left out any points.
func (s *Setup) canUseSavedDirection() bool {
	run := s.saved
	if run == nil || run.Direction == nil {
		return false
	}
	return run.Wrt == s.Spec.Wrt && run.Seed == s.Spec.Seed && !s.data.sampled
}

// savedDirectionIsScaledByWeights reports whether a saved run differentiates with respect to the weights a or b, in
// the default direction (random numbers times the weights). Such a direction must be generated again, because the
// weights may have changed since the run was saved. They depend on the displayed batch item and on --raw-weights.
func (s *Setup) savedDirectionIsScaledByWeights() bool {
	run := s.saved
	if run.Wrt != model.A && run.Wrt != model.B {
		return false
	}
	shown := s.Batch.Item(min(max(run.ShownItem, 1), s.Batch.Size) - 1)
	shown.RawWeights = run.Flags["raw-weights"] == "true"
	seeded, err := shown.SeededDirection(run.Wrt, run.Seed)
	return err == nil && mat.EqualApprox(seeded, run.Direction.dense(), 1e-14)
}

// tangent returns the derivative of the problem's inputs as the parameter θ moves in the chosen direction. For a
// batch, it uses the displayed item. A direction that is scaled by the weights is first regenerated from the
// displayed item's weights.
func (s *Setup) tangent() (_ model.Tangent, err error) {
	if s.direction.scaledByWeights {
		s.direction, err = s.seededDirection()
		if err != nil {
			return model.Tangent{}, err
		}
	}
	return s.Problem.Along(s.Spec.Wrt, s.direction.item(s.Item))
}

// seededDirection returns a random direction in which to perturb the parameter θ, drawn from the user's seed. For a
// scalar θ, the direction is simply 1.
func (s *Setup) seededDirection() (direction, error) {
	wrt, seed := s.Spec.Wrt, s.Spec.Seed
	values, err := s.Problem.SeededDirection(wrt, seed)
	drawn := direction{stack: stack{values: values}}
	switch {
	case wrt.Scalar():
		drawn.description = "1"
	case wrt == model.A || wrt == model.B:
		drawn.description = fmt.Sprintf("each weight times a standard normal, seed %d", seed)
		drawn.scaledByWeights = true
	default:
		drawn.description = fmt.Sprintf("standard normal entries, seed %d", seed)
	}
	return drawn, err
}

// readDirection reads the direction of differentiation from the file given to --direction.
func (s *Setup) readDirection(stdin io.Reader) (direction, error) {
	rows, cols := s.thetaAxes()
	var kind matfile.Kind
	switch s.Spec.Wrt {
	case model.Cost, model.Scores:
		kind = matfile.Matrix
	case model.Source, model.Target:
		kind = matfile.Points
	default:
		kind = matfile.Vector
		cols = nil
	}
	options := s.Spec.readOptions("direction", kind)
	file, err := s.readAlong(s.Spec.Direction, stdin, options, rows, cols)
	if err != nil && kind == matfile.Points && s.Spec.Columns != "" {
		// The direction's file may have extra columns, just as the files of points may. Try again with only the columns
		// that --columns names.
		options.Columns = s.Spec.columnNames()
		if picked, pickedErr := s.readAlong(s.Spec.Direction, stdin, options, rows, cols); pickedErr == nil {
			file, err = picked, nil
		}
	}
	if err != nil {
		return direction{}, err
	}
	return direction{stack: stackOf(file), description: "from " + file.File}, refuseNotFinite(file)
}

// entryDirection returns the direction of differentiation that perturbs only one entry of the parameter θ. The
// direction is 1 at the entry that --entry names, and 0 elsewhere.
func (s *Setup) entryDirection() (direction, error) {
	rowNumber, colNumber, err := s.parseEntry()
	if err != nil {
		return direction{}, err
	}
	rows, cols := s.Problem.Shape(s.Spec.Wrt)
	rowNumbers, colNumbers := s.ThetaRows()
	i := indexOfRow(rowNumbers, rows, rowNumber)
	j := indexOfRow(colNumbers, cols, colNumber)
	if i < 0 || j < 0 {
		return direction{}, badFlag("entry", "%q names a row that was left out, for a missing value or by --sample; "+
			"points keep the row numbers of their files", s.Spec.Entry)
	}
	if err := model.CheckMemory("the direction of θ", bytesPerFloat*float64(rows)*float64(cols)); err != nil {
		return direction{}, err
	}
	values := mat.NewDense(rows, cols, nil)
	values.Set(i, j, 1)
	var description string
	switch s.Spec.Wrt {
	case model.Cost, model.Scores:
		description = fmt.Sprintf("entry %d,%d alone", rowNumber, colNumber)
	case model.Source, model.Target:
		description = fmt.Sprintf("point %d alone, along coordinate %d", rowNumber, colNumber)
	default:
		description = fmt.Sprintf("entry %d alone", rowNumber)
	}
	return direction{stack: stack{values: values}, description: description}, nil
}

// parseEntry parses --entry, which names one entry of the parameter θ. It returns the entry's row and column
// numbers, counted from 1, after checking them against the shape of θ. If the flag gives only a row number, the
// column number is 1.
func (s *Setup) parseEntry() (rowNumber, colNumber int, err error) {
	wrt := s.Spec.Wrt
	if wrt.Scalar() {
		err := badFlag("entry", "θ = %s is a single number; choose another θ with --wrt, or leave out --entry",
			words.Param(wrt))
		err.Involves = valueIf(wrt == model.Dustbin, "dustbin")
		return 0, 0, err
	}
	rows, cols := s.Problem.Shape(wrt)
	rowNumbers, colNumbers := s.ThetaRows()
	lastRow := RowNumber(rowNumbers, rows-1)
	lastCol := RowNumber(colNumbers, cols-1)

	var form string
	var allowedCounts []int
	switch wrt {
	case model.Cost, model.Scores:
		form = fmt.Sprintf("I,J with I from 1 to %d and J from 1 to %d", lastRow, lastCol)
		allowedCounts = []int{2}
	case model.Source, model.Target:
		form = fmt.Sprintf("a point I from 1 to %d, or I,D with a coordinate D from 1 to %d", lastRow, cols)
		allowedCounts = []int{1, 2}
	default:
		form = fmt.Sprintf("one index from 1 to %d", lastRow)
		allowedCounts = []int{1}
	}
	numbers := parseIndices(s.Spec.Entry)
	countFits := slices.Contains(allowedCounts, len(numbers))
	numbers = append(numbers, 1)
	if !countFits || numbers[0] > lastRow || numbers[1] > lastCol {
		return 0, 0, badFlag("entry", "%q is not an entry of θ = %s; give %s", s.Spec.Entry, wrt, form)
	}
	return numbers[0], numbers[1], nil
}

// parseIndices reads positive integers that are separated by commas. It returns nil for any other text.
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
