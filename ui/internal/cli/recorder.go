package cli

import (
	"io"

	"github.com/spf13/cobra"

	"sinkscope/ui/internal/recorder"
)

func (a *app) recorderCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "recorder",
		Short: "Print the Python file that records your own layer",
		Long: `Print a short Python file that needs only PyTorch and NumPy. Save it beside your
training script, and wrap each Sinkhorn layer with one line:

  from sinkscope_recorder import record
  sinkhorn = record(sinkhorn, "mixing")

Every 100th call is then saved in the folder "recordings". The layer's outputs
and gradients stay the same.`,
		Example: `  sinkscope recorder > sinkscope_recorder.py
  sinkscope --load recordings
  sinkscope advise --load recordings`,
		Args: rejectArguments,
		RunE: func(*cobra.Command, []string) error {
			_, err := io.WriteString(a.stdout, recorder.Source)
			return err
		},
	}
}
