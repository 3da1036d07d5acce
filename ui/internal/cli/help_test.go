package cli

import (
	"regexp"
	"strings"
	"testing"

	"github.com/charmbracelet/x/ansi"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// eachCommand calls visit for cmd and every command under it, with the words that select that command.
func eachCommand(cmd *cobra.Command, visit func(cmd *cobra.Command, line string)) {
	visit(cmd, strings.TrimPrefix(cmd.CommandPath(), "sinkscope"))
	for _, sub := range cmd.Commands() {
		eachCommand(sub, visit)
	}
}

// helpLines runs a command line that asks for help. It checks that the help succeeds and fits in 80 columns.
func helpLines(t *testing.T, line string) []string {
	t.Helper()
	o := invoke(t, line)
	if o.status != exitDone || o.stderr != "" || !strings.Contains(o.stdout, "Usage: sinkscope") {
		t.Fatalf("%+v", o)
	}
	lines := strings.Split(strings.TrimSuffix(o.stdout, "\n"), "\n")
	for _, text := range lines {
		if ansi.StringWidth(text) > 80 || strings.Contains(text, "\t") {
			t.Errorf("%s: this line does not fit in 80 columns: %s", line, text)
		}
	}
	return lines
}

func TestHelpFitsInFiftyLines(t *testing.T) {
	eachCommand(newRoot(), func(_ *cobra.Command, line string) {
		for _, request := range []string{line + " --help", line + " -h", "help " + line} {
			lines := helpLines(t, request)
			if len(lines) > 50 {
				t.Errorf("%s has %d lines", request, len(lines))
			}
			if !strings.Contains(strings.Join(lines, "\n"), "--help-all") {
				t.Errorf("%s does not mention --help-all", request)
			}
		}
	})
}

func TestHelpAllListsEveryFlagOnce(t *testing.T) {
	eachCommand(newRoot(), func(cmd *cobra.Command, line string) {
		help := strings.Join(helpLines(t, line+" --help-all"), "\n")
		cmd.Flags().VisitAll(func(flag *pflag.Flag) {
			if count := strings.Count(help, "\n  --"+flag.Name+" "); count != 1 {
				t.Errorf("%s --help-all lists --%s %d times", line, flag.Name, count)
			}
		})
	})
}

func TestAPlaceholderAppearsOnlyBesideItsFlag(t *testing.T) {
	capitals := regexp.MustCompile("`|\\b(FILE|NAME|DIR|PATH|ERROR|FORMAT|BOOL|[KNT])\\b")
	eachCommand(newRoot(), func(cmd *cobra.Command, line string) {
		cmd.Flags().VisitAll(func(flag *pflag.Flag) {
			placeholder, description := splitUsage(flag)
			takesValue := !strings.HasPrefix(flag.Value.Type(), "bool")
			if takesValue != (placeholder != "") || description == "" || capitals.MatchString(description) {
				t.Errorf("%s --%s: want the placeholder and then plain words, got %q", line, flag.Name, flag.Usage)
			}
		})
	})
}
