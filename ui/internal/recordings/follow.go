package recordings

import (
	"context"
	"path/filepath"
	"runtime"
	"sync"
	"time"

	"sinkscope/ui/internal/setup"
)

// This file runs the measurements, and decides when to look at the folder again.

const (
	// tickInterval is the time between two checks for news, and so between two snapshots.
	tickInterval = 200 * time.Millisecond
	// maxWorkers bounds the number of recordings that are in memory at once.
	maxWorkers = 4
	// largeFileBytes is the size from which files are measured one at a time.
	largeFileBytes = 32 << 20
)

// Measure measures every recording in a folder. The flags override what would be inferred from each.
// If publish is not nil, it gets partial results. The only error is that of ctx.
func Measure(ctx context.Context, folder string, flags setup.Spec, publish func(*Snapshot)) (*Snapshot, error) {
	w := newWatcher(folder, flags, publish)
	if err := w.run(ctx); err != nil {
		return nil, err
	}
	return w.snapshot(), nil
}

// Follow measures every recording in a folder, and then each one that comes or changes, until ctx ends.
// The folder need not exist yet. Follow calls publish once it has listed the folder, and again after each change,
// at most a few times in a second. It does so from the calling goroutine.
func Follow(ctx context.Context, folder string, flags setup.Spec, publish func(*Snapshot)) {
	w := newWatcher(folder, flags, publish)
	w.follows = true
	_ = w.run(ctx) // The error only says that ctx has ended.
}

// watcher hands the files of an index to goroutines that measure them.
type watcher struct {
	index
	folder  string
	flags   setup.Spec
	publish func(*Snapshot)
	follows bool

	results    chan result // Its capacity is the number of files that may be measured at once.
	running    int
	largeFiles sync.Mutex // A goroutine holds this lock while it measures a large file.

	listedAt    time.Time
	listingTime time.Duration // listingTime is how long the last listing took.
}

// result is what measuring one file has given.
type result struct {
	entry   *entry
	step    Step
	skipped *skip
}

func newWatcher(folder string, flags setup.Spec, publish func(*Snapshot)) *watcher {
	return &watcher{
		index:   index{layers: map[string]*layerIndex{}},
		folder:  filepath.Clean(folder),
		flags:   flags,
		publish: publish,
		results: make(chan result, min(runtime.GOMAXPROCS(0), maxWorkers)),
	}
}

// run measures files until ctx ends. Unless the watcher follows its folder, it also returns when all are measured.
func (w *watcher) run(ctx context.Context) error {
	ticker := time.NewTicker(tickInterval)
	defer ticker.Stop()
	w.relist()
	w.publishChanges()
	for ctx.Err() == nil {
		if w.isIdle() && w.changed {
			w.lendEps()
		}
		if w.isIdle() && !w.follows {
			return nil
		}
		w.startWork(ctx)
		select {
		case <-ctx.Done():
		case r := <-w.results:
			w.running--
			w.store(r)
		case <-ticker.C:
			w.publishChanges()
			if w.follows && w.isListingDue() {
				w.relist()
			}
		}
	}
	return ctx.Err()
}

func (w *watcher) isIdle() bool { return w.running == 0 && len(w.queue) == 0 }

func (w *watcher) publishChanges() {
	if w.changed && w.publish != nil {
		w.publish(w.snapshot())
	}
}

func (w *watcher) relist() {
	start := time.Now()
	w.update(list(w.folder))
	w.listedAt = time.Now()
	w.listingTime = w.listedAt.Sub(start)
}

// isListingDue reports whether to list the folder again. The pauses grow with the time that a listing takes.
// A file that is written in place leaves its folder's stamp as it is, so even a quiet folder is listed now and then.
func (w *watcher) isListingDue() bool {
	const (
		busyPauseFactor, quietPauseFactor = 20, 500
		minQuietPause, maxQuietPause      = time.Second, time.Minute
	)
	pause := time.Since(w.listedAt)
	if pause >= min(max(quietPauseFactor*w.listingTime, minQuietPause), maxQuietPause) {
		return true
	}
	return pause >= busyPauseFactor*w.listingTime && w.listing.isStale()
}

// startWork starts to measure queued files, until every core has one.
func (w *watcher) startWork(ctx context.Context) {
	for w.running < cap(w.results) && len(w.queue) > 0 {
		e := w.take()
		spec := w.flags
		spec.Load = e.path()
		if e.borrowedEps != 0 {
			spec.Eps = e.borrowedEps
		}
		isLarge := e.stamp.size >= largeFileBytes
		w.running++
		go func() {
			if isLarge {
				w.largeFiles.Lock()
				defer w.largeFiles.Unlock()
			}
			step, skipped := measureFile(ctx, spec)
			w.results <- result{entry: e, step: step, skipped: skipped}
		}()
	}
}
