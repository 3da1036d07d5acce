package cli

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// The help lists the commands in the order in which they are added, which puts the most used command first.
func init() { cobra.EnableCommandSorting = false }

// ownFlagsHeading is the heading of a command's own flags, which do not come from the table of settings.
const ownFlagsHeading = "Flags"

// usage writes the body of --help. The examples come first, and the flags are grouped under headings.
func usage(cmd *cobra.Command) error {
	var help strings.Builder
	section := func(heading, body string) {
		body = strings.TrimRight(body, "\n")
		if body != "" {
			fmt.Fprintf(&help, "%s:\n%s\n\n", heading, body)
		}
	}
	synopsis := "  " + cmd.CommandPath()
	if cmd.HasAvailableSubCommands() {
		synopsis += " [command]"
	}
	section("Usage", synopsis+" [flags]")
	section("Examples", cmd.Example)
	section("Commands", commandsHelp(cmd))

	const ownFlagsPosition = 2 // after the groups for the user's loop and gradient
	flags := flagsHelpByHeading(cmd)
	for _, heading := range slices.Insert(setup.Groups(), ownFlagsPosition, ownFlagsHeading) {
		section(heading, flags[heading])
	}
	help.WriteString("Exit status: 0 done, 1 failed check or I/O fault, 2 bad input, 3 not converged.\n")
	_, err := io.WriteString(cmd.OutOrStderr(), help.String())
	return err
}

// commandsHelp returns a line of help for each subcommand of cmd.
func commandsHelp(cmd *cobra.Command) string {
	var lines strings.Builder
	for _, sub := range cmd.Commands() {
		if sub.IsAvailableCommand() {
			fmt.Fprintf(&lines, "  %-12s%s\n", sub.Name(), sub.Short)
		}
	}
	return lines.String()
}

// flagsHelpByHeading returns the help of the flags of cmd, joined into one text for each heading.
func flagsHelpByHeading(cmd *cobra.Command) map[string]string {
	help := map[string]string{}
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		heading := ownFlagsHeading
		if group := flag.Annotations[setup.Group]; len(group) > 0 {
			heading = group[0]
		}
		help[heading] += flagHelp(flag)
	})
	return help
}

// placeholderByType gives the placeholder for the value of a flag whose help names none in backquotes.
var placeholderByType = map[string]string{"int": "N", "uint": "N", "float": "X", "string": "VALUE"}

// flagHelp formats the help of one flag. Unlike pflag's own format, it fits the page's width and shows no Go types.
func flagHelp(flag *pflag.Flag) string {
	const (
		nameWidth = 20
		indent    = 2 + nameWidth + 1 // the column at which the description starts
	)
	placeholder, description := pflag.UnquoteUsage(flag)
	if !strings.Contains(flag.Usage, "`") {
		placeholder = placeholderByType[placeholder] // without backquotes, pflag returns the name of the type
	}
	if placeholder != "" {
		if flag.NoOptDefVal != "" {
			placeholder = "[" + placeholder + "]"
		}
		// A flag whose help describes its own default is registered with an empty or zero value.
		if !slices.Contains([]string{"", "0", "[]"}, flag.DefValue) {
			description += " (default " + flag.DefValue + ")"
		}
	}
	description = words.Wrap(description, pageWidth-indent)
	description = strings.ReplaceAll(description, "\n", "\n"+strings.Repeat(" ", indent))
	return fmt.Sprintf("  %-*s %s\n", nameWidth, "--"+flag.Name+" "+placeholder, description)
}
