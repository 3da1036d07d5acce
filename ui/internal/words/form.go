package words

import "sinkscope/model"

// ArithmeticName names the number format in which a problem's loop runs. In low precision it adds the loop's form,
// as in "bfloat16 (normalising in place)". Use it where a sentence reports rounding, which depends on the form.
func ArithmeticName(p *model.Problem) string {
	if !p.Loop.Dtype.LowPrecision() {
		return DtypeName(p)
	}
	return DtypeName(p) + " (" + FormName(p.Loop) + ")"
}

// FormName says what a loop in low precision does at each half step.
func FormName(l model.Loop) string {
	if l.InPlace() {
		return "normalising in place"
	}
	return "keeping potentials"
}
