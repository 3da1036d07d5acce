// Package engine implements package solver, which holds the public types and their documentation. If an engine type
// has the same name as a solver type, their fields have the same meanings.
//
// A loop runs either in float64 (package loop) or in low precision (package lowprec). The interfaces [Iterator],
// [State] and arithmetic each have a float64 implementation and a low-precision implementation, in the files
// float64_*.go and lowprec_*.go.
//
// A shortcut is a fast path that is valid only for some problems. The shortcuts are:
//   - the small-batch path, a specialised solver for batches of small problems;
//   - strides, which take many steps without measuring the errors, and interpolate them;
//   - forecasts in jumps, which predict later errors by advancing many iterations at a time;
//   - look-ahead, which finds whether each stopping rule would be met at the next iteration;
//   - replay, which shares one forward run among several gradients.
//
// Each shortcut lists the fields of the problem that it supports (see package allow). If any other field is set,
// the general path runs instead.
package engine
