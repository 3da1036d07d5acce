package model

import "slices"

// Order names the half steps of a loop. K iterations are 2K + 1 alternating half steps
// for a name of three parts, and 2K for a name of two. Iterate 0 is the first half step alone.
type Order string

// The orders. The empty Order means ColsRowsCols, which is the paper's.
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

// HalfSteps returns how many of them make iterate k.
func (o Order) HalfSteps(k int) int {
	if o.RowsFirst() == o.RowsLast() {
		return 2*k + 1
	}
	return max(1, 2*k)
}

// Dtype names a number format.
type Dtype string

// The formats. The empty Dtype means Float64.
const (
	Float64  Dtype = "float64"
	Float32  Dtype = "float32"
	BFloat16 Dtype = "bfloat16"
	Float16  Dtype = "float16"
)

// Dtypes lists the formats, the default first.
func Dtypes() []Dtype { return []Dtype{Float64, Float32, BFloat16, Float16} }

// LowPrecision reports whether the format is narrower than float64.
func (d Dtype) LowPrecision() bool { return d != "" && d != Float64 }

// Lesser reports whether the format is narrower than float64.
//
// Deprecated: Use [Dtype.LowPrecision].
func (d Dtype) Lesser() bool { return d.LowPrecision() }

// Domain says what a loop in low precision keeps.
type Domain string

// The domains. The empty Domain means LogDomain.
const (
	LogDomain Domain = "log" // potentials, updated by log-sum-exp
	ExpDomain Domain = "exp" // scalings of exp(−C/ε), with no stabilising
)

// Domains lists the domains, the default first.
func Domains() []Domain { return []Domain{LogDomain, ExpDomain} }

// Loop is a way to run Sinkhorn's algorithm. The zero Loop is the paper's, in float64.
type Loop struct {
	Order Order

	// Omega over-relaxes: a half step gives (1 − ω) old + ω new, with 0 < ω < 2. The default is 1.
	Omega float64
	// AutoOmega takes ω = 2/(1 + √gap) in its place. That ω is not differentiated.
	AutoOmega bool
	// OmegaAfter keeps the first 2 × OmegaAfter half steps plain. The default is 1.
	OmegaAfter *int

	// Dtype, if it is of low precision, rounds the inputs and the result of each tensor
	// operation, forward and backward. The limit is always float64.
	Dtype Dtype
	// Domain matters only in low precision.
	Domain Domain
}

// Relaxed reports whether ω may be other than 1.
func (l Loop) Relaxed() bool { return l.AutoOmega || l.Omega != 0 && l.Omega != 1 }

// PlainIters returns OmegaAfter, or its default.
func (l Loop) PlainIters() int {
	if l.OmegaAfter == nil {
		return 1
	}
	return *l.OmegaAfter
}

func (l Loop) validate() error {
	switch {
	case l.Order != "" && !slices.Contains(Orders(), l.Order):
		return invalid("order", "%q is not an order; use %s", l.Order, either(Orders()))
	case !(l.Omega >= 0 && l.Omega < 2):
		return invalid("omega", "ω is %v; give a number between 0 and 2, such as 1.5, or auto", l.Omega)
	case l.AutoOmega && l.Omega != 0:
		return invalid("omega", "both a number and auto are given; keep one")
	case l.PlainIters() < 0 || l.PlainIters() > 1e9:
		return invalid("omega-after", "it is %d; give a number of iterations from 0 to 1e9", l.PlainIters())
	case l.Dtype != "" && !slices.Contains(Dtypes(), l.Dtype):
		return invalid("dtype", "%q is not a number format; use %s", l.Dtype, either(Dtypes()))
	case l.Domain != "" && !slices.Contains(Domains(), l.Domain):
		return invalid("domain", "%q is not a domain; use %s", l.Domain, either(Domains()))
	}
	return nil
}
