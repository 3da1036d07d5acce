package setup

import (
	"cmp"
	"io"
	"maps"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/ui/internal/matfile"
)

// load reads the saved run or the recording that --load names, if any, and fills in the Spec's unset fields from
// that file. A saved run may have been generated from a preset. If the user has since changed the preset, its size
// or its seed, the saved arrays are discarded and generated afresh.
func (s *Setup) load(stdin io.Reader, before *Setup) error {
	spec := s.Spec
	if spec.Load == "" {
		return nil
	}
	run := before.saved
	isEdit := run != nil && before.Spec.Load == spec.Load && before.Spec.Reading == spec.Reading
	if isEdit {
		// The user is editing a run that is already loaded. Do not apply its saved flags again, because the edit may have
		// cleared some on purpose.
		spec = run.completeProblem(spec)
		s.Recorded = before.Recorded
	} else {
		var err error
		if before.opened != nil || IsRecording(spec.Load) {
			run, err = s.loadRecording(stdin, before.opened)
		} else {
			run, err = readRun(spec.Load)
		}
		if err != nil {
			return err
		}
		s.K = run.K
		spec = run.complete(spec)
	}

	saved := run.complete(Spec{})
	switch {
	case spec.Preset != saved.Preset && !isEdit:
		return badFlag("load", "a saved run brings its own problem; leave out --preset")
	case spec.Preset != saved.Preset:
		s.Recorded = nil
		spec.Load = ""
		spec.N = ifChanged(saved.N, spec.N)
		spec.M = ifChanged(saved.M, spec.M)
	case saved.Preset == "" && (spec.N != 0 || spec.M != 0):
		return badFlag("load", "this saved run is not a plain preset, so its size is fixed; leave out --n and --m")
	case saved.Preset != "" && (spec.N != saved.N || spec.M != saved.M || spec.Seed != saved.Seed):
		spec.Load = ""
		spec.Eps = cmp.Or(spec.Eps, run.Eps)
		spec.Metric = cmp.Or(spec.Metric, run.Metric)
		s.K = 0
	default:
		s.saved = run
	}
	s.Spec = spec.withDefaults()
	return nil
}

// complete returns spec with its empty fields filled in from the saved run's settings. If spec has its own --like
// or its own cotangent file, the saved flags that would conflict with those choices are skipped.
func (r *savedRun) complete(spec Spec) Spec {
	flags := maps.Clone(r.Flags)
	if like, err := solver.FindLike(spec.Like); err == nil && like.Name != flags["like"] {
		for _, flag := range flagsSetBy(like) {
			delete(flags, flag)
		}
		delete(flags, "backprop") // a saved --backprop would override the gradient method of the new --like
	}
	if spec.Cotangent != "" || spec.LogCotangent != "" {
		delete(flags, "loss")
	}
	for _, setting := range table {
		if setting.Saved && setting.Text(&spec) == "" {
			setting.SetText(&spec, flags[setting.Name])
		}
	}
	spec.Item = cmp.Or(spec.Item, r.Item)
	return r.completeProblem(spec)
}

// completeProblem returns spec with the preset, the size, the seed and the parameter θ filled in from the saved
// run, wherever spec leaves them empty.
func (r *savedRun) completeProblem(spec Spec) Spec {
	if r.Preset != "" {
		d := r.data()
		spec.Preset = cmp.Or(spec.Preset, r.Preset)
		spec.N = cmp.Or(spec.N, d.sources.total)
		spec.M = cmp.Or(spec.M, d.targets.total)
	}
	if spec.Seed == 0 && !spec.seedGiven {
		spec.Seed = r.Seed
	}
	spec.seedGiven = true
	spec.Wrt = cmp.Or(spec.Wrt, r.Wrt)
	return spec
}

// problem returns the run's arrays, metric and ε. The other settings are in r.Flags.
func (r *savedRun) problem() *model.Problem {
	return &model.Problem{
		Cost:   r.Cost.dense(),
		Scores: r.Scores.dense(),
		Kernel: r.Kernel.dense(),
		Source: r.Source.dense(),
		Target: r.Target.dense(),
		Metric: r.Metric,
		A:      r.A,
		B:      r.B,
		Eps:    r.Eps,
		X0:     r.X0,
	}
}

// data returns the run's arrays and labels as if they had just been read from files.
func (r *savedRun) data() *data {
	d := &data{files: map[string]*matfile.Array{}, shapes: shapes{}, dtype: r.FileDtype}
	maps.Copy(d.shapes, r.BatchShapes)
	// The cotangent and the direction are not part of the problem, so their batch shapes are stored separately.
	for _, role := range []string{"cotangent", "log-cotangent", "direction"} {
		delete(d.shapes, role)
	}
	d.setArrays(r.Name, r.problem())
	d.sources.names = r.SourceLabels
	d.sources.rows = r.SourceRows
	d.targets.names = r.TargetLabels
	d.targets.rows = r.TargetRows
	d.coordinates.names = r.Coordinates
	return d
}

func (r *savedRun) direction() stack {
	return stack{values: r.Direction.dense(), shape: r.BatchShapes["direction"]}
}

// cotangent returns the saved gradient of the loss with respect to the plan, or to the plan's logarithm. It returns
// the zero value if the run saved neither.
func (r *savedRun) cotangent() cotangent {
	role, matrix := "cotangent", r.Cotangent
	if matrix == nil {
		role, matrix = "log-cotangent", r.LogCotangent
	}
	if matrix == nil {
		return cotangent{}
	}
	return cotangent{stack: stack{values: matrix.dense(), shape: r.BatchShapes[role]}, role: role}
}
