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
	// The settings loaded from a saved run or a recording count as defaults, so they are left out. The exception is a
	// recording whose settings were inferred with the help of the user's flags.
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

// spellOutCleared prepares spec for printing as a command line, when the user has cleared a saved run's --item, --n
// or --m. A cleared flag has the value 0, which the command line does not accept. Leaving the flag out would bring
// back the saved value. So spellOutCleared replaces each such 0 with the value in use.
func (s *Setup) spellOutCleared(spec *Spec, saved Spec) {
	if saved.Item > 0 && spec.Item == 0 {
		spec.Item = s.Item + 1
	}
	if saved.N > 0 && spec.Preset != "" {
		spec.N = cmp.Or(spec.N, s.data.sources.total)
		spec.M = cmp.Or(spec.M, s.data.targets.total)
	}
}

// args returns the command-line arguments that give this setting the value that it has in spec. It returns nil if
// that value is already the default.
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

// CommandLine returns a shell command, properly quoted, that opens the dashboard on this setup. The optional
// arguments are the names of flags to omit from the command. Only flags that take a value can be omitted.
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
