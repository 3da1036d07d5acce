package model

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Batch is a set of problems of the same shape, called its items. The loss of a batch is the weighted sum of its
// items' losses.
type Batch struct {
	// Problem holds the arrays of all the items. An array that is marked in Stacked holds the first
	// item's rows, then the second item's, and so on. All the items share the other arrays.
	Problem Problem
	Size    int
	Stacked Stacked

	// Weights multiply the items' losses. The default is 1 for each.
	Weights []float64
}

// Stacked marks the arrays of a batch that differ from one problem to the next. A marked array holds the rows of
// all the problems, one problem after another.
type Stacked struct {
	// Cost marks the problem's matrix, whether that matrix is Cost, Scores or Kernel.
	Cost                     bool
	Source, Target, A, B, X0 bool
}

// BatchOf returns a batch whose only item is p.
func BatchOf(p *Problem) *Batch { return &Batch{Problem: *p, Size: 1} }

// Item returns problem i, counting from 0, of a valid batch. It shares the batch's data.
func (b *Batch) Item(i int) *Problem {
	p := b.Problem
	for _, array := range b.stackedMatrices(&p) {
		if *array.values != nil {
			rows, cols := (*array.values).Dims()
			rows /= b.Size
			*array.values = (*array.values).Slice(i*rows, (i+1)*rows, 0, cols).(*mat.Dense)
		}
	}
	for _, array := range b.stackedVectors(&p) {
		size := len(*array.values) / b.Size
		*array.values = (*array.values)[i*size : (i+1)*size : (i+1)*size]
	}
	return &p
}

// stackedArray points to an array field of a problem, and records whether the batch stores that array once per
// item. The name is used in error messages.
type stackedArray[T any] struct {
	name    string
	values  *T
	stacked bool
}

func onlyStacked[T any](arrays ...stackedArray[T]) []stackedArray[T] {
	return slices.DeleteFunc(arrays, func(array stackedArray[T]) bool { return !array.stacked })
}

// stackedMatrices returns the matrix fields of p that are stacked, which means that each item of the batch has its
// own rows in them.
func (b *Batch) stackedMatrices(p *Problem) []stackedArray[*mat.Dense] {
	s := b.Stacked
	return onlyStacked([]stackedArray[*mat.Dense]{
		{"cost", &p.Cost, s.Cost}, {"scores", &p.Scores, s.Cost}, {"kernel", &p.Kernel, s.Cost},
		{"source", &p.Source, s.Source}, {"target", &p.Target, s.Target},
	}...)
}

// stackedVectors returns the vector fields of p that are stacked, which means that each item of the batch has its
// own entries in them.
func (b *Batch) stackedVectors(p *Problem) []stackedArray[[]float64] {
	s := b.Stacked
	return onlyStacked([]stackedArray[[]float64]{{"a", &p.A, s.A}, {"b", &p.B, s.B}, {"x0", &p.X0, s.X0}}...)
}

// Varies reports whether the parameter wrt differs from item to item. If so, the batch's gradient holds the items'
// gradients, one after another. The gradient of a shared parameter is summed over the items.
func (b *Batch) Varies(wrt Param) bool {
	s := b.Stacked
	switch wrt {
	case Cost, Scores:
		return s.Cost || s.Source || s.Target
	case Source:
		return s.Source
	case Target:
		return s.Target
	case A:
		return s.A
	case B:
		return s.B
	default:
		return false
	}
}

// Weight returns the factor that multiplies the loss of item i.
func (b *Batch) Weight(i int) float64 {
	if b.Weights == nil {
		return 1
	}
	return b.Weights[i]
}

