package dash

import (
	"strings"
	"testing"
)

func TestTheHeaderSaysInWordsWhatIsShown(t *testing.T) {
	writeFiles(t, map[string]string{"a-cost-matrix-with-a-very-long-name.csv": "0.5,1\n1,0\n2,2\n"})
	for flags, phrases := range map[string][]string{
		"":                           {"Sinkhorn on 100 × 50 points, ε = 0.01, and its derivative with respect to ε"},
		small + " --wrt a":           {"Sinkhorn on 12 × 8 points, ε = 0.05; derivative w.r.t. source weights"},
		"--preset layer --n 4 --m 4": {"Sinkhorn on 4 × 4 scores, ε = 1, and its", "preset “layer” batch item "},
		"--cost a-cost-matrix-with-a-very-long-name.csv --eps 1": {
			"Sinkhorn on 3 × 2 costs, ε = 1, and its", "a-cost-matrix-with-a-very-long-name.csv", "e edit",
		},
	} {
		Drive(t, flags, 80, 24).Expect(phrases...)
	}
}

func TestTheBasicSettingsTakeFewKeys(t *testing.T) {
	d := Drive(t, small, 80, 24).Press("e 2 0 enter").settle().Expect("20 × 8 points")
	d.Press("e down 9 down 0 . 2 enter").settle().Expect("20 × 9 points", "ε = 0.2")
	d.Press("w").Expect("now with respect to the source weights", "again for the target weights")
}

func TestTheHelpIntroducesSinkhornAndTheBasicKeysAt80By24(t *testing.T) {
	d := Drive(t, small, 80, 24).Press("?").Expect("Sinkhorn's algorithm", "The theorem", "Pauwels and Vaiter")
	for _, key := range d.basicKeys() {
		d.Expect(key.Names + " " + key.Help)
	}
}

func TestTheHelpIsSearchedByTyping(t *testing.T) {
	d := Drive(t, small, 80, 24)
	for search, first := range map[string]string{
		"step back":  "b step back by one",
		"B":          "B step back by 10",
		"halve eps":  "- halve ε",
		"gap":        "gap The spectral gap",
		"lambda2":    "λ₂ The second eigenvalue",
		"dark color": "switch between light and dark",
	} {
		d.Press("?").Type(search).Expect("▸ " + first).refute("The theorem").Press("esc")
	}
	d.Press("?").Type("zzz").Press("down enter").Expect("Nothing matches").Press("esc").refute("Search:")
}

func TestEveryActionIsTheFirstAnswerToItsOwnHelp(t *testing.T) {
	d := Drive(t, small, 160, 45)
	keys := d.globalKeys()
	for _, v := range d.views {
		keys = append(keys, v.Keys()...)
	}
	for _, key := range keys {
		if key.Do == nil {
			continue
		}
		_, selected, _ := strings.Cut(d.Press("?").Type(strings.ToUpper(key.Help[:1])+key.Help[1:]).text(), "▸")
		if line, _, _ := strings.Cut(selected, "│"); !strings.Contains(line, key.Help) {
			t.Errorf("a search for %q selects %q", key.Help, line)
		}
		d.Press("esc")
	}
}

func TestEnterInTheHelpRunsAnActionInItsViewAndCanRepeatIt(t *testing.T) {
	d := Drive(t, small, 80, 24).Do("forward by 100").Expect("k = 100 ")
	d.Press("?").Expect("press enter to step forward by 100").Press("enter").Expect("k = 200 ")
	d.Do("figure 1").Expect("Figure 1")
	if name := d.currentView().Name(); name != "Sweep" {
		t.Errorf("Figure 1 is shown in %s", name)
	}
}

func TestANoteIsShownOnceAndThenCounted(t *testing.T) {
	d := Drive(t, small, 80, 24).settle()
	d.Setup.Notices = []string{"The first row " + strings.Repeat("really ", 12) + "looks like a header."}
	d.Expect("! The first row", "looks like a header.", "i show 1 note")
	d.Press("2").Expect("i show 1 note").refute("The first row").Press("i").Expect("The first row")
}

func TestAToleranceMayBeAPercentage(t *testing.T) {
	d := Drive(t, small, 80, 24).Press("t 2 % enter")
	d.until("a tolerance of 0.02", func() bool { return d.Tol == 0.02 })
}

func TestTheCommandForASavedRunWithItsItemClearedIsValid(t *testing.T) {
	writeFiles(t, nil)
	Drive(t, "--preset layer --n 4 --m 4 --item 3", 80, 24).settle().Press("s").confirm().Expect("Saved")
	d := Drive(t, "--load run-1", 80, 24).settle()
	d.Press("e").field("item").Press("ctrl+u up up up up ctrl+u enter").settle()
	reopened := buildFromFlags(t, strings.Join(d.Setup.Args(), " "))
	if d.Setup.Spec.Item != 0 || reopened.Item != d.Setup.Item {
		t.Errorf("%s shows item %d, want %d", d.Setup.CommandLine(), reopened.Item+1, d.Setup.Item+1)
	}
}

func TestTheTitleOfAnExportCanBeSetOrCleared(t *testing.T) {
	writeFiles(t, nil)
	d := Drive(t, small, 80, 24).Press("N").settle()
	export := func(name string, editTitle func()) string {
		d.Press("E right").field("name").Type(name).field("title")
		editTitle()
		d.confirm().Expect("Saved " + name)
		return read(t, name+".svg")
	}
	// The letters of a figure are drawn as outlines, so each one makes the file longer.
	usual := len(export("usual", func() {}))
	short := len(export("short", func() { d.Type("Two clouds") }))
	cleared := len(export("cleared", func() { d.Press("ctrl+u") }))
	if cleared >= short || short >= usual {
		t.Errorf("the file has %d bytes with no title, %d with a short one, and %d with its own", cleared, short, usual)
	}
}

func TestTheEditorShowsTheLoopThatGradientsJudges(t *testing.T) {
	d := Drive(t, "--preset layer --n 4 --m 4", 80, 40).settle()
	d.Press("e").field("method").Expect("iters 20 ", "loss typical ", "method unrolled ")
	d.Type("implicit").Press("enter").settle().refute("✗")
	if grad := d.Setup.Grad; grad.Iters != 20 || grad.Method != "implicit" {
		t.Errorf("got %s", d.Setup.CommandLine())
	}
}
