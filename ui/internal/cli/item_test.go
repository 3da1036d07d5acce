package cli

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestAnItemCanBeSolvedWhileAnotherIsInvalid(t *testing.T) {
	table := file(t, "1,2,3\n4,5,7\n")
	want := query(t, "solve --arrays", "--kernel", table, "--a", file(t, "10\n30\n"))["plan"]
	batch := []string{"--kernel", table, "--a", file(t, "0,0\n10,30\n0,0\n")}
	near(t, "the plan of item 2", query(t, "solve --arrays --item 2", batch...)["plan"], want, 1e-12)

	for line, item := range map[string]string{"solve": "item 1", "solve --item 1": "item 1", "solve --item 3": "item 3"} {
		if o := invoke(t, line, batch...); o.status != exitBadInput || !strings.Contains(o.stderr, item) {
			t.Errorf("want an error about %s: %+v", item, o)
		}
	}

	folder := filepath.Join(t.TempDir(), "saved")
	query(t, "run --item 2 --iters 3 --out "+folder, batch...)
	near(t, "the plan of the saved item", query(t, "solve --arrays --load "+folder)["plan"], want, 1e-12)
}

func TestSolveKeepsTheRawWeightsOfASavedRun(t *testing.T) {
	problem := []string{"--cost", file(t, "0.5,1,2\n2,0,1\n"), "--a", file(t, "3\n7\n"), "--eps", "1", "--wrt", "a"}
	for _, flag := range []string{"", "--raw-weights=false", "--raw-weights"} {
		folder := filepath.Join(t.TempDir(), "saved")
		query(t, "run --iters 3 "+flag+" --out "+folder, problem...)
		want := query(t, "solve --arrays "+flag, problem...)["dplan"]
		near(t, "dplan with "+flag, query(t, "solve --arrays --load "+folder)["dplan"], want, 1e-14)
		for _, other := range []string{"--raw-weights=false", "--raw-weights"} {
			want := query(t, "solve --arrays "+other, problem...)["dplan"]
			near(t, flag+" then "+other, query(t, "solve --arrays "+other+" --load "+folder)["dplan"], want, 1e-14)
		}
	}
}
