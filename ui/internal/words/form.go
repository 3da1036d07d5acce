package words

import "sinkscope/model"

// ArithmeticName names the number format in which a problem's loop runs. For a low-precision format, it also says
// whether the loop keeps potentials or normalises the matrix in place, as in "bfloat16 (normalising in place)". Use
// this name in sentences about rounding error, because the two kinds of loop round differently.
func ArithmeticName(p *model.Problem) string {
	if !p.Loop.Dtype.LowPrecision() {
		return DtypeName(p)
	}
	return DtypeName(p) + " (" + FormName(p.Loop) + ")"
}

// FormName returns a phrase that says how a low-precision loop stores its iterate: "normalising in place" if it
// rescales the matrix itself, and "keeping potentials" otherwise.
func FormName(l model.Loop) string {
	if l.InPlace() {
		return "normalising in place"
	}
	return "keeping potentials"
}
