//go:build !unix

package dash

import tea "charm.land/bubbletea/v2"

// suspend returns a command that only reports an error, because this operating system has no job control.
func suspend() tea.Cmd {
	return func() tea.Msg { return resumedMsg{err: errNoJobControl} }
}
