package browse

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	tea "charm.land/bubbletea/v2"

	"sinkscope/ui/internal/matfile"
	"sinkscope/ui/internal/setup"
)

func TestOnlyAnErrorThatSuggestsAnOptionOpensTheForm(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, c := range []struct {
		name     string
		err      error
		wantForm bool
	}{
		{"a suggested option", &matfile.Error{Reason: "unclear", Flags: []string{"header"}}, true},
		{"a flag that is not an option", &matfile.Error{Reason: "unclear", Flags: []string{"iters"}}, false},
		{"a file's name that resembles advice", &matfile.Error{File: "add --header.csv", Reason: "empty"}, false},
		{"another kind of error", errors.New("add --header"), false},
	} {
		b := New(setup.Spec{}, nil)
		b.Refuse(c.err)
		if hasForm := b.form != nil; hasForm != c.wantForm || !hasForm && b.errorText != c.err.Error() {
			t.Errorf("%s: the form is %v and the error text is %q", c.name, b.form, b.errorText)
		}
	}
}

func TestTheFirstFileGetsALikelyRole(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, c := range []struct {
		path  string
		shape []int
		want  string
	}{
		{"shops.csv", []int{100, 2}, "source"},
		{"targets.csv", []int{100, 2}, "target"},
		{"matrix.csv", []int{100, 50}, "cost"},
		{"distances.csv", []int{100, 2}, "cost"},
		{"costs.npz:logits", []int{100, 50}, "scores"},
		{"stack.npy", []int{8, 4, 4}, "scores"},
		{"weights.csv", []int{100, 1}, "a"},
	} {
		if got := New(setup.Spec{}, nil).guessRole(c.path, c.shape); got != c.want {
			t.Errorf("%s of shape %v is taken for %s, want %s", c.path, c.shape, got, c.want)
		}
	}
}

func TestAPathPastedWithItsQuotesIsOpened(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.Mkdir("my data", 0o700); err != nil {
		t.Fatal(err)
	}
	b := New(setup.Spec{}, nil)
	b.Edit(tea.PasteMsg{Content: `"my data" `})
	if err := b.form.Submit(nil); err != nil || filepath.Base(b.folder.dir) != "my data" {
		t.Errorf("the browser is in %s (%v)", b.folder.dir, err)
	}
}
