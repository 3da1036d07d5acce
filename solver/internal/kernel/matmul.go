package kernel

import "gonum.org/v1/gonum/mat"

// This file multiplies two matrices by the method of Goto and van de Geijn. Both factors are copied into narrow
// strips, in the order in which the inner loop reads them. The inner loop multiplies one strip of each factor, and
// keeps the resulting small rectangle of the product (a patch) in registers.
//
// Every entry of the product adds its terms in the same order. So an entry's rounding depends neither on its
// position in the matrix, nor on how the rows are divided among the cores.

const (
	// stripDepth is the block size along the inner dimension of a matrix product. One call of the inner loop adds at
	// most this many terms to each entry, so that the packed rows of the left factor stay in the L1 cache.
	stripDepth = 256
	// cachedCols is the column block size of a matrix product. This many columns of the right factor stay in the L2
	// cache while every row of the left factor is multiplied by them. It is a multiple of the inner loop's width,
	// patchCols, for every instruction set.
	cachedCols = 128
	// ProductRows is a good number of rows for one call of AddProduct. With fewer rows per call, the right factor is
	// read more often.
	ProductRows = 258
)

// View is a strided view of a matrix, a submatrix or a transpose. Its entry (i, j) is data[i·rowStep + j·colStep].
// One of the two steps is always 1.
type View struct {
	data             []float64
	rows, cols       int
	rowStep, colStep int
}

// ViewOf returns a View that shares its entries with the matrix a.
func ViewOf(a *mat.Dense) View {
	raw := a.RawMatrix()
	return View{data: raw.Data, rows: raw.Rows, cols: raw.Cols, rowStep: raw.Stride, colStep: 1}
}

// Dims returns the numbers of rows and columns.
func (v View) Dims() (rows, cols int) { return v.rows, v.cols }

// T returns the transpose.
func (v View) T() View {
	return View{data: v.data, rows: v.cols, cols: v.rows, rowStep: v.colStep, colStep: v.rowStep}
}

// Rows returns the rows lo ≤ i < hi.
func (v View) Rows(lo, hi int) View {
	v.data = v.data[lo*v.rowStep:]
	v.rows = hi - lo
	return v
}

// depthSlice returns one block of v along the inner dimension of a matrix product: at most stripDepth columns,
// starting at column first.
func (v View) depthSlice(first int) View { return v.T().Rows(first, min(first+stripDepth, v.cols)).T() }

// packStrips copies the view to dst in the order that the inner loop of a matrix product reads. The view is cut
// into horizontal strips, and each strip is stored column by column. height is the number of rows in a strip.
//
// If the last strip has fewer rows, its padding in dst is left unchanged, because the products computed from the
// padding are never used.
func (v View) packStrips(dst []float64, height int) {
	for top := 0; top < v.rows; top += height {
		strip := dst[top*v.cols:][:height*v.cols]
		rows := min(height, v.rows-top)
		if v.rowStep == 1 {
			for j := range v.cols {
				copy(strip[j*height:][:rows], v.data[top+j*v.colStep:])
			}
			continue
		}
		// The rows are taken in pairs, so that neighbouring entries are written together. If the number of rows is
		// odd, the last pair is the last row twice.
		for r := 0; r < rows; r += 2 {
			next := min(r+1, rows-1)
			upper := v.data[(top+r)*v.rowStep:][:v.cols]
			lower := v.data[(top+next)*v.rowStep:][:v.cols]
			for j, entry := range upper {
				strip[j*height+r] = entry
				strip[j*height+next] = lower[j]
			}
		}
	}
}

func roundUp(n, multiple int) int { return (n + multiple - 1) / multiple * multiple }

// Factor is the right-hand matrix of a product, packed into the narrow strips that the inner loop reads. Any number
// of goroutines may use a Factor at once.
type Factor struct {
	routines   *routines
	rows, cols int
	// strips[k] holds the packed copy of at most stripDepth rows of the matrix, starting at row k·stripDepth.
	strips [][]float64
}

