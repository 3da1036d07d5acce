package matfile

import (
	"errors"
	"io"
	"slices"
	"testing"
)

func TestAnErrorKnowsItsFile(t *testing.T) {
	err := &Error{File: "data.npz:C"}
	for path, want := range map[string]bool{"data.npz:C": true, "data.npz": true, "data": false, "": false} {
		if got := err.IsAbout(path); got != want {
			t.Errorf("IsAbout(%q) is %v", path, got)
		}
	}
}

func TestSuggestAddsFlagsOnlyToFileErrors(t *testing.T) {
	err := refuse("bad").suggest(headerFlag)
	if !errors.Is(Suggest(err, "drop-missing"), err) || !slices.Equal(err.Flags, []string{"header", "drop-missing"}) {
		t.Errorf("the flags are %q", err.Flags)
	}
	if Suggest(nil, "header") != nil || !errors.Is(Suggest(io.EOF, "header"), io.EOF) {
		t.Error("another error was changed")
	}
}
