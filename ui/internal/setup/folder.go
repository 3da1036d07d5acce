package setup

import (
	"cmp"
	"strconv"
	"strings"
)

// CommandLine returns a shell command, properly quoted, that passes the flags in s to a subcommand. If the
// subcommand is "", the command opens the dashboard. Use this method for a folder of recordings, which has no
// single Setup to build the command from.
func (s Spec) CommandLine(subcommand string) string {
	s.Seed = cmp.Or(s.Seed, defaultSeed)
	defaults := Spec{Seed: defaultSeed}
	var args []string
	for _, setting := range commandLineOrder {
		args = append(args, setting.args(&s, &defaults)...)
	}
	line := strings.Fields("sinkscope " + subcommand)
	for _, arg := range JoinAnswers(args) {
		line = append(line, shellWord(arg))
	}
	return strings.Join(line, " ")
}

// IndexName returns a short name for batch item i, where i counts from 0. For a recording, the name is the item's
// index in the recorded tensor, as in "[2, 17]". Otherwise the name is the number i + 1.
func (s *Setup) IndexName(i int) string {
	if s.Recorded != nil {
		return IndexText(s.Recorded.BatchShape, i)
	}
	return strconv.Itoa(i + 1)
}
