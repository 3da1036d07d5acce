package dash

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"sinkscope/ui/internal/dash/view"
)

// keyRows returns the rows of the docs' table for some bindings.
func keyRows(where string, keys []view.Key) (rows string) {
	for _, key := range keys {
		label := "`" + strings.ReplaceAll(keyLabel(key), " ", "` `") + "`"
		if key.Names == "" {
			label = "search in `?`"
		}
		if key.Do != nil {
			rows += fmt.Sprintf("| %s | %s | %s |\n", where, label, key.Help)
		}
	}
	return rows
}

func TestTheDocsHaveTheProgramsKeyTable(t *testing.T) {
	const page = "../../../docs/reference/dashboard.md"
	docs, err := os.ReadFile(page)
	if err != nil {
		t.Fatal(err)
	}
	d := Drive(t, small, 80, 24)
	want := "| Where | Keys | Action |\n|---|---|---|\n" + keyRows("Everywhere", d.globalKeys())
	for _, v := range d.views {
		want += keyRows(v.Name(), v.Keys())
	}
	if *update {
		docs = regexp.MustCompile(`\| Where \| Keys .*\n(\|.*\n)+`).ReplaceAllLiteral(docs, []byte(want))
		if err := os.WriteFile(page, docs, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if !strings.Contains(strings.ReplaceAll(string(docs), "\r", "")+"\n", want+"\n") {
		t.Errorf("docs/reference/dashboard.md should have this table, which -update writes:\n%s", want)
	}
}

func TestNoKeyHasTwoMeaningsInOneView(t *testing.T) {
	d := Drive(t, small, 80, 24)
	for _, v := range d.views {
		meanings := map[string]string{}
		for _, key := range slices.Concat(d.globalKeys(), v.Keys()) {
			for name := range strings.FieldsSeq(key.Names) {
				other, taken := meanings[name]
				if taken && key.Do != nil && other != key.Help {
					t.Errorf("in %s, %s means both %q and %q", v.Name(), name, other, key.Help)
				}
				if !taken && key.Do == nil {
					t.Errorf("in %s, %s does nothing", v.Name(), name)
				}
				meanings[name] = key.Help
			}
		}
	}
}

func TestALetterHasOneMeaningAcrossTheViews(t *testing.T) {
	const (
		nextPicture = "m" // In every view this key shows the next picture, and its help names that view's pictures.
		mostKeys    = 50
	)
	d := Drive(t, small, 80, 24)
	keys := d.globalKeys()
	for _, v := range d.views {
		keys = append(keys, v.Keys()...)
	}
	meanings := map[string]string{}
	for _, key := range slices.DeleteFunc(keys, func(key view.Key) bool { return key.Do == nil }) {
		for name := range strings.FieldsSeq(key.Names) {
			other, taken := meanings[name]
			if len(name) == 1 && name != nextPicture && taken && other != key.Help {
				t.Errorf("%s means both %q and %q", name, other, key.Help)
			}
			meanings[name] = key.Help
		}
	}
	if len(meanings) > mostKeys {
		t.Errorf("%d keys are bound; make the rare ones actions with no key", len(meanings))
	}
}

func TestTheBasicKeysAreInTheFooterOfAnOrdinaryTerminal(t *testing.T) {
	const rest = " n/b step e size +/- ε w parameter "
	d := Drive(t, small, 80, 24).Expect("space run"+rest, "? help q quit")
	d.runner.SetSpeed(1)
	d.Press("space").Expect("space pause" + rest)
	d.Do("full speed").Expect("r restart"+rest, "converged")
}
