package setup

import (
	"cmp"
	"strconv"
	"strings"
)

// CommandLine returns the line to type, quoted for a shell, that passes these flags to a subcommand.
// An empty subcommand opens the dashboard. It is for a folder of recordings, which has no single Setup.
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

// IndexName names item i, which counts from 0, in few characters. A recording's item is named by its index in the
// user's batch, as in "[2, 17]". Any other item is named by its number, counted from 1.
func (s *Setup) IndexName(i int) string {
	if s.Recorded != nil {
		return IndexText(s.Recorded.BatchShape, i)
	}
	return strconv.Itoa(i + 1)
}
