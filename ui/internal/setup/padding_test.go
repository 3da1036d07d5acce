package setup

import (
	"bytes"
	"encoding/json"
	"testing"

	"sinkscope/model"
)

// withPadded returns the sample files, and two tables of 3 × 3 scores whose real part is 2 × 3.
func withPadded() map[string]string {
	return with(map[string]string{
		"padded.csv":  "0.5,1,2\n2,1.5,0\n-inf,-inf,-inf\n",
		"padded9.csv": "0.5,1,2\n2,1.5,0\n-1e9,-1e9,-1e9\n",
		"real.csv":    "1\n1\n0\n",
	})
}

func TestEachKnownLoopCountsItsOwnSideWithoutPadding(t *testing.T) {
	inFolder(t, withPadded())
	for flags, want := range map[string]float64{
		"--mass n": 2, "--mass m": 3, "--like gumbel": 3, "--like gumbel --order cols-rows": 2,
		"--like gumbel --mass 7": 7, "--like swav": 2, "--like sinkformer": 2, "--like superglue": 5, "--like pot": 1,
	} {
		for _, scores := range []string{"--scores padded.csv ", "--scores padded9.csv --padded "} {
			if got := mustBuild(t, scores+flags).Problem.TotalMass(); got != want {
				t.Errorf("%s has the mass %v, want %v", scores+flags, got, want)
			}
		}
	}
}

func TestNoticesAboutPadding(t *testing.T) {
	inFolder(t, withPadded())
	checkNotice(t, mustBuild(t, "--scores padded9.csv"), "add --padded")
	checkNotice(t, mustBuild(t, "--scores plain.csv --padded"), "found no padding")
	for _, flags := range []string{"padded.csv", "padded9.csv --padded", "padded9.csv --padded=false"} {
		if s := mustBuild(t, "--scores "+flags); len(s.Notices) > 0 {
			t.Errorf("%s: %q", flags, s.Notices)
		}
	}
}

func TestVersionThreeIsWrittenOnlyForWhatVersionTwoWouldMisread(t *testing.T) {
	inFolder(t, withPadded())
	for line, want := range map[string]int{
		"--scores padded.csv":                            3,
		"--scores padded.csv --dustbin 1":                3,
		"--scores padded.csv --a real.csv --mass n":      3,
		"--scores padded9.csv --padded":                  3,
		"--like pot --rho 1":                             3,
		"--like pot --rho 1 --iters 5":                   2,
		"--like gumbel":                                  2,
		"--scores padded.csv --a real.csv":               2,
		"--scores padded.csv --dustbin 1 --padded=false": 2,
		"--scores padded9.csv":                           2,
		"--cost plain.csv --padded":                      1,
	} {
		var content bytes.Buffer
		var saved envelope
		if err := mustBuild(t, line).WriteRun(&content, 0); err != nil {
			t.Fatal(err)
		}
		if err := json.Unmarshal(content.Bytes(), &saved); err != nil || saved.Version != want {
			t.Errorf("%s is saved as version %d, want %d (%v)", line, saved.Version, want, err)
		}
	}
}

func TestVersionThreeLoads(t *testing.T) {
	s := mustBuild(t, "--load testdata/v3")
	if n, m := s.Problem.Counts(); n != 2 || m != 3 || s.Problem.MassOf != model.RowCount || s.MaskFrom == 0 {
		t.Errorf("loaded %d × %d real entries of %+v", n, m, s.Problem)
	}
}

// In version 2, a row with no allowed pair is a point whose mass goes to the dustbin.
func TestVersionTwoHasNoPadding(t *testing.T) {
	if mass := mustBuild(t, "--load testdata/v2-empty-row").Problem.TotalMass(); mass != 6 {
		t.Errorf("the mass is %v, want 3 + 3", mass)
	}
}
