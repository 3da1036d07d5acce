package cli

import (
	"context"
	"fmt"

	"sinkscope/ui/internal/recordings"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// This file runs a command when --load names a folder of recordings. Only the advise command accepts such a folder.

func (a *app) performOnFolder(ctx context.Context, j job, spec setup.Spec) error {
	advise, isAdvise := j.(*adviseJob)
	switch {
	case isAdvise:
		return advise.adviseFolder(ctx, spec)
	case recordings.Example(spec.Load) == "":
		return noRecordingsError(spec.Load)
	}
	return usagef("%s is a folder of recordings, which only advise and the dashboard take; %s",
		spec.Load, recordings.PickOne(spec.Load))
}

func noRecordingsError(folder string) error {
	return usagef("%s has no recordings and no %s; give --load one .npz file, a layer's folder with files such as "+
		"100.npz, or a folder of such folders. To make recordings, see \"sinkscope recorder --help\"",
		folder, setup.RunFile)
}

func (j *adviseJob) adviseFolder(ctx context.Context, spec setup.Spec) error {
	if err := recordings.CheckFlags(spec); err != nil {
		return err
	}
	progressCtx := j.stderr.startProgress(ctx)
	defer j.stderr.stopProgress()
	folder, err := recordings.Measure(ctx, spec.Load, spec, func(s *recordings.Snapshot) {
		j.stderr.setTask(words.Plural(s.Pending, "recording") + " to measure")
	})
	if err != nil {
		return err
	}
	j.stderr.say(folder.Notices...)
	if len(folder.Layers) == 0 {
		return noRecordingsError(spec.Load)
	}
	r := &folderReport{folder: folder, tol: j.tol}
	for i, layer := range folder.Layers {
		j.stderr.setTask(fmt.Sprintf("layer %d of %d", i+1, len(folder.Layers)))
		found, err := layer.Advise(progressCtx, spec, j.tol)
		if err != nil && !setup.IsBadInput(err) {
			return err
		}
		report := newLayerReport(layer, j.tol, found, err)
		for _, note := range report.notes {
			j.stderr.say(layer.Name + ": " + note)
		}
		r.layers = append(r.layers, report)
	}
	j.stderr.stopProgress()
	j.status = r.status()
	if j.format != formatText { // A text report already shows these findings at its top.
		j.stderr.say(r.findings()...)
	}
	if unjudged, _ := r.count(recordings.NoVerdict); unjudged > 0 {
		j.stderr.say("there is no verdict on " + words.Plural(unjudged, "recording"))
	}
	printErr := j.print(r)
	j.stderr.sayElapsedTime()
	return printErr
}

// folderReport holds the advice for each Sinkhorn layer in a folder of recordings.
type folderReport struct {
	folder *recordings.Snapshot
	tol    float64
	layers []*layerReport
}

// count returns the number of recordings that have the given verdict, and the number of layers that have at least
// one such recording.
func (r *folderReport) count(verdict recordings.Verdict) (steps, layers int) {
	for _, layer := range r.folder.Layers {
		count := layer.Count(verdict, r.tol)
		steps += count
		layers += min(count, 1)
	}
	return steps, layers
}

// status returns the exit status. It is 0 only if every recording is known to be within the tolerance.
func (r *folderReport) status() int {
	missed, _ := r.count(recordings.Missed)
	unjudged, _ := r.count(recordings.NoVerdict)
	switch {
	case missed > 0:
		return exitNotConverged
	case unjudged > 0 || r.folder.Truncated:
		return exitBadInput
	}
	return exitDone
}

// findings collects the messages about the recordings of every Sinkhorn layer in the folder. Each message starts
// with the name of its layer.
func (r *folderReport) findings() (messages []string) {
	for _, layer := range r.folder.Layers {
		for _, sentence := range layer.Findings() {
			messages = append(messages, layer.Name+": "+sentence)
		}
	}
	return messages
}
