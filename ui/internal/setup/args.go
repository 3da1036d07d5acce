package setup

import (
	"cmp"
	"fmt"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"sinkscope/ui/internal/lazy"
)

// Args returns the flags that reproduce the setup. It leaves out the flags that are at their default.
func (s *Setup) Args() []string {
	spec := s.Spec
	defaults := Spec{Seed: defaultSeed, Wrt: defaultWrt(s.Problem)}
	// If the settings of a recording were inferred with the help of flags, they are not treated as defaults. They are
	// written out like any other flags.
	if s.saved != nil && (s.Recorded == nil || !s.Recorded.usesFlags) {
		defaults = s.saved.complete(Spec{})
		s.spellOutCleared(&spec, defaults)
	}
	var args []string
	for _, setting := range commandLineOrder {
		args = append(args, setting.args(&spec, &defaults)...)
	}
	return JoinAnswers(args)
}

// spellOutCleared handles the values of --item, --n and --m that a saved run had set and the user has since
// cleared. A cleared value is 0, which those flags do not accept. spellOutCleared therefore stores the values
// actually in use in spec.
func (s *Setup) spellOutCleared(spec *Spec, saved Spec) {
	if saved.Item > 0 && spec.Item == 0 {
		spec.Item = s.Item + 1
	}
	if saved.N > 0 && spec.Preset != "" {
		spec.N = cmp.Or(spec.N, s.data.sources.total)
		spec.M = cmp.Or(spec.M, s.data.targets.total)
	}
}

// args returns the command-line arguments that change this setting from its value in the argument defaults to its
// value in the argument spec.
func (s *Setting) args(spec, defaults *Spec) []string {
	if s.same(spec, defaults) {
		return nil
	}
	flag := "--" + s.Name
	if isOn, ok := s.Field(spec).(*bool); ok {
		if !*isOn {
			flag += "=false"
		}
		return []string{flag}
	}
	value := fmt.Sprint(s.valueIn(spec))
	if s.Saved && value == "" {
		// The user has cleared a flag that the saved run had set. The only way to override the saved value on a command
		// line is to pass the flag's default value explicitly.
		saved := s.Text(defaults)
		value = cmp.Or(s.Default, saved)
		if value == saved {
			return nil
		}
	}
	return []string{flag, value}
}

// CommandLine returns a shell command, properly quoted, that opens the dashboard on this setup. It omits the flags
// named in the argument without. Each of those flags must be a flag that takes a value.
func (s *Setup) CommandLine(without ...string) string {
	line := []string{"sinkscope"}
	args := s.Args()
	for i := 0; i < len(args); i++ {
		name, isFlag := strings.CutPrefix(args[i], "--")
		if isFlag && slices.Contains(without, name) {
			i++ // skip the flag's value too
			continue
		}
		line = append(line, shellWord(args[i]))
	}
	return strings.Join(line, " ")
}

var needsNoQuotes = lazy.Regexp(`^[\pL\pN_@+=:,./-]+$`)

// shellWord quotes a word, if need be, for the usual shell of this operating system.
func shellWord(word string) string {
	switch {
	case needsNoQuotes().MatchString(word):
		return word
	case runtime.GOOS == "windows":
		return `"` + strings.ReplaceAll(Clean(word), `"`, `""`) + `"`
	case word == Clean(word):
		return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
	}
	// The word has control characters. The shell's $'…' form writes them as escapes.
	quoted := strconv.Quote(word)
	escaped := quoted[1 : len(quoted)-1]
	return "$'" + strings.ReplaceAll(escaped, "'", `\'`) + "'"
}
