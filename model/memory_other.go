//go:build !linux

package model

import "math"

func mappingLimit() float64 { return math.MaxInt }
