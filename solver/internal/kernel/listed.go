package kernel

// This file holds the loops over a listed panel. A listed panel is a group of rows of a sparse matrix, stored as
// individual entries with their column indices. The loops work on one row at a time. They use no vector
// instructions, because vector gathers are no faster than ordinary loads.

// fullVector returns the vector with index `which` from `vectors`, which stores several vectors end to end. The
// caller must pass b.inputs or b.sums.
func (b *block) fullVector(vectors []float64, which int) []float64 {
	return vectors[which*b.stride:][:b.stride]
}

// multiplyListed computes one panel's share of a matrix-vector product. The panel p is a group of sparse rows,
// stored with a column index for each entry. `first` is the index of the panel's first row. `entries` must be p.K
// (the kernel) or p.M (the kernel's derivative).
func (b *block) multiplyListed(p *Panel, entries []float64, product *product, first int) {
	for r := 0; r < b.rows && product.rows != nil; r++ {
		b.t[r] = dotListed(p.Row(entries, r), p.columns(r), b.inputs)
	}
	product.finishRows(b, first)
	for r := 0; r < b.rows && product.weights != nil; r++ {
		addListed(b.sums, b.u[r], p.Row(entries, r), p.columns(r))
	}
}

// columns returns the column index of each entry in row r. The panel must store individual entries, and not tiles.
func (p *Panel) columns(r int) []int32 { return p.Columns[p.Starts[r]:p.Starts[r+1]] }

// dotListed returns Σ entries[k]·v[columns[k]]. It keeps two partial sums, so that the additions can overlap.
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

// listedRow holds one sparse row of the kernel K and of its derivative M, with the column of each entry.
type listedRow struct {
	columns []int32
	k, m    []float64
	// mFactor multiplies every term that involves m, and is normally 1. If the kernel's derivative is not used,
	// mFactor is 0 and m is the same slice as k, so that the loops need no branch.
	mFactor float64
}

func (p *Panel) listedRow(r int, t terms) listedRow {
	if t == tangentM {
		return listedRow{columns: p.columns(r), k: p.Row(p.K, r), m: p.Row(p.M, r), mFactor: 1}
	}
	return listedRow{columns: p.columns(r), k: p.Row(p.K, r), m: p.Row(p.K, r), mFactor: 0}
}

// stepListed runs the Sinkhorn step s on p, a group of sparse rows (a panel) that stores a column index for each
// entry. `first` is the index of the panel's first row. The step computes the row sums, updates the row scalings,
// adds the rows to the column sums, and measures the errors if they are wanted.
func (b *block) stepListed(p *Panel, s *Step, st *stages, first int) {
	for r := range b.rows {
		if st.terms == planOnly {
			b.t[r] = dotListed(p.Row(p.K, r), p.columns(r), b.inputs)
		} else {
			v, dv := b.fullVector(b.inputs, inputV), b.fullVector(b.inputs, inputDV)
			b.t[r], b.dt[r] = p.listedRow(r, st.terms).sums(v, dv)
		}
	}
	s.Update.Scale(first, b.t[:b.rows], b.u[:b.rows])
	if st.terms != planOnly {
		s.Update.Differentiate(first, b.dt[:b.rows], b.du[:b.rows])
	}
	for r := range b.rows {
		if st.terms == planOnly {
			addListed(b.sums, b.u[r], p.Row(p.K, r), p.columns(r))
		} else {
			sums, sumTangents := b.fullVector(b.sums, sumS), b.fullVector(b.sums, sumDS)
			p.listedRow(r, st.terms).addToColumnSums(sums, sumTangents, b.u[r], b.du[r])
		}
	}
	if st.errorMode == noErrors {
		return
	}
	s.loadScalings(b, first, nil)
	if s.MeasuresUpdate {
		b.nowU, b.nowDU = b.u, b.du
	}
	for r := range b.rows {
		if st.errorMode == byScaling {
			b.addListedScalingErrors(p.listedRow(r, st.terms), r, st.terms)
		} else {
			b.addListedEntryErrors(p, r, st.terms)
		}
	}
}

// sums returns this row's entry of K v, and of the derivative K dv + M v. K is the kernel, v is the column scaling,
// and M and dv are their derivatives.
func (row listedRow) sums(v, dv []float64) (t, dt float64) {
	var mv float64
	k, m := row.k[:len(row.columns)], row.m[:len(row.columns)]
	dv = dv[:len(v)]
	for index, j := range row.columns {
		t += k[index] * v[j]
		dt += k[index] * dv[j]
		mv += m[index] * v[j]
	}
	return t, dt + row.mFactor*mv
}

// addToColumnSums adds this row's terms to the column sums s, and to their derivative ds:
//
//	s_j += u k_j,   ds_j += du k_j + u m_j.
//
// Here k is the row of the kernel, and m is its derivative. u is the row's scaling, and du is its derivative.
func (row listedRow) addToColumnSums(s, ds []float64, u, du float64) {
	k, m := row.k[:len(row.columns)], row.m[:len(row.columns)]
	ds = ds[:len(s)]
	um := row.mFactor * u
	for index, j := range row.columns {
		s[j] += u * k[index]
		ds[j] += du*k[index] + um*m[index]
	}
}

// addListedScalingErrors adds the squared errors of the plan and of its derivative, in sparse row r, to b.planSq
// and b.derivativeSq. The reference is the converged plan, given as row and column scalings of the same kernel. The
// float64 conversions prevent fused multiply-adds, so that equal scalings give an error of exactly zero.
func (b *block) addListedScalingErrors(row listedRow, r int, t terms) {
	k, m := row.k[:len(row.columns)], row.m[:len(row.columns)]
	v := b.fullVector(b.inputs, inputV)
	dv := b.fullVector(b.inputs, inputDV)[:len(v)]
	limitV := b.fullVector(b.inputs, inputLimitV)[:len(v)]
	limitDV := b.fullVector(b.inputs, inputLimitDV)[:len(v)]
	u, du := b.nowU[r], b.nowDU[r]
	limitU, limitDU := b.limitU[r], b.limitDU[r]
	var planSq, derivativeSq float64
	for index, j := range row.columns {
		w := float64(u*v[j]) - float64(limitU*limitV[j])
		e := k[index] * w
		planSq += e * e
		if t != planOnly {
			dw := (float64(du*v[j]) + float64(u*dv[j])) - (float64(limitDU*limitV[j]) + float64(limitU*limitDV[j]))
			e = k[index]*dw + row.mFactor*m[index]*w
			derivativeSq += e * e
		}
	}
	b.planSq += planSq
	b.derivativeSq += derivativeSq
}

// addListedEntryErrors adds the squared errors of the plan and of its derivative, in sparse row r, to b.planSq and
// b.derivativeSq. The errors are measured against the converged values in p.Plan and p.DPlan.
func (b *block) addListedEntryErrors(p *Panel, r int, t terms) {
	row := p.listedRow(r, t)
	v, dv := b.fullVector(b.inputs, inputV), b.fullVector(b.inputs, inputDV)
	u, du := b.nowU[r], b.nowDU[r]
	start := p.Starts[r]
	var planSq, derivativeSq float64
	for index, j := range row.columns {
		e := row.k[index]*(u*v[j]) - p.Plan[start+index]
		planSq += e * e
		if t != planOnly {
			e = row.k[index]*(du*v[j]+u*dv[j]) + row.mFactor*row.m[index]*(u*v[j]) - p.DPlan[start+index]
			derivativeSq += e * e
		}
	}
	b.planSq += planSq
	b.derivativeSq += derivativeSq
}
