package kernel

// The passes on a panel of single entries. They take a row at a time, and no vector
// instructions, whose gathers are no quicker than plain loads.

func (b *block) whole(vectors []float64, which int) []float64 {
	return vectors[which*b.stride:][:b.stride]
}

func (b *block) multiplyListed(p *Panel, entries []float64, product *product, first int) {
	for r := 0; r < b.rows && product.rows != nil; r++ {
		b.t[r] = dotListed(p.Row(entries, r), p.columns(r), b.inputs)
	}
	product.exchange(b, first)
	for r := 0; r < b.rows && product.weights != nil; r++ {
		addListed(b.sums, b.u[r], p.Row(entries, r), p.columns(r))
	}
}

func (p *Panel) columns(r int) []int32 { return p.Listed[p.Starts[r]:p.Starts[r+1]] }

func dotListed(entries []float64, columns []int32, v []float64) float64 {
	var even, odd float64
	entries = entries[:len(columns)]
	k := 0
	for ; k < len(columns)-1; k += 2 {
		even += entries[k] * v[columns[k]]
		odd += entries[k+1] * v[columns[k+1]]
	}
	if k < len(columns) {
		even += entries[k] * v[columns[k]]
	}
	return even + odd
}

func addListed(sums []float64, u float64, entries []float64, columns []int32) {
	entries = entries[:len(columns)]
	for k, j := range columns {
		sums[j] += u * entries[k]
	}
}

// listedRow is a row of K and M. Without M the second is K again, and weight, its factor, is 0 and not 1.
type listedRow struct {
	columns []int32
	k, m    []float64
	weight  float64
}

func (p *Panel) listedRow(r int, t terms) listedRow {
	if t == tangentM {
		return listedRow{p.columns(r), p.Row(p.K, r), p.Row(p.M, r), 1}
	}
	return listedRow{p.columns(r), p.Row(p.K, r), p.Row(p.K, r), 0}
}

func (b *block) stepListed(p *Panel, s *Step, st *stages, first int) {
	for r := range b.rows {
		if st.terms == planOnly {
			b.t[r] = dotListed(p.Row(p.K, r), p.columns(r), b.inputs)
		} else {
			b.t[r], b.dt[r] = p.listedRow(r, st.terms).sums(b.whole(b.inputs, inputV), b.whole(b.inputs, inputDV))
		}
	}
	if s.Update.Scale(first, b.t[:b.rows], b.u[:b.rows]); st.terms != planOnly {
		s.Update.Differentiate(first, b.dt[:b.rows], b.du[:b.rows])
	}
	for r := range b.rows {
		if st.terms == planOnly {
			addListed(b.sums, b.u[r], p.Row(p.K, r), p.columns(r))
		} else {
			p.listedRow(r, st.terms).add(b.whole(b.sums, sumS), b.whole(b.sums, sumDS), b.u[r], b.du[r])
		}
	}
	if st.reference == noErrors {
		return
	}
	if s.loadScalings(b, first, nil); s.MeasuresUpdate {
		b.nowU, b.nowDU = b.u, b.du
	}
	for r := range b.rows {
		if st.reference == byScaling {
			b.addListedScalingErrors(p.listedRow(r, st.terms), r, st.terms)
		} else {
			b.addListedEntryErrors(p, r, st.terms)
		}
	}
}

func (row listedRow) sums(v, dv []float64) (t, dt float64) {
	var moved float64
	k, m, dv := row.k[:len(row.columns)], row.m[:len(row.columns)], dv[:len(v)]
	for at, j := range row.columns {
		t += k[at] * v[j]
		dt += k[at] * dv[j]
		moved += m[at] * v[j]
	}
	return t, dt + row.weight*moved
}

func (row listedRow) add(s, ds []float64, u, du float64) {
	k, m, ds, um := row.k[:len(row.columns)], row.m[:len(row.columns)], ds[:len(s)], row.weight*u
	for at, j := range row.columns {
		s[j] += u * k[at]
		ds[j] += du*k[at] + um*m[at]
	}
}

// addListedScalingErrors rounds as addScalingErrors does.
func (b *block) addListedScalingErrors(row listedRow, r int, t terms) {
	k, m, v := row.k[:len(row.columns)], row.m[:len(row.columns)], b.whole(b.inputs, inputV)
	dv, limitV, limitDV := b.whole(b.inputs, inputDV)[:len(v)], b.whole(b.inputs, inputLimitV)[:len(v)], b.whole(b.inputs, inputLimitDV)[:len(v)]
	u, du, limitU, limitDU := b.nowU[r], b.nowDU[r], b.limitU[r], b.limitDU[r]
	var planSq, derivativeSq float64
	for at, j := range row.columns {
		w := float64(u*v[j]) - float64(limitU*limitV[j])
		e := k[at] * w
		planSq += e * e
		if t != planOnly {
			dw := (float64(du*v[j]) + float64(u*dv[j])) - (float64(limitDU*limitV[j]) + float64(limitU*limitDV[j]))
			e = k[at]*dw + row.weight*m[at]*w
			derivativeSq += e * e
		}
	}
	b.planSq += planSq
	b.derivativeSq += derivativeSq
}

func (b *block) addListedEntryErrors(p *Panel, r int, t terms) {
	row, v, dv := p.listedRow(r, t), b.whole(b.inputs, inputV), b.whole(b.inputs, inputDV)
	u, du, start := b.nowU[r], b.nowDU[r], p.Starts[r]
	var planSq, derivativeSq float64
	for at, j := range row.columns {
		e := row.k[at]*(u*v[j]) - p.Plan[start+at]
		planSq += e * e
		if t != planOnly {
			e = row.k[at]*(du*v[j]+u*dv[j]) + row.weight*row.m[at]*(u*v[j]) - p.DPlan[start+at]
			derivativeSq += e * e
		}
	}
	b.planSq += planSq
	b.derivativeSq += derivativeSq
}
