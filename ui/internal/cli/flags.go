package cli

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// A value is a flag that is checked as it is parsed. Its parser's error says
// what to give instead.
type value[T any] struct {
	into  *T
	parse func(string) (T, error)
	show  func(T) string
}

func (v value[T]) Set(text string) (err error) {
	*v.into, err = v.parse(text)
	return err
}

func (v value[T]) String() string { return v.show(*v.into) }

func (value[T]) Type() string { return "value" }

// countFlag registers a whole number from least to most, which may be written as 1e6.
func countFlag(cmd *cobra.Command, into *int, name string, least, most int, usage string) {
	cmd.Flags().Var(value[int]{into, func(text string) (int, error) {
		count, ok := setup.ParseWhole[int](text)
		if !ok || count < least || count > most {
			return 0, fmt.Errorf("give a whole number from %d to %s", least, words.Int(most))
		}
		return count, nil
	}, strconv.Itoa}, name, usage)
}

// mostIterations bounds every count of steps.
const mostIterations = 1_000_000_000

// numberFlag registers a number that accept allows and want describes.
func numberFlag(cmd *cobra.Command, into *float64, name string, accept func(float64) bool, want, usage string) {
	cmd.Flags().Var(value[float64]{into, func(text string) (float64, error) {
		number, err := strconv.ParseFloat(text, 64)
		if err != nil || !accept(number) {
			return 0, errors.New("give " + want)
		}
		return number, nil
	}, words.Short}, name, usage)
}

func tolFlag(cmd *cobra.Command, into *float64, usage string) {
	numberFlag(cmd, into, "tol", func(tol float64) bool { return tol >= 0 && !math.IsInf(tol, 1) },
		"a relative error such as 1e-6, or 0 for the rounding floor", usage)
}

// choiceFlag registers one of a few names, which the shell can complete.
func choiceFlag[T ~string](cmd *cobra.Command, into *T, name string, choices []T, usage string) {
	cmd.Flags().Var(value[T]{into, func(text string) (T, error) {
		if !slices.Contains(choices, T(text)) {
			return "", errors.New("use " + setup.Either(choices))
		}
		return T(text), nil
	}, func(choice T) string { return string(choice) }}, name, usage)
	complete(cmd, name, names(choices))
}

// pathFlag registers the name of a file or a folder.
func pathFlag(cmd *cobra.Command, into *string, name, usage string) {
	cmd.Flags().Var(value[string]{into, func(text string) (string, error) {
		if text == "" {
			return "", errors.New("give a path, or leave the flag out")
		}
		return text, nil
	}, func(path string) string { return path }}, name, usage)
}

// An output is where --out and --force say to save.
type output struct {
	path  string
	force bool
}

func (o *output) register(cmd *cobra.Command, usage string) {
	pathFlag(cmd, &o.path, "out", usage)
	cmd.Flags().BoolVar(&o.force, "force", false, "let --out replace what is there")
}

func complete(cmd *cobra.Command, flag string, choices []string) {
	// This fails only for a flag that is not registered.
	_ = cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp))
}

func names[T ~string](choices []T) []string {
	return column(choices, func(choice T) string { return string(choice) })
}

// explainFlagError rewords pflag's errors, so that each has its remedy.
func explainFlagError(cmd *cobra.Command, err error) error {
	if invalid, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		remedy := invalid.Unwrap().Error()
		if want, ok := map[string]string{
			"int": "a whole number", "uint64": "a whole number, 0 or more", "float64": "a number", "bool": "true or false",
		}[invalid.GetFlag().Value.Type()]; ok {
			remedy = "give " + want
		}
		return usagef("--%s cannot be %q; %s", invalid.GetFlag().Name, invalid.GetValue(), remedy)
	}
	if unknown, ok := errors.AsType[*pflag.NotExistError](err); ok {
		if meant := similarFlag(cmd, unknown); meant != "" {
			return usagef("%v; did you mean --%s?", err, meant)
		}
	}
	return usagef("%v; see %s --help", err, cmd.CommandPath())
}

// similarFlag finds the flag behind a missing dash, an underscore, an
// abbreviation or a longer form such as --epsilon.
func similarFlag(cmd *cobra.Command, unknown *pflag.NotExistError) (meant string) {
	typed := unknown.GetSpecifiedName()
	if group := unknown.GetSpecifiedShortnames(); group != "" {
		typed, _, _ = strings.Cut(group, "=")
	}
	typed = strings.ReplaceAll(strings.ToLower(typed), "_", "-")
	if cmd.Flags().Lookup(typed) != nil {
		return typed
	}
	const stem = 3
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		short, long := min(typed, flag.Name), max(typed, flag.Name)
		if meant == "" && len(short) >= stem && strings.HasPrefix(long, short) {
			meant = flag.Name
		}
	})
	return meant
}
