//go:build unix

package dash

import (
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	tea "charm.land/bubbletea/v2"
)

// suspend returns a command that stops the process until the shell resumes it. tea.Suspend is not used, because it
// hangs if there is no shell with job control. In that case the operating system discards SIGTSTP, so the SIGCONT
// that tea.Suspend waits for never arrives.
func suspend() tea.Cmd {
	return tea.Exec(stopper{}, func(err error) tea.Msg { return resumedMsg{err: err} })
}

// stopper stops the process. It is a tea.ExecCommand, so Bubble Tea restores the terminal before running it.
type stopper struct{}

func (stopper) SetStdin(io.Reader)  {}
func (stopper) SetStdout(io.Writer) {}
func (stopper) SetStderr(io.Writer) {}

// Run suspends the program by sending SIGTSTP to the process group. It then waits briefly for SIGCONT. If that
// signal does not arrive, the process was never stopped, and Run returns errNoJobControl.
func (stopper) Run() error {
	continued := make(chan os.Signal, 1)
	signal.Notify(continued, syscall.SIGCONT)
	defer signal.Stop(continued)
	if err := syscall.Kill(0, syscall.SIGTSTP); err != nil {
		return err
	}
	// Wait with several short timeouts instead of a single long timeout. The clock keeps running while the process is
	// stopped, so a single timeout could already have expired when the process resumes.
	for range 4 {
		select {
		case <-continued:
			return nil
		case <-time.After(50 * time.Millisecond):
		}
	}
	return errNoJobControl
}
