package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The rows of the block's sums.
const (
	sumS = iota
	sumDS
)

// columnSums emits S += Kᵀ u and DS += Kᵀ du.
func (g *generator) columnSums(t terms) {
	name := g.routine(fmt.Sprintf("columnSums_%s_", t), "(b *block)")
	g.assign(fmt.Sprintf("columnSums[%s]", t), name)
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
