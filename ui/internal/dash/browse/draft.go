package browse

import (
	"path/filepath"
	"slices"

	"sinkscope/ui/internal/setup"
)

// role is a part that a file can play. Its name is that of its flag.
type role struct {
	name, meaning string
	kind          kind
	place         func(*setup.Spec) *string
}

type kind int

const (
	cloud kind = iota
	table      // the whole matrix
	vector
	loss
	extra
)

func roles() []role {
	return []role{
		{"source", "points, one a row", cloud, func(s *setup.Spec) *string { return &s.Source }},
		{"target", "the points to send them to", cloud, func(s *setup.Spec) *string { return &s.Target }},
		{"cost", "distances: low is a good match", table, func(s *setup.Spec) *string { return &s.Cost }},
		{"scores", "logits: high is a good match", table, func(s *setup.Spec) *string { return &s.Scores }},
		{"kernel", "counts to scale to given totals", table, func(s *setup.Spec) *string { return &s.Kernel }},
		{"a", "weights of the sources, or rows", vector, func(s *setup.Spec) *string { return &s.A }},
		{"b", "weights of the targets, or columns", vector, func(s *setup.Spec) *string { return &s.B }},
		{"cotangent", "your loss's gradient in the plan", loss, func(s *setup.Spec) *string { return &s.Cotangent }},
		{"log-cotangent", "its gradient in the log of the plan", loss, func(s *setup.Spec) *string { return &s.LogCotangent }},
		{"batch-weights", "a weight for each item's loss", vector, func(s *setup.Spec) *string { return &s.BatchWeights }},
		{"direction", "the direction in which θ moves", extra, func(s *setup.Spec) *string { return &s.Direction }},
		{"x0", "the loop's starting point", vector, func(s *setup.Spec) *string { return &s.X0 }},
	}
}

// draft is the problem that is being put together.
type draft struct {
	spec, start setup.Spec
	given       map[string]bool // the roles that were given here, which a new problem keeps
}

func newDraft(spec setup.Spec) draft { return draft{spec, spec, map[string]bool{}} }

// clear leaves the loop, and nothing of the problem.
func (d *draft) clear() {
	old := d.spec
	d.spec, d.given = setup.Spec{Seed: old.Seed}, map[string]bool{}
	for _, flag := range []string{"like", "order", "omega", "omega-after", "dtype", "domain", "iters", "method", "backprop"} {
		*d.spec.Text(flag) = *old.Text(flag)
	}
}

// give casts a file in a role. Points in place of a matrix or a preset, or the other way round, start
// a new problem. Another file in the same part keeps the rest, but for what was chosen for the old values.
func (d *draft) give(r role, path string) {
	if r.kind <= table && *r.place(&d.spec) != path {
		if !d.has(r.kind) {
			d.startAfresh(r.kind)
		}
		d.spec.Eps, d.spec.Item, d.spec.Entry = 0, 0, ""
	}
	for _, other := range roles() {
		place := other.place(&d.spec)
		if r.kind == other.kind && (r.kind == table || r.kind == loss) {
			*place = ""
		}
	}
	if r.kind == table && *r.place(&d.start) == "" {
		d.spec.Wrt = ""
	}
	if r.kind == loss {
		d.spec.Loss = ""
	}
	if r.kind == extra {
		d.spec.Entry = ""
	}
	*r.place(&d.spec), d.given[r.name] = path, true
}

func (d *draft) startAfresh(of kind) {
	old, given := d.spec, d.given
	d.clear()
	for _, r := range roles() {
		if given[r.name] && r.kind > table {
			*r.place(&d.spec), d.given[r.name] = *r.place(&old), true
		}
	}
	for _, o := range options() {
		if given[o.name] && (o.only == nil || *o.only == of) {
			o.set(&d.spec, o.get(&old))
			d.given[o.name] = true
		}
	}
}

func (d *draft) has(k kind) bool {
	return slices.ContainsFunc(roles(), func(r role) bool { return r.kind == k && *r.place(&d.spec) != "" })
}

// rolesOf returns the roles of a file, or of any array or column in it.
func (d *draft) rolesOf(path string) (played []role) {
	for _, r := range roles() {
		if given := *r.place(&d.spec); given != "" && isPartOf(given, path) {
			played = append(played, r)
		}
	}
	return played
}

// isPartOf reports whether given is path, or FILE:NAME in it.
func isPartOf(given, path string) bool {
	if filepath.IsAbs(given) != filepath.IsAbs(path) {
		given, path = absolute(given), absolute(path)
	}
	given, path = filepath.Clean(given), filepath.Clean(path)
	return given == path || len(given) > len(path) && given[:len(path)+1] == path+":"
}

func (d *draft) isCloud(path string) bool {
	return slices.ContainsFunc(d.rolesOf(path), func(r role) bool { return r.kind == cloud })
}

// lack says what is needed before the problem can be opened, or returns "".
func (d *draft) lack() string {
	switch s := d.spec; {
	case s.Source != "" && s.Target == "":
		return "Now choose the file of the target points."
	case s.Target != "" && s.Source == "":
		return "Now choose the file of the source points."
	case !d.has(cloud) && !d.has(table) && s.Preset+s.Load == "":
		return "Choose two files of points, or one of costs or scores."
	}
	return ""
}
