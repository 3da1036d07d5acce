package geometry

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"sinkscope/solver/internal/kernel"
)

// AddProduct adds a·b to dst, on all cores. The result is incomplete if ctx ends.
func AddProduct(ctx context.Context, dst *mat.Dense, a kernel.View, b *kernel.Factor) {
	n, m := dst.Dims()
	_, depth := a.Dims()
	eachRowBlock(ctx, n, max(m, depth), func(lo, hi int) {
		kernel.AddProduct(kernel.ViewOf(dst).Rows(lo, hi), a.Rows(lo, hi), b)
	})
}

// eachRowBlock splits the rows of an n × m matrix into blocks of a good size for a matrix product, and calls visit
// on the blocks in parallel. It skips the remaining blocks if ctx ends.
func eachRowBlock(ctx context.Context, n, m int, visit func(lo, hi int)) {
	kernel.EachChunk(n, m, func(lo, hi int) {
		for ; lo < hi && ctx.Err() == nil; lo += kernel.ProductRows {
			visit(lo, min(lo+kernel.ProductRows, hi))
		}
	})
}
