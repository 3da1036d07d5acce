package training

import (
	"fmt"
	"math"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/lazy"
	"sinkscope/ui/internal/recordings"
)

// none is the index of a step that does not exist.
const none = -1

// layer is a measured layer, judged by a tolerance. It holds what would be slow to find again for every frame.
type layer struct {
	*recordings.Layer

	sortKey string // The numbers in this name are padded, so that block 9 comes before block 10.

	curve            chart.Points // A step that has no error leaves a gap.
	least, greatest  float64      // These are the extremes of the curve, or +Inf and −Inf if it is empty.
	met, missed      int          // These count the steps that have each verdict.
	hasGradient      bool         // The curve has a gradient's error at some step.
	hasPlan          bool         // The curve has a plan's error at some step.
	nans, undecideds []int        // These steps have a NaN, or no verdict.

	// These are indices of steps, or none.
	firstMiss int
	recovery  int // This is the first step that meets the tolerance after the last miss.
	worst     int // This step has the largest error.
}

var digits = lazy.Regexp(`\d+`)

func judge(measured *recordings.Layer, tol float64) *layer {
	l := &layer{Layer: measured, firstMiss: measured.FirstMiss(tol), recovery: none, worst: none}
	l.sortKey = digits().ReplaceAllStringFunc(l.Name, func(number string) string { return fmt.Sprintf("%020s", number) })
	for i, step := range measured.Steps {
		l.addToCurve(i, step)
		if step.IsNaN() {
			l.nans = append(l.nans, i)
		}
		switch step.Verdict(tol) {
		case recordings.Met:
			l.met++
			if l.missed > 0 && l.recovery == none {
				l.recovery = i
			}
		case recordings.Missed:
			l.missed++
			l.recovery = none
		case recordings.NoVerdict:
			l.undecideds = append(l.undecideds, i)
		}
	}
	l.least, l.greatest = l.curve.Extremes(0, l.curve.Len())
	return l
}

func (l *layer) addToCurve(i int, step recordings.Step) {
	relative, isKnown := step.JudgedError()
	if isKnown {
		l.hasGradient = l.hasGradient || step.HasGradient
		l.hasPlan = l.hasPlan || !step.HasGradient
	} else {
		relative = math.NaN()
	}
	if isKnown && (l.worst == none || relative > l.curve.Y[l.worst]) {
		l.worst = i
	}
	l.curve.X = append(l.curve.X, float64(step.Number))
	l.curve.Y = append(l.curve.Y, relative)
}

func (l *layer) lastIndex() int { return len(l.Steps) - 1 }

// shortName returns the layer's name, cut to a length that suits a sentence or a label.
func (l *layer) shortName() string {
	const maxWidth = 24
	return widget.Shorten(l.Name, maxWidth)
}
