package cli

import (
	"errors"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"sinkscope/model"
	"sinkscope/ui/internal/setup"
)

// remedyByType maps a flag's type to a hint that tells the user what value to give. It covers the types whose
// standard parse errors would not help a user.
var remedyByType = map[string]string{
	"int":     "give a whole number",
	"uint64":  "give a whole number, 0 or more",
	"float64": "give a number",
	"bool":    "give true or false",
}

// explainFlagError rewords an error from the pflag package, so that the message ends by telling the user how to
// correct the command line.
func explainFlagError(cmd *cobra.Command, err error) error {
	if invalid, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		flag := invalid.GetFlag()
		remedy, ok := remedyByType[flag.Value.Type()]
		if !ok {
			remedy = invalid.Unwrap().Error()
		}
		return usagef("--%s cannot be %q; %s", flag.Name, invalid.GetValue(), remedy)
	}
	if missing, ok := errors.AsType[*pflag.ValueRequiredError](err); ok {
		name := missing.GetFlag().Name
		placeholder, _ := splitUsage(missing.GetFlag())
		return usagef("--%s needs a value, as in --%s %s; see %s --help-all", name, name, placeholder, cmd.CommandPath())
	}
	if unknown, ok := errors.AsType[*pflag.NotExistError](err); ok {
		if meant := similarFlag(cmd, unknown); meant != "" {
			return usagef("%v; did you mean --%s?", err, meant)
		}
	}
	return usagef("%v; see %s --help-all", err, cmd.CommandPath())
}

// describeError returns the message of err. If err is about a setting, the message names the setting as a
// command-line flag, with two leading dashes.
func describeError(err error) string {
	inputErr, ok := err.(*model.InputError) //nolint:errorlint // A wrapped error has its own wording.
	if !ok || setup.Find(inputErr.Field) == nil {
		return err.Error()
	}
	asFlag := *inputErr
	asFlag.Field = "--" + inputErr.Field
	return asFlag.Error()
}

// similarFlag guesses which flag the user meant by an unknown flag, or returns "". It recognises a missing dash,
// capitals, an underscore for a dash, an abbreviation, and a longer form such as --epsilon.
func similarFlag(cmd *cobra.Command, unknown *pflag.NotExistError) (meant string) {
	typed := unknown.GetSpecifiedName()
	if letters := unknown.GetSpecifiedShortnames(); letters != "" {
		// With a single dash, pflag has read the whole name as a group of one-letter flags.
		typed, _, _ = strings.Cut(letters, "=")
	}
	typed = strings.ReplaceAll(strings.ToLower(typed), "_", "-")
	if cmd.Flags().Lookup(typed) != nil {
		return typed
	}
	const minPrefix = 3
	isPrefix := func(prefix, name string) bool { return len(prefix) >= minPrefix && strings.HasPrefix(name, prefix) }
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		if meant == "" && (isPrefix(typed, flag.Name) || isPrefix(flag.Name, typed)) {
			meant = flag.Name
		}
	})
	return meant
}
