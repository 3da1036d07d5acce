// Sinkscope shows how Sinkhorn's algorithm and its derivative converge.
// Run it for the dashboard, or with --help for the commands.
package main

import (
	"os"

	"sinkscope/ui"
)

func main() { os.Exit(ui.Main(os.Args[1:])) }
