package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// blockRows is the most rows in a block, as in the kernel package.
const blockRows = 8

// terms says which products a pass takes. The values are the names of the kernel package's constants.
type terms string

const (
	planOnly terms = "planOnly" // K V
	tangent  terms = "tangent"  // and K DV
	tangentM terms = "tangentM" // and M V
)

// reference says what a pass measures the errors against, likewise.
type reference string

const (
	noErrors  reference = "noErrors"
	byScaling reference = "byScaling"
	byEntries reference = "byEntries"
)

// passes emits the parts of a pass over a block of rows, in every variant.
func (g *generator) passes() {
	for _, t := range []terms{planOnly, tangent, tangentM} {
		for _, ref := range []reference{noErrors, byScaling, byEntries} {
			g.rowSums(t, ref)
		}
	}
	g.columnSums(planOnly)
	g.columnSums(tangent)
}

// groupRows is how many rows fit in the vector registers, at two for each row when there is a derivative.
func (g *generator) groupRows(t terms) int {
	if t != planOnly && !g.isAVX512() {
		return blockRows / 2
	}
	return blockRows
}

// block is a routine's view of the kernel package's struct of that name.
type block struct {
	*generator
	terms   terms
	self    reg.Register
	strides map[int]reg.Register // the bytes in each odd number of rows
	row     reg.Register         // the first row of the current group, from the top of the block
}

// openBlock starts a routine that takes up to size rows at once.
func (g *generator) openBlock(t terms, size int) *block {
	b := &block{generator: g, terms: t, self: g.Load(g.Param("b"), g.GP64()), row: g.GP64()}
	stride := g.word(b.field("stride"))
	g.SHLQ(operand.U8(3), stride)
	b.strides = map[int]reg.Register{1: stride}
	for rows := 3; rows < size; rows += 2 {
		b.strides[rows] = g.GP64()
		g.LEAQ(operand.Mem{Base: b.strides[rows-2], Index: stride, Scale: 2}, b.strides[rows])
	}
	g.XORQ(b.row, b.row)
	return b
}

func (b *block) field(name string) operand.Mem {
	return operand.Mem{Symbol: operand.Symbol{Name: "block_" + name}, Base: b.self}
}

// perRow addresses the element for row r of the current group, in one of the block's arrays.
func (b *block) perRow(name string, r int) operand.Mem {
	return b.field(name).Idx(b.row, floatBytes).Offset(r * floatBytes)
}

// pointer returns the address of slice[offset].
func (b *block) pointer(slice string, offset reg.Register) reg.Register {
	p := b.word(b.field(slice))
	b.LEAQ(operand.Mem{Base: p, Index: offset, Scale: floatBytes}, p)
	return p
}

// groupOffset returns the index, in each matrix, of the current group's first entry.
func (b *block) groupOffset() reg.Register {
	offset := b.word(b.field("stride"))
	b.IMULQ(b.row, offset)
	b.ADDQ(b.field("offset"), offset)
	return offset
}

// at addresses the vector that lies r rows below p and some bytes to its right.
func (b *block) at(p reg.Register, r, bytes int) operand.Mem {
	m := operand.Mem{Base: p, Disp: bytes}
	if r == 0 {
		return m
	}
	scale := r & -r // the power of two in r
	return m.Idx(b.strides[r/scale], uint8(scale))
}

// groups runs body on groups of size rows, and then on each row that is left.
func (b *block) groups(size int, body func(size int)) {
	left := b.word(b.field("rows"))
	for _, size := range []int{size, 1} {
		b.consume(left, size, func() {
			body(size)
			b.ADDQ(immediate(size), b.row)
		})
	}
}

// lines runs body on each vector in each cache line of the block's width, moving the pointers by step after a line.
func (b *block) lines(step int, pointers []reg.Register, body func(bytes int)) {
	left, loop := b.word(b.field("width")), b.label("line")
	b.place(loop)
	for bytes := 0; bytes < lineBytes; bytes += b.vectorBytes() {
		body(bytes)
	}
	b.advance(step, pointers...)
	b.SUBQ(immediate(lineBytes/floatBytes), left)
	b.JG(loop)
}

// The rows of the block's sums.
const (
	sumS = iota
	sumDS
)

// columnSums emits S += Kᵀ u and DS += Kᵀ du.
func (g *generator) columnSums(t terms) {
	g.routine(fmt.Sprintf("columnSums[%s]", t), fmt.Sprintf("columnSums_%s_", t), "(b *block)")
	restore := g.flushSubnormals()
	size := g.groupRows(t)
	b := g.openBlock(t, size)
	b.groups(size, b.addRows)
	restore()
	g.leave()
}

// addRows goes from right to left, to start on the columns that rowSums left in the nearest cache.
func (b *block) addRows(size int) {
	k := b.lastLine(b.pointer("k", b.groupOffset()))
	sums := b.lastLine(b.pointer("sums", b.word(b.field("column"))))
	coefficients := [][]vector{sumS: b.coefficients("u", size)}
	if b.terms != planOnly {
		coefficients = append(coefficients, b.coefficients("du", size))
	}
	b.lines(-lineBytes, []reg.Register{k, sums}, func(bytes int) {
		totals := make([]vector, len(coefficients))
		for which := range totals {
			totals[which] = b.load(b.at(sums, which, bytes))
		}
		for r := range size {
			entries := b.load(b.at(k, r, bytes))
			for which, total := range totals {
				b.addProduct(total, coefficients[which][r], entries)
			}
		}
		for which, total := range totals {
			b.VMOVUPD(total, b.at(sums, which, bytes))
		}
	})
}

// lastLine moves p from the block's first column to its last cache line.
func (b *block) lastLine(p reg.Register) reg.Register {
	b.LEAQ(operand.Mem{Base: p, Index: b.word(b.field("width")), Scale: floatBytes, Disp: -lineBytes}, p)
	return p
}

func (b *block) coefficients(name string, size int) []vector {
	vs := make([]vector, size)
	for r := range vs {
		vs[r] = b.broadcast(b.perRow(name, r))
	}
	return vs
}
