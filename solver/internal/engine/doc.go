// Package engine does the work behind package solver, which holds the public types and their documentation.
// Where a type here has the name of one there, its fields mean the same.
//
// A loop runs either in float64 (package loop) or in low precision (package lowprec). [Iterator], [State] and
// arithmetic each have one implementation for either case, in the files float64_*.go and lowprec_*.go.
//
// A shortcut is a faster way to a result that holds only for some problems: the small-batch path, strides,
// forecasts in jumps, the look-ahead of the stopping rules, and replay. Each shortcut lists the fields of the
// problem that it understands (see package allow). If any other field is set, the general path runs instead.
package engine
