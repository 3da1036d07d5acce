package cli

import "github.com/spf13/cobra"

// addDashboard has root do what run does.
func (a *app) addDashboard(root *cobra.Command) { a.bind(root, newRun(a, root)) }
