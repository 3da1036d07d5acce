package tensor

import "sinkscope/solver/internal/kernel"

// store is a pool that lends out slices, and reuses the slices that are returned. Reuse is faster than fresh
// memory, which must be cleared and is not in any cache. It also stops unused matrices from piling up between
// garbage collections.
type store struct {
	free map[int][][]float64 // free holds the unused slices of each length.

	// If tracksAll is true, the store remembers every slice that it has made, so that releaseAll can take them all
	// back.
	tracksAll bool
	made      [][]float64 // made lists every slice that the store has made. It is empty unless tracksAll is set.
}

// take returns a slice of the given length, reusing a free slice if there is one. The slice's contents are
// arbitrary.
func (s *store) take(size int) []float64 {
	if free := s.free[size]; len(free) > 0 {
		last := len(free) - 1
		values := free[last]
		free[last] = nil
		s.free[size] = free[:last]
		return values
	}
	values := kernel.Aligned(size)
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
