package kernel

// This file holds parallel loops for work that is done once, and so needs no Team with its scratch space.

// EachChunk cuts the rows of an n × m matrix into chunks, and calls visit on each chunk's rows lo ≤ i < hi. The calls
// run in parallel, in no fixed order.
func EachChunk(n, m int, visit func(lo, hi int)) {
	newPool(chunkBounds(n, m, maxShortChunks)).run(func(_, lo, hi int) { visit(lo, hi) })
}

// SumChunks is like EachChunk, but gives each call its own accumulator, which has size elements. It returns the total
// of the accumulators. They are added in a fixed order, so the result does not depend on the number of cores.
func SumChunks(n, m, size int, add func(lo, hi int, sums []float64)) []float64 {
	bounds := chunkBounds(n, m, maxShortChunks)
	chunkSums := NewMatrix(len(bounds)-1, size)
	newPool(bounds).run(func(chunk, lo, hi int) { add(lo, hi, chunkSums.Row(chunk)) })
	total := chunkSums.Row(0)
	for chunk := 1; chunk < chunkSums.Rows; chunk++ {
		Axpy(total, 1, chunkSums.Row(chunk))
	}
	return total
}
