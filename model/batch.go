package model

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Batch is Size problems of one shape, whose losses are summed.
type Batch struct {
	// Problem holds the arrays of all the items. One that is Stacked has each item's
	// rows, or entries, after those of the item before. The others are shared.
	Problem Problem
	Size    int
	Stacked Stacked

	// Weights multiply the items' losses. The default is 1 for each.
	Weights []float64
}

// Stacked marks the arrays of which each item has its own.
type Stacked struct {
	Cost                     bool // or Scores, or Kernel
	Source, Target, A, B, X0 bool
}

// BatchOf returns the batch of one problem.
func BatchOf(p *Problem) *Batch { return &Batch{Problem: *p, Size: 1} }

// Item returns problem i, counting from 0, of a valid batch. It shares the batch's data.
func (b *Batch) Item(i int) *Problem {
	p := b.Problem
	for _, array := range b.matrices(&p) {
		if *array.values != nil {
			rows, cols := (*array.values).Dims()
			rows /= b.Size
			*array.values = (*array.values).Slice(i*rows, (i+1)*rows, 0, cols).(*mat.Dense)
		}
	}
	for _, array := range b.vectors(&p) {
		size := len(*array.values) / b.Size
		*array.values = (*array.values)[i*size : (i+1)*size : (i+1)*size]
	}
	return &p
}

// stackedArray is a field of a problem, and its name.
type stackedArray[T any] struct {
	name    string
	values  *T
	stacked bool
}

func onlyStacked[T any](arrays ...stackedArray[T]) []stackedArray[T] {
	return slices.DeleteFunc(arrays, func(array stackedArray[T]) bool { return !array.stacked })
}

func (b *Batch) matrices(p *Problem) []stackedArray[*mat.Dense] {
	s := b.Stacked
	return onlyStacked([]stackedArray[*mat.Dense]{
		{"cost", &p.Cost, s.Cost}, {"scores", &p.Scores, s.Cost}, {"kernel", &p.Kernel, s.Cost},
		{"source", &p.Source, s.Source}, {"target", &p.Target, s.Target},
	}...)
}

func (b *Batch) vectors(p *Problem) []stackedArray[[]float64] {
	s := b.Stacked
	return onlyStacked([]stackedArray[[]float64]{{"a", &p.A, s.A}, {"b", &p.B, s.B}, {"x0", &p.X0, s.X0}}...)
}

// Varies reports whether each item has its own wrt. The gradient in such a parameter is
// stacked as the parameter is, and that in any other is the sum over the items.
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

// Weight returns that of item i.
func (b *Batch) Weight(i int) float64 {
	if b.Weights == nil {
		return 1
	}
	return b.Weights[i]
}

// Validate returns an *InputError for the first fault in the batch or in one of its items, or nil.
func (b *Batch) Validate() error {
	if err := b.validateShapes(); err != nil {
		return err
	}
	alike := b.Size > 1 && b.stacksAreSound()
	for i := range b.Size {
		if err := b.Item(i).Validate(); err != nil || alike {
			return b.Blame(i, err)
		}
	}
	return nil
}

// stacksAreSound reports whether a look at the whole stacks shows that the items are valid if the first is.
func (b *Batch) stacksAreSound() bool {
	s, p := b.Stacked, &b.Problem
	positive := func(weights []float64) bool {
		return p.Kernel == nil && !p.Unbalanced() && !slices.ContainsFunc(weights, func(w float64) bool { return notFinite(w) || w <= 0 })
	}
	return !s.Source && !s.Target && !s.X0 && (!s.Cost || p.validateGeometry() == nil) && (!s.A || positive(p.A)) && (!s.B || positive(p.B))
}

func (b *Batch) validateShapes() error {
	if b.Size < 1 {
		return invalid("size", "the batch has %d items; give it at least one", b.Size)
	}
	var uneven error
	check := func(name string, size int) {
		if size%b.Size != 0 {
			uneven = invalid(name, "its %d rows cannot be shared equally among %d items; give each item as many", size, b.Size)
		}
	}
	for _, array := range b.matrices(&b.Problem) {
		rows, _ := dims(*array.values)
		if check(array.name, rows); *array.values != nil && rows == 0 {
			return invalid(array.name, "the matrix is empty; give at least one row and one column")
		}
	}
	for _, array := range b.vectors(&b.Problem) {
		check(array.name, len(*array.values))
	}
	if i := slices.IndexFunc(b.Weights, func(w float64) bool { return math.Abs(w) > 1e30 }); i >= 0 {
		return invalid("batch-weights", "the weight is %v; give a number of size at most 1e30", b.Weights[i]).at(i, -1)
	}
	return cmp.Or(uneven, validateVector("batch-weights", b.Weights, b.Size, "items"))
}

// Blame returns err with item i named in it, if it is an *InputError that another item need not share.
func (b *Batch) Blame(i int, err error) error {
	fault, ok := errors.AsType[*InputError](err)
	if !ok || b.Size == 1 {
		return err
	}
	own := fault.Field == "pattern" && b.Stacked != Stacked{}
	for _, array := range b.matrices(&b.Problem) {
		own = own || array.name == fault.Field
	}
	for _, array := range b.vectors(&b.Problem) {
		own = own || array.name == fault.Field
	}
	if !own && i == 0 {
		return err
	}
	named := *fault
	named.Item = i + 1
	return &named
}
