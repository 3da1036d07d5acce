package browse

import (
	"path/filepath"
	"slices"
	"strings"

	"sinkscope/ui/internal/setup"
)

// A role is a part that a file can play in a problem.
type role struct {
	name    string // the name of the role's flag
	meaning string // a few words for the menu
	kind    kind
}

// pathIn returns a pointer to the field of spec that holds the name of the role's file.
func (r role) pathIn(spec *setup.Spec) *string { return spec.Text(r.name) }

// kind groups the roles that the browser treats alike.
type kind int

const (
	cloud     kind = iota // the source or the target points
	table                 // the whole matrix of costs, scores or kernel values
	vector                // weights, or the starting potential
	loss                  // a cotangent
	direction             // the direction of θ
)

// definesProblem reports whether files of this kind give the cost. Files of the other kinds only add to a problem.
func (k kind) definesProblem() bool { return k == cloud || k == table }

// roles lists the roles in the order of the menu.
func roles() []role {
	return []role{
		{name: "source", kind: cloud, meaning: "points, one a row"},
		{name: "target", kind: cloud, meaning: "the points to send them to"},
		{name: "cost", kind: table, meaning: "distances: low is a good match"},
		{name: "scores", kind: table, meaning: "logits: high is a good match"},
		{name: "kernel", kind: table, meaning: "counts to scale to given totals"},
		{name: "a", kind: vector, meaning: "weights of the sources, or rows"},
		{name: "b", kind: vector, meaning: "weights of the targets, or columns"},
		{name: "cotangent", kind: loss, meaning: "your loss's gradient in the plan"},
		{name: "log-cotangent", kind: loss, meaning: "its gradient in the log of the plan"},
		{name: "batch-weights", kind: vector, meaning: "a weight for each item's loss"},
		{name: "direction", kind: direction, meaning: "the direction in which θ moves"},
		{name: "x0", kind: vector, meaning: "the loop's starting point"},
	}
}

// A draft is the problem that the user is putting together in the browser.
type draft struct {
	spec  setup.Spec
	start setup.Spec // the problem that was on show when the browser opened

	// given holds the names of the roles and options that the user has set in this browser.
	// These are kept when a file starts a new problem.
	given map[string]bool
}

func newDraft(spec setup.Spec) draft {
	return draft{spec: spec, start: spec, given: map[string]bool{}}
}

// clear removes the whole problem from the draft. It keeps the loop and the seed.
func (d *draft) clear() {
	empty := setup.Spec{Seed: d.spec.Seed}
	empty.CopyLoop(d.spec)
	d.spec = empty
	d.given = map[string]bool{}
}

// assign assigns a role to a file, and clears the settings that the file displaces.
//
// Points start a new problem if the draft has no points, and a matrix starts a new problem if it has no matrix.
// A file that replaces other points or another matrix keeps the draft, except for ε, the item and the entry,
// which were chosen for the old values.
func (d *draft) assign(r role, path string) {
	if r.kind.definesProblem() && *r.pathIn(&d.spec) != path {
		if !d.has(r.kind) {
			d.startNewProblem(r.kind)
		}
		d.spec.Eps = 0
		d.spec.Item = 0
		d.spec.Entry = ""
	}
	switch r.kind {
	case table:
		d.clearKind(table)
		if *r.pathIn(&d.start) == "" {
			d.spec.Wrt = "" // another kind of matrix may have another default θ
		}
	case loss:
		d.clearKind(loss)
		d.spec.Loss = ""
	case direction:
		d.spec.Entry = ""
	}
	*r.pathIn(&d.spec) = path
	d.given[r.name] = true
}

// clearKind removes the files of all the roles of one kind.
func (d *draft) clearKind(k kind) {
	for _, r := range roles() {
		if r.kind == k {
			*r.pathIn(&d.spec) = ""
		}
	}
}

// startNewProblem clears the draft for a problem of points or of a matrix. It keeps the additional files and the
// options that the user has set in this browser, if they can apply to that kind of problem.
func (d *draft) startNewProblem(k kind) {
	old := *d
	d.clear()
	for _, r := range roles() {
		if old.given[r.name] && !r.kind.definesProblem() {
			*r.pathIn(&d.spec) = *r.pathIn(&old.spec)
			d.given[r.name] = true
		}
	}
	for _, o := range options() {
		applies := o.only == nil || *o.only == k
		if old.given[o.name] && applies {
			o.set(&d.spec, o.get(&old.spec))
			d.given[o.name] = true
		}
	}
}

// has reports whether the draft has a file of the given kind.
func (d *draft) has(k kind) bool {
	return slices.ContainsFunc(roles(), func(r role) bool { return r.kind == k && *r.pathIn(&d.spec) != "" })
}

// rolesOf returns the roles that a file plays, either whole or through an array or a column in it.
func (d *draft) rolesOf(path string) (played []role) {
	for _, r := range roles() {
		if given := *r.pathIn(&d.spec); given != "" && isPartOf(given, path) {
			played = append(played, r)
		}
	}
	return played
}

// isPartOf reports whether given names the file at path, or a part of that file in the form FILE:NAME.
func isPartOf(given, path string) bool {
	if filepath.IsAbs(given) != filepath.IsAbs(path) {
		given = absolute(given)
		path = absolute(path)
	}
	given = filepath.Clean(given)
	path = filepath.Clean(path)
	return given == path || strings.HasPrefix(given, path+":")
}

// isCloud reports whether the file at path gives the source or the target points.
func (d *draft) isCloud(path string) bool {
	return slices.ContainsFunc(d.rolesOf(path), func(r role) bool { return r.kind == cloud })
}

// missingFileHint tells the user which file is still needed before the problem can be opened. It returns "" if none is.
func (d *draft) missingFileHint() string {
	spec := d.spec
	switch {
	case spec.Source != "" && spec.Target == "":
		return "Now choose the file of the target points."
	case spec.Target != "" && spec.Source == "":
		return "Now choose the file of the source points."
	case !d.has(cloud) && !d.has(table) && spec.Preset == "" && spec.Load == "":
		return "Choose two files of points, or one of costs or scores."
	}
	return ""
}
