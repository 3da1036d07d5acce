package model

import "slices"

// Order names the sequence in which a loop scales the rows and the columns. Each scaling is a half step, and
// iterate 0 is the result of the first half step alone. K iterations take 2K + 1 half steps if the name has three
// parts, as in "cols-rows-cols". They take 2K half steps if it has two parts, as in "cols-rows".
type Order string

// These are the orders in which a loop can scale the rows and the columns. The empty Order means ColsRowsCols,
// which the paper uses.
const (
	ColsRowsCols Order = "cols-rows-cols"
	ColsRows     Order = "cols-rows"
	RowsCols     Order = "rows-cols"
	RowsColsRows Order = "rows-cols-rows"
)

// Orders lists the orders, the default first.
func Orders() []Order { return []Order{ColsRowsCols, ColsRows, RowsCols, RowsColsRows} }

// RowsFirst reports whether the first half step scales the rows.
func (o Order) RowsFirst() bool { return o == RowsCols || o == RowsColsRows }

// RowsLast reports whether an iteration ends by scaling the rows.
func (o Order) RowsLast() bool { return o == ColsRows || o == RowsColsRows }

// HalfSteps returns the number of half steps that lead to iterate k.
func (o Order) HalfSteps(k int) int {
	if o.RowsFirst() == o.RowsLast() {
		return 2*k + 1
	}
	return max(1, 2*k)
}

// Dtype names a number format.
type Dtype string

// The number formats. The empty Dtype means Float64.
const (
	Float64  Dtype = "float64"
	Float32  Dtype = "float32"
	BFloat16 Dtype = "bfloat16"
	Float16  Dtype = "float16"
)

// Dtypes lists the number formats, the default first.
func Dtypes() []Dtype { return []Dtype{Float64, Float32, BFloat16, Float16} }

// LowPrecision reports whether the number format is narrower than float64.
func (d Dtype) LowPrecision() bool { return d != "" && d != Float64 }

// Lesser reports whether the number format is narrower than float64.
//
// Deprecated: Use [Dtype.LowPrecision].
func (d Dtype) Lesser() bool { return d.LowPrecision() }

// Domain says whether a loop in low precision works on logarithms or on scalings.
type Domain string

// The domains. The empty Domain means LogDomain.
const (
	LogDomain Domain = "log" // The loop updates potentials by log-sum-exp.
	ExpDomain Domain = "exp" // The loop updates scalings of exp(−C/ε), with no stabilisation.
)

// Domains lists the domains, the default first.
func Domains() []Domain { return []Domain{LogDomain, ExpDomain} }

// Form says what a loop in low precision keeps from one half step to the next. The forms have the same iterates in
// exact arithmetic, but round differently.
type Form string

// These are the forms of a low-precision loop: what it stores between half steps. The empty Form means
// PotentialsForm.
const (
	// PotentialsForm keeps potentials or scalings, as in x = log a − logsumexp(L + y), or u = a/(Kv).
	PotentialsForm Form = "potentials"
	// InPlaceForm normalises the matrix itself, as in Z = Z − logsumexp(Z), or P = P / sum(P).
	// An unbalanced problem has no such form, because its half step needs the potential.
	InPlaceForm Form = "in-place"
)

// Forms lists the forms, the default first.
func Forms() []Form { return []Form{PotentialsForm, InPlaceForm} }

// Other returns PotentialsForm if f is InPlaceForm, and InPlaceForm otherwise.
func (f Form) Other() Form {
	if f == InPlaceForm {
		return PotentialsForm
	}
	return InPlaceForm
}

