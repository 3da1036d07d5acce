package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// blockRows is the largest number of matrix rows that one call of a generated routine processes. It must equal the
// kernel package's blockRows.
const blockRows = 8

// terms says which matrix-vector products a pass over the kernel computes. Each value is the name of the matching
// constant in the kernel package.
type terms string

const (
	planOnly terms = "planOnly" // planOnly computes only K V, the kernel times the column scaling.
	// tangent computes K V and K DV, where K is the kernel, V is the column scaling, and DV is the derivative of V.
	tangent terms = "tangent"
	// tangentM computes K V, K DV and M V. K is the kernel, and M is its derivative. V is the column scaling, and DV
	// is its derivative.
	tangentM terms = "tangentM"
)

// errorMode says how a pass measures the distance between the iterate and the limit. Each value is the name of the
// matching constant in the kernel package.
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

// block generates assembly for a routine whose argument is a pointer to the struct kernel.block, which describes a
// few rows of a matrix. The routine processes those rows in groups that are small enough to fit in the vector
// registers.
type block struct {
	*generator
	terms   terms
	self    reg.Register         // self holds the address of the kernel.block that the routine receives.
	strides map[int]reg.Register // strides[r] holds the size in bytes of r rows, for each odd r.
	row     reg.Register         // row holds the index of the current group's first row within the block.
}

// beginBlock emits the opening code of a routine that processes a block of matrix rows, a group of rows at a time.
// size is the largest number of rows in a group.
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

// field returns the memory operand for the named field of the kernel.block struct that the generated routine
// receives.
func (b *block) field(name string) operand.Mem {
	return operand.Mem{Symbol: operand.Symbol{Name: "block_" + name}, Base: b.self}
}

// perRow returns the memory operand for one row's element of a per-row array. name is the array's field name in the
// kernel.block struct, and r is the row's index within the group of rows being processed.
func (b *block) perRow(name string, r int) operand.Mem {
	return b.field(name).Idx(b.row, floatBytes).Offset(r * floatBytes)
}

// pointer emits code that loads &slice[offset] into a new register, and returns the register. slice is the name of
// a slice field of the kernel.block struct.
func (b *block) pointer(slice string, offset reg.Register) reg.Register {
	p := b.loadWord(b.field(slice))
	b.LEAQ(operand.Mem{Base: p, Index: offset, Scale: floatBytes}, p)
	return p
}

// groupOffset returns a new register that holds the index, in each matrix's data, of the first entry of the group
// of rows being processed.
func (b *block) groupOffset() reg.Register {
	offset := b.loadWord(b.field("stride"))
	b.IMULQ(b.row, offset)
	b.ADDQ(b.field("offset"), offset)
	return offset
}

// address returns the memory operand for p + r·(row stride) + bytes, which lies r matrix rows after the pointer p.
func (b *block) address(p reg.Register, r, bytes int) operand.Mem {
	m := operand.Mem{Base: p, Disp: bytes}
	if r == 0 {
		return m
	}
	// An x86 address can multiply its index register only by a power of two. So r is factored into a power of two and
	// an odd number, and b.strides holds a register for each odd number.
	scale := r & -r
	return m.Idx(b.strides[r/scale], uint8(scale))
}

// eachGroup emits two loops over the block's rows. The first loop takes whole groups of rows, and its code comes
// from body(size). The second loop takes the remaining rows one at a time, and its code comes from body(1).
func (b *block) eachGroup(size int, body func(size int)) {
	left := b.loadWord(b.field("rows"))
	for _, size := range []int{size, 1} {
		b.countDown(left, size, func() {
			body(size)
			b.ADDQ(immediate(size), b.row)
		})
	}
}

// eachLine emits a loop over the block's columns, one cache line per iteration. To emit the loop's contents, it
// calls body once for each SIMD vector in a cache line, passing the vector's offset in bytes. At the end of each
// iteration, every register in pointers advances by step bytes.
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

// These constants index the vectors in kernel.block.sums: the column sums S, and their derivative DS. They must
// match the kernel package's constants.
const (
	sumS = iota
	sumDS
)

// columnSums emits the routine that adds a block of rows of the kernel K to the column sums: S += Kᵀ u, where u is
// the row scaling. If t == tangent, the routine also computes DS += Kᵀ du, where DS and du are the derivatives of S
// and u.
func (g *generator) columnSums(t terms) {
	g.beginRoutine(fmt.Sprintf("columnSums[%s]", t), fmt.Sprintf("columnSums_%s_", t), "(b *block)")
	restore := g.flushSubnormals()
	size := g.groupRows(t)
	b := g.beginBlock(t, size)
	b.eachGroup(size, b.addRows)
	restore()
	g.emitReturn()
}

// addRows emits the code that adds a group of rows to the column sums. size is the number of rows. The code goes
// from the last column to the first, because computing the row sums has just left the last columns in the L1 cache.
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

// moveToLastLine emits code that advances the pointer p along a row, from the block's first column to the start of
// the block's last cache line. It returns p.
func (b *block) moveToLastLine(p reg.Register) reg.Register {
	b.LEAQ(operand.Mem{Base: p, Index: b.loadWord(b.field("width")), Scale: floatBytes, Disp: -lineBytes}, p)
	return p
}

// coefficients emits code that broadcasts each row's coefficient into its own vector register, and returns the
// registers. name is the array field of kernel.block that holds the coefficients. size is the number of rows being
// processed.
func (b *block) coefficients(name string, size int) []vector {
	vs := make([]vector, size)
	for r := range vs {
		vs[r] = b.broadcast(b.perRow(name, r))
	}
	return vs
}
