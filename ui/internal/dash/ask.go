package dash

import (
	"fmt"
	"math"
	"strconv"

	"sinkscope/ui/internal/dash/editor"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/words"
)

// ask opens a form that has a single field. When the form is submitted, it calls use with the field's text.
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

// askK asks for an iteration, and moves the run there.
func (d *dashboard) askK() {
	k := &widget.Field{Label: "k", Help: "the run pauses there", Value: func() string { return strconv.Itoa(d.K) }}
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
		Help:  "relative error; 0 is the rounding floor",
		Value: func() string { return words.Short(d.shownTol()) },
		Step:  func(_ string, by int) string { return words.Short(stepTol(d.shownTol(), by)) },
	}
	d.ask("count iterations to", tolerance, func(text string) error {
		tol, err := strconv.ParseFloat(text, 64)
		isValid := err == nil && tol >= 0 && tol < 1
		if !isValid {
			return fmt.Errorf("the tolerance cannot be %q; give a number under 1, such as 1e-6, or 0 for the rounding floor",
				text)
		}
		d.runner.SetTol(tol)
		d.TolIsChosen = true
		return nil
	})
}

// stepTol multiplies a tolerance by 10 (by = 1) or divides it by 10 (by = −1).
// The step below 1e-16 is 0, which stands for the rounding floor.
func stepTol(tol float64, by int) float64 {
	const least = 1e-16
	next := max(tol, least/10) * math.Pow10(by)
	if next < 0.99*least { // the factor allows for rounding in the product
		return 0
	}
	return next
}
