//go:build !linux

package model

import "math"

func addressSpaceLeft() float64 { return math.Inf(1) }

func dataSpaceLeft() float64 { return math.Inf(1) }
