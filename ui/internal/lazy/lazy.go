// Package lazy puts off work that would otherwise delay every command's start.
package lazy

import (
	"regexp"
	"sync"
)

// Regexp returns a function that gives the compiled expression, and compiles it the first time.
func Regexp(expression string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
}
