package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// prefetchRows is how many rows of the next block are fetched while this block is added from cache,
// which keeps memory busy. Fetching all four measured slower.
const prefetchRows = 3

// columnSums emits S += Kᵀ u and DS += Kᵀ du + Mᵀ u.
func (g *generator) columnSums(t terms) {
	name := g.routine(fmt.Sprintf("columnSums_%s_", t), "(b *block)")
	g.assign(fmt.Sprintf("columnSums[%s]", t), name)
	restore := g.flushSubnormals()
	b := g.openBlock(t)
	plain, done := g.label("plain"), g.label("done")
	g.CMPB(b.field("prefetch"), operand.U8(0))
	g.JEQ(plain)
	b.addRows(blockRows, true)
	g.JMP(done)
	g.place(plain)
	b.groups(blockRows, func(size int) { b.addRows(size, false) })
	g.place(done)
	restore()
	g.leave()
}

// addRows goes from right to left, to start on the columns that rowSums left in the nearest cache.
func (b *block) addRows(size int, prefetch bool) {
	matrices := []string{"k"}
	if b.terms == tangentM {
		matrices = append(matrices, "m")
	}
	var ahead, rows []reg.Register
	for _, matrix := range matrices {
		p := b.pointer(matrix, b.groupOffset())
		if prefetch {
			next := b.GP64()
			b.LEAQ(operand.Mem{Base: p, Index: b.stride, Scale: blockRows}, next)
			ahead = append(ahead, next)
		}
		rows = append(rows, b.lastLine(p))
	}
	sums := b.lastLine(b.pointer("sums", b.word(b.field("column"))))
	u := b.coefficients("u", size)
	var du []vector
	if b.terms != planOnly {
		du = b.coefficients("du", size)
	}
	b.lines(-lineBytes, append(rows, sums), func(bytes int) {
		if bytes == 0 {
			b.prefetch(ahead)
		}
		b.addVector(sums, rows, u, du, bytes)
	})
}

// addVector adds one vector of each row of K, and of M if rows has it, to the sums.
func (b *block) addVector(sums reg.Register, rows []reg.Register, u, du []vector, bytes int) {
	s := b.load(b.at(sums, 0, bytes))
	var ds vector
	if du != nil {
		ds = b.load(b.at(sums, 1, bytes))
	}
	for r := range u {
		k := b.load(b.at(rows[0], r, bytes))
		b.addProduct(s, u[r], k)
		if du != nil {
			b.addProduct(ds, du[r], k)
		}
		for _, m := range rows[1:] {
			b.addProduct(ds, u[r], b.at(m, r, bytes))
		}
	}
	b.VMOVUPD(s, b.at(sums, 0, bytes))
	if du != nil {
		b.VMOVUPD(ds, b.at(sums, 1, bytes))
	}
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

// prefetch asks for the next lines of each matrix, in memory order. A prefetch past the end cannot fault.
func (b *block) prefetch(ahead []reg.Register) {
	for line := range prefetchRows {
		for _, p := range ahead {
			b.PREFETCHT1(operand.Mem{Base: p, Disp: line * lineBytes})
		}
	}
	b.advance(prefetchRows*lineBytes, ahead...)
}
