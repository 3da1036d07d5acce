package dash

import (
	"fmt"
	"os"
	"strings"
	"testing"
)

func TestTheDocsHaveTheProgramsKeyTable(t *testing.T) {
	docs, err := os.ReadFile("../../../docs/dashboard.md")
	if err != nil {
		t.Fatal(err)
	}
	want := "| Where | Keys | Action |\n|---|---|---|\n"
	for _, b := range keyTable() {
		want += fmt.Sprintf("| %s | `%s` | %s |\n", b.scope, strings.ReplaceAll(b.label(), " ", "` `"), b.help)
	}
	if !strings.Contains(strings.ReplaceAll(string(docs), "\r", "")+"\n", want+"\n") {
		t.Errorf("docs/dashboard.md should have this table:\n%s", want)
	}
}

func TestNoKeyHasTwoMeaningsInOneView(t *testing.T) {
	for view := range everywhere {
		meanings := map[string]string{}
		for _, b := range keyTable() {
			for key := range strings.FieldsSeq(b.keys) {
				if b.scope != view && b.scope != everywhere {
					continue
				}
				if other, taken := meanings[key]; taken && other != b.help {
					t.Errorf("in %v, %s means both %q and %q", view, key, other, b.help)
				}
				meanings[key] = b.help
			}
		}
	}
}

func TestTheFixedKeysAreInTheFooterOfAnOrdinaryTerminal(t *testing.T) {
	const rest = " n/b step r restart +/- ε w θ e edit o open ? help q quit"
	Drive(t, small, 80, 24).Expect("space run" + rest).Press("< < < < < space").Expect("space pause" + rest)
}
