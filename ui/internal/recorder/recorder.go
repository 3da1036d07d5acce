// Package recorder holds the Python file with which users record their Sinkhorn layers.
package recorder

import _ "embed" // The compiler embeds a file only if this package is imported.

// Source is the text of sinkscope_recorder.py.
//
//go:embed sinkscope_recorder.py
var Source string
