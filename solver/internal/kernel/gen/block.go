package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// blockRows is the largest number of rows in a block. It must equal the kernel package's blockRows.
const blockRows = 8

// terms says which products a pass takes. Each value is the name of the matching constant in the kernel package.
type terms string

const (
	planOnly terms = "planOnly" // planOnly takes K V.
	tangent  terms = "tangent"  // tangent takes K V and K DV.
	tangentM terms = "tangentM" // tangentM takes K V, K DV and M V.
)

// errorMode says how a pass measures the errors.
// Each value is the name of the matching constant in the kernel package.
type errorMode string

const (
	noErrors  errorMode = "noErrors"
	byScaling errorMode = "byScaling"
	byEntries errorMode = "byEntries"
)

// blockRoutines emits every variant of the routines that take the row sums and the column sums of a block of rows.
func (g *generator) blockRoutines() {
	for _, t := range []terms{planOnly, tangent, tangentM} {
		for _, mode := range []errorMode{noErrors, byScaling, byEntries} {
			g.rowSums(t, mode)
		}
	}
	g.columnSums(planOnly)
	g.columnSums(tangent)
}

// groupRows returns how many rows a routine can work on at once without running out of vector registers.
// Each row needs one register, or two if the pass takes a derivative.
func (g *generator) groupRows(t terms) int {
	if t != planOnly && !g.isAVX512() {
		return blockRows / 2
	}
	return blockRows
}

// block emits the code that reads and writes the kernel package's struct block, which is the routine's argument.
// The routine works through the block's rows in groups that fit in the vector registers.
type block struct {
	*generator
	terms   terms
	self    reg.Register         // self holds the address of the struct.
	strides map[int]reg.Register // strides[r] holds the size in bytes of r rows, for each odd r.
	row     reg.Register         // row holds the index of the current group's first row within the block.
}

// beginBlock emits the set-up of a routine that works on groups of up to size rows.
func (g *generator) beginBlock(t terms, size int) *block {
	b := &block{generator: g, terms: t, self: g.Load(g.Param("b"), g.GP64()), row: g.GP64()}
	stride := g.loadWord(b.field("stride"))
	g.SHLQ(floatShift, stride)
	b.strides = map[int]reg.Register{1: stride}
	for rows := 3; rows < size; rows += 2 {
		b.strides[rows] = g.GP64()
		g.LEAQ(operand.Mem{Base: b.strides[rows-2], Index: stride, Scale: 2}, b.strides[rows])
	}
	g.XORQ(b.row, b.row)
	return b
}

// field returns the address of a field of the kernel package's struct block.
func (b *block) field(name string) operand.Mem {
	return operand.Mem{Symbol: operand.Symbol{Name: "block_" + name}, Base: b.self}
}

// perRow returns the address of the element for row r of the current group, in the named array field of the block.
func (b *block) perRow(name string, r int) operand.Mem {
	return b.field(name).Idx(b.row, floatBytes).Offset(r * floatBytes)
}

// pointer returns a new register that holds the address of slice[offset], for the named slice field of the block.
func (b *block) pointer(slice string, offset reg.Register) reg.Register {
	p := b.loadWord(b.field(slice))
	b.LEAQ(operand.Mem{Base: p, Index: offset, Scale: floatBytes}, p)
	return p
}

// groupOffset returns a new register that holds the index of the current group's first entry in each matrix.
func (b *block) groupOffset() reg.Register {
	offset := b.loadWord(b.field("stride"))
	b.IMULQ(b.row, offset)
	b.ADDQ(b.field("offset"), offset)
	return offset
}

// address returns the address that lies r rows below the pointer p, and the given number of bytes to the right.
func (b *block) address(p reg.Register, r, bytes int) operand.Mem {
	m := operand.Mem{Base: p, Disp: bytes}
	if r == 0 {
		return m
	}
	// An address can scale its index register by a power of two, so r is split into that power and an odd number.
	scale := r & -r
	return m.Idx(b.strides[r/scale], uint8(scale))
}

// eachGroup emits a loop that runs body on whole groups of size rows, and a loop that runs it on each remaining row.
func (b *block) eachGroup(size int, body func(size int)) {
	left := b.loadWord(b.field("rows"))
	for _, size := range []int{size, 1} {
		b.countDown(left, size, func() {
			body(size)
			b.ADDQ(immediate(size), b.row)
		})
	}
}

// eachLine emits a loop over the cache lines of the block's width. It calls body with the byte offset of each vector
// in a line. After each line, the loop adds step bytes to every pointer.
func (b *block) eachLine(step int, pointers []reg.Register, body func(bytes int)) {
	left := b.loadWord(b.field("width"))
	loop := b.newLabel("line")
	b.placeLabel(loop)
	for bytes := 0; bytes < lineBytes; bytes += b.vectorBytes() {
		body(bytes)
	}
	b.advance(step, pointers...)
	b.SUBQ(immediate(lineBytes/floatBytes), left)
	b.JG(loop)
}

// These constants index the vectors in the block's sums, as in the kernel package.
const (
	sumS = iota
	sumDS
)

// columnSums emits the routine that computes S += Kᵀ u. Its tangent variant also computes DS += Kᵀ du.
func (g *generator) columnSums(t terms) {
	g.beginRoutine(fmt.Sprintf("columnSums[%s]", t), fmt.Sprintf("columnSums_%s_", t), "(b *block)")
	restore := g.flushSubnormals()
	size := g.groupRows(t)
	b := g.beginBlock(t, size)
	b.eachGroup(size, b.addRows)
	restore()
	g.emitReturn()
}

// addRows emits the code that adds a group of size rows to the column sums. It goes from the last column to the first,
// because rowSums has just left the last columns in the L1 cache.
func (b *block) addRows(size int) {
	k := b.moveToLastLine(b.pointer("k", b.groupOffset()))
	sums := b.moveToLastLine(b.pointer("sums", b.loadWord(b.field("column"))))
	coefficients := [][]vector{sumS: b.coefficients("u", size)}
	if b.terms != planOnly {
		coefficients = append(coefficients, b.coefficients("du", size))
	}
	b.eachLine(-lineBytes, []reg.Register{k, sums}, func(bytes int) {
		totals := make([]vector, len(coefficients))
		for which := range totals {
			totals[which] = b.load(b.address(sums, which, bytes))
		}
		for r := range size {
			entries := b.load(b.address(k, r, bytes))
			for which, total := range totals {
				b.addProduct(total, coefficients[which][r], entries)
			}
		}
		for which, total := range totals {
			b.VMOVUPD(total, b.address(sums, which, bytes))
		}
	})
}

// moveToLastLine advances the pointer p from the block's first column to its last cache line, and returns p.
func (b *block) moveToLastLine(p reg.Register) reg.Register {
	b.LEAQ(operand.Mem{Base: p, Index: b.loadWord(b.field("width")), Scale: floatBytes, Disp: -lineBytes}, p)
	return p
}

// coefficients returns a register for each of the group's rows, with that row's element of the named array in
// every lane.
func (b *block) coefficients(name string, size int) []vector {
	vs := make([]vector, size)
	for r := range vs {
		vs[r] = b.broadcast(b.perRow(name, r))
	}
	return vs
}
