package kernel

// row returns row r of the block, in one of its matrices.
func (b *block) row(matrix []float64, r int) []float64 {
	return matrix[b.offset+r*b.stride:][:b.width]
}

// vector returns the block's columns of one of its inputs or sums.
func (b *block) vector(vectors []float64, which int) []float64 {
	return vectors[b.column+which*b.stride:][:b.width]
}

func (b *block) addRowSums(t terms, ref reference) {
	v, dv := b.vector(b.inputs, inputV), b.vector(b.inputs, inputDV)
	if t == tangentM {
		combine(b.vector(b.sums, sumDS), b.u[:b.rows], b.m[b.offset:], b.stride)
	}
	for r := range b.rows {
		if t == tangentM {
			b.dt[r] += dot(b.row(b.m, r), v)
		} else {
			b.t[r] += dot(b.row(b.k, r), v)
		}
		if t == tangent {
			b.dt[r] += dot(b.row(b.k, r), dv)
		}
		switch ref {
		case byScaling:
			b.addScalingErrors(t, r)
		case byEntries:
			b.addEntryErrors(t, r)
		default:
		}
	}
}

// errorRows returns row r of K and M. Without M the second is K again, and weight, its factor, is 0 and not 1.
func (b *block) errorRows(t terms, r int) (k, m []float64, weight float64) {
	if t == tangentM {
		return b.row(b.k, r), b.row(b.m, r), 1
	}
	return b.row(b.k, r), b.row(b.k, r), 0
}

// addScalingErrors rounds both sides alike, so that equal scalings differ by exactly zero:
// the conversions forbid fused multiply-adds.
func (b *block) addScalingErrors(t terms, r int) {
	k, m, weight := b.errorRows(t, r)
	v, dv := b.vector(b.inputs, inputV), b.vector(b.inputs, inputDV)
	limitV, limitDV := b.vector(b.inputs, inputLimitV), b.vector(b.inputs, inputLimitDV)
	u, du, limitU, limitDU := b.nowU[r], b.nowDU[r], b.limitU[r], b.limitDU[r]
	var planSq, derivativeSq float64
	for j := range v {
		w := float64(u*v[j]) - float64(limitU*limitV[j])
		e := k[j] * w
		planSq += e * e
		if t != planOnly {
			dw := (float64(du*v[j]) + float64(u*dv[j])) - (float64(limitDU*limitV[j]) + float64(limitU*limitDV[j]))
			e = k[j]*dw + weight*m[j]*w
			derivativeSq += e * e
		}
	}
	b.planSq += planSq
	b.derivativeSq += derivativeSq
}

func (b *block) addEntryErrors(t terms, r int) {
	k, m, weight := b.errorRows(t, r)
	v, dv := b.vector(b.inputs, inputV), b.vector(b.inputs, inputDV)
	u, du := b.nowU[r], b.nowDU[r]
	var planSq, derivativeSq float64
	for j, limit := range b.row(b.plan, r) {
		e := k[j]*(u*v[j]) - limit
		planSq += e * e
	}
	if t != planOnly {
		for j, limit := range b.row(b.dplan, r) {
			e := k[j]*(du*v[j]+u*dv[j]) + weight*m[j]*(u*v[j]) - limit
			derivativeSq += e * e
		}
	}
	b.planSq += planSq
	b.derivativeSq += derivativeSq
}

func (b *block) addColumnSums(t terms) {
	u, du := b.u[:b.rows], b.du[:b.rows]
	combine(b.vector(b.sums, sumS), u, b.k[b.offset:], b.stride)
	if t != planOnly {
		combine(b.vector(b.sums, sumDS), du, b.k[b.offset:], b.stride)
	}
}
