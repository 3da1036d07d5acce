package matfile

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/charmbracelet/x/ansi"

	"sinkscope/model"
)

// member is an array of an archive, known by its header until it is loaded.
type member struct {
	tensor // without values

	// other says what it holds if that is not real numbers, and remedy what to do then.
	other, remedy string

	load func(Options) (*tensor, error)
}

// readMember loads the named array. An only array needs no name.
func readMember(members []member, name string, opts Options) (*tensor, error) {
	m, err := findMember(members, name)
	if err != nil {
		return nil, err
	}
	if m.other != "" {
		return nil, refuse("it holds %s; %s", m.other, m.remedy)
	}
	t, err := m.load(opts)
	if err != nil {
		return nil, damagedArchive(err)
	}
	t.name = m.name
	return t, nil
}

func findMember(members []member, name string) (*member, error) {
	named := func(m member) bool { return m.name == name }
	switch i := slices.IndexFunc(members, named); {
	case len(members) == 0:
		return nil, refuse("it holds no array; save one in it")
	case name == "" && len(members) == 1:
		return &members[0], nil
	case name == "":
		usable := max(0, slices.IndexFunc(members, func(m member) bool { return m.other == "" }))
		return nil, refuse("it holds the arrays %s; pick one as FILE:%s", listMembers(members), memberName(members[usable]))
	case i >= 0 && slices.ContainsFunc(members[i+1:], named):
		return nil, refuse("more than one of its arrays is named %s; save it again", Quote(name))
	case i >= 0:
		return &members[i], nil
	}
	similar := slices.DeleteFunc(slices.Clone(members), func(m member) bool { return !strings.Contains(m.name, name) })
	if len(members) > mostListed && len(similar) > 0 {
		return nil, refuse("it has no array %s; those with that in their name are %s", Quote(name), listMembers(similar))
	}
	return nil, refuse("it has no array %s; its arrays are %s", Quote(name), listMembers(members))
}

const mostListed = 30

func listMembers(members []member) string {
	var shown []string
	for _, m := range members[:min(len(members), mostListed)] {
		about := m.other
		if about == "" {
			about = describeShape(m.shape)
		}
		if m.sparse && m.other == "" {
			about += ", sparse"
		}
		shown = append(shown, fmt.Sprintf("%s (%s)", memberName(m), about))
	}
	list := strings.Join(shown, ", ")
	if len(members) > mostListed {
		list += fmt.Sprintf(" and %d more, which FILE:PART lists by a part of their name", len(members)-mostListed)
	}
	return list
}

// memberName leaves room for the names of a network's layers.
func memberName(m member) string {
	const bytes, cells = 1000, 120
	return ansi.Truncate(Clean(m.name[:min(len(m.name), bytes)]), cells, "…")
}

// damagedArchive blames the file for an error that is not yet explained and
// did not come from the disk.
func damagedArchive(err error) error {
	if errors.As(err, new(*Error)) || errors.As(err, new(*model.InputError)) || errors.As(err, new(*fs.PathError)) {
		return err
	}
	return damaged(err.Error())
}

func damaged(sign string) error {
	return refuse("it is damaged or cut short (%s); save or copy it again", sign)
}
