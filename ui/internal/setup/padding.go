package setup

import (
	"fmt"
	"math"

	"sinkscope/model"
	"sinkscope/ui/internal/words"
)

// This file applies --padded, and describes the padding of a problem.

// applyPadded gives a batch the setting of --padded. With --padded it turns rows and columns of masks into padding.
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

// paddingNotices names --padded if the matrix seems to be padded with masks, and says if --padded found no padding.
func (s *Setup) paddingNotices() []string {
	// The usual masks are 1e4 or more. A milder one may well be the cost of a distant point.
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

// hasPadding reports whether the work is on a problem with padding: the item on show, or any item of a summed batch.
func hasPadding(s *Setup) bool {
	if s.ShowsOneItem() {
		return s.Problem.Padding().Any()
	}
	return s.Batch.HasPadding()
}

// paddingJSON gives the real size of the item on show. The size is null for a summed batch, whose items differ in it.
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

// paddingVaries reports whether the work is on the sum of items that each have their own padding.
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

// realSize returns the size of the item on show without its padding.
func realSize(s *Setup) string {
	n, m := s.Problem.Counts()
	return words.Int(n) + " × " + words.Int(m)
}

// mayHavePadding reports whether --padded has any effect on the problem.
func mayHavePadding(s *Setup) bool {
	return s.Spec.Padded != "" || s.masked.From > 0 || s.Batch.HasPadding()
}

// paddedToSave saves --padded if it has turned masks into padding, and leaves out a --padded that has no effect.
// It also leaves out --padded=false, which WriteRun adds to a run whose version has padding.
func paddedToSave(s *Setup) string { return valueIf(s.MaskFrom > 0, "true") }

// paddingMatters reports whether some item's results depend on its padding being treated as padding.
// They do not if the padding was given zero weights, and nothing counts its rows and columns or takes its logarithm.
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
