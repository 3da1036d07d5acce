package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// sparseOperations emits the routines for sparse matrices. The kernel package's tiles.go gives their formulas.
func (g *generator) sparseOperations() {
	for vectors := 1; vectors <= inputLimitDV+1; vectors++ {
		g.overRuns("packRuns", vectors, func(packed, whole operand.Mem) { g.VMOVUPD(g.load(whole), packed) })
	}
	for vectors := 1; vectors <= sumDS+1; vectors++ {
		g.overRuns("scatterRuns", vectors, func(packed, whole operand.Mem) {
			g.VMOVUPD(g.add(g.load(whole), packed), whole)
			g.VMOVUPD(g.zeros(1)[0], packed)
		})
	}
	g.tileMaxima("tileMaxima[0]", "tileMaximaSquared", false)
	g.tileMaxima("tileMaxima[1]", "tileMaximaRoot", true)
}

// overRuns emits a routine that gathers selected columns of some vectors into compact copies, or scatters the
// copies back. The columns are selected as runs of consecutive tiles, where a tile is 8 columns.
//
// The generated routine has two slice parameters. "whole" holds the full-length vectors, `stride` elements apart.
// "packed" holds the copies, `width` elements apart. The callback move emits the loop's body, given the addresses
// of the same columns in both slices.
func (g *generator) overRuns(name string, vectors int, move func(packed, whole operand.Mem)) {
	const int32Bytes = 4 // A run is two int32 values: its first tile, and its number of tiles.
	field := fmt.Sprintf("%s[%d]", name, vectors-1)
	const signature = "(packed, whole []float64, runs [][2]int32, width, stride int)"
	g.beginRoutine(field, fmt.Sprintf("%s%d", name, vectors), signature)
	packed := g.sliceBase("packed")
	whole := g.sliceBase("whole")
	run := g.sliceBase("runs")
	// offsets returns one register for each vector, which holds that vector's offset in bytes. The first vector's
	// offset is zero, so its register is nil.
	offsets := func(param string) (bytes []reg.Register) {
		step := g.Load(g.Param(param), g.GP64())
		g.SHLQ(floatShift, step)
		for v := range vectors - 1 {
			bytes = append(bytes, g.GP64())
			g.IMUL3Q(operand.U8(v+1), step, bytes[v])
		}
		return append([]reg.Register{nil}, bytes...)
	}
	packedOffsets := offsets("width")
	wholeOffsets := offsets("stride")
	g.countDown(g.sliceLength("runs"), 1, func() {
		cursor := g.GP64()
		lines := g.GP64()
		g.MOVLQSX(operand.Mem{Base: run}, cursor)
		g.MOVLQSX(operand.Mem{Base: run, Disp: int32Bytes}, lines)
		g.SHLQ(lineShift, cursor)
		g.ADDQ(whole, cursor)
		g.countDown(lines, 1, func() {
			for v := range vectors {
				for bytes := 0; bytes < lineBytes; bytes += g.vectorBytes() {
					move(
						operand.Mem{Base: packed, Index: packedOffsets[v], Scale: 1, Disp: bytes},
						operand.Mem{Base: cursor, Index: wholeOffsets[v], Scale: 1, Disp: bytes},
					)
				}
			}
			g.advance(lineBytes, packed, cursor)
		})
		g.advance(2*int32Bytes, run)
	})
	g.emitReturn()
}

// tileMaxima emits one variant of kernel.TileMaxima. For each query point x and each tile of eight points y_j, that
// routine finds
//
//	max_j (q_j + scale·D(x, y_j)).
//
// D is the distance if root is true, and the squared distance otherwise. Each SIMD lane handles one query point.
// Each y_j has its own register, which accumulates the squared distances from y_j to the query points.
func (g *generator) tileMaxima(field, name string, root bool) {
	const tile = lineBytes / floatBytes
	g.beginRoutine(field, name, "(dst, x, y, q []float64, scale float64)")
	dst := g.sliceBase("dst")
	y := g.sliceBase("y")
	q := g.sliceBase("q")
	scale := g.broadcastParam("scale")
	g.countDown(g.sliceLength("dst"), tile, func() {
		var next reg.Register
		for bytes := 0; bytes < lineBytes; bytes += g.vectorBytes() {
			squares := g.zeros(tile)
			x := g.sliceBase("x")
			next = g.loadWord(y)
			g.countDown(g.sliceLength("x"), tile, func() {
				coordinates := g.load(operand.Mem{Base: x, Disp: bytes})
				for j, sum := range squares {
					difference := g.sub(coordinates, g.broadcast(operand.Mem{Base: next, Disp: j * floatBytes}))
					g.addProduct(sum, difference, difference)
				}
				g.advance(lineBytes, x, next)
			})
			for j, score := range squares {
				if root {
					g.VSQRTPD(score, score)
				}
				g.VFMADD213PD(g.broadcast(operand.Mem{Base: q, Disp: j * floatBytes}), scale, score)
			}
			for half := tile / 2; half > 0; half /= 2 {
				for j := range half {
					g.updateMax(squares[j], squares[j+half])
				}
			}
			g.VMOVUPD(squares[0], operand.Mem{Base: dst, Disp: bytes})
		}
		g.MOVQ(next, y)
		g.advance(lineBytes, dst, q)
	})
	g.emitReturn()
}
