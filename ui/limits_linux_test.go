package ui

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

// afterShellCommand returns the program, started by a shell that first runs a command such as ulimit.
func afterShellCommand(t *testing.T, command, args string) *exec.Cmd {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "sh", "-c", command+`; exec "$0"`, os.Args[0])
	cmd.Env = append(os.Environ(), argsVariable+"="+args, "GOMAXPROCS=2")
	return cmd
}

func TestAnUnrolledGradientRunsWithoutMemoryForItsBuffer(t *testing.T) {
	info, _ := debug.ReadBuildInfo()
	if slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("the race detector needs more memory than the limit allows")
	}
	// A 5000 × 5000 buffer takes 200 MB, and this limit leaves less than that for the heap.
	const args = "grad --n 5000 --m 5000 --eps 0.5 --iters 2 --format csv"
	if output, err := afterShellCommand(t, "ulimit -d 360000", args).CombinedOutput(); err != nil {
		t.Errorf("%v: %s", err, output)
	}
}

// hangUpDuringSave sends SIGHUP to cmd as soon as it has started to write a run into folder, and waits for it to end.
// It returns the names of the files that are left.
func hangUpDuringSave(t *testing.T, cmd *exec.Cmd, folder string) (names []string) {
	t.Helper()
	must(t, cmd.Start())
	ended := make(chan error, 1)
	go func() { ended <- cmd.Wait() }()
	// A single temporary file may only be the early test of whether the folder is writable.
	for len(ended) == 0 && len(filesIn(folder)) < 2 {
		time.Sleep(time.Millisecond)
	}
	_ = cmd.Process.Signal(syscall.SIGHUP) // This fails only if the save has already finished.
	t.Log("the program ended with", <-ended)
	return filesIn(folder)
}

func filesIn(folder string) (names []string) {
	entries, _ := os.ReadDir(folder) // The folder may not exist yet.
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

func TestAHangUpLeavesNoTemporaryFile(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "saved")
	names := hangUpDuringSave(t, program(t, "run --n 300 --m 300 --eps 0.1 --iters 3 --out "+folder), folder)
	isTemporary := func(name string) bool { return strings.HasPrefix(name, ".") }
	if slices.ContainsFunc(names, isTemporary) || !slices.Contains(names, "run.json") {
		t.Errorf("the folder holds %v", names)
	}
}
