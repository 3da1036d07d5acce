//go:build !linux

package model

import "math"

// mappingLimit sets no bound, because ulimit is read only on Linux.
func mappingLimit() float64 { return math.MaxInt }
