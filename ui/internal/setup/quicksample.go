package setup

// QuickSample is the size of the sample that is offered in place of a long wait.
const QuickSample = 1000

// GainsFromSample reports whether --sample QuickSample would leave at most a quarter of the problem's pairs.
// Only clouds of points can be sampled, and a recording must stay as it was recorded.
func (s *Setup) GainsFromSample() bool {
	if s.Problem.Source == nil || s.Recorded != nil {
		return false
	}
	n, m := s.Problem.Dims()
	kept := float64(min(n, QuickSample) * min(m, QuickSample))
	return 4*kept <= float64(n)*float64(m)
}
