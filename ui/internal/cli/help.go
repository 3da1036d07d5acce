package cli

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// usage writes the body of --help, with the examples first and the flags that
// describe a problem apart from the command's own.
func usage(cmd *cobra.Command) error {
	own, problem := pflag.NewFlagSet("", pflag.ContinueOnError), pflag.NewFlagSet("", pflag.ContinueOnError)
	own.SortFlags, problem.SortFlags = false, false
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		if _, ok := flag.Annotations[problemGroup]; ok {
			problem.AddFlag(flag)
		} else {
			own.AddFlag(flag)
		}
	})
	var commands, help strings.Builder
	for _, sub := range cmd.Commands() {
		if sub.IsAvailableCommand() {
			fmt.Fprintf(&commands, "  %-12s%s\n", sub.Name(), sub.Short)
		}
	}
	line := "  " + cmd.CommandPath()
	if cmd.HasAvailableSubCommands() {
		line += " [command]"
	}
	for _, section := range [][2]string{
		{"Usage", line + " [flags]"},
		{"Examples", cmd.Example},
		{"Commands", commands.String()},
		{"Flags", own.FlagUsagesWrapped(pageWidth)},
		{"Problem", problem.FlagUsagesWrapped(pageWidth)},
	} {
		if body := strings.TrimRight(section[1], "\n"); body != "" {
			fmt.Fprintf(&help, "%s:\n%s\n\n", section[0], body)
		}
	}
	help.WriteString("Exit status: 0 done, 1 failed check or I/O fault, 2 bad input, 3 not converged.\n")
	_, err := io.WriteString(cmd.OutOrStderr(), help.String())
	return err
}

// flagNames lists the flags of cmd in the order they were registered.
func flagNames(cmd *cobra.Command) (all []string) {
	cmd.Flags().VisitAll(func(flag *pflag.Flag) { all = append(all, flag.Name) })
	return all
}
