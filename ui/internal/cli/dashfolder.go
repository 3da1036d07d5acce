package cli

import (
	"context"

	"github.com/spf13/cobra"

	"sinkscope/ui/internal/dash"
	"sinkscope/ui/internal/recordings"
	"sinkscope/ui/internal/setup"
)

// openDashboardOnFolder opens the dashboard on the folder of recordings that spec.Load names.
func (a *app) openDashboardOnFolder(ctx context.Context, spec setup.Spec, options dash.Options) error {
	if err := recordings.CheckFlags(spec); err != nil {
		return err
	}
	return a.uninterrupted(func() error { return dash.RunOnFolder(ctx, spec, options) })
}

// adviseInsteadOfDashboard runs the advise command on a folder of recorded Sinkhorn runs, and prints the report.
func (a *app) adviseInsteadOfDashboard(cmd *cobra.Command, spec setup.Spec, options dash.Options) error {
	j := &adviseJob{app: a, tol: defaultAdviceTol}
	if cmd.Flags().Changed("tol") && options.Tol > 0 {
		j.tol = options.Tol
	}
	return a.performJob(cmd.Context(), j, spec)
}
