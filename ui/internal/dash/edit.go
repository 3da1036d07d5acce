package dash

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"sinkscope/presets"
	"sinkscope/ui/internal/dash/browse"
	"sinkscope/ui/internal/dash/editor"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// editing returns what the editor's forms need of the dashboard.
func (d *dashboard) editing() editor.Problem {
	return editor.Problem{
		Wanted: &d.wanted, Shown: func() *setup.Setup { return d.Setup },
		Files: func() *setup.Setup { return d.files }, Open: d.openFor,
	}
}

// openFor opens a problem for a dialog, which comes back if it is refused.
func (d *dashboard) openFor(asker widget.Asker, spec setup.Spec) {
	if spec != d.wanted {
		d.open(spec)
		d.submitted = asker
	}
}

func (d *dashboard) editProblem() { d.dialog = d.editing().Form() }

func (d *dashboard) askDirection() {
	if d.wanted.Wrt.Scalar() {
		d.flash.text = words.Param(d.wanted.Wrt) + " is one number, so it has one direction. Press w for another θ first."
		return
	}
	d.dialog = d.editing().DirectionForm()
}

func (d *dashboard) openFiles() { d.dialog = browse.New(d.wanted, d.readFor) }

// readFor opens what the browser chose as it is on disk now. A saved run that only gains a file keeps its edits.
func (d *dashboard) readFor(asker widget.Asker, spec setup.Spec) {
	if spec.Load == "" || spec == (setup.Spec{Load: spec.Load}) {
		d.readings++
		spec.Reading = d.readings
	}
	d.openFor(asker, spec)
}

// opened tells whoever came by the browser what to press next.
func (d *dashboard) opened(asker widget.Asker) {
	if _, browsed := asker.(*browse.Browser); !browsed {
		return
	}
	if (d.Setup.Problem.Scores != nil || d.Setup.Grad.Loss == "") && !d.Setup.HasK {
		d.flash.text = "Press e to set your loop's iterations and format, and then 4 for its gradient."
	}
	for _, notice := range d.Setup.Notices {
		if fault, _, found := strings.Cut(notice, "; --standardize"); found {
			d.flash.text = fault + ". To give all the same scale, press o and then →."
		}
	}
}

// keepFiles remembers the last problem that was the user's own.
func (d *dashboard) keepFiles() {
	if d.Setup.Spec.Preset == "" || d.Setup.Spec.Load != "" {
		d.files = d.Setup
	}
}

// baseFor returns the setup to edit into spec. The user's files come back as they were read.
func (d *dashboard) baseFor(spec setup.Spec) *setup.Setup {
	if d.files != nil && spec == d.files.Spec {
		return d.files
	}
	return d.Setup
}

// nextPreset goes round the presets and the user's files.
func (d *dashboard) nextPreset() {
	spec := d.editing().NextPreset()
	d.open(spec)
	if d.files != nil && spec == d.files.Spec {
		d.flash.text = "Back to your files: " + d.files.Name + "."
		return
	}
	preset, _ := presets.Find(spec.Preset) // the name is a preset's
	if d.flash.text = preset.Name + ": " + preset.Teaches + "."; d.files != nil {
		d.flash.text += " Your files are kept: they come after the last preset."
	}
}

// ask opens a form of one field, and gives what is typed there to use.
func (d *dashboard) ask(title string, only *widget.Field, use func(text string) error) *widget.Form {
	f := &widget.Form{Title: title, Fields: []*widget.Field{only}, Submit: func(values map[string]string) error {
		text, edited := values[only.Name]
		if !edited {
			text = only.Value()
		}
		return use(text)
	}}
	d.dialog = f
	return f
}

func (d *dashboard) askK() {
	k := &widget.Field{Label: "k", Advice: "the run pauses there", Value: func() string { return strconv.Itoa(d.K) }}
	d.ask("go to an iteration", k, func(text string) error {
		goal, err := editor.ParseWhole(text, 0, live.MaxK)
		if err == nil {
			d.runner.Seek(goal)
		}
		return err
	})
}

// stepTol moves by a decade, with the rounding floor, 0, as the step below 1e-16.
func stepTol(tol float64, by int) float64 {
	const least = 1e-16
	if tol = max(tol, least/10) * math.Pow10(by); tol < 0.99*least {
		return 0
	}
	return tol
}

func (d *dashboard) askTolerance() {
	tolerance := &widget.Field{
		Label: "tolerance", Advice: "relative error; 0 is the rounding floor",
		Value: func() string { return words.Short(d.shownTol()) },
		Step:  func(_ string, by int) string { return words.Short(stepTol(d.shownTol(), by)) },
	}
	d.ask("count iterations to", tolerance, func(text string) error {
		tol, err := strconv.ParseFloat(text, 64)
		if err != nil || !(tol >= 0 && tol < 1) {
			return fmt.Errorf("the tolerance cannot be %q; give a number under 1, such as 1e-6, or 0 for the rounding floor", text)
		}
		d.runner.SetTol(tol)
		d.TolIsChosen = true
		return nil
	})
}
