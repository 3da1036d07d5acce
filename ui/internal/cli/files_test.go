package cli

import (
	"math"
	"os"
	"strings"
	"testing"
)

func TestEveryFormOfAMatrixGivesItsValue(t *testing.T) {
	const written = "../matfile/testdata/written/"
	for _, path := range []string{
		"testdata/files/wide.csv", "testdata/files/long.csv", "testdata/files/wide.mtx",
		written + "wide.csv.gz", written + "wide-array.mtx", written + "plain.mat:wide", written + "only.mat",
	} {
		d := query(t, "grad --eps 1 --cost "+path)
		if d.number("n") != 3 || d.number("m") != 4 || !(math.Abs(d.number("value")-2.393014695) < 1e-9) {
			t.Errorf("%s: %v", path, d)
		}
	}
}

func TestBlankRoutesAreForbiddenOnRequest(t *testing.T) {
	const line = "grad --cost testdata/files/blanks.csv "
	for _, flag := range []string{"", "--drop-missing"} {
		if o := invoke(t, line+flag); o.status != 2 || !strings.Contains(o.stderr, "--forbid-missing") {
			t.Errorf("%+v", o)
		}
	}
	if d := query(t, line+"--forbid-missing"); d.number("n") != 3 || d.number("m") != 3 {
		t.Errorf("got %v", d)
	}
}

func TestResultsCarryTheRowNumbersOfTheirFiles(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("p.csv", []byte("kind,x,y\nA,0,0\nA,NA,1\nA,1,2\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	const problem = " --source p.csv --target p.csv --drop-missing --eps 2"
	if o := invoke(t, "run --out saved"+problem); o.status != exitDone {
		t.Fatalf("%+v", o)
	}
	for _, from := range []string{problem, " --load saved"} {
		d := query(t, "grad"+from)
		if differ(d.at("source_rows"), []any{1.0, 3.0}) != 0 || differ(d.at("target_rows"), []any{1.0, 3.0}) != 0 {
			t.Errorf("got %v", d)
		}
		if o := invoke(t, "grad --wrt source"+from); !strings.Contains(o.stdout, "  3 A ") {
			t.Errorf("%+v", o)
		}
		for wrt, header := range map[string]string{
			"source": ",x,y,file_row", "a": ",0,file_row", "cost": ",A (row 1),A (row 3),file_row",
		} {
			o := invoke(t, "grad --force --out g.csv --wrt "+wrt+from)
			if lines := strings.Split(read(t, "g.csv"), "\n"); lines[0] != header || !strings.HasSuffix(lines[2], ",3") {
				t.Errorf("%s wrote %q", o.line, lines)
			}
			query(t, "run --direction g.csv --wrt "+wrt+from)
		}
	}
}

func TestWholeNumbersAreDecimalInEveryFlag(t *testing.T) {
	got, want := invoke(t, "run --seed 010 --n 1e1 --m 08 --iters 010"), invoke(t, "run --seed 10 --n 10 --m 8 --iters 10")
	if got.stdout != want.stdout || want.stdout == "" {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
