package tensor

// store lends out slices, and reuses those that come back. Fresh memory is slow, because it must be cleared and is not
// in any cache, and the garbage collector lets unused matrices pile up.
type store struct {
	free map[int][][]float64 // free holds the unused slices of each length.

	tracksAll bool        // tracksAll says that the store keeps every slice that it has made, for releaseAll.
	made      [][]float64 // made is empty unless tracksAll is set.
}

// take returns a slice with arbitrary contents.
func (s *store) take(size int) []float64 {
	if free := s.free[size]; len(free) > 0 {
		last := len(free) - 1
		values := free[last]
		free[last] = nil
		s.free[size] = free[:last]
		return values
	}
	values := make([]float64, size)
	if s.tracksAll {
		s.made = append(s.made, values)
	}
	return values
}

func (s *store) zeros(size int) []float64 {
	values := s.take(size)
	clear(values)
	return values
}

func (s *store) copyOf(source []float64) []float64 {
	values := s.take(len(source))
	copy(values, source)
	return values
}

// release takes back a slice that nothing refers to any more. The slice may be nil.
func (s *store) release(values []float64) {
	if values == nil {
		return
	}
	if s.free == nil {
		s.free = map[int][][]float64{}
	}
	s.free[len(values)] = append(s.free[len(values)], values)
}

// releaseAll takes back every slice that the store has made.
func (s *store) releaseAll() {
	clear(s.free)
	for _, values := range s.made {
		s.release(values)
	}
}
