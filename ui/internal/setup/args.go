package setup

import (
	"cmp"
	"fmt"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"sinkscope/ui/internal/lazy"

	"sinkscope/model"
	"sinkscope/ui/internal/matfile"
)

// Args returns the flags that reproduce the setup, without those at their default.
func (s *Setup) Args() []string {
	spec, usual := s.Spec, Spec{Seed: defaultSeed, Wrt: defaultWrt(s.Problem)}
	if s.saved != nil {
		usual = s.saved.complete(Spec{})
	}
	var args []string
	add := func(flag string, value, usual any) {
		if value != usual {
			args = append(args, "--"+flag, fmt.Sprint(value))
		}
	}
	add("load", spec.Load, "")
	add("preset", spec.Preset, usual.Preset)
	add("n", spec.N, usual.N)
	add("m", spec.M, usual.M)
	add("seed", spec.Seed, usual.Seed)
	add("cost", spec.Cost, "")
	add("scores", spec.Scores, "")
	add("kernel", spec.Kernel, "")
	add("source", spec.Source, "")
	add("target", spec.Target, "")
	add("a", spec.A, "")
	add("b", spec.B, "")
	add("x0", spec.X0, "")
	add("batch-weights", spec.BatchWeights, "")
	add("item", spec.Item, usual.Item)
	add("sample", spec.Sample, 0)
	add("columns", spec.Columns, "")
	add("header", spec.Header, "")
	add("row-names", spec.RowNames, "")
	add("list", spec.List, "")
	add("decimal", spec.Decimal, "")
	if spec.Standardize {
		args = append(args, "--standardize")
	}
	if spec.DropMissing {
		args = append(args, "--drop-missing")
	}
	if spec.ForbidMissing {
		args = append(args, "--forbid-missing")
	}
	add("metric", spec.Metric, model.Metric(""))
	add("eps", spec.Eps, 0.0)
	plain := plainLoop()
	for _, flag := range spec.textFlags() {
		text, saved := *flag.value, *usual.Text(flag.name)
		if text == "" && saved != "" {
			text = cmp.Or(*plain.Text(flag.name), saved)
		}
		add(flag.name, text, saved)
	}
	add("cotangent", spec.Cotangent, "")
	add("log-cotangent", spec.LogCotangent, "")
	add("wrt", spec.Wrt, usual.Wrt)
	add("direction", spec.Direction, "")
	add("entry", spec.Entry, "")
	return JoinAnswers(args)
}

// CommandLine returns the line to type, quoted for a shell, that opens the
// dashboard on this setup. It leaves out the named flags, which must take a value.
func (s *Setup) CommandLine(without ...string) string {
	words, args := []string{"sinkscope"}, s.Args()
	for i := 0; i < len(args); i++ {
		if flag, isFlag := strings.CutPrefix(args[i], "--"); isFlag && slices.Contains(without, flag) {
			i++
			continue
		}
		words = append(words, shellWord(args[i]))
	}
	return strings.Join(words, " ")
}

var plainWord = lazy.Regexp(`^[\pL\pN_@+=:,./-]+$`)

func shellWord(word string) string {
	switch {
	case plainWord().MatchString(word):
		return word
	case runtime.GOOS == "windows":
		return `"` + strings.ReplaceAll(Clean(word), `"`, `""`) + `"`
	case word == matfile.Clean(word):
		return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
	}
	// Control characters are spelt out, in the $'…' form.
	escaped := strconv.Quote(word)
	return "$'" + strings.ReplaceAll(escaped[1:len(escaped)-1], "'", `\'`) + "'"
}
