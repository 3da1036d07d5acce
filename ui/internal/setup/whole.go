package setup

import (
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
)

// ParseWhole reads a whole number as people write it: 010 is ten, and 1e3 is a thousand.
// It does not go through float64, which would lose the last digits of a large seed.
func ParseWhole[T int | uint64](text string) (whole T, ok bool) {
	const maxLength = 64
	isFraction := strings.Contains(text, "/") // big.Rat would accept 4/2
	if len(text) > maxLength || isFraction {
		return 0, false
	}
	number, ok := new(big.Rat).SetString(strings.TrimSpace(text))
	if !ok || !number.IsInt() {
		return 0, false
	}
	n := number.Num()
	_, signed := any(whole).(int)
	switch {
	case signed && n.IsInt64() && n.Int64() >= math.MinInt && n.Int64() <= math.MaxInt:
		return T(n.Int64()), true
	case !signed && n.IsUint64():
		return T(n.Uint64()), true
	}
	return 0, false
}

// wholeFlag is a pflag.Value for a whole number. It replaces pflag's own integer flags, which read 010 as octal.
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
