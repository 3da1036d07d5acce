package browse

import (
	"path/filepath"
	"slices"
	"strings"

	"sinkscope/ui/internal/setup"
)

// A role is what a file supplies to a transport problem, such as the cost matrix or the source points.
type role struct {
	name    string // the name of the role's flag
	meaning string // a few words for the menu
	kind    kind
}

// pathIn returns a pointer to the field of spec that holds the file path for role r, such as the path of the cost
// matrix.
func (r role) pathIn(spec *setup.Spec) *string { return spec.Text(r.name) }

// kind is a category of input file. The file browser treats all the files of one category in the same way.
type kind int

const (
	cloud  kind = iota // the source or the target points
	table              // the whole matrix of costs, scores or kernel values
	vector             // weights, or the starting potential
	// the gradient of the user's loss with respect to the plan or its logarithm (a cotangent)
	loss
	direction // the direction in which the parameter θ is varied for the derivative
)

// definesProblem reports whether files of this kind determine the cost matrix. That is true of point clouds and of
// whole matrices. Other files, such as weights, only add data to an existing transport problem.
func (k kind) definesProblem() bool { return k == cloud || k == table }

// roles lists the uses that a file can have in a problem, in the order in which the file browser's menu shows them.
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

// A draft is the transport problem that the user is putting together in the file browser.
type draft struct {
	spec  setup.Spec
	start setup.Spec // the problem that was on show when the browser opened

	// given holds the flag names of the settings that the user has chosen in this browser. These settings survive when
	// the user picks a file that starts a new transport problem.
	given map[string]bool
}

func newDraft(spec setup.Spec) draft {
	return draft{spec: spec, start: spec, given: map[string]bool{}}
}

// clear removes the problem's files and settings from the draft. It keeps only the settings of the Sinkhorn loop
// and the random seed.
func (d *draft) clear() {
	empty := setup.Spec{Seed: d.spec.Seed}
	empty.CopyLoop(d.spec)
	d.spec = empty
	d.given = map[string]bool{}
}

// assign gives the file at path the role r, such as the cost matrix, in the transport problem being drafted. It
// clears the settings that conflict with the new file.
//
// The draft's first file of points, or its first matrix, starts a new transport problem. A file that replaces
// existing points or an existing matrix keeps most settings. In both cases, assign resets ε, the batch item and the
// chosen entry of the parameter θ, because they were chosen for the old data.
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
			d.spec.Wrt = "" // The new kind of matrix may have a different default parameter θ.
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

// clearKind removes from the draft every file of kind k.
func (d *draft) clearKind(k kind) {
	for _, r := range roles() {
		if r.kind == k {
			*r.pathIn(&d.spec) = ""
		}
	}
}

// startNewProblem clears the draft, ready for a problem that is defined by files of kind k (points or a matrix). It
// keeps the extra files, such as weights, that the user has chosen in this browser. It also keeps the user's
// options, if they apply to kind k.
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

// rolesOf returns the roles, such as cost or source, that the file at path has in the problem. A role counts
// whether it uses the whole file, or only one array or column of the file.
func (d *draft) rolesOf(path string) (played []role) {
	for _, r := range roles() {
		if given := *r.pathIn(&d.spec); given != "" && isPartOf(given, path) {
			played = append(played, r)
		}
	}
	return played
}

// isPartOf reports whether `given` names the file at `path`, or a part of that file in the form FILE:NAME.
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

// missingFileHint returns a sentence that tells the user which file is still needed before the problem can be
// opened. It returns "" if no file is missing.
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
