package cli

import "github.com/spf13/cobra"

// loadCompletion gives, for each shell, the line that turns completion on.
var loadCompletion = map[string]string{
	"bash":       "source <(sinkscope completion bash)",
	"zsh":        "source <(sinkscope completion zsh)",
	"fish":       "sinkscope completion fish | source",
	"powershell": "sinkscope completion powershell | Out-String | Invoke-Expression",
}

// completionNeeds holds, for each shell, the help text that says what must be set up before the completion script
// is loaded.
var completionNeeds = map[string]string{
	"bash": "\n\nThe script needs the bash-completion package.",
	"zsh":  "\n\nThe line must come after \"autoload -U compinit; compinit\".",
}

// addCompletion adds Cobra's shell completion command to root, and replaces its help text with shorter text.
func addCompletion(root *cobra.Command) {
	root.InitDefaultCompletionCmd("completion")
	for _, cmd := range root.Commands() {
		if cmd.Name() != "completion" {
			continue
		}
		cmd.Short = "Print a script that lets your shell complete commands and flags"
		cmd.Long = ""
		cmd.Example = "  sinkscope completion bash --help"
		for _, shell := range cmd.Commands() {
			name := shell.Name()
			shell.Short = "Print the completion script for " + name
			shell.Long = shell.Short + ".\nTo use it, add this line to your shell's start-up file:\n\n  " +
				loadCompletion[name] + completionNeeds[name]
		}
	}
}
