package dash

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"

	tea "charm.land/bubbletea/v2"
)

var update = flag.Bool("update", false, "rewrite the golden screens in testdata, and the table of keys in the docs")

// goldenScreens are at k = 10 and a loose tolerance, where no digit on screen is rounding error.
var goldenScreens = []struct{ name, keys string }{
	{"converge", "1"},
	{"converge-bounds", "u left left down"},
	{"converge-ratio", "u esc up m m"},
	{"spectrum", "2"},
	{"plan", "3"},
	{"gradients", "4 m"},
	{"sweep", "5"},
	{"help", "?"},
	{"editor", "e down"},
	{"export", "esc 3 E right"},
}

func TestViewsMatchTheirGoldenScreens(t *testing.T) { synctest.Test(t, compareScreens) }

func compareScreens(t *testing.T) {
	d := Drive(t, "--n 14 --m 9 --seed 3 --eps 0.04 --wrt source", 80, 24)
	d.Press("t").Type("1e-3").Press("enter N").settle()
	for _, screen := range goldenScreens {
		d.Press(screen.keys).rest()
		for _, size := range []tea.WindowSizeMsg{{Width: 160, Height: 45}, {Width: 80, Height: 24}} {
			d.Update(size)
			path := filepath.Join("testdata", fmt.Sprintf("%s-%dx%d.golden", screen.name, size.Width, size.Height))
			got := d.screen() + "\n"
			if *update {
				if err := os.WriteFile(path, []byte(got), 0o600); err != nil {
					t.Fatal(err)
				}
			}
			if want, err := os.ReadFile(path); err != nil || got != strings.ReplaceAll(string(want), "\r", "") {
				t.Errorf("%s differs (%v); if that is meant, run this test with -update.\ngot:\n%s\nwant:\n%s", path, err, got, want)
			}
		}
	}
}
