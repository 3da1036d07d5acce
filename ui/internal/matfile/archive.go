package matfile

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"sinkscope/model"
)

// member describes one array of an archive: an .npz, safetensors or MATLAB file.
type member struct {
	// tensor holds the array's name, shape and type. The values are not read until load is called.
	tensor

	// unsupported describes the array's contents if they cannot be read, as in "complex numbers". It is empty for an
	// array of real numbers.
	unsupported string

	// remedy tells the user what to do if the array cannot be read.
	remedy string

	load func(Options) (*tensor, error)
}

func (m member) isUsable() bool { return m.unsupported == "" }

// readMember loads the array with the given name. The name may be empty if the archive holds only one array.
func readMember(members []member, name string, opts Options) (*tensor, error) {
	m, err := findMember(members, name)
	if err != nil {
		return nil, err
	}
	if !m.isUsable() {
		return nil, refuse("it holds %s; %s", m.unsupported, m.remedy)
	}
	t, err := m.load(opts)
	if err != nil {
		return nil, asDamage(err)
	}
	t.name = m.name
	return t, nil
}

// findMember returns the archive's array that has the given name. If the name is empty and the archive holds only
// one array, it returns that array. If no array matches, the error lists the arrays from which the user can choose.
func findMember(members []member, name string) (*member, error) {
	hasName := func(m member) bool { return m.name == name }
	i := slices.IndexFunc(members, hasName)
	switch {
	case len(members) == 0:
		return nil, emptyArchive()
	case name == "" && len(members) == 1:
		return &members[0], nil
	case name == "":
		example := members[max(0, slices.IndexFunc(members, member.isUsable))]
		return nil, refuse("it holds the arrays %s; pick one as FILE:%s", listMembers(members), example.displayName())
	case i >= 0 && slices.ContainsFunc(members[i+1:], hasName):
		return nil, refuse("more than one of its arrays is named %s; save it again", Quote(name))
	case i >= 0:
		return &members[i], nil
	}
	similar := slices.DeleteFunc(slices.Clone(members), func(m member) bool { return !strings.Contains(m.name, name) })
	if len(members) > maxListedMembers && len(similar) > 0 {
		return nil, refuse("it has no array %s; those with that in their name are %s", Quote(name), listMembers(similar))
	}
	return nil, refuse("it has no array %s; its arrays are %s", Quote(name), listMembers(members))
}

// maxListedMembers is the largest number of an archive's arrays that an error message lists.
const maxListedMembers = 30

// listMembers lists an archive's arrays with their shapes, for an error message, as in "C (3 × 4), a (3)".
func listMembers(members []member) string {
	var shown []string
	for _, m := range members[:min(len(members), maxListedMembers)] {
		description := m.unsupported
		if m.isUsable() {
			description = describeShape(m.shape)
			if m.sparse {
				description += ", sparse"
			}
		}
		shown = append(shown, fmt.Sprintf("%s (%s)", m.displayName(), description))
	}
	list := strings.Join(shown, ", ")
	if hidden := len(members) - maxListedMembers; hidden > 0 {
		list += fmt.Sprintf(" and %d more, which FILE:PART lists by a part of their name", hidden)
	}
	return list
}

// displayName returns the name of an archive's array in a form that is safe to print. The width limit is generous,
// because an archive may hold the layers of a neural network, which have long names.
func (m member) displayName() string {
	const maxWidth = 120
	return shorten(m.name, maxWidth)
}

// asDamage turns an error from a decompressor or a parser into an *Error that calls the file damaged.
// An error that already has an explanation, or that came from the file system, is returned unchanged.
func asDamage(err error) error {
	isExplained := errors.As(err, new(*Error)) || errors.As(err, new(*model.InputError))
	if isExplained || errors.As(err, new(*fs.PathError)) {
		return err
	}
	return damaged(err.Error())
}

func damaged(symptom string) error {
	return refuse("it is damaged or cut short (%s); save or copy it again", symptom)
}

func emptyArchive() error { return refuse("it holds no array; save one in it") }
