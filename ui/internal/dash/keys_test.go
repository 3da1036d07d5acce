package dash

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestTheDocsHaveTheProgramsKeyTable(t *testing.T) {
	const page = "../../../docs/dashboard.md"
	docs, err := os.ReadFile(page)
	if err != nil {
		t.Fatal(err)
	}
	var where, everywhere, views string
	for _, row := range slices.Concat(Drive(t, small, 80, 24).keyHelp()) {
		if row.name == "" {
			where = strings.TrimPrefix(row.meaning, "Keys: ")
			continue
		}
		line := fmt.Sprintf("| %s | `%s` | %s |\n", where, strings.ReplaceAll(row.name, " ", "` `"), row.meaning)
		if where == "Everywhere" {
			everywhere += line
		} else {
			views += line
		}
	}
	want := "| Where | Keys | Action |\n|---|---|---|\n" + everywhere + views
	if *update {
		docs = regexp.MustCompile(`\| Where \| Keys .*\n(\|.*\n)+`).ReplaceAllLiteral(docs, []byte(want))
		if err := os.WriteFile(page, docs, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if !strings.Contains(strings.ReplaceAll(string(docs), "\r", "")+"\n", want+"\n") {
		t.Errorf("docs/dashboard.md should have this table, which -update writes:\n%s", want)
	}
}

func TestNoKeyHasTwoMeaningsInOneView(t *testing.T) {
	d := Drive(t, small, 80, 24)
	for _, v := range d.views {
		meanings := map[string]string{}
		for _, key := range append(d.globalKeys(), v.Keys()...) {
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

func TestTheFixedKeysAreInTheFooterOfAnOrdinaryTerminal(t *testing.T) {
	const rest = " n/b step +/- ε w θ e edit o open ? help q quit"
	Drive(t, small, 80, 24).Expect("space run" + rest).Press("< < < < < space").Expect("space pause" + rest)
}
