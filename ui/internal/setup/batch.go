package setup

import (
	"context"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/ui/internal/matfile"
	"sinkscope/ui/internal/words"
)

// stack is one matrix for all the items of a batch, or one for each.
type stack struct {
	values *mat.Dense
	shape  []int          // the batch's dimensions; nil if the items share it
	file   *matfile.Array // nil unless a file gave it
}

func stackOf(file *matfile.Array) stack { return stack{file.Values, file.Batch, file} }

func (s stack) item(i int) *mat.Dense {
	if s.shape == nil {
		return s.values
	}
	rows, cols := s.values.Dims()
	rows /= items(s.shape)
	return s.values.Slice(i*rows, (i+1)*rows, 0, cols).(*mat.Dense)
}

// fits reports whether each item is rows × cols.
func (s stack) fits(rows, cols int) bool {
	r, c := s.values.Dims()
	return r == rows*items(s.shape) && c == cols
}

func items(shape []int) int {
	size := 1
	for _, length := range shape {
		size *= length
	}
	return size
}

// shapes holds the leading dimensions of each array that is a batch, by its flag.
type shapes map[string][]int

func (s shapes) set(role string, shape []int) {
	if delete(s, role); shape != nil {
		s[role] = shape
	}
}

// common returns the first of the shapes, and an error unless all have as many items.
func (s shapes) common() (shape []int, err error) {
	var first string
	for _, role := range fileRoles {
		switch own := s[role]; {
		case own == nil:
		case shape == nil:
			shape, first = own, role
		case items(own) != items(shape):
			return nil, badFlag("size", "--%s is a batch of %d items and --%s of %d; give both as many, or give one array for all the items", first, items(shape), role, items(own))
		}
	}
	return shape, nil
}

func (s shapes) stacked() model.Stacked {
	has := func(roles ...string) bool {
		return slices.ContainsFunc(roles, func(role string) bool { return s[role] != nil })
	}
	return model.Stacked{Cost: has(tableRoles...), Source: has("source"), Target: has("target"), A: has("a"), B: has("b"), X0: has("x0")}
}

// batch returns the arrays as a batch. Their shapes must agree.
func (d *data) batch() *model.Batch {
	shape, _ := d.shapes.common()
	return &model.Batch{Problem: d.problem, Size: items(shape), Stacked: d.shapes.stacked()}
}

// shapes adds those of the cotangent and the direction, either of which may alone make a batch.
func (s *Setup) shapes() shapes {
	all := maps.Clone(s.data.shapes)
	all.set(s.cotangent.role, s.cotangent.shape)
	all.set("direction", s.direction.shape)
	return all
}

// setBatch settles the batch's size and weights, and the item on show.
func (s *Setup) setBatch(stdin io.Reader, before *Setup) (err error) {
	if s.BatchShape, err = s.shapes().common(); err != nil {
		return err
	}
	b := s.Batch
	b.Size = items(s.BatchShape)
	s.setRawWeights()
	if err := s.setBatchWeights(stdin, before); err != nil {
		return err
	}
	switch item := s.Spec.Item; {
	case item > 1 && b.Size == 1:
		return badFlag("item", "this is one problem, not a batch; leave out --item")
	case item > b.Size:
		return badFlag("item", "there is no item %d; give one from 1 to %d", item, b.Size)
	case item > 0:
		s.Item = item - 1
	case before.Slowest && before.data == s.data && before.Batch.Size == b.Size && before.Spec.limit() == s.Spec.limit():
		s.Item, s.Slowest = before.Item, true
	}
	return nil
}

func (s *Setup) setBatchWeights(stdin io.Reader, before *Setup) (err error) {
	b, path := s.Batch, s.Spec.BatchWeights
	switch {
	case path == "" && s.saved != nil && len(s.saved.BatchWeights) == b.Size:
		b.Weights = s.saved.BatchWeights
		return nil
	case path == "":
		return nil
	case b.Size == 1:
		return badFlag("batch-weights", "this is one problem, not a batch; leave out --batch-weights")
	case before.Spec.BatchWeights == path && before.Spec.Reading == s.Spec.Reading && before.Batch != nil && before.Batch.Size == b.Size:
		s.batchWeights = before.batchWeights
	default:
		opts := s.Spec.options("batch-weights", matfile.Vector)
		if opts.Rows = []int{b.Size}; len(s.BatchShape) > 1 {
			opts.Rows = append(opts.Rows, s.BatchShape[len(s.BatchShape)-1]) // in the batch's own shape
		}
		if s.batchWeights, err = s.reader.Read(path, stdin, opts); err != nil {
			return err
		}
	}
	file := s.batchWeights
	if b.Weights = file.Values.RawMatrix().Data; len(b.Weights) != b.Size {
		return file.Errorf(-1, -1, "it has %s for %s; give one for each%s", counted(len(b.Weights), "values"), counted(b.Size, "items"), asRead(file))
	}
	if i := slices.IndexFunc(b.Weights, func(w float64) bool { return !(math.Abs(w) <= 1e30) }); i >= 0 {
		return file.Errorf(i, 0, "the weight is %v; give a number of size at most 1e30", b.Weights[i])
	}
	return nil
}

// showItem sets Problem and Tangent to those of Item.
func (s *Setup) showItem() (err error) {
	if s.Problem = s.Batch.Item(s.Item); s.direction.values != nil {
		s.Tangent, err = s.tangent()
	}
	return err
}

// PicksOne reports whether --item has picked one of several.
func (s *Setup) PicksOne() bool { return s.Spec.Item > 0 && s.Batch.Size > 1 }

// PickItem returns the setup that shows a batch's item with the smallest gap, unless --item has picked one.
func (s *Setup) PickItem(ctx context.Context) (*Setup, error) {
	if s.Spec.Item > 0 || s.Slowest || s.Batch.Stacked == (model.Stacked{}) {
		return s, nil
	}
	item, _, err := solver.SlowestItem(ctx, s.Batch)
	if err != nil {
		return nil, s.Locate(err)
	}
	picked := *s
	picked.Item, picked.Slowest = item, true
	if err := picked.showItem(); err != nil {
		return nil, picked.Locate(err)
	}
	return &picked, nil
}

// ItemSentence says which item of a batch Problem is. It is empty for one problem.
func (s *Setup) ItemSentence() string {
	which := fmt.Sprintf("This is item %s of %s", words.Int(s.Item+1), words.Int(s.Batch.Size))
	switch {
	case s.Batch.Size == 1:
		return ""
	case s.Slowest:
		return which + ", which has the smallest gap; --item picks another."
	case s.Spec.Item == 0:
		return which + "; --item picks another."
	}
	return which + "."
}

// GradientShape returns the shape of the user's gradient as an array: that of θ,
// after the batch's dimensions if each item has its own.
func (s *Setup) GradientShape() (batch, item []int) {
	wrt := s.Spec.Wrt
	switch rows, cols := s.Problem.Shape(wrt); {
	case wrt.Scalar():
	case wrt == model.A || wrt == model.B:
		item = []int{rows}
	default:
		item = []int{rows, cols}
	}
	if summed, _ := s.Summed(); !summed.Varies(wrt) {
		return nil, item
	}
	if own := s.data.shapes[string(wrt)]; own != nil {
		return own, item
	}
	return s.BatchShape, item
}
