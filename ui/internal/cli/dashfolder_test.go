package cli

import (
	"path/filepath"
	"testing"
)

func TestWithoutATerminalAFolderGetsTheReportOfAdvise(t *testing.T) {
	folder := t.TempDir()
	recordLayer(t, filepath.Join(folder, "mixing"), recordedCall(0.1), recordedCall(0.7))
	for flags, status := range map[string]int{"": exitNotConverged, "--tol 0.9": 0} {
		got, want := invoke(t, flags+" --load", folder), invoke(t, "advise "+flags+" --load", folder)
		if got.stdout != want.stdout || got.stdout == "" || got.status != status {
			t.Errorf("with %q, got %+v, want %+v with the status %d", flags, got, want, status)
		}
	}
}
