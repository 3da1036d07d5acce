package dash

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"sinkscope/ui/internal/dash/editor"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/words"
)

// ask opens a form that has a single field. When the form is submitted, the field's text is passed to the given
// callback.
func (d *dashboard) ask(title string, field *widget.Field, use func(text string) error) *widget.Form {
	form := &widget.Form{Title: title, Fields: []*widget.Field{field}}
	form.Submit = func(edits map[string]string) error {
		text, edited := edits[field.Name]
		if !edited {
			text = field.Value()
		}
		return use(text)
	}
	d.dialog = form
	return form
}

// askK opens a form that asks for an iteration number, and moves the run to that iteration.
func (d *dashboard) askK() {
	k := &widget.Field{
		Label: "k",
		Help:  "the run goes there and pauses",
		Value: func() string { return strconv.Itoa(d.K) },
	}
	d.ask("go to an iteration", k, func(text string) error {
		goal, err := editor.ParseWhole(text, 0, live.MaxK)
		if err != nil {
			return err
		}
		d.runner.Seek(goal)
		return nil
	})
}

// askTolerance asks for the relative error at which the run counts as converged.
func (d *dashboard) askTolerance() {
	tolerance := &widget.Field{
		Label: "tolerance",
		Help:  "a relative error, or 0 for the rounding floor",
		Value: func() string { return words.RelativeError(d.shownTol()) },
		Step:  func(_ string, by int) string { return words.Short(stepTol(d.shownTol(), by)) },
	}
	d.ask("set the tolerance", tolerance, func(text string) error {
		// The input field shows a rounded tolerance. If the user left the text unchanged, keep the exact tolerance.
		if text == tolerance.Value() {
			text = words.Exact(d.shownTol())
		}
		tol, err := parseRatio(text)
		isValid := err == nil && tol >= 0 && tol < 1
		if !isValid {
			const remedy = "give a number under 1, such as 1e-6 or 1%, or 0 for the rounding floor"
			return fmt.Errorf("the tolerance cannot be %q; %s", text, remedy)
		}
		d.runner.SetTol(tol)
		d.TolIsChosen = true
		return nil
	})
}

// parseRatio reads a number such as 1e-6, or a percentage such as 0.1%.
func parseRatio(text string) (float64, error) {
	number, isPercentage := strings.CutSuffix(text, "%")
	ratio, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	if isPercentage {
		ratio /= 100
	}
	return ratio, err
}

// stepTol returns tol × 10^by, which is the next tolerance up (by = 1) or down (by = −1). A result below 1e-16
// becomes 0, which means "as accurate as rounding allows".
func stepTol(tol float64, by int) float64 {
	const least = 1e-16
	next := max(tol, least/10) * math.Pow10(by)
	if next < 0.99*least { // The factor 0.99 allows for rounding error in next.
		return 0
	}
	return next
}
