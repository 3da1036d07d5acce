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

// commonFlags names the flags that each command's --help lists, in order. They are the flags that most people need,
// and few enough for the help to fit in 50 lines. A command that is not named here lists all its flags.
var commonFlags = map[string]string{
	"sinkscope": "preset n m eps wrt cost scores source target like paused light",
	"advise":    "like iters scores cost source target preset eps cotangent loss wrt method dtype tol format",
	"run":       "preset n m cost scores source target eps wrt like iters tol max-iters out format",
	"grad":      "preset cost scores source target eps wrt loss cotangent like iters method out format",
	"solve":     "preset cost scores kernel source target a b eps rho wrt top out format",
	"spectrum":  "preset n m cost scores source target eps top at omega format",
	"sweep":     "eps-min eps-max count tol max-iters preset n m cost scores source target wrt format",
	"figure":    "out trials max-iters preset n m seed eps wrt format",
	"check":     "preset n m cost scores source target eps wrt format",
}

// ownFlagsHeading is the help heading for the flags that belong to one command only, as opposed to the shared flags
// that describe the problem.
const ownFlagsHeading = "Flags"

const filesHelp = `  A FILE can be a text table such as CSV, a list of pairs, .mtx or .npy.
  FILE:name picks an array from .npz, .mat or .safetensors, or a table's column.
  A dash (-) reads standard input. An array with extra leading dimensions is a
  batch of problems.`

const exitStatusHelp = `  0  success                             2  bad input
  1  a check, a read or a write failed   3  not converged, or tolerance missed`

// addHelp adds the flags --help and --help-all to the root command and to all its subcommands.
func addHelp(root *cobra.Command) {
	var wantsHelp, wantsAllFlags bool
	flags := root.PersistentFlags()
	flags.BoolVarP(&wantsHelp, "help", "h", false, "show the common flags")
	flags.BoolFunc("help-all", "show all the flags", func(string) error {
		wantsHelp = true
		wantsAllFlags = true
		return nil
	})
	root.SetUsageFunc(func(cmd *cobra.Command) error {
		_, err := io.WriteString(cmd.OutOrStderr(), usage(cmd, wantsAllFlags))
		return err
	})
}

// usage returns the part of the help that follows the command's description.
func usage(cmd *cobra.Command, allFlags bool) string {
	synopsis := "Usage: " + cmd.CommandPath()
	if cmd.HasAvailableSubCommands() {
		synopsis += " [command]"
	}
	sections := []string{
		synopsis + " [flags]\n",
		helpSection("Examples", cmd.Example),
		helpSection("Commands", commandsHelp(cmd)),
	}
	common, hasRareFlags := commonFlags[cmd.Name()]
	switch {
	case !hasRareFlags:
		sections = append(sections, allFlagsSections(cmd)...)
	case allFlags:
		sections = append(sections, allFlagsSections(cmd)...)
		sections = append(sections, helpSection("Files", filesHelp), helpSection("Exit status", exitStatusHelp))
	default:
		sections = append(sections, commonFlagsSection(cmd, strings.Fields(common)), moreHelp(cmd))
	}
	isEmpty := func(section string) bool { return section == "" }
	return strings.Join(slices.DeleteFunc(sections, isEmpty), "\n")
}

// helpSection puts a heading above body. It returns "" if body is empty.
func helpSection(heading, body string) string {
	if body == "" {
		return ""
	}
	return heading + ":\n" + strings.TrimRight(body, "\n") + "\n"
}

// moreHelp returns the last line of --help, which says where the rest of the help is.
func moreHelp(cmd *cobra.Command) string {
	if cmd.HasParent() {
		return fmt.Sprintf("Run \"%s --help-all\" for all the flags and the file formats.\n", cmd.CommandPath())
	}
	return "Run \"sinkscope --help-all\" for all the flags, or \"sinkscope COMMAND --help\".\n"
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

// commonFlagsSection returns the "Common flags" section of cmd's help, which describes the flags with the given
// names.
func commonFlagsSection(cmd *cobra.Command, names []string) string {
	var lines strings.Builder
	for _, name := range names {
		lines.WriteString(flagHelp(cmd.Flag(name)))
	}
	return helpSection("Common flags", lines.String())
}

// allFlagsSections returns the help of every flag, in one section for each heading. The command's own flags are first.
func allFlagsSections(cmd *cobra.Command) []string {
	help := map[string]string{}
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		heading := ownFlagsHeading
		if group := flag.Annotations[setup.Group]; len(group) > 0 {
			heading = group[0]
		}
		help[heading] += flagHelp(flag)
	})
	headings := append([]string{ownFlagsHeading}, setup.Groups()...)
	return mapSlice(headings, func(heading string) string { return helpSection(heading, help[heading]) })
}

// splitUsage splits a flag's Usage, such as "`FILE` source points", into the placeholder and the description.
// The placeholder is empty for a flag that takes no value.
func splitUsage(flag *pflag.Flag) (placeholder, description string) {
	rest, hasPlaceholder := strings.CutPrefix(flag.Usage, "`")
	if !hasPlaceholder {
		return "", flag.Usage
	}
	placeholder, description, _ = strings.Cut(rest, "` ")
	return placeholder, description
}

// flagHelp formats the help of one flag. Unlike pflag's own format, it fits the page's width and shows no Go types.
func flagHelp(flag *pflag.Flag) string {
	const (
		nameWidth = 20
		indent    = 2 + nameWidth + 1 // the column at which the description starts
	)
	placeholder, description := splitUsage(flag)
	if placeholder != "" {
		if flag.NoOptDefVal != "" {
			placeholder = "[" + placeholder + "]"
		}
		// An empty or zero default is not printed. A flag with such a default states its real default in its help text.
		if !slices.Contains([]string{"", "0", "[]"}, flag.DefValue) {
			description += " (default " + flag.DefValue + ")"
		}
	}
	description = words.Wrap(description, pageWidth-indent)
	description = strings.ReplaceAll(description, "\n", "\n"+strings.Repeat(" ", indent))
	return fmt.Sprintf("  %-*s %s\n", nameWidth, "--"+flag.Name+" "+placeholder, description)
}
