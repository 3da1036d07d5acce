package geometry

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/memory"
	"sinkscope/solver/internal/vec"
)

// sparse is a kernel that holds only the entries in a sparsity pattern. The entries are stored in panels, which are
// groups of eight rows. If the panels do not fit in memory, they are recomputed in each pass, with identical
// results.
type sparse struct {
	*sparsityPattern
	sparseTeam *kernel.SparseTeam
	matrix     kernel.Sparse // describes the panels to sparseTeam
	velocity   *Velocity     // nil if the kernel has no derivative M
	absorbed   vec.Pair      // the potentials α and β that are absorbed into the kernel

	target              Target // the plan against which each step's error is measured, entry by entry, or nil
	targetHasDerivative bool

	kernelStorage panelStorage // holds the entries of the kernel K and of its derivative M
	targetStorage panelStorage // holds the entries of the target plan and of its derivative

	needs      passNeeds        // the matrices that the current pass over the kernel reads
	tempPanels []temporaryPanel // one for each worker
	scratch    vec.Pair
}

// passNeeds says which matrices a pass over a sparse kernel reads, besides the kernel K itself.
type passNeeds struct {
	m      bool // the pass reads the kernel's derivative M
	target bool // the pass reads the reference plan, to measure errors
}

// panelStorage holds the memory for a sparse matrix, and optionally for its derivative. The memory is divided among
// the kernel's panels (groups of eight rows).
type panelStorage struct {
	buffers [][]float64 // one buffer for each chunk of rows, or one that all the chunks share
}

// isStored reports whether the matrices are held in memory. If not, they are computed in each pass.
func (s *panelStorage) isStored() bool { return s.buffers != nil }

// resize returns a slice of the given size for each chunk of rows, or nil if they do not fit in memory. The chunks of a
// large matrix share one buffer, so that it can use huge pages. Those of a small matrix have a buffer each, because
// replacing one shared buffer would fragment a small heap.
func (s *panelStorage) resize(chunkSizes []int) (chunks [][]float64) {
	const minSharedSize = 8_000_000
	totalSize := 0
	for _, size := range chunkSizes {
		totalSize += size
	}
	if totalSize < minSharedSize {
		if !memory.Resize(&s.buffers, chunkSizes) {
			return nil
		}
		return s.buffers
	}
	if !memory.Resize(&s.buffers, []int{totalSize}) {
		return nil
	}
	unused := s.buffers[0]
	for _, size := range chunkSizes {
		chunks = append(chunks, unused[:size])
		unused = unused[size:]
	}
	return chunks
}

// temporaryPanel is a worker's private copy of a panel (eight rows of a sparse kernel). It has buffers for the
// matrices that are recomputed in each pass instead of being stored.
type temporaryPanel struct {
	kernel.Panel
	kBuffer, mBuffer, planBuffer, dplanBuffer []float64
}

// reserve returns a slice of *buffer with one element for each entry of the panel (a group of eight kernel rows).
// It grows the buffer if necessary.
func (p *temporaryPanel) reserve(buffer *[]float64) []float64 {
	size := panelSize(&p.Panel)
	if len(*buffer) < size {
		*buffer = kernel.Aligned(size + size/4)
	}
	return (*buffer)[:size]
}

func newSparse(c *Cost, v *Velocity, absorbed vec.Pair) *sparse {
	team := kernel.NewSparseTeam(c.N, c.M)
	k := &sparse{
		sparsityPattern: newSparsityPattern(team.Team, c),
		sparseTeam:      team,
		velocity:        v,
		absorbed:        absorbed,
		tempPanels:      make([]temporaryPanel, team.Workers()),
		scratch:         vec.NewPair(c.N, c.M),
	}
	k.matrix.Panel = k.panelForPass
	// Reordering the rows lets a kernel store fewer entries, but the search for a good order takes many passes to
	// repay. Only a kernel with a derivative may reorder, because such a kernel runs Sinkhorn iterations, which make
	// enough passes.
	k.mayRegroup = v != nil
	return k
}

