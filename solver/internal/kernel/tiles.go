package kernel

import "math"

// Tile is the number of rows, and also of columns, in a square tile. One row of a tile fills one cache line.
const Tile = lineFloats

// Run is a range of consecutive 8×8 tiles in a group of eight rows of a sparse matrix. It holds the index of the
// first tile, and then the number of tiles.
type Run = [2]int32

// runStart and runLength are the indices of a Run's two elements: its first tile and its number of tiles.
const (
	runStart = iota
	runLength
)

// TileMaxima finds, for each of eight points x_r, the highest score in each tile (group of eight) of the points
// y_j:
//
//	dst[8t + r] = max over j in tile t of q_j + scale·D(x_r, y_j).
//
// D is the Euclidean distance if root is true, and the squared distance otherwise. Each group of eight points is
// stored as the eight first coordinates, then the eight second coordinates, and so on.
func TileMaxima(dst, x, y, q []float64, scale float64, root bool) {
	variant := 0
	if root {
		variant = 1
	}
	tiles := len(dst) / Tile
	active.Load().tileMaxima[variant](dst[:tiles*Tile], x, y[:tiles*len(x)], q[:len(dst)], scale)
}

// tileMaxima is the portable implementation of TileMaxima.
func tileMaxima(dst, x, y, q []float64, scale float64, root bool) {
	for index := range dst {
		tile, r := index/Tile, index%Tile
		dst[index] = math.Inf(-1)
		for j := range Tile {
			var distance float64
			for d := 0; d < len(x); d += Tile {
				difference := x[d+r] - y[tile*len(x)+d+j]
				distance += difference * difference
			}
			if root {
				distance = math.Sqrt(distance)
			}
			if score := q[tile*Tile+j] + scale*distance; score > dst[index] {
				dst[index] = score
			}
		}
	}
}

// packRuns copies selected columns of several vectors into a compact buffer. runs lists the columns, as ranges of
// 8-column tiles. vectors is the number of vectors.
//
// whole holds the full-length vectors, stride elements apart. packed receives the copies, width elements apart.
func packRuns(packed, whole []float64, runs []Run, vectors, width, stride int) {
	for v := range vectors {
		to := packed[v*width:]
		for _, run := range runs {
			copied := copy(to, whole[v*stride+Tile*int(run[runStart]):][:Tile*run[runLength]])
			to = to[copied:]
		}
	}
}

// scatterRuns is the transpose of packRuns: it adds compact copies of several vectors back to the full-length
// vectors, and then zeroes the copies. runs lists the columns that the copies hold, as ranges of 8-column tiles.
//
// packed holds the copies, width elements apart. whole holds the full-length vectors, stride elements apart.
func scatterRuns(packed, whole []float64, runs []Run, vectors, width, stride int) {
	for v := range vectors {
		from := packed[v*width:]
		for _, run := range runs {
			part := from[:Tile*run[runLength]]
			axpy(whole[v*stride+Tile*int(run[runStart]):][:len(part)], 1, part)
			clear(part)
			from = from[len(part):]
		}
	}
}