// Validate returns an *InputError for the first invalid input in the batch or in one of its items.
// It returns nil if the batch is valid.
func (b *Batch) Validate() error {
	if err := b.validateShapes(); err != nil {
		return err
	}
	itemsToCheck := b.Size
	if b.Size > 1 && b.firstItemDecidesValidity() {
		itemsToCheck = 1
	}
	for i := range itemsToCheck {
		if err := b.Item(i).Validate(); err != nil {
			return b.ItemError(i, err)
		}
	}
	if b.Size > 1 && b.AllPadding(b.FirstRealItem()) {
		return invalid("pattern", "no plan exists: every pair of every item is forbidden; allow some pairs")
	}
	return nil
}

// firstItemDecidesValidity reports whether it is enough to validate the first item of the batch. To decide, it
// scans each per-item array once, which is much quicker than validating many small items.
func (b *Batch) firstItemDecidesValidity() bool {
	stacked, p := b.Stacked, &b.Problem
	if stacked.Source || stacked.Target || stacked.X0 || b.AllPadding(0) {
		return false
	}
	if stacked.Cost && p.validateGeometry() != nil {
		return false
	}
	// This quick check looks only at single weights. That is not enough for a problem that has a kernel or is
	// unbalanced, because each item's total weight must then be validated too.
	totalsMatter := p.Kernel != nil || p.Unbalanced()
	notPositive := func(weight float64) bool { return notFinite(weight) || weight <= 0 }
	if stacked.A && (totalsMatter || slices.ContainsFunc(p.A, notPositive)) {
		return false
	}
	return !stacked.B || !totalsMatter && !slices.ContainsFunc(p.B, notPositive)
}

// validateShapes checks that the stacked arrays divide evenly among the items, and checks the items' weights.
func (b *Batch) validateShapes() error {
	if b.Size < 1 {
		return invalid("size", "the batch has %d items; give it at least one", b.Size)
	}
	var uneven error
	checkDivides := func(name string, rows int) {
		if rows%b.Size != 0 {
			uneven = invalid(name, "its %d rows cannot be shared equally among %d items; give each item as many",
				rows, b.Size)
		}
	}
	for _, array := range b.stackedMatrices(&b.Problem) {
		rows, _ := dims(*array.values)
		if *array.values != nil && rows == 0 {
			return invalid(array.name, "the matrix is empty; give at least one row and one column")
		}
		checkDivides(array.name, rows)
	}
	for _, array := range b.stackedVectors(&b.Problem) {
		checkDivides(array.name, len(*array.values))
	}
	tooLarge := func(weight float64) bool { return math.Abs(weight) > largestMass }
	if i := slices.IndexFunc(b.Weights, tooLarge); i >= 0 {
		return invalid("batch-weights", "the weight is %v; give a number of size at most 1e30", b.Weights[i]).atEntry(i)
	}
	return cmp.Or(uneven, validateVector("batch-weights", b.Weights, b.Size, "items"))
}

// ItemError adds the number of item i to err, an error from that item. It returns err unchanged if err is not an
// *InputError, or if err concerns data that all the items share.
func (b *Batch) ItemError(i int, err error) error {
	inputErr, ok := errors.AsType[*InputError](err)
	if !ok || b.Size == 1 {
		return err
	}
	// An error in data that all the items share always shows up at the first item, so only i = 0 needs this test.
	if i == 0 && !b.fieldIsStacked(inputErr.Field) {
		return err
	}
	numbered := *inputErr
	numbered.Item = i + 1
	return &numbered
}

// Blame is the old name of ItemError.
//
// Deprecated: Validate and the solver's batch functions already name the item in their errors.
// In a loop of your own over the items, use [Batch.ItemError].
func (b *Batch) Blame(i int, err error) error { return b.ItemError(i, err) }

// fieldIsStacked reports whether the field that an InputError names differs from item to item.
func (b *Batch) fieldIsStacked(field string) bool {
	if field == "pattern" {
		return b.Stacked != Stacked{}
	}
	for _, array := range b.stackedMatrices(&b.Problem) {
		if array.name == field {
			return true
		}
	}
	for _, array := range b.stackedVectors(&b.Problem) {
		if array.name == field {
			return true
		}
	}
	return false
}