// build chooses which entries the sparse kernel keeps and, if they fit in memory, computes them. Call setLogits
// first.
func (k *sparse) build(layout Layout) {
	k.choose(layout, k.absorbed)
	k.matrix.Listed = layout == Listed
	k.matrix.Rows, k.matrix.Cols = k.order[vec.Rows], k.order[vec.Cols]
	k.target = nil
	// Clear the panels' references to the old buffers, so that the old buffers can be garbage collected while the new
	// ones are allocated.
	for i := range k.panels {
		k.panels[i].K, k.panels[i].M = nil, nil
	}
	k.forgetTargetEntries()
	k.store(&k.kernelStorage, k.velocity != nil, func(worker, first int, p *kernel.Panel, values, derivative []float64) {
		p.K, p.M = values, derivative
		k.fillKernel(worker, first, p)
	})
}

func (k *sparse) Compare(target Target, withDerivative bool) bool {
	k.target = target
	k.targetHasDerivative = withDerivative
	k.forgetTargetEntries()
	k.store(&k.targetStorage, withDerivative, func(worker, first int, p *kernel.Panel, values, derivative []float64) {
		p.Plan, p.DPlan = values, derivative
		k.fillTarget(worker, first, p)
	})
	return true
}

// forgetTargetEntries clears each panel's references to the stored entries of the target plan, so that their memory
// can be garbage collected.
func (k *sparse) forgetTargetEntries() {
	for i := range k.panels {
		k.panels[i].Plan, k.panels[i].DPlan = nil, nil
	}
}

// panelFiller computes the entries of a matrix, and of its derivative, for one panel p (a group of eight rows).
// first is the position of the panel's first row. The slice derivative is empty if no derivative is wanted.
type panelFiller func(worker, first int, p *kernel.Panel, values, derivative []float64)

// store allocates memory for the entries of each panel (a group of eight rows), and calls fill to compute them.
// withDerivative adds memory for their derivatives.
//
// If the entries are not worth storing or do not fit in memory, store computes nothing and leaves the storage empty.
func (k *sparse) store(storage *panelStorage, withDerivative bool, fill panelFiller) {
	matrices := 1
	if withDerivative {
		matrices = 2
	}
	chunkSizes := make([]int, k.team.Chunks())
	k.team.Each(func(chunk, lo, hi int) {
		for first := lo; first < hi; first += tile {
			chunkSizes[chunk] += matrices * panelSize(&k.panels[first/tile])
		}
	})
	// Do not try to store a sparse kernel that drops no entries. Such a kernel is as large as the dense kernel, and is
	// used only when the dense kernel could not be stored.
	worthStoring := k.Drops() && k.logits.Cost.shouldStore(memory.FloatBytes*float64(matrices*k.entryCount))
	var chunks [][]float64
	if worthStoring {
		chunks = storage.resize(chunkSizes)
	}
	if chunks == nil {
		storage.buffers = nil
		return
	}
	k.team.Each(func(chunk, lo, hi int) {
		unused := chunks[chunk]
		for first := lo; first < hi; first += tile {
			p := &k.panels[first/tile]
			size := panelSize(p)
			fill(k.team.Worker(chunk), first, p, unused[:size], unused[size:matrices*size])
			unused = unused[matrices*size:]
		}
	})
}

// rowToFill returns the slice of matrix that holds row r of panel p, for the caller to fill. A panel is a group of
// eight kernel rows. The slice has one entry for each column in the span s, and the padding after it is zeroed.
// rowToFill returns nil if matrix is empty.
func rowToFill(p *kernel.Panel, matrix []float64, r int, s *Span) []float64 {
	if len(matrix) == 0 {
		return nil
	}
	padded := p.Row(matrix, r)
	clear(padded[len(s.Work):])
	return padded[:len(s.Work)]
}

// fillKernel computes the kernel's entries p.K for one panel (a group of eight rows). It also computes their
// derivatives p.M, unless p.M is empty.
func (k *sparse) fillKernel(worker, first int, p *kernel.Panel) {
	k.visitPanel(worker, first, func(s *Span, r int) {
		entries := rowToFill(p, p.K, r, s)
		s.Exp(entries, k.logits, k.absorbed)
		if len(p.M) > 0 {
			kernel.MulNonzero(rowToFill(p, p.M, r, s), entries, k.velocity.Logits(s))
		}
	})
}

// fillTarget fills p.Plan with the entries of the target plan for one panel (a group of eight rows). The target is
// the plan against which errors are measured. The entries' derivatives go into p.DPlan, unless p.DPlan is empty.
func (k *sparse) fillTarget(worker, first int, p *kernel.Panel) {
	k.visitPanel(worker, first, func(s *Span, r int) {
		k.target.Entries(rowToFill(p, p.Plan, r, s), rowToFill(p, p.DPlan, r, s), s)
	})
}

