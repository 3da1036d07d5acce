package recordings

import (
	"cmp"
	"maps"
	"math/bits"
	"path/filepath"
	"slices"

	"sinkscope/ui/internal/setup"
)

// This file keeps track of which recordings have been measured, and decides which recording to measure next.

// index holds what is known about each file in a folder of recordings. It is used by only one goroutine.
type index struct {
	listing *listing
	layers  map[string]*layerIndex // The key is the layer's folder.
	queue   []*entry               // queue has the files that wait to be measured, in order.
	changed bool                   // changed is true if the index has changed since the last snapshot.
}

type layerIndex struct {
	entries map[string]*entry // The key is the file's name.
	// built caches this layer's results, as they were last published. It is nil if they are out of date.
	built *Layer
}

// entry holds what is known about one recording file. If the file changes, the entry keeps its old result until the
// file has been measured again.
type entry struct {
	fileID
	listedFile
	step    *Step // At most one of step and skipped is set.
	skipped *skip

	isStale   bool // isStale is true if the file needs to be measured and the measurement has not started.
	isRunning bool
	// borrowedEps is an ε taken from a nearby recording if this file's own ε cannot be inferred, and 0 otherwise.
	borrowedEps float64
}

// update makes the index match l, a new listing of the folder of recordings. It forgets deleted files, and queues
// new or changed files to be measured.
func (x *index) update(l *listing) {
	old := x.listing
	if old == nil || old.skipped != l.skipped || old.missing != l.missing || old.truncated != l.truncated {
		x.changed = true
	}
	x.listing = l
	x.dropMissing()
	hasWork := false
	for id, file := range l.files {
		e := x.entryOf(id)
		if e.listedFile != file {
			e.listedFile, e.isStale, e.borrowedEps = file, true, 0
			hasWork = true
		}
	}
	l.files = nil // The index's entries now hold this information, so the listing's copy can be freed.
	if hasWork || x.changed {
		x.changed = true
		x.fillQueue()
	}
}

// dropMissing removes from the index every file that is not in the latest listing of the folder.
func (x *index) dropMissing() {
	for dir, layer := range x.layers {
		for name, e := range layer.entries {
			if _, exists := x.listing.files[e.fileID]; !exists {
				delete(layer.entries, name)
				layer.built = nil
				x.changed = true
			}
		}
		if len(layer.entries) == 0 {
			delete(x.layers, dir)
		}
	}
}

// entryOf returns the index's entry for a file. It creates the entry if the file is new.
func (x *index) entryOf(id fileID) *entry {
	layer := x.layers[id.dir]
	if layer == nil {
		layer = &layerIndex{entries: map[string]*entry{}}
		x.layers[id.dir] = layer
	}
	if layer.entries[id.name] == nil {
		layer.entries[id.name] = &entry{fileID: id}
	}
	return layer.entries[id.name]
}

// inOrder returns the entries for one layer's recording files, sorted by the number in each file's name, such as
// 100 in 100.npz.
func (l *layerIndex) inOrder() []*entry {
	return slices.SortedFunc(maps.Values(l.entries), func(a, b *entry) int {
		return cmp.Or(cmp.Compare(a.number, b.number), cmp.Compare(a.name, b.name))
	})
}

// fillQueue queues the recording files that need to be measured. The order lets a chart of the errors show its
// overall shape early. Each layer's newest file comes first. The other files follow at finer and finer spacing:
// every 8th file, then every 4th, and so on.
func (x *index) fillQueue() {
	var byFineness [bits.UintSize + 1][]*entry
	for _, dir := range slices.Sorted(maps.Keys(x.layers)) {
		entries := x.layers[dir].inOrder()
		for i, e := range entries {
			if e.isStale && !e.isRunning {
				fineness := bits.UintSize - bits.TrailingZeros(uint(len(entries)-1-i))
				byFineness[fineness] = append(byFineness[fineness], e)
			}
		}
	}
	x.queue = slices.Concat(byFineness[:]...)
}

