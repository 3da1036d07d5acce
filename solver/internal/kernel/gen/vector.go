package main

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Operands are in Go's order throughout: the destination comes last, and VSUBPD(b, a, d) is d = a − b.

const (
	floatBytes = 8
	lineBytes  = 64
)

type vector = reg.VecVirtual

// isAVX512 reports whether there are mask registers, and 32 vector registers rather than 16.
func (g *generator) isAVX512() bool { return g.lanes == 8 }

func (g *generator) vectorBytes() int { return g.lanes * floatBytes }

func (g *generator) vector() vector {
	if g.isAVX512() {
		return g.ZMM()
	}
	return g.YMM()
}

// apply emits a three-operand instruction into a new register.
func (g *generator) apply(instruction func(...operand.Op), b, a operand.Op) vector {
	result := g.vector()
	instruction(b, a, result)
	return result
}

func (g *generator) add(a, b operand.Op) vector { return g.apply(g.VADDPD, b, a) }
func (g *generator) sub(a, b operand.Op) vector { return g.apply(g.VSUBPD, b, a) }
func (g *generator) mul(a, b operand.Op) vector { return g.apply(g.VMULPD, b, a) }

// addProduct emits sum += a·b.
func (g *generator) addProduct(sum, a vector, b operand.Op) { g.VFMADD231PD(b, a, sum) }

func (g *generator) load(from operand.Op) vector {
	v := g.vector()
	g.VMOVUPD(from, v)
	return v
}

func (g *generator) broadcast(from operand.Op) vector {
	v := g.vector()
	g.VBROADCASTSD(from, v)
	return v
}

func (g *generator) zeros(count int) []vector {
	vs := make([]vector, count)
	for i := range vs {
		vs[i] = g.vector()
		g.VXORPD(vs[i], vs[i], vs[i])
	}
	return vs
}

// constant returns x in every lane.
func (g *generator) constant(x float64) vector {
	bits := math.Float64bits(x)
	at, ok := g.constants[bits]
	if !ok {
		at = g.ConstData(fmt.Sprintf("f%016x", bits), operand.U64(bits))
		g.constants[bits] = at
	}
	return g.broadcast(at)
}

// fold combines the lanes of v, which it overwrites, and returns a register with the result in its lowest lane.
func (g *generator) fold(instruction func(...operand.Op), v vector) reg.Register {
	upper := g.vector()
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

// addLanesTo adds the sum of v's lanes to the float64 at total.
func (g *generator) addLanesTo(total operand.Mem, v vector) {
	sum := g.fold(g.VADDPD, v)
	g.VADDSD(total, sum, sum)
	g.VMOVSD(sum, total)
}

// The predicates of VCMPPD.
const (
	notEqualOrNaN  = operand.U8(0x04)
	greaterOrEqual = operand.U8(0x1d)
)

// where compares a with b, and returns a function that zeroes a vector's lanes where the comparison failed.
func (g *generator) where(a vector, predicate operand.U8, b vector) (keep func(vector)) {
	if g.isAVX512() {
		mask := g.K()
		g.VCMPPD(predicate, b, a, mask)
		return func(v vector) { g.VMOVAPD_Z(v, mask, v) }
	}
	mask := g.vector()
	g.VCMPPD(predicate, b, a, mask)
	return func(v vector) { g.VANDPD(mask, v, v) }
}

// flushSubnormals makes subnormal operands and results zero until restore: they are slow on many processors.
// Go never preempts assembly, so no other code sees the changed mode.
func (g *generator) flushSubnormals() (restore func()) {
	const flushToZero, denormalsAreZero = 1 << 15, 1 << 6
	saved, changed, mode := g.AllocLocal(8), g.AllocLocal(8), g.GP32()
	g.VSTMXCSR(saved)
	g.MOVL(saved, mode)
	g.ORL(operand.U32(flushToZero|denormalsAreZero), mode)
	g.MOVL(mode, changed)
	g.VLDMXCSR(changed)
	return func() { g.VLDMXCSR(saved) }
}

func (g *generator) leave() {
	g.VZEROUPPER()
	g.RET()
}

func (g *generator) label(name string) operand.LabelRef {
	g.labels++
	return operand.LabelRef(fmt.Sprintf("%s%d", name, g.labels))
}

func (g *generator) place(label operand.LabelRef) { g.Label(string(label)) }

// consume emits: for ; count >= step; count -= step { body }.
func (g *generator) consume(count reg.Register, step int, body func()) {
	loop, done := g.label("loop"), g.label("done")
	g.CMPQ(count, immediate(step))
	g.JL(done)
	g.place(loop)
	body()
	g.SUBQ(immediate(step), count)
	g.CMPQ(count, immediate(step))
	g.JGE(loop)
	g.place(done)
}

// word returns a new general register that holds from.
func (g *generator) word(from operand.Op) reg.Register {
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
