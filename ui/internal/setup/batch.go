package setup

import (
	"context"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/ui/internal/matfile"
	"sinkscope/ui/internal/words"
)

// shapes returns the batch dimensions of every input array. The cotangent and the direction of differentiation are
// included, because either can have batch dimensions even if there is only one transport problem.
func (s *Setup) shapes() shapes {
	all := maps.Clone(s.data.shapes)
	all.set(s.cotangent.role, s.cotangent.shape)
	all.set("direction", s.direction.shape)
	return all
}

// setBatch sets the size of the batch, the weight of each item in the loss, and which item is displayed.
func (s *Setup) setBatch(stdin io.Reader, before *Setup) (err error) {
	s.BatchShape, err = s.shapes().common()
	if err != nil {
		return err
	}
	size := itemCount(s.BatchShape)
	s.Batch.Size = size
	s.setRawWeights()
	if err := s.setBatchWeights(stdin, before); err != nil {
		return err
	}
	item := s.Spec.Item
	switch {
	case item > 1 && size == 1:
		return badFlag("item", "this is one problem, not a batch; leave out --item")
	case item > size:
		return badFlag("item", "there is no item %d; give one from 1 to %d", item, size)
	case item > 0 && size > 1 && s.Batch.AllPadding(item-1):
		return badFlag("item", "item %d is wholly padding, so it has no plan; give another", item)
	case item > 0:
		s.Item = item - 1
	case before.Slowest && s.hasSameLimits(before):
		s.Item = before.Item
		s.Slowest = true
	}
	return nil
}

// hasSameLimits reports whether each item has the same converged plan in both setups, and so the same spectral gap.
func (s *Setup) hasSameLimits(other *Setup) bool {
	return other.data == s.data && other.Batch.Size == s.Batch.Size && other.Spec.limitKey() == s.Spec.limitKey()
}

// setBatchWeights sets the weight of each item's loss, from --batch-weights or from a saved run.
func (s *Setup) setBatchWeights(stdin io.Reader, before *Setup) (err error) {
	b, path := s.Batch, s.Spec.BatchWeights
	if path == "" {
		if s.saved != nil && len(s.saved.BatchWeights) == b.Size {
			b.Weights = s.saved.BatchWeights
		}
		return nil
	}
	if b.Size == 1 {
		return badFlag("batch-weights", "this is one problem, not a batch; leave out --batch-weights")
	}
	sameFile := before.Spec.BatchWeights == path && before.Spec.Reading == s.Spec.Reading
	if sameFile && before.Batch != nil && before.Batch.Size == b.Size {
		s.batchWeights = before.batchWeights
	} else {
		s.batchWeights, err = s.readBatchWeights(stdin)
	}
	if err != nil {
		return err
	}
	b.Weights = s.batchWeights.Values.RawMatrix().Data
	return nil
}

// readBatchWeights reads and validates the file given to --batch-weights.
func (s *Setup) readBatchWeights(stdin io.Reader) (*matfile.Array, error) {
	const maxWeight = 1e30
	size := s.Batch.Size
	options := s.Spec.readOptions("batch-weights", matfile.Vector)
	options.Rows = []int{size}
	if dims := len(s.BatchShape); dims > 1 {
		// The weights may have the same shape as a multidimensional batch. The file is then read as several vectors, each
		// as long as the batch's last dimension.
		options.Rows = append(options.Rows, s.BatchShape[dims-1])
	}
	file, err := s.reader.Read(s.Spec.BatchWeights, stdin, options)
	if err != nil {
		return nil, err
	}
	weights := file.Values.RawMatrix().Data
	if len(weights) != size {
		return nil, fileErrorf(file, "it has %s for %s; give one for each%s",
			counted(len(weights), "values"), counted(size, "items"), howRead(file))
	}
	if i := slices.IndexFunc(weights, func(w float64) bool { return math.IsNaN(w) || math.Abs(w) > maxWeight }); i >= 0 {
		return nil, file.Errorf(i, 0, "the weight is %v; give a number of size at most 1e30", weights[i])
	}
	return file, nil
}

// showItem loads the transport problem of the displayed batch item, s.Item, into s.Problem. If the user gave a
// direction of differentiation, it also sets s.Tangent for that item.
func (s *Setup) showItem() (err error) {
	s.Problem = s.Batch.Item(s.Item)
	if s.direction.values != nil {
		s.Tangent, err = s.tangent()
	}
	return err
}

// PicksOne reports whether the user has selected a single item of a batch with --item.
func (s *Setup) PicksOne() bool { return s.Spec.Item > 0 && s.Batch.Size > 1 }

// ShowsOneItem reports whether the results describe a single item of the batch, instead of the loss summed over the
// batch.
func (s *Setup) ShowsOneItem() bool { return s.Spec.NoGradient || s.PicksOne() }

// PickItem returns a Setup that shows the batch item with the smallest spectral gap. It returns s itself if an item
// has already been picked, or if all the items share one transport problem.
func (s *Setup) PickItem(ctx context.Context) (*Setup, error) {
	if s.Spec.Item > 0 || s.Slowest || s.Batch.Stacked == (model.Stacked{}) {
		return s, nil
	}
	item, _, err := solver.SlowestItem(ctx, s.Batch)
	if err != nil {
		return nil, s.Locate(err)
	}
	picked := *s
	picked.Item = item
	picked.Slowest = true
	if err := picked.showItem(); err != nil {
		return nil, picked.Locate(err)
	}
	return &picked, nil
}

// ItemDescription says which item of a batch is on show, as in "This is item 3 of 8". It has no full stop.
func (s *Setup) ItemDescription() string {
	text := fmt.Sprintf("This is item %s of %s", words.Int(s.Item+1), words.Int(s.Batch.Size))
	if s.Recorded != nil {
		text += ", at index " + IndexText(s.Recorded.BatchShape, s.Item)
	}
	if s.Slowest {
		text += ", which has the smallest gap"
	}
	return text
}

// ItemName returns the name of batch item i, where i counts from 0. For a recording, the name includes the item's
// index in the recorded tensor, as in "item 82 at [2, 17]".
func (s *Setup) ItemName(i int) string {
	if s.Recorded != nil {
		return ItemName(s.Recorded.BatchShape, i)
	}
	return fmt.Sprintf("item %d", i+1)
}

// ItemSentence returns a sentence for the command line that says which item of the batch is shown, such as "This is
// item 3 of 8." It returns "" for a single problem.
func (s *Setup) ItemSentence() string {
	switch {
	case s.Batch.Size == 1:
		return ""
	case s.Spec.Item == 0:
		return s.ItemDescription() + "; --item picks another."
	}
	return s.ItemDescription() + "."
}

// GradientShape returns the shape of the gradient with respect to the parameter θ, in two parts. The first part
// holds the batch dimensions, and is nil unless each problem in the batch has its own θ. The second part is the
// shape of a single θ.
func (s *Setup) GradientShape() (batch, item []int) {
	wrt := s.Spec.Wrt
	rows, cols := s.Problem.Shape(wrt)
	switch {
	case wrt.Scalar():
	case wrt == model.A || wrt == model.B:
		item = []int{rows}
	default:
		item = []int{rows, cols}
	}
	summed, _ := s.Summed()
	if !summed.Varies(wrt) {
		return nil, item
	}
	if shape := s.data.shapes[string(wrt)]; shape != nil {
		return shape, item
	}
	return s.BatchShape, item
}
