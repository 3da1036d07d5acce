//go:build cgo

package model

// threadBytes is the address space that the C library takes for each new thread: a stack and a malloc arena.
const threadBytes = 72 << 20
