package cli

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// This file has the helpers that register flags which belong to a single command. The flags that define the
// transport problem are in package setup.

// maxIterations is the largest value allowed for any flag that counts iterations.
const maxIterations = 1_000_000_000

// checkedValue is a pflag.Value that is checked as it is parsed.
type checkedValue[T any] struct {
	into  *T
	parse func(string) (T, error) // An error from parse tells the user what value to give instead.
	show  func(T) string
}

func (v checkedValue[T]) Set(text string) (err error) {
	*v.into, err = v.parse(text)
	return err
}

func (v checkedValue[T]) String() string { return v.show(*v.into) }

func (checkedValue[T]) Type() string { return "value" }

// countFlag registers a flag whose value is a whole number in the range [least, most]. The number may be written in
// exponent form, such as 1e6.
func countFlag(cmd *cobra.Command, into *int, name string, least, most int, usage string) {
	parse := func(text string) (int, error) {
		count, ok := setup.ParseWhole[int](text)
		if !ok || count < least || count > most {
			return 0, fmt.Errorf("give a whole number from %d to %s", least, words.Int(most))
		}
		return count, nil
	}
	cmd.Flags().Var(checkedValue[int]{into: into, parse: parse, show: strconv.Itoa}, name, usage)
}

// numberFlag registers a flag whose value is a number. The accept function reports whether a number is valid. If
// the number is invalid, the error message is "give " followed by the phrase in want.
func numberFlag(cmd *cobra.Command, into *float64, name string, accept func(float64) bool, want, usage string) {
	parse := func(text string) (float64, error) {
		number, err := strconv.ParseFloat(text, 64)
		if err != nil || !accept(number) {
			return 0, errors.New("give " + want)
		}
		return number, nil
	}
	cmd.Flags().Var(checkedValue[float64]{into: into, parse: parse, show: words.Short}, name, usage)
}

// countTolUsage is the help text of --tol for commands that report how many iterations are needed to reach the
// tolerance. In those commands, the tolerance does not stop the run.
const countTolUsage = "`ERROR` count the iterations needed to reach this relative error; " +
	"give 0 to go on until only rounding error is left"

// tolFlag registers --tol.
func tolFlag(cmd *cobra.Command, into *float64, usage string) {
	isTolerance := func(tol float64) bool { return tol >= 0 && !math.IsInf(tol, 1) }
	numberFlag(cmd, into, "tol", isTolerance, "a relative error such as 1e-6, or 0 for the rounding floor", usage)
}

// choiceFlag registers a flag whose value is one of a few names. The shell can complete the names.
func choiceFlag[T ~string](cmd *cobra.Command, into *T, name string, choices []T, usage string) {
	parse := func(text string) (T, error) {
		if !slices.Contains(choices, T(text)) {
			return "", errors.New("use " + setup.Either(choices))
		}
		return T(text), nil
	}
	show := func(choice T) string { return string(choice) }
	cmd.Flags().Var(checkedValue[T]{into: into, parse: parse, show: show}, name, usage)
	complete(cmd, name, names(choices))
}

// pathFlag registers a flag for the name of a file or a folder. The name must not be empty.
func pathFlag(cmd *cobra.Command, into *string, name, usage string) {
	parse := func(text string) (string, error) {
		if text == "" {
			return "", errors.New("give a path, or leave the flag out")
		}
		return text, nil
	}
	show := func(path string) string { return path }
	cmd.Flags().Var(checkedValue[string]{into: into, parse: parse, show: show}, name, usage)
}

// output holds the values of --out and --force.
type output struct {
	path  string
	force bool
}

// register adds --out and --force to a command. usage is the help of --out.
func (o *output) register(cmd *cobra.Command, usage string) {
	pathFlag(cmd, &o.path, "out", usage)
	cmd.Flags().BoolVar(&o.force, "force", false, "let --out overwrite existing files")
}

// complete lets the shell complete a flag's value from the choices. It does nothing if cmd has no such flag.
func complete(cmd *cobra.Command, flag string, choices []string) {
	_ = cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp))
}

// names converts values of a named string type to plain strings.
func names[T ~string](choices []T) []string {
	return mapSlice(choices, func(choice T) string { return string(choice) })
}
