package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Instructions take their operands in the Go assembler's order, with the destination last.
// For example, VSUBPD(b, a, d) computes d = a − b.

const (
	floatBytes = 8
	lineBytes  = 64 // lineBytes is the size of a cache line.

	// Shifting left by these amounts multiplies by floatBytes and by lineBytes.
	floatShift = operand.U8(3)
	lineShift  = operand.U8(6)
)

type vector = reg.VecVirtual

// isAVX512 reports whether the target is AVX-512, which has mask registers and 32 vector registers. AVX2 has only
// 16 vector registers.
func (g *generator) isAVX512() bool { return g.lanes == 8 }

func (g *generator) vectorBytes() int { return g.lanes * floatBytes }

func (g *generator) newVector() vector {
	if g.isAVX512() {
		return g.ZMM()
	}
	return g.YMM()
}

// binary emits an instruction on two operands, and returns the new register that holds the result.
func (g *generator) binary(instruction func(...operand.Op), b, a operand.Op) vector {
	result := g.newVector()
	instruction(b, a, result)
	return result
}

func (g *generator) add(a, b operand.Op) vector { return g.binary(g.VADDPD, b, a) }
func (g *generator) sub(a, b operand.Op) vector { return g.binary(g.VSUBPD, b, a) }
func (g *generator) mul(a, b operand.Op) vector { return g.binary(g.VMULPD, b, a) }

// addProduct emits sum += a·b.
func (g *generator) addProduct(sum, a vector, b operand.Op) { g.VFMADD231PD(b, a, sum) }

func (g *generator) load(from operand.Op) vector {
	v := g.newVector()
	g.VMOVUPD(from, v)
	return v
}

func (g *generator) broadcast(from operand.Op) vector {
	v := g.newVector()
	g.VBROADCASTSD(from, v)
	return v
}

// zeros returns count new vector registers that hold zero.
func (g *generator) zeros(count int) []vector {
	vs := make([]vector, count)
	for i := range vs {
		vs[i] = g.newVector()
		g.VXORPD(vs[i], vs[i], vs[i])
	}
	return vs
}

// constant returns a new register that holds x in every lane.
func (g *generator) constant(x float64) vector {
	bits := math.Float64bits(x)
	at, ok := g.constants[bits]
	if !ok {
		at = g.ConstData(fmt.Sprintf("f%016x", bits), operand.U64(bits))
		g.constants[bits] = at
	}
	return g.broadcast(at)
}

// reduceLanes combines all the lanes of v with an instruction such as VADDPD or VMAXPD. It overwrites v,
// and returns a register that has the result in its lowest lane.
func (g *generator) reduceLanes(instruction func(...operand.Op), v vector) reg.Register {
	upper := g.newVector()
	if g.isAVX512() {
		g.VEXTRACTF64X4(operand.U8(1), v, upper.AsY())
		instruction(upper.AsY(), v.AsY(), v.AsY())
		g.VEXTRACTF64X2(operand.U8(1), v.AsY(), upper.AsX())
	} else {
		g.VEXTRACTF128(operand.U8(1), v.AsY(), upper.AsX())
	}
	instruction(upper.AsX(), v.AsX(), v.AsX())
	g.VUNPCKHPD(v.AsX(), v.AsX(), upper.AsX())
	instruction(upper.AsX(), v.AsX(), v.AsX())
	return v.AsX()
}

// addLanesTo adds the sum of v's lanes to the float64 at the address total. It overwrites v.
func (g *generator) addLanesTo(total operand.Mem, v vector) {
	sum := g.reduceLanes(g.VADDPD, v)
	g.VADDSD(total, sum, sum)
	g.VMOVSD(sum, total)
}

// These constants are comparison predicates for the instruction VCMPPD.
const (
	notEqualOrNaN  = operand.U8(0x04)
	greaterOrEqual = operand.U8(0x1d)
)

// maskWhere emits a lane-by-lane comparison of a with b.
// It returns a function that zeroes the lanes of a vector in which the comparison was false.
func (g *generator) maskWhere(a vector, predicate operand.U8, b vector) (keep func(vector)) {
	if g.isAVX512() {
		mask := g.K()
		g.VCMPPD(predicate, b, a, mask)
		return func(v vector) { g.VMOVAPD_Z(v, mask, v) }
	}
	mask := g.newVector()
	g.VCMPPD(predicate, b, a, mask)
	return func(v vector) { g.VANDPD(mask, v, v) }
}

// flushSubnormals emits code that makes the processor treat subnormal operands and results as zero, because
// subnormals are slow on many processors. The returned function emits the code that restores the previous mode. Go
// never preempts assembly, so no other code runs in the changed mode.
func (g *generator) flushSubnormals() (restore func()) {
	const flushToZero, denormalsAreZero = 1 << 15, 1 << 6
	saved := g.AllocLocal(8)
	changed := g.AllocLocal(8)
	mode := g.GP32()
	g.VSTMXCSR(saved)
	g.MOVL(saved, mode)
	g.ORL(operand.U32(flushToZero|denormalsAreZero), mode)
	g.MOVL(mode, changed)
	g.VLDMXCSR(changed)
	return func() { g.VLDMXCSR(saved) }
}

// emitReturn ends a routine that has no result. VZEROUPPER keeps later SSE code from running slowly.
func (g *generator) emitReturn() {
	g.VZEROUPPER()
	g.RET()
}

func (g *generator) newLabel(name string) operand.LabelRef {
	g.labels++
	return operand.LabelRef(fmt.Sprintf("%s%d", name, g.labels))
}

func (g *generator) placeLabel(label operand.LabelRef) { g.Label(string(label)) }

// countDown emits the loop: for ; count >= step; count -= step { body }.
func (g *generator) countDown(count reg.Register, step int, body func()) {
	loop := g.newLabel("loop")
	done := g.newLabel("done")
	g.CMPQ(count, immediate(step))
	g.JL(done)
	g.placeLabel(loop)
	body()
	g.SUBQ(immediate(step), count)
	g.CMPQ(count, immediate(step))
	g.JGE(loop)
	g.placeLabel(done)
}

// loadWord copies a 64-bit operand into a new general-purpose register, and returns the register.
func (g *generator) loadWord(from operand.Op) reg.Register {
	r := g.GP64()
	g.MOVQ(from, r)
	return r
}

func (g *generator) advance(bytes int, pointers ...reg.Register) {
	for _, p := range pointers {
		g.ADDQ(immediate(bytes), p)
	}
}

func immediate(n int) operand.Op { return operand.I32(n) }
