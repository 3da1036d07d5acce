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

// suspend stands in for tea.Suspend, which waits for ever where no shell has job
// control: the kernel discards SIGTSTP there, so no SIGCONT follows.
func suspend() tea.Cmd {
	return tea.Exec(stopper{}, func(err error) tea.Msg { return resumedMsg{err} })
}

// stopper is a tea.ExecCommand, so that it runs while the terminal is given back.
type stopper struct{}

func (stopper) SetStdin(io.Reader)  {}
func (stopper) SetStdout(io.Writer) {}
func (stopper) SetStderr(io.Writer) {}

func (stopper) Run() error {
	continued := make(chan os.Signal, 1)
	signal.Notify(continued, syscall.SIGCONT)
	defer signal.Stop(continued)
	if err := syscall.Kill(0, syscall.SIGTSTP); err != nil {
		return err
	}
	for range 4 { // several waits, since the time spent stopped uses one up
		select {
		case <-continued:
			return nil
		case <-time.After(50 * time.Millisecond):
		}
	}
	return errNoJobControl
}
