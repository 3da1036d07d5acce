// Package engine implements package solver, which holds the public types and their documentation. If an engine type
// has the same name as a solver type, their fields have the same meanings.
//
// A loop runs either in float64 (package loop) or in low precision (package lowprec). The interfaces [Iterator],
// [State] and arithmetic each have a float64 implementation and a low-precision implementation, in the files
// float64_*.go and lowprec_*.go.
//
// The engine has five fast paths, each valid only for some problems:
//   - a specialised solver for batches of small problems;
//   - taking many steps without measuring the errors, and interpolating the errors;
//   - predicting later errors by advancing many iterations at a time;
//   - finding whether each stopping rule would be met at the next iteration;
//   - sharing one forward run among several gradients.
//
// Each fast path lists the fields of model.Problem that it supports (see package allow). If any other field is set,
// the general code runs instead.
package engine
