// Package recorder holds the Python file with which users record their Sinkhorn layers.
package recorder

import _ "embed" // The go:embed directive works only if the package embed is imported.

// Source is the text of sinkscope_recorder.py.
//
//go:embed sinkscope_recorder.py
var Source string
