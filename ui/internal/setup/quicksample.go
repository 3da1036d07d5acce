package setup

// QuickSample is the number of points per cloud that sinkscope suggests sampling when the full problem would take
// long to solve.
const QuickSample = 1000

// GainsFromSample reports whether sampling QuickSample points from each cloud would leave at most a quarter of the
// source–target pairs. It is false for a problem without points, and for a recording, because neither can be
// sampled.
func (s *Setup) GainsFromSample() bool {
	if s.Problem.Source == nil || s.Recorded != nil {
		return false
	}
	n, m := s.Problem.Dims()
	kept := float64(min(n, QuickSample) * min(m, QuickSample))
	return 4*kept <= float64(n)*float64(m)
}
