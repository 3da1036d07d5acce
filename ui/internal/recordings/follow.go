package recordings

import (
	"context"
	"path/filepath"
	"runtime"
	"sync"
	"time"

	"sinkscope/ui/internal/setup"
)

// This file runs the measurements of a folder's recordings, and decides when to list the folder again.

const (
	// tickInterval is the time between two checks for changes in a folder of recordings. Each check publishes the
	// updated results at most once.
	tickInterval = 200 * time.Millisecond
	// maxWorkers bounds the number of recordings that are in memory at once.
	maxWorkers = 4
	// largeFileBytes is the size at which a file counts as large. Only one large file is measured at a time.
	largeFileBytes = 32 << 20
)

// Measure measures the errors of every recording in a folder. Settings that the user gave as flags override the
// settings inferred from each recording. publish is an optional callback that receives partial results. Measure
// returns an error only if ctx ends.
func Measure(ctx context.Context, folder string, flags setup.Spec, publish func(*Snapshot)) (*Snapshot, error) {
	w := newWatcher(folder, flags, publish)
	if err := w.run(ctx); err != nil {
		return nil, err
	}
	return w.snapshot(), nil
}

// Follow measures every recording in a folder, and then measures each recording that is added or changed, until ctx
// ends. The folder need not exist yet.
//
// publish is a callback that receives the results so far. It is called after the folder is first listed, and again
// after changes, at most a few times per second. It runs on the caller's goroutine.
func Follow(ctx context.Context, folder string, flags setup.Spec, publish func(*Snapshot)) {
	w := newWatcher(folder, flags, publish)
	w.follows = true
	_ = w.run(ctx) // The error only says that ctx has ended.
}

// watcher keeps an index of the recordings in a folder, and hands each file to a goroutine that measures it.
type watcher struct {
	index
	folder  string
	flags   setup.Spec
	publish func(*Snapshot)
	follows bool

	results    chan result // The capacity of this channel is the number of files that may be measured at once.
	running    int
	largeFiles sync.Mutex // A goroutine holds this lock while it measures a large file.

	listedAt    time.Time
	listingTime time.Duration // listingTime is how long the last listing took.
}

// result is the outcome of measuring one file: either its measurements or the reason for skipping it.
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

// run measures files until ctx ends. If w.follows is false, run also returns as soon as every file has been
// measured.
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

// isListingDue reports whether it is time to scan the folder for recordings again. The slower the last scan was,
// the longer the pause. A folder that looks unchanged is still scanned occasionally, because overwriting a file
// does not change its folder's modification time.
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

// startWork starts a goroutine to measure each queued file, until the queue is empty or the limit on concurrent
// measurements is reached.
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
