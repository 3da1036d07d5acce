package setup

import (
	"fmt"
	"math"

	"sinkscope/model"
	"sinkscope/ui/internal/words"
)

// This file applies --padded, and describes the padding of a problem.

// applyPadded applies the flag --padded to a batch. It looks for rows and columns that hold only mask values, which
// are huge finite numbers such as -1e9. If --padded is true, those rows and columns are treated as padding, and
// carry no mass.
func (s *Setup) applyPadded(b *model.Batch) error {
	b.Problem.NoPadding = s.Spec.Padded == "false"
	masked, found := b.FindMaskedPadding()
	if !found {
		return nil
	}
	s.masked = masked
	if s.Spec.Padded != "true" {
		return nil
	}
	s.MaskFrom = masked.From
	return b.ForbidMaskedPadding(masked)
}

// paddingNotices returns a notice about --padded in two cases:
//   - The flag was not given, but the matrix seems to be padded with huge finite values (masks).
//   - The flag was given, but no padding was found.
func (s *Setup) paddingNotices() []string {
	// Mask values usually have a magnitude of 1e4 or more. A smaller value may well be the real cost of a distant
	// point.
	const smallestUsualMask = 9e3
	switch {
	case s.Spec.Padded == "" && math.Abs(s.masked.Mask) >= smallestUsualMask:
		return []string{fmt.Sprintf("some rows or columns hold only masks such as %.3g, and are counted as points; "+
			"if they are padding, add --padded", s.masked.Mask)}
	case s.Spec.Padded == "true" && !s.Batch.HasPadding():
		return []string{"--padded found no padding, which is a whole row or column of masks such as -1e9 " +
			"whose weight is zero or not given"}
	}
	return nil
}

// hasPadding reports whether the problem being analysed has padding. If a single batch item is displayed, only that
// item is checked. Otherwise every item of the batch is checked.
func hasPadding(s *Setup) bool {
	if s.ShowsOneItem() {
		return s.Problem.Padding().Any()
	}
	return s.Batch.HasPadding()
}

// paddingJSON returns the JSON member "padding", which gives the size of the displayed batch item without its
// padding. The size is null if the report covers a whole batch and the padding varies between items.
func paddingJSON(s *Setup) []Member {
	if !hasPadding(s) {
		return memberIf(s.Problem.NoPadding, "padding", false)
	}
	var n, m any
	if !s.paddingVaries() {
		n, m = s.Problem.Counts()
	}
	return []Member{{Key: "padding", Value: []Member{{Key: "n", Value: n}, {Key: "m", Value: m}}}}
}

// paddingVaries reports whether the results cover a whole batch whose items each have their own padding.
func (s *Setup) paddingVaries() bool {
	return !s.ShowsOneItem() && s.Batch.Stacked.Cost && s.Batch.HasPadding()
}

func paddingPhrase(s *Setup) string {
	switch {
	case s.paddingVaries():
		return "padded"
	case hasPadding(s):
		return "padded from " + realSize(s)
	}
	return ""
}

func paddingFact(s *Setup) Fact {
	if !s.Problem.Padding().Any() {
		return Fact{}
	}
	return Fact{Value: "padded from " + realSize(s)}
}

// realSize returns the size of the displayed batch item without its padding, as text such as "30 × 40".
func realSize(s *Setup) string {
	n, m := s.Problem.Counts()
	return words.Int(n) + " × " + words.Int(m)
}

// mayHavePadding reports whether --padded has any effect on the problem.
func mayHavePadding(s *Setup) bool {
	return s.Spec.Padded != "" || s.masked.From > 0 || s.Batch.HasPadding()
}

// paddedToSave returns the value of --padded to store in a saved run: "true" if --padded has marked any rows or
// columns as padding, and "" otherwise. It is up to WriteRun to store "false", in the format versions that support
// padding.
func paddedToSave(s *Setup) string { return valueIf(s.MaskFrom > 0, "true") }

// paddingMatters reports whether any item's results would change if its padding were treated as ordinary rows and
// columns. Padding makes no difference if all of these hold:
//   - The padding already has zero weights.
//   - Nothing depends on the number of rows or columns.
//   - The loss does not take the plan's logarithm.
func (s *Setup) paddingMatters() bool {
	p := &s.Batch.Problem
	if !s.Batch.HasPadding() {
		return false
	}
	if p.MassOf != "" || p.Unbalanced() || s.Grad.LogCotangent != nil {
		return true
	}
	for i := range s.Batch.Size {
		padding := s.Batch.Item(i).Padding()
		if padding.Rows != nil && p.A == nil || padding.Cols != nil && p.B == nil || s.Batch.AllPadding(i) {
			return true
		}
	}
	return false
}
