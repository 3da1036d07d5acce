//go:build unix

package recordings

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
)

func TestPipesAndLinkLoopsAreSkipped(t *testing.T) {
	folder := t.TempDir()
	call(0.1).Run().Write(t, folder, "layer", "0.npz")
	in := func(name string) string { return filepath.Join(folder, name) }
	err := errors.Join(
		syscall.Mkfifo(in("layer/1.npz"), 0o600), syscall.Mkfifo(in("pipe"), 0o600),
		os.Symlink("2.npz", in("layer/2.npz")), os.Symlink("0.npz", in("layer/3.npz")),
		os.Symlink(".", in("self")), os.Symlink("..", in("layer/up")),
	)
	if err != nil {
		t.Fatal(err)
	}
	s := measure(t, folder)
	if len(s.Layers) != 1 || !slices.Equal(numbers(s.Layers[0]), []int{0, 3}) {
		t.Fatalf("got %+v", s)
	}
	if !slices.EqualFunc(s.Notices, []string{"1.npz and 1 more", "pipe,", "up and 1 more"}, strings.Contains) {
		t.Errorf("got the notices %q", s.Notices)
	}
	if s := measure(t, in("pipe")); s.Layers != nil || len(s.Notices) != 1 {
		t.Errorf("a pipe in place of the folder: got %+v", s)
	}
}
