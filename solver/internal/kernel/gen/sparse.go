package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// sparseOperations emits what sparse matrices need. The kernel package's tiles.go gives the formulas.
func (g *generator) sparseOperations() {
	for vectors := 1; vectors <= inputLimitDV+1; vectors++ {
		g.overRuns("packRuns", vectors, func(packed, whole operand.Mem) { g.VMOVUPD(g.load(whole), packed) })
	}
	for vectors := 1; vectors <= sumDS+1; vectors++ {
		g.overRuns("spendRuns", vectors, func(packed, whole operand.Mem) {
			g.VMOVUPD(g.add(g.load(whole), packed), whole)
			g.VMOVUPD(g.zeros(1)[0], packed)
		})
	}
	g.tileMaxima("tileMaxima[0]", "tileMaximaSquared", false)
	g.tileMaxima("tileMaxima[1]", "tileMaximaRoot", true)
}

// overRuns emits a loop over the lines of the runs, in some vectors that are width apart in packed and stride apart in whole.
func (g *generator) overRuns(name string, vectors int, move func(packed, whole operand.Mem)) {
	g.routine(fmt.Sprintf("%s[%d]", name, vectors-1), fmt.Sprintf("%s%d", name, vectors), "(packed, whole []float64, runs [][2]int32, width, stride int)")
	packed, whole, run := g.base("packed"), g.base("whole"), g.base("runs")
	offsets := func(param string) (bytes []reg.Register) { // of each vector
		step := g.Load(g.Param(param), g.GP64())
		g.SHLQ(operand.U8(3), step)
		for v := range vectors - 1 {
			bytes = append(bytes, g.GP64())
			g.IMUL3Q(operand.U8(v+1), step, bytes[v])
		}
		return append([]reg.Register{nil}, bytes...)
	}
	inPacked, inWhole := offsets("width"), offsets("stride")
	g.consume(g.length("runs"), 1, func() {
		at, lines := g.GP64(), g.GP64()
		g.MOVLQSX(operand.Mem{Base: run}, at)
		g.MOVLQSX(operand.Mem{Base: run, Disp: 4}, lines)
		g.SHLQ(operand.U8(6), at)
		g.ADDQ(whole, at)
		g.consume(lines, 1, func() {
			for v := range vectors {
				for bytes := 0; bytes < lineBytes; bytes += g.vectorBytes() {
					move(operand.Mem{Base: packed, Index: inPacked[v], Scale: 1, Disp: bytes}, operand.Mem{Base: at, Index: inWhole[v], Scale: 1, Disp: bytes})
				}
			}
			g.advance(lineBytes, packed, at)
		})
		g.advance(8, run)
	})
	g.leave()
}

// tileMaxima keeps the eight x in the lanes, and a squared distance in a register for each of a tile's y.
func (g *generator) tileMaxima(field, name string, root bool) {
	const tile = lineBytes / floatBytes
	g.routine(field, name, "(dst, x, y, q []float64, scale float64)")
	dst, y, q, scale := g.base("dst"), g.base("y"), g.base("q"), g.scalar("scale")
	g.consume(g.length("dst"), tile, func() {
		var next reg.Register
		for bytes := 0; bytes < lineBytes; bytes += g.vectorBytes() {
			squares, x := g.zeros(tile), g.base("x")
			next = g.word(y)
			g.consume(g.length("x"), tile, func() {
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
					g.raise(squares[j], squares[j+half])
				}
			}
			g.VMOVUPD(squares[0], operand.Mem{Base: dst, Disp: bytes})
		}
		g.MOVQ(next, y)
		g.advance(lineBytes, dst, q)
	})
	g.leave()
}
