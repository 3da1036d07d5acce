//go:build !unix

package dash

import tea "charm.land/bubbletea/v2"

func suspend() tea.Cmd { return func() tea.Msg { return resumedMsg{errNoJobControl} } }
