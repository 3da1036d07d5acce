package cli

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

func init() { cobra.EnableCommandSorting = false } // list them from the most used

// usage writes the body of --help, with the examples first and the flags in groups.
func usage(cmd *cobra.Command) error {
	var commands, help strings.Builder
	for _, sub := range cmd.Commands() {
		if sub.IsAvailableCommand() {
			fmt.Fprintf(&commands, "  %-12s%s\n", sub.Name(), sub.Short)
		}
	}
	const own = "Flags"
	groups := map[string]string{}
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		groups[cmp.Or(strings.Join(flag.Annotations[setup.Group], ""), own)] += flagHelp(flag)
	})
	line := "  " + cmd.CommandPath()
	if cmd.HasAvailableSubCommands() {
		line += " [command]"
	}
	sections := [][2]string{{"Usage", line + " [flags]"}, {"Examples", cmd.Example}, {"Commands", commands.String()}}
	const aboutTheUser = 2 // the groups that lead: their loop and their gradient
	for _, heading := range slices.Insert(setup.Groups(), aboutTheUser, own) {
		sections = append(sections, [2]string{heading, groups[heading]})
	}
	for _, section := range sections {
		if body := strings.TrimRight(section[1], "\n"); body != "" {
			fmt.Fprintf(&help, "%s:\n%s\n\n", section[0], body)
		}
	}
	help.WriteString("Exit status: 0 done, 1 failed check or I/O fault, 2 bad input, 3 not converged.\n")
	_, err := io.WriteString(cmd.OutOrStderr(), help.String())
	return err
}

// flagHelp is narrower than pflag's own, and shows no Go types.
func flagHelp(flag *pflag.Flag) string {
	const indent = 23
	argument, text := pflag.UnquoteUsage(flag)
	if !strings.Contains(flag.Usage, "`") {
		argument = map[string]string{"int": "N", "uint": "N", "float": "X", "string": "VALUE"}[argument]
	}
	if argument != "" && flag.NoOptDefVal != "" {
		argument = "[" + argument + "]"
	}
	if argument != "" && !strings.Contains(text, "default") && flag.DefValue != "" && flag.DefValue != "0" {
		text += " (default " + flag.DefValue + ")"
	}
	text = strings.ReplaceAll(words.Wrap(text, pageWidth-indent), "\n", "\n"+strings.Repeat(" ", indent))
	return fmt.Sprintf("  %-*s %s\n", indent-3, "--"+flag.Name+" "+argument, text)
}

// flagNames lists the flags of cmd in the order they were registered.
func flagNames(cmd *cobra.Command) (all []string) {
	cmd.Flags().VisitAll(func(flag *pflag.Flag) { all = append(all, flag.Name) })
	return all
}
