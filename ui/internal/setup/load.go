package setup

import (
	"cmp"
	"maps"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/ui/internal/matfile"
)

// load reads the saved run that the Spec names, if any, and completes the Spec
// from it. A saved preset whose name, size or seed is edited is drawn anew.
func (s *Setup) load(before *Setup) error {
	spec := s.Spec
	if spec.Load == "" {
		return nil
	}
	run := before.saved
	if run == nil || before.Spec.Load != spec.Load || before.Spec.Reading != spec.Reading {
		var err error
		if run, err = readRun(spec.Load); err != nil {
			return err
		}
		s.K = run.K
	}
	own := run.complete(Spec{})
	if run == before.saved {
		spec = run.completeProblem(spec) // an edit starts from the saved flags, and may clear them
	} else {
		spec = run.complete(spec)
	}
	switch {
	case spec.Preset != own.Preset && run != before.saved:
		return badFlag("load", "a saved run brings its own problem; leave out --preset")
	case spec.Preset != own.Preset:
		spec.Load, spec.N, spec.M = "", changed(own.N, spec.N), changed(own.M, spec.M)
	case own.Preset == "" && (spec.N != 0 || spec.M != 0):
		return badFlag("load", "this saved run is not a plain preset, so its size is fixed; leave out --n and --m")
	case own.Preset != "" && (spec.N != own.N || spec.M != own.M || spec.Seed != own.Seed):
		spec.Load, spec.Eps, spec.Metric = "", cmp.Or(spec.Eps, run.Eps), cmp.Or(spec.Metric, run.Metric)
		s.K = 0
	default:
		s.saved = run
	}
	s.Spec = spec.withDefaults()
	return nil
}

// complete fills what spec leaves open with the run's own settings.
func (r *savedRun) complete(spec Spec) Spec {
	saved := maps.Clone(r.Flags)
	if like, err := solver.FindLike(spec.Like); err == nil && like.Name != saved["like"] {
		for flag, sets := range map[string]bool{
			"order": true, "iters": true, "method": true, "backprop": true,
			"mass": like.RowsSumToOne, "dustbin": like.Dustbin != nil, "domain": like.Domain != "", "reference": like.Reference != "",
		} {
			if sets {
				delete(saved, flag)
			}
		}
	}
	if spec.Cotangent+spec.LogCotangent != "" {
		delete(saved, "loss")
	}
	for _, flag := range spec.textFlags() {
		*flag.value = cmp.Or(*flag.value, saved[flag.name])
	}
	spec.Item = cmp.Or(spec.Item, r.Item)
	return r.completeProblem(spec)
}

func (r *savedRun) completeProblem(spec Spec) Spec {
	if r.Preset != "" {
		d := r.data()
		n, m := d.sources.total, d.targets.total
		spec.Preset = cmp.Or(spec.Preset, r.Preset)
		spec.N, spec.M = cmp.Or(spec.N, n), cmp.Or(spec.M, m)
	}
	if spec.Seed == 0 && !spec.seedGiven {
		spec.Seed = r.Seed
	}
	spec.Wrt, spec.seedGiven = cmp.Or(spec.Wrt, r.Wrt), true
	return spec
}

func (r *savedRun) problem() *model.Problem {
	return &model.Problem{
		Cost: r.Cost.dense(), Scores: r.Scores.dense(), Kernel: r.Kernel.dense(), Source: r.Source.dense(), Target: r.Target.dense(),
		Metric: r.Metric, A: r.A, B: r.B, Eps: r.Eps, X0: r.X0,
	}
}

func (r *savedRun) data() *data {
	d := &data{files: map[string]*matfile.Array{}, shapes: shapes{}, dtype: r.FileDtype}
	maps.Copy(d.shapes, r.BatchShapes)
	for _, role := range []string{"cotangent", "log-cotangent", "direction"} {
		delete(d.shapes, role)
	}
	d.adopt(r.Name, r.problem())
	d.sources.names, d.targets.names, d.coordinates.names = r.SourceLabels, r.TargetLabels, r.Coordinates
	d.sources.rows, d.targets.rows = r.SourceRows, r.TargetRows
	return d
}

func (r *savedRun) direction() stack {
	return stack{values: r.Direction.dense(), shape: r.BatchShapes["direction"]}
}

func (r *savedRun) cotangent() cotangent {
	for role, w := range map[string]*jsonMatrix{"cotangent": r.Cotangent, "log-cotangent": r.LogCotangent} {
		if w != nil {
			return cotangent{stack{values: w.dense(), shape: r.BatchShapes[role]}, role}
		}
	}
	return cotangent{}
}
