package training

import (
	"fmt"
	"math"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/lazy"
	"sinkscope/ui/internal/recordings"
)

// none is used in place of a step's index to mean "no such step".
const none = -1

// layer holds the measured errors of one Sinkhorn layer, and how they compare with the tolerance. It caches results
// that would be slow to compute for every frame.
type layer struct {
	*recordings.Layer

	// sortKey is the layer's name with its numbers padded, so that "block 9" sorts before "block 10".
	sortKey string

	// curve holds the error at each training step, or NaN where the error is unknown.
	curve chart.Points
	// least and greatest are the smallest and largest error, or +Inf and −Inf if no error is known.
	least, greatest float64
	// met and missed count the training steps that meet the tolerance and that miss it.
	met, missed int
	hasGradient bool // hasGradient is true if the curve shows the gradient's error at some step.
	hasPlan     bool // hasPlan is true if the curve shows the plan's error at some step.
	// nans holds the indices of the steps with a NaN. undecideds holds the indices of the steps that could not be
	// judged against the tolerance.
	nans, undecideds []int

	// firstMiss is the index of the first training step whose error exceeds the tolerance. In this field and the next
	// two, −1 means that there is no such step.
	firstMiss int
	recovery  int // recovery is the index of the first step that meets the tolerance after the last miss.
	worst     int // worst is the index of the step with the largest error.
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