// Loop holds the settings with which Sinkhorn's algorithm is run. The zero value is the loop in the paper, in
// float64.
//
// The methods [Loop.Alternating], [Loop.Stationary] and [Loop.Plain] classify a loop. Each of these methods lists
// the fields that may be set, and returns false if any other field is set.
type Loop struct {
	// Order says which side the loop scales first, and which side last.
	Order Order

	// Omega is the factor ω of over-relaxation: a half step gives (1 − ω) old + ω new, with 0 < ω < 2.
	// The default is 1.
	Omega float64
	// AutoOmega uses ω = 2/(1 + √gap) instead of Omega, where gap is the spectral gap. Derivatives treat this ω as a
	// constant.
	AutoOmega bool
	// OmegaAfter is the number of iterations before over-relaxation starts: the first 2 × OmegaAfter
	// half steps use ω = 1. The default is 1.
	OmegaAfter *int

	// Dtype is the number format of the loop. In low precision, the inputs and the result of each tensor operation are
	// rounded to this format, in both the forward and the backward pass. The limit is always computed in float64.
	Dtype Dtype
	// Domain says whether the loop works on logarithms or on scalings. It matters only in low precision.
	Domain Domain
	// Form says whether the loop updates potentials or normalises the matrix in place. It matters only in low
	// precision.
	Form Form
}

// InPlace reports whether the loop runs in low precision and normalises its matrix in place.
func (l Loop) InPlace() bool { return l.Form == InPlaceForm && l.Dtype.LowPrecision() }

// Alternating reports whether the loop consists only of Sinkhorn's alternating row and column scalings. The
// scalings may be in any order and any number format, and may be over-relaxed. Code that describes a loop in words,
// or prints it as source code, should check Alternating first.
func (l Loop) Alternating() bool {
	return l == Loop{
		Order: l.Order, Omega: l.Omega, AutoOmega: l.AutoOmega, OmegaAfter: l.OmegaAfter,
		Dtype: l.Dtype, Domain: l.Domain, Form: l.Form,
	}
}

// Stationary reports whether, after its first iterations, the loop applies the same smooth map at every iteration.
// This holds in float64 for any order and any over-relaxation factor ω. Near the limit, the errors of such a loop
// fall at a constant rate.
func (l Loop) Stationary() bool {
	known := Loop{
		Order: l.Order, Omega: l.Omega, AutoOmega: l.AutoOmega, OmegaAfter: l.OmegaAfter,
		Dtype: l.Dtype, Domain: l.Domain, Form: l.Form,
	}
	return l == known && !l.Dtype.LowPrecision()
}

// Plain reports whether the loop is standard Sinkhorn: float64 with no over-relaxation, in any order. Near the
// limit, each iteration of such a loop multiplies the error by λ₂, the second eigenvalue of the iteration's
// Jacobian.
func (l Loop) Plain() bool {
	known := Loop{
		Order: l.Order, Omega: l.Omega, OmegaAfter: l.OmegaAfter,
		Dtype: l.Dtype, Domain: l.Domain, Form: l.Form,
	}
	return l == known && !l.Relaxed() && !l.Dtype.LowPrecision()
}

// Relaxed reports whether the over-relaxation factor ω may differ from 1.
func (l Loop) Relaxed() bool { return l.AutoOmega || l.Omega != 0 && l.Omega != 1 }

// PlainIters returns the number of iterations before over-relaxation starts: OmegaAfter, or its default.
func (l Loop) PlainIters() int {
	if l.OmegaAfter == nil {
		return 1
	}
	return *l.OmegaAfter
}

func (l Loop) validate() error {
	const maxPlainIters = 1e9
	switch {
	case l.Order != "" && !slices.Contains(Orders(), l.Order):
		return invalid("order", "%q is not an order; use %s", l.Order, either(Orders()))
	case !(l.Omega >= 0 && l.Omega < 2):
		return invalid("omega", "ω is %v; give a number between 0 and 2, such as 1.5, or auto", l.Omega)
	case l.AutoOmega && l.Omega != 0:
		return invalid("omega", "both a number and auto are given; keep one")
	case l.PlainIters() < 0 || l.PlainIters() > maxPlainIters:
		return invalid("omega-after", "it is %d; give a number of iterations from 0 to 1e9", l.PlainIters())
	case l.Dtype != "" && !slices.Contains(Dtypes(), l.Dtype):
		return invalid("dtype", "%q is not a number format; use %s", l.Dtype, either(Dtypes()))
	case l.Domain != "" && !slices.Contains(Domains(), l.Domain):
		return invalid("domain", "%q is not a domain; use %s", l.Domain, either(Domains()))
	case l.Form != "" && !slices.Contains(Forms(), l.Form):
		return invalid("form", "%q is not a form of the loop; use %s", l.Form, either(Forms()))
	}
	return nil
}
