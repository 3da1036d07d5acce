// Package allow lets a fast path list the fields of model.Problem and model.Loop that it supports.
//
// A problem that sets any other field is not allowed on that fast path. So if a field is later added to the model,
// a problem that sets the field skips the fast path automatically, until someone adds the field to the list.
package allow

import (
	"reflect"
	"slices"

	"sinkscope/model"
)

// Fields names the fields that a problem may set and still be accepted by an allow-list.
type Fields struct {
	// Problem names fields of model.Problem. The name "Loop" allows every setting of the loop.
	Problem []string
	// Loop names fields of model.Loop.
	Loop []string
}

// List is an allow-list of the fields of model.Problem. Its methods test whether a problem sets only the allowed
// fields.
type List struct {
	unlisted []field
}

// field is a field of model.Problem, or of its Loop.
type field struct {
	name  string // The field's path within model.Problem, such as "Loop.Omega".
	index []int  // The same path, in the form that reflect.Value.FieldByIndex takes.
}

// Only returns the list that allows the given fields and no others. It panics on a name that is not a field.
func Only(allowed Fields) List {
	var list List
	for _, outer := range unlistedFields(reflect.TypeFor[model.Problem](), allowed.Problem) {
		if outer.Type != reflect.TypeFor[model.Loop]() {
			list.unlisted = append(list.unlisted, field{name: outer.Name, index: outer.Index})
			continue
		}
		for _, inner := range unlistedFields(outer.Type, allowed.Loop) {
			name := outer.Name + "." + inner.Name
			list.unlisted = append(list.unlisted, field{name: name, index: slices.Concat(outer.Index, inner.Index)})
		}
	}
	return list
}

// unlistedFields returns the fields of a struct type whose names are not among the given ones.
func unlistedFields(structType reflect.Type, names []string) []reflect.StructField {
	for _, name := range names {
		if _, ok := structType.FieldByName(name); !ok {
			panic("allow: " + structType.String() + " has no field " + name)
		}
	}
	return slices.DeleteFunc(reflect.VisibleFields(structType), func(f reflect.StructField) bool {
		return slices.Contains(names, f.Name)
	})
}

// Allows reports whether p sets only fields that are on the list. A field counts as set if it is not its zero
// value.
func (l List) Allows(p *model.Problem) bool { return l.FirstUnlisted(p) == "" }

// FirstUnlisted returns the name of the first field that p sets and that is not on the list,
// such as "X0" or "Loop.Omega". It returns "" if there is no such field.
func (l List) FirstUnlisted(p *model.Problem) string {
	problem := reflect.ValueOf(p).Elem()
	for _, f := range l.unlisted {
		if !problem.FieldByIndex(f.index).IsZero() {
			return f.name
		}
	}
	return ""
}
