//go:build !windows

package cli

import (
	"errors"
	"os"
	"syscall"
)

// isClosedPipe reports whether a write failed because its reader has gone.
func isClosedPipe(err error) bool { return errors.Is(err, syscall.EPIPE) }

// enableEscapes does nothing and returns true. Outside Windows, terminals always interpret escape sequences.
func enableEscapes(*os.File) bool { return true }
