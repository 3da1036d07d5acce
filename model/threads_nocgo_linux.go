//go:build !cgo

package model

const threadBytes = 0