// panelForPass returns one panel (a group of eight rows), with every matrix that the current pass over the kernel
// needs. first is the position of the panel's first row. Any matrix that is not stored is computed into the
// worker's temporary panel.
func (k *sparse) panelForPass(worker, first int) *kernel.Panel {
	original := &k.panels[first/tile]
	mustComputeKernel := !k.kernelStorage.isStored()
	mustComputeTarget := k.needs.target && !k.targetStorage.isStored()
	if !mustComputeKernel && !mustComputeTarget {
		return original
	}
	p := &k.tempPanels[worker]
	p.Panel = *original
	if mustComputeKernel {
		p.K = p.reserve(&p.kBuffer)
		if k.needs.m {
			p.M = p.reserve(&p.mBuffer)
		}
		k.fillKernel(worker, first, &p.Panel)
	}
	if mustComputeTarget {
		p.Plan = p.reserve(&p.planBuffer)
		if k.targetHasDerivative {
			p.DPlan = p.reserve(&p.dplanBuffer)
		}
		k.fillTarget(worker, first, &p.Panel)
	}
	return &p.Panel
}

func (k *sparse) Apply(side vec.Side, dst, v []float64) { k.multiply(false, side, dst, v) }

func (k *sparse) ApplyVelocity(side vec.Side, dst, v []float64) {
	if k.velocity != nil {
		k.multiply(true, side, k.scratch[side], v)
		floats.Add(dst, k.scratch[side])
	}
}

// multiply sets dst = K v for the rows, or dst = Kᵀ v for the columns. If useM is true, it uses the kernel's
// derivative M in place of the kernel K.
func (k *sparse) multiply(useM bool, side vec.Side, dst, v []float64) {
	k.needs = passNeeds{m: useM}
	if side == vec.Rows {
		k.sparseTeam.Multiply(dst, nil, &k.matrix, useM, v, nil)
	} else {
		k.sparseTeam.Multiply(nil, dst, &k.matrix, useM, nil, v)
	}
}

func (k *sparse) Gram(rows, cols, v, w []float64) {
	k.needs = passNeeds{}
	k.sparseTeam.Multiply(rows, cols, &k.matrix, false, v, w)
}

func (k *sparse) Step(s *kernel.Step) {
	k.needs = passNeeds{m: k.velocity != nil && s.Now.DV != nil, target: s.ByEntries}
	k.sparseTeam.Step(s, &k.matrix, k.needs.m)
}

// Row computes the whole of row i, including the entries that the kernel drops.
func (k *sparse) Row(i int) []float64 {
	s := k.spans[0]
	s.setColumns(nil, k.logits.Cost.M)
	s.MoveTo(i)
	s.Exp(k.scratch[vec.Cols], k.logits, k.absorbed)
	return k.scratch[vec.Cols]
}

func (k *sparse) SumSpans(size int, visit func(s *Span, sums []float64)) []float64 {
	return sumChunks(k.team, size, func(worker, lo, hi int, sums []float64) {
		temp := &k.tempPanels[worker]
		for first := lo; first < hi; first += tile {
			p := &k.panels[first/tile]
			temp.Starts = p.Starts // temp.reserve reads the panel's size from Starts
			k.visitPanel(worker, first, func(s *Span, r int) {
				if k.kernelStorage.isStored() {
					s.K = p.Row(p.K, r)[:len(s.Work)]
				} else {
					s.K = temp.reserve(&temp.kBuffer)[:len(s.Work)]
					s.Exp(s.K, k.logits, k.absorbed)
				}
				visit(s, sums)
			})
		}
	})
}

func (k *sparse) Work() float64 {
	const perComputedEntry = 6 // computing an entry takes as long as reading this many stored entries
	work := k.layout.work(float64(k.entryCount), float64(k.logits.Cost.N))
	if !k.kernelStorage.isStored() {
		work += perComputedEntry * float64(k.entryCount)
	}
	return work
}

func (k *sparse) Reach() float64 {
	if !k.Drops() {
		return math.Inf(1)
	}
	return Cutoff + k.logits.Depth + math.Log(Negligible)
}

func (*sparse) release() *mat.Dense { return nil }
