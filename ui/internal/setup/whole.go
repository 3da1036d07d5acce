package setup

import (
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
)

// ParseWhole reads a whole number as people write it: 010 is ten, and 1e3 a
// thousand. Unlike a float64, it keeps every digit of a seed.
func ParseWhole[T int | uint64](text string) (whole T, ok bool) {
	const longest = 64
	if len(text) > longest || strings.Contains(text, "/") {
		return 0, false
	}
	number, ok := new(big.Rat).SetString(strings.TrimSpace(text))
	if !ok || !number.IsInt() {
		return 0, false
	}
	switch n, signed := number.Num(), whole-1 < 0; {
	case signed && n.IsInt64() && n.Int64() >= math.MinInt && n.Int64() <= math.MaxInt:
		return T(n.Int64()), true
	case !signed && n.IsUint64():
		return T(n.Uint64()), true
	}
	return 0, false
}

// wholeFlag stands in for pflag's integers, which read 010 as octal.
type wholeFlag[T int | uint64] struct{ into *T }

func (f wholeFlag[T]) Set(text string) error {
	whole, ok := ParseWhole[T](text)
	if !ok {
		return strconv.ErrSyntax
	}
	*f.into = whole
	return nil
}

func (f wholeFlag[T]) String() string { return fmt.Sprint(*f.into) }

func (f wholeFlag[T]) Type() string { return fmt.Sprintf("%T", *f.into) }
