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

type goldenScreen struct{ name, keys string }

// The golden screens are at k = 10 and a loose tolerance, where no digit on screen is rounding error.
var goldenScreens = map[string][]goldenScreen{
	"--n 14 --m 9 --seed 3 --eps 0.04 --wrt source": {
		{"converge", "1"},
		{"converge-bounds", "d left left down"},
		{"converge-ratio", "d esc up l"},
		{"spectrum", "2"},
		{"plan", "3"},
		{"gradients", "4 m"},
		{"sweep", "5"},
		{"help", "?"},
		{"editor", "esc e down"},
		{"export", "esc 3 E right"},
	},
	"--n 14 --m 9 --seed 3 --eps 0.04 --omega 1.3": {{"relaxed-converge", "1"}, {"relaxed-spectrum", "2"}},
	"--preset layer --n 6 --m 6 --eps 3 --iters 4": {{"layer-converge", "1"}, {"layer-gradients", "4"}},
	"--preset outliers --n 14 --m 9": {
		{"outliers-converge", "1"},
		{"outliers-spectrum", "2"},
		{"outliers-plan", "3"},
	},
	"--preset matching --n 8 --m 6": {{"matching-plan", "3"}},
}

func TestViewsMatchTheirGoldenScreens(t *testing.T) {
	for flags, screens := range goldenScreens {
		synctest.Test(t, func(t *testing.T) { compareScreens(t, flags, screens) })
	}
}

func compareScreens(t *testing.T, flags string, screens []goldenScreen) {
	d := Drive(t, flags, 80, 24)
	d.Press("t").Type("1e-3").Press("enter N").settle()
	for _, screen := range screens {
		// Background work can change what the next key does, so each key waits for that work.
		for key := range strings.FieldsSeq(screen.keys) {
			d.Press(key).rest()
		}
		d.compare(filepath.Join("testdata", screen.name))
	}
}

func TestTheBrowserMatchesItsGoldenScreens(t *testing.T) {
	testdata, err := filepath.Abs("testdata")
	if err != nil || filepath.Separator != '/' {
		t.Skip("the screens show paths as Unix writes them", err)
	}
	writeFiles(t, birds)
	here, _ := os.Getwd()
	t.Setenv("HOME", filepath.Dir(here)) // The browser's title then shows the folder as ~/001.
	d := Drive(t, small, 80, 24).settle()
	for _, screen := range []goldenScreen{{"browser", "o"}, {"browser-columns", "enter enter end space"}} {
		d.Press(screen.keys).compare(filepath.Join(testdata, screen.name))
	}
}

func (d *Driver) compare(name string) {
	for _, size := range []tea.WindowSizeMsg{{Width: 160, Height: 45}, {Width: 80, Height: 24}} {
		d.Update(size)
		path := fmt.Sprintf("%s-%dx%d.golden", name, size.Width, size.Height)
		got := d.screen() + "\n"
		if *update {
			if err := os.WriteFile(path, []byte(got), 0o600); err != nil {
				d.t.Fatal(err)
			}
		}
		if want, err := os.ReadFile(path); err != nil || got != strings.ReplaceAll(string(want), "\r", "") {
			d.t.Errorf("%s differs (%v); if that is meant, run this test with -update.\ngot:\n%s\nwant:\n%s",
				path, err, got, want)
		}
	}
}