// NewFactor packs the matrix b, so that it can be used as the right-hand factor in calls of AddProduct.
func NewFactor(b View) *Factor {
	f := &Factor{routines: active.Load(), rows: b.rows, cols: b.cols}
	width := roundUp(b.cols, f.routines.patchCols)
	storage := Aligned(width * b.rows)
	for first := 0; first < b.rows; first += stripDepth {
		f.strips = append(f.strips, storage[first*width:min(first+stripDepth, b.rows)*width])
	}
	patchCols := f.routines.patchCols
	EachChunk(width/patchCols, patchCols*b.rows, func(firstStrip, endStrip int) {
		left, right := firstStrip*patchCols, min(endStrip*patchCols, b.cols)
		for k, strips := range f.strips {
			part := b.T().Rows(left, right).depthSlice(k * stripDepth)
			part.packStrips(strips[left*part.cols:], patchCols)
		}
	})
	return f
}

// AddProduct adds a·b to dst, on the calling goroutine. dst must not be a transpose.
func AddProduct(dst, a View, b *Factor) {
	if dst.rows != a.rows || a.cols != b.rows || dst.cols != b.cols || dst.colStep != 1 {
		panic("kernel: the shapes of the matrices do not match")
	}
	r := b.routines
	aStrips := make([]float64, roundUp(a.rows, r.patchRows)*min(stripDepth, a.cols))
	spare := make([]float64, r.patchRows*r.patchCols)
	for k, bStrips := range b.strips {
		part := a.depthSlice(k * stripDepth)
		part.packStrips(aStrips, r.patchRows)
		depth := part.cols
		for left := 0; left < dst.cols; left += cachedCols {
			right := min(left+cachedCols, dst.cols)
			for i := 0; i < dst.rows; i += r.patchRows {
				aStrip := aStrips[i*depth:][:r.patchRows*depth]
				for j := left; j < right; j += r.patchCols {
					r.addPatchAt(dst, i, j, aStrip, bStrips[j*depth:][:r.patchCols*depth], spare)
				}
			}
		}
	}
}

// addPatchAt multiplies a packed strip of the left factor by a packed strip of the right factor. It adds the result
// to the patchRows × patchCols rectangle of dst that starts at entry (i, j). spare is a scratch buffer, used if the
// rectangle extends past the edge of dst.
func (r *routines) addPatchAt(dst View, i, j int, aStrip, bStrip, spare []float64) {
	rows, cols := min(r.patchRows, dst.rows-i), min(r.patchCols, dst.cols-j)
	patch := dst.data[i*dst.rowStep+j:]
	if rows == r.patchRows && cols == r.patchCols {
		r.addPatch(patch, dst.rowStep, aStrip, bStrip)
		return
	}
	for row := range rows {
		copy(spare[row*r.patchCols:][:cols], patch[row*dst.rowStep:])
	}
	r.addPatch(spare, r.patchCols, aStrip, bStrip)
	for row := range rows {
		copy(patch[row*dst.rowStep:][:cols], spare[row*r.patchCols:])
	}
}

// The portable Go inner loop computes a matrix product one patch at a time, and these constants give the patch's
// size. A patch is small enough for its sums to stay in the registers of any 64-bit processor.
const portablePatchRows, portablePatchCols = 3, 2

// addPatch is the inner loop of a matrix product, in portable Go. It adds a·b to a 3 × 2 rectangle of dst, whose
// rows are stride elements apart. The left factor is 3 × k, in column-major order. The right factor is k × 2, in
// row-major order.
func addPatch(dst []float64, stride int, a, b []float64) {
	var s00, s01, s10, s11, s20, s21 float64
	for i, j := 0, 0; i < len(a)-2 && j < len(b)-1; i, j = i+portablePatchRows, j+portablePatchCols {
		s00 += a[i] * b[j]
		s01 += a[i] * b[j+1]
		s10 += a[i+1] * b[j]
		s11 += a[i+1] * b[j+1]
		s20 += a[i+2] * b[j]
		s21 += a[i+2] * b[j+1]
	}
	dst[0] += s00
	dst[1] += s01
	dst[stride] += s10
	dst[stride+1] += s11
	dst[2*stride] += s20
	dst[2*stride+1] += s21
}
