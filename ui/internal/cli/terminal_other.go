//go:build !windows

package cli

import (
	"errors"
	"os"
	"syscall"
)

// isClosedPipe reports whether a write failed because its reader has gone.
func isClosedPipe(err error) bool { return errors.Is(err, syscall.EPIPE) }

// enableEscapes has nothing to do outside Windows, where terminals always interpret escape sequences.
func enableEscapes(*os.File) bool { return true }
