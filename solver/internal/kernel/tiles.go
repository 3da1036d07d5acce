package kernel

import "math"

// Tile is the side of a tile: a block's rows by a cache line's columns.
const Tile = lineFloats

// Run is some consecutive tiles in a panel: the first of them, and how many.
type Run = [2]int32

// TileMaxima compares eight points x with tiles of eight points y, and sets
//
//	dst[8t + r] = max over j in tile t of q_j + scale·D(x_r, y_j),
//
// where D is the squared distance or, with root, the distance. A tile of points holds their first coordinates, then their second….
func TileMaxima(dst, x, y, q []float64, scale float64, root bool) {
	which := 0
	if root {
		which = 1
	}
	active.Load().tileMaxima[which](dst[:len(dst)/Tile*Tile], x, y[:len(dst)/Tile*len(x)], q[:len(dst)], scale)
}

func tileMaxima(dst, x, y, q []float64, scale float64, root bool) {
	for at := range dst {
		tile, r := at/Tile, at%Tile
		dst[at] = math.Inf(-1)
		for j := range Tile {
			var distance float64
			for d := 0; d < len(x); d += Tile {
				difference := x[d+r] - y[tile*len(x)+d+j]
				distance += difference * difference
			}
			if root {
				distance = math.Sqrt(distance)
			}
			if score := q[tile*Tile+j] + scale*distance; score > dst[at] {
				dst[at] = score
			}
		}
	}
}

// packRuns copies the runs of some vectors, which are stride apart in whole, into vectors that are width apart in packed.
func packRuns(packed, whole []float64, runs []Run, vectors, width, stride int) {
	for v := range vectors {
		to := packed[v*width:]
		for _, run := range runs {
			to = to[copy(to, whole[v*stride+Tile*int(run[0]):][:Tile*run[1]]):]
		}
	}
}

// spendRuns is the transpose of packRuns: it adds packed to whole. It leaves packed zero.
func spendRuns(packed, whole []float64, runs []Run, vectors, width, stride int) {
	for v := range vectors {
		from := packed[v*width:]
		for _, run := range runs {
			part := from[:Tile*run[1]]
			axpy(whole[v*stride+Tile*int(run[0]):][:len(part)], 1, part)
			clear(part)
			from = from[len(part):]
		}
	}
}
