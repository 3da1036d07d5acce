package cli

import (
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"sinkscope/ui/internal/setup"
)

const repository = "../../.."

var (
	fenced = regexp.MustCompile("(?s)```(\\w*)\n(.*?)```")
	code   = regexp.MustCompile("(?m)(?s:```.*?```)|`[^`\n]+`|^    .*")
	// A command begins at the start of a line, after a pipe, or in a code span. It ends at a shell operator.
	command = regexp.MustCompile("(?m)(?:^ *(?:\\$ )?|\\| |`)(?:sinkscope|go run \\.)" +
		"((?: +(?:[a-z]+\\b|--)[^|<>#&;`\n]*)?)(?:$|[ `])")
	word = regexp.MustCompile(`"[^"]*"|'[^']*'|\S+`)
)

// commandsIn returns the arguments of each sinkscope command in a piece of Markdown or help.
func commandsIn(text string) (all [][]string) {
	for _, match := range command.FindAllStringSubmatch(strings.ReplaceAll(text, "\\\n", " "), -1) {
		args := word.FindAllString(match[1], -1)
		for i := range args {
			args[i] = strings.Trim(args[i], `"'`)
		}
		all = append(all, args)
	}
	return all
}

func newRoot() *cobra.Command {
	root := (&app{stdout: io.Discard}).root()
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	return root
}

func parse(args []string) error {
	cmd, flags, err := newRoot().Find(setup.JoinAnswers(args))
	if err != nil {
		return err
	}
	cmd.InitDefaultHelpFlag()
	cmd.InitDefaultVersionFlag()
	if err := cmd.ParseFlags(flags); err != nil {
		return err
	}
	return cmd.ValidateArgs(cmd.Flags().Args())
}

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// manualPages returns the paths of the README, the guides and the reference.
func manualPages() (paths []string) {
	for _, pattern := range []string{"/*.md", "/docs/*.md", "/docs/reference/*.md"} {
		matches, _ := filepath.Glob(repository + pattern) // Glob fails only for an invalid pattern.
		paths = append(paths, matches...)
	}
	return paths
}

func TestEveryLinkInTheDocsLeadsSomewhere(t *testing.T) {
	link := regexp.MustCompile(`\]\(([^)#]*)(?:#([^)]*))?\)`)
	heading := regexp.MustCompile(`(?m)^#+ (.*?)\r?$`)
	punctuation := regexp.MustCompile(`[^\pL\pN -]`)
	for _, path := range manualPages() {
		for _, match := range link.FindAllStringSubmatch(code.ReplaceAllString(read(t, path), ""), -1) {
			target, anchor := path, match[2]
			if match[1] != "" {
				target = filepath.Join(filepath.Dir(path), match[1])
			}
			_, err := os.Stat(target)
			found := err == nil && anchor == ""
			if err == nil && anchor != "" {
				for _, title := range heading.FindAllStringSubmatch(read(t, target), -1) {
					plain := punctuation.ReplaceAllString(strings.ToLower(title[1]), "")
					found = found || strings.ReplaceAll(plain, " ", "-") == anchor
				}
			}
			if !found {
				t.Errorf("%s: the link %s leads nowhere", path, match[0])
			}
		}
	}
}

func TestEveryCommandInTheDocsParses(t *testing.T) {
	for _, path := range manualPages() {
		for _, args := range commandsIn(strings.Join(code.FindAllString(read(t, path), -1), "\n")) {
			if err := parse(args); err != nil {
				t.Errorf("%s: sinkscope %s: %v", filepath.Base(path), strings.Join(args, " "), err)
			}
		}
	}
}

func TestThePagesOnCommandsAndPlansRunAsTyped(t *testing.T) {
	var page string
	for _, name := range []string{"reference/commands", "files", "tables", "unmatched"} {
		page += read(t, repository+"/docs/"+name+".md")
	}
	clone := t.TempDir()
	if err := os.CopyFS(filepath.Join(clone, "docs/examples"), os.DirFS(repository+"/docs/examples")); err != nil {
		t.Fatal(err)
	}
	t.Chdir(clone)
	ran := 0
	for _, block := range fenced.FindAllStringSubmatch(page, -1) {
		for _, args := range commandsIn(block[2]) {
			if o := invoke(t, "", args...); o.status != exitDone {
				t.Errorf("%s: exit %d: %s", o.line, o.status, o.stderr)
			}
			ran++
		}
	}
	if ran == 0 {
		t.Error("found no commands")
	}
}

func TestHelpAndTheCommandsPageCoverEveryCommand(t *testing.T) {
	page := read(t, repository+"/docs/reference/commands.md") + read(t, repository+"/docs/reference/loops.md")
	root := (&app{}).root()
	for _, cmd := range append(root.Commands(), root) {
		help := invoke(t, strings.TrimPrefix(cmd.CommandPath(), root.Name())+" --help")
		help.fits(t)
		examples := commandsIn(cmd.Example)
		if help.status != exitDone || !strings.Contains(help.stdout, "Examples:") {
			t.Errorf("%+v", help)
		}
		for _, args := range examples {
			if err := parse(args); err != nil {
				t.Errorf("%s: %v: %v", help.line, args, err)
			}
		}
		cmd.Flags().VisitAll(func(flag *pflag.Flag) {
			name := flag.Name
			if !regexp.MustCompile("`--" + name + "[ `]").MatchString(page) {
				t.Errorf("the reference lacks %s --%s", cmd.Name(), name)
			}
		})
	}
	if o := invoke(t, "--version"); o.status != exitDone || !strings.HasPrefix(o.stdout, "sinkscope ") {
		t.Errorf("%+v", o)
	}
}