// take removes the first file from the queue, which must not be empty, and marks it as being measured.
func (x *index) take() *entry {
	e := x.queue[0]
	x.queue = x.queue[1:]
	e.isStale, e.isRunning = false, true
	return e
}

// store saves the result of measuring a file. If the file changed during the measurement, store discards the result
// and queues the file again.
func (x *index) store(r result) {
	e := r.entry
	e.isRunning = false
	x.changed = true
	layer := x.layers[e.dir]
	if layer == nil || layer.entries[e.name] != e { // The file has gone.
		return
	}
	if e.isStale {
		x.queue = append(x.queue, e)
		return
	}
	layer.built = nil
	e.step, e.skipped = nil, r.skipped
	if r.skipped == nil {
		step := r.step
		step.Number, step.File = e.number, e.name
		step.EpsBorrowed = e.borrowedEps != 0
		e.step = &step
	}
}

// lendEps supplies an ε to the recordings whose own ε cannot be inferred. Each such recording borrows ε from the
// nearest recording of the same layer that has a known ε. If the borrowed value has changed, the recording is
// queued to be measured again. Call lendEps only when no file is queued or being measured.
func (x *index) lendEps() {
	for _, layer := range x.layers {
		var lenders []*entry
		var borrowers []*entry
		for _, e := range layer.inOrder() {
			switch {
			case e.step == nil:
			case e.step.Finding == EpsHidden || e.step.EpsBorrowed:
				borrowers = append(borrowers, e)
			case e.step.Eps != 0:
				lenders = append(lenders, e)
			}
		}
		for _, e := range borrowers {
			if eps := nearestEps(lenders, e.number); eps != e.borrowedEps {
				e.borrowedEps, e.isStale = eps, true
				x.queue = append(x.queue, e)
			}
		}
	}
}

// nearestEps returns the ε of the recording in lenders whose call number is closest to `number`. Call numbers count
// the calls of the Sinkhorn layer, and lenders must be sorted by them. The result is 0 if lenders is empty.
func nearestEps(lenders []*entry, number int) float64 {
	if len(lenders) == 0 {
		return 0
	}
	i, _ := slices.BinarySearchFunc(lenders, number, func(e *entry, n int) int { return cmp.Compare(e.number, n) })
	if i == len(lenders) || i > 0 && number-lenders[i-1].number <= lenders[i].number-number {
		i--
	}
	return lenders[i].step.Eps
}

// snapshot returns the current results for the folder of recordings, grouped by Sinkhorn layer. A layer whose
// results have not changed shares its *Layer with earlier snapshots.
func (x *index) snapshot() *Snapshot {
	x.changed = false
	s := &Snapshot{Missing: x.listing.missing, Truncated: x.listing.truncated}
	skipped := x.listing.skipped
	for dir, layer := range x.layers {
		for _, e := range layer.entries {
			if e.isStale || e.isRunning {
				s.Pending++
			}
			if e.skipped != nil {
				skipped.add(e.path(), *e.skipped)
			}
		}
		if layer.built == nil {
			layer.built = layer.build(dir)
		}
		if len(layer.built.Steps) > 0 {
			s.Layers = append(s.Layers, layer.built)
		}
	}
	slices.SortFunc(s.Layers, func(a, b *Layer) int {
		return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.Dir, b.Dir))
	})
	s.Notices = skipped.notices()
	if s.Truncated {
		s.Notices = append(s.Notices, truncationNotice())
	}
	return s
}

func (l *layerIndex) build(dir string) *Layer {
	layer := &Layer{Name: layerName(dir), Dir: dir, Steps: make([]Step, 0, len(l.entries))}
	for _, e := range l.inOrder() {
		if e.step != nil {
			layer.Steps = append(layer.Steps, *e.step)
		}
	}
	return layer
}

// layerName returns the name of a recorded layer, which is the name of its folder dir. The path is made absolute
// first, so that "." also gives a real name.
func layerName(dir string) string {
	if absolute, err := filepath.Abs(dir); err == nil {
		dir = absolute
	}
	return cmp.Or(setup.Clean(filepath.Base(dir)), "unnamed")
}
