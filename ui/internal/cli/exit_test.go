package cli

import (
	"bytes"
	"context"
	"io"
	"strings"
	"syscall"
	"testing"
	"time"

	"sinkscope/solver/check"
)

func TestBadInputIsOneLineAndStatusTwo(t *testing.T) {
	cost := file(t, "0.5,1\n1,0.5")
	for want, o := range map[string]outcome{
		"did you mean run":        invoke(t, "rnu"),
		"not a command":           invoke(t, "cost.csv"),
		"needs a flag before it":  invoke(t, "run cost.csv"),
		"did you mean --eps":      invoke(t, "run --epsilon 1"),
		"did you mean --n":        invoke(t, "run -n 5"),
		"run --help":              invoke(t, "run --bogus"),
		"needs a value":           invoke(t, "run --tol"),
		"text, json or csv":       invoke(t, "presets --format xml"),
		"whole number from 0":     invoke(t, "run --iters -1"),
		"whole number from 1":     invoke(t, "figure --trials 0"),
		"give a whole number":     invoke(t, "run --n many"),
		"relative error":          invoke(t, "run --tol nan"),
		"positive":                invoke(t, "run --eps 0"),
		"not a preset":            invoke(t, "check --preset nothing"),
		"add --iters":             invoke(t, "grad --method implicit"),
		"only one":                invoke(t, "grad --loss ot", "--cotangent", cost),
		"envelope":                invoke(t, "grad --method envelope --iters 1"),
		"points":                  invoke(t, "grad --loss divergence", "--cost", cost),
		"swap":                    invoke(t, "sweep --eps-min 1 --eps-max 0.1"),
		".png, .svg or .pdf":      invoke(t, "figure --out figure.gif"),
		"memory":                  invoke(t, "spectrum --n 10000000 --m 10000000"),
		"--arrays, needs 1.28 TB": invoke(t, "run --n 400000 --m 400000 --arrays --format json"),
		"absent.csv":              invoke(t, "run --cost absent.csv"),
		"input.csv":               invoke(t, "run", "--cost", file(t, "1,2\n3")),
		"zero or more":            invoke(t, "run", "--cost", cost, "--a", file(t, "1,-1")),
		"unknown flag: --evil":    invoke(t, "run", "--evil\x1b[2J\n"),
	} {
		if o.status != exitBadInput || o.stdout != "" || strings.Count(o.stderr, "\n") != 1 ||
			!strings.Contains(o.stderr, want) || strings.Contains(o.stderr, "\x1b") {
			t.Errorf("want one line with %q, got %+v", want, o)
		}
	}
}

// Finding the limits of these problems would take minutes. A command that refused them only afterwards would miss
// the test's deadline.
func TestWhatNeedsAWholeMatrixIsRefusedBeforeTheLimit(t *testing.T) {
	for command, want := range map[string]string{
		"spectrum --top 0":                            "(--top N finds only the largest) needs 320 GB",
		"run --dtype float32":                         "float32 needs 2.56 TB",
		"sweep --dtype float32":                       "float32 needs 2.56 TB",
		"advise --dtype float32":                      "float32 needs 2.56 TB",
		"grad --dtype float32 --iters 3 --omega auto": "float32 needs 2.56 TB",
	} {
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		var stderr bytes.Buffer
		status := Run(ctx, strings.Fields(command+" --n 200000 --m 200000 --eps 0.05"), nil, io.Discard, &stderr)
		cancel()
		if status != exitBadInput || !strings.Contains(stderr.String(), want) {
			t.Errorf("%s: status %d, %q", command, status, &stderr)
		}
	}
}

func TestNotConvergedIsStatusThreeWithResults(t *testing.T) {
	for _, line := range []string{
		"run --max-iters 2" + small, "run --no-limit --max-iters 2" + small, "figure --max-iters 2" + small,
		"grad --wrt a --preset clusters --n 4 --m 4 --eps 1e-3",
	} {
		if got := invoke(t, line+" --format json").decode(t, exitNotConverged); got["status"] == "converged" {
			t.Errorf("%s: %v", line, got)
		}
	}
}

func TestOnlyAFailedClaimIsStatusOne(t *testing.T) {
	r := checkReport{claims: []check.Claim{{Verdict: check.Pass}, {Verdict: check.Undecided}}}
	if r.exitStatus() != exitDone {
		t.Error("an undecided claim fails the check")
	}
	r.claims = append(r.claims, check.Claim{Verdict: check.Fail})
	if r.exitStatus() != exitFailure {
		t.Error("a failed claim passes the check")
	}
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

func TestFaultsOfStandardOutput(t *testing.T) {
	for _, test := range []struct {
		write  writerFunc
		status int
		stderr string
	}{
		{func([]byte) (int, error) { return 0, syscall.EPIPE }, exitDone, ""},
		{func([]byte) (int, error) { return 0, syscall.ENOSPC }, exitFailure, "cannot write to standard output"},
		{func([]byte) (int, error) { panic("two\nlines") }, exitFailure, "internal fault"},
	} {
		for _, format := range []string{formatText, formatJSON, formatCSV} {
			var stderr bytes.Buffer
			status := Run(t.Context(), strings.Fields("run --format "+format+small), nil, test.write, &stderr)
			if status != test.status || !strings.Contains(stderr.String(), test.stderr) ||
				strings.Count(stderr.String(), "\n") != min(status, 1) {
				t.Errorf("%s: exit %d with %q, want %d with %q", format, status, &stderr, test.status, test.stderr)
			}
		}
	}
}

func TestAnInterruptEndsEveryCommand(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	stalled, unblock := io.Pipe()
	t.Cleanup(func() { _ = unblock.Close() })
	for _, line := range []string{"run", "spectrum", "grad", "sweep", "figure", "check", "run --cost -"} {
		if status := Run(ctx, strings.Fields(line), stalled, io.Discard, io.Discard); status != exitInterrupted {
			t.Errorf("%s: exit %d", line, status)
		}
	}
}
